package plan

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/analyse"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

var _ models.ImputedInteracter = (*posterior)(nil)

// Interactions are tested in the datasets that the conclusion rests on.
func (p *posterior) Interactions(ctx context.Context, assumed *models.Scenario, group int) ([]models.Estimate, error) {
	data := p.under(p.ownScenario(assumed))
	if p.restsOnObserved(assumed) {
		data = completed.Observed{Trial: p.layout.Trial}
	}
	s, err := p.sampleAt(data, p.plan.visit)
	var interactions []analyse.Interaction
	switch {
	case err != nil:
	case p.designs != nil:
		interactions, err = p.designs.interactions(ctx, data, group)
	default:
		interactions, err = p.plan.analysis.Interactions(ctx, s.layout, s.data, p.plan.visit, group)
	}
	var none *models.NoEstimateError
	if errors.As(err, &none) {
		return slices.Repeat([]models.Estimate{models.Absent(none.Reason)}, len(p.arms)-1), nil
	}
	var tests []models.Estimate
	for _, interaction := range interactions {
		tests = append(tests, p.testInteraction(interaction, p.layout.Trial.Groups[group]))
	}
	return tests, err
}

func (p *posterior) testInteraction(interaction analyse.Interaction, column models.Covariate) models.Estimate {
	if interaction.Contrasts == nil {
		return models.Absent(cmp.Or(interaction.Failure, models.TooFewSubgroups))
	}
	e := p.ruleFor(len(interaction.Contrasts.Estimates)).Joint(interaction.Contrasts)
	if math.IsNaN(e.P) {
		return e
	}
	e.Note = column.OmittedInWords(interaction.Omitted)
	if ownVariances := p.plan.analysis.Regression == nil || p.plan.analysis.Sandwich; ownVariances {
		e.Note = completed.JoinNotes(e.Note, models.DoubtOwnVariances(interaction.Smallest))
	}
	return e
}

// interactionInWords says what the test is of.
func (p *posterior) interactionInWords(assumed *models.Scenario) string {
	words := "The test of interaction compares the subgroups' own estimates."
	if p.plan.analysis.Regression != nil {
		words = "The test of interaction adds the subgroup and its product with the arm to the regression of all arms."
	}
	if p.recipe.Analysis == models.Logistic {
		words += " It is therefore of odds ratios."
	}
	if !p.plan.single && !p.restsOnObserved(assumed) {
		words += " It uses the whole trial's imputations, and so understates an interaction that their model lacks."
	}
	return words
}

func (p *posterior) restsOnObserved(assumed *models.Scenario) bool {
	return assumed == nil && p.plan.analysis.Observed != nil
}

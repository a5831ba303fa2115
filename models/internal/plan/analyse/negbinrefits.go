package analyse

import (
	"context"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/glm"
	"github.com/lacuna/lacuna/internal/numeric/nearby"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// countRefits is the negative binomial's fast path. Each dataset's fit starts from the last one's.
type countRefits struct {
	rates     *followup.Rates
	form      rateForm
	exposures []float64 // once follow-up is completed
	counts    *armValues
}

func newCountRefits(layout *completed.Layout, form rateForm) *countRefits {
	data := layout.FollowUp
	a := &countRefits{
		rates:     layout.Rates,
		form:      form,
		exposures: slices.Clone(layout.Rates.Exposures),
		counts:    newArmValues(layout),
	}
	for _, i := range slices.Concat(data.Open...) {
		if !data.Idle[i] {
			a.exposures[i] = data.Planned[i]
		}
	}
	return a
}

func (a *countRefits) Analyse(ctx context.Context, data completed.Completion, ask Ask) ([]completed.Series, error) {
	datasets, arms := data.Datasets(), len(a.rates.Data.Open)
	values, err := a.counts.of(ctx, data)
	if err != nil {
		return nil, err
	}

	results := make([]Result, datasets)
	expansion := a.expand(ask, values, datasets)
	err = eachBlockOf(ctx, expansion, datasets, func(solver *nearby.Solver, from, to int) {
		if solver == nil {
			a.fitBlock(values, from, to, nil, results)
			return
		}
		for dataset := from; dataset < to; dataset++ {
			if solver.Solve(dataset) {
				results[dataset].Estimates = a.form.estimatesFrom(solver.Theta, solver.Variance, arms)
			} else {
				a.fitBlock(values, dataset, dataset+1, expansion.Anchor(), results)
			}
		}
	})
	if err != nil {
		return nil, err
	}
	all, err := Gather(results)
	if err != nil {
		return nil, err
	}
	for j := range all {
		if all[j].Role == completed.Primary {
			all[j].Size, all[j].Coefficients = regressionSize(a.rates.Data)
		}
	}
	for arm := 0; ask.everything() && arm < arms; arm++ {
		all = append(all, imputedCounts(a.rates.Data, arm, values[arm], datasets))
	}
	return all, nil
}

// fitBlock starts from some estimate, unless that is nil.
func (a *countRefits) fitBlock(values []*completed.Values, from, to int, start []float64, results []Result) {
	fit := glm.NewNegativeBinomial(a.rates.Data.Design)
	counts := slices.Clone(a.rates.Counts)
	fitted := copy(fit.Theta, start) > 0 // the last dataset, so that the next can start from it
	for dataset := from; dataset < to; dataset++ {
		// A dataset that equals the last keeps its fit, so that the two give equal bits.
		if changed := fillInCounts(counts, values, dataset); changed || !fitted || dataset == from {
			fitted = fit.Fit(counts, a.exposures, fitted, followup.RepeatedFit)
		}
		if fitted {
			results[dataset].Estimates = a.form.estimates(fit, counts, a.exposures, len(values))
		} else {
			results[dataset].Err = &models.NoEstimateError{Reason: countsDiverged}
		}
	}
}

// fillInCounts puts a dataset's imputed counts among the others, and reports whether that changed any.
func fillInCounts(counts []float64, values []*completed.Values, dataset int) (changed bool) {
	for _, arm := range values {
		imputed := arm.In(dataset)
		for j, i := range arm.Subjects {
			changed = changed || imputed[j] != counts[i]
			counts[i] = imputed[j]
		}
	}
	return changed
}

package stages

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// testInteractions has a test for each treated arm, of whether its effect differs between a column's subgroups.
func (f *fitStage) testInteractions(
	ctx context.Context, whole models.Posterior, group int, levels []results.Subgroup,
) (tests []models.Estimate, err error) {
	if tester, is := whole.(models.ImputedInteracter); is {
		return tester.Interactions(ctx, f.space().assumed, group)
	}
	for arm := 1; arm < len(f.trial.Arms); arm++ {
		if tester, is := whole.(models.Interacter); is {
			tests = append(tests, tester.Interaction(group, arm))
		} else {
			tests = append(tests, heterogeneity(f.trial.Groups[group], levels, arm))
		}
	}
	return tests, nil
}

// heterogeneity is Wald's test for a model that is fitted to each subgroup on its own, which is Cochran's (1954) Q:
//
//	Q = Σ w(θ − θ̄)²,  w = 1/SE²,  θ̄ = Σwθ/Σw,
//
// on one degree of freedom fewer than there are subgroups. A ratio is taken as its logarithm.
func heterogeneity(column models.Covariate, levels []results.Subgroup, arm int) models.Estimate {
	var effects, weights []float64
	var omitted []int
	for level, subgroup := range levels {
		e := subgroup.Estimates[arm-1]
		if e.Ratio {
			e.Value = math.Log(e.Value)
		}
		if math.IsNaN(e.Value) || !(e.SE > 0) {
			omitted = append(omitted, level)
			continue
		}
		effects = append(effects, e.Value)
		weights = append(weights, 1/(e.SE*e.SE))
	}
	if len(effects) < 2 {
		return models.Absent(models.TooFewSubgroups)
	}
	q := stat.PopVariance(effects, weights) * floats.Sum(weights)
	df := float64(len(effects) - 1)
	test := models.Point(q / df)
	test.P = distuv.ChiSquared{K: df}.Survival(q)
	test.Test = "Cochran's Q test"
	test.Note = column.OmittedInWords(omitted)
	return test
}

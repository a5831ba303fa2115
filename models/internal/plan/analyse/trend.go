package analyse

import (
	"context"
	"math"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// HasTrend reports whether the analysis can be repeated with a score in place of the arms.
func (a Analysis) HasTrend() bool { return a.Regression != nil || a.OwnTrend != nil }

// Trend repeats the analysis with each arm's score in its place, and returns the slope for each unit of score.
func (a Analysis) Trend(
	ctx context.Context, layout *completed.Layout, data completed.Completion, time int, scores []float64,
) (completed.Series, error) {
	newEstimator := func() trendEstimator {
		return func(_ int, dataset Dataset) (Estimate, error) { return a.OwnTrend(dataset, scores) }
	}
	datasets := withoutCovariates(layout)
	if a.OwnTrend == nil {
		newEstimator = a.trendByRegression(layout, data, scores)
	} else {
		datasets = a.datasetsOf(layout)
	}
	results := make([]Result, data.Datasets())
	err := datasets.each(ctx, data, time, func() datasetWork {
		estimate := newEstimator()
		return func(index int, dataset Dataset) {
			e, err := estimate(index, dataset)
			e.Quantity = models.Trend
			e.Role = completed.Trend
			results[index] = Result{Estimates: []Estimate{e}, Err: err}
		}
	})
	if err != nil {
		return completed.Series{}, err
	}
	all, err := Gather(results)
	if err != nil {
		return completed.Series{}, err
	}
	return all[0], nil
}

type trendEstimator func(index int, dataset Dataset) (Estimate, error)

// trendByRegression fits the scores standardised, and takes the slope back to their own unit.
func (a Analysis) trendByRegression(
	layout *completed.Layout, data completed.Completion, scores []float64,
) func() trendEstimator {
	const ofScore = 1 // the column
	mean, sd := stats.MeanSD(scores)
	rows := a.covariateRows(layout).After(2, func(i int, first []float64) {
		first[0], first[ofScore] = 1, (scores[layout.Trial.Subjects[i].Arm]-mean)/sd
	})
	design := linalg.NewDesign(rows, 1)
	return func() trendEstimator {
		fit := a.Regression.New(layout, design)
		return func(index int, dataset Dataset) (Estimate, error) {
			fitted, err := fit(dataset)
			if err != nil {
				return Estimate{}, err
			}
			slope, variance := fitted.coefficients([]int{ofScore}, data, index)
			if math.IsNaN(variance[0]) {
				return Estimate{}, &models.NoEstimateError{Reason: "the slope has no finite estimate"}
			}
			e := Estimate{Log: a.Regression.Log, DF: fitted.DF}
			e.Value = slope[0] / sd
			e.Variance = variance[0] / (sd * sd)
			return e, nil
		}
	}
}

package plan

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
	"github.com/lacuna/lacuna/models/internal/plan/analyse"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/plan/pool"
)

func (p *posterior) Review(ctx context.Context, scenario models.Scenario, count int) (*models.Review, error) {
	all := p.layout.Datasets
	count = cmp.Or(count, all)
	r := &models.Review{
		Recipe:  p.recipe,
		Program: p.plan.analysis.Program,
		Count:   count,
		Dataset: func(index int) *models.Trial { return p.under(scenario).Dataset(index * all / count) },
	}
	r.Program.Pooling = p.plan.pooling.Program
	if s, err := p.sampleAt(p.under(scenario), p.plan.visit); err == nil && r.Adjusted && s.layout.Repeated != nil {
		r.Covariates = s.layout.Repeated.Terms.Covariates // one may be constant among those who have a value
	}
	chains := p.imputer.Chains()
	if count < all {
		chains = 0 // the datasets are spaced out
	}
	for arm := 1; arm < len(p.arms); arm++ {
		series, err := p.primarySeries(ctx, scenario, arm)
		if err == nil && series.Failure != "" {
			err = &models.NoEstimateError{Reason: series.Failure}
		}
		if errors.As(err, new(*models.NoEstimateError)) {
			return nil, fault.Input("there is no estimate for %s, since %v", p.arms[arm], err)
		}
		if err != nil {
			return nil, err
		}
		r.Arms = append(r.Arms, reviewed(thinned(series, count), p.plan.pooling, chains))
	}
	if p.plan.scores == nil {
		return r, nil
	}
	series, err := p.trendSeries(ctx, p.under(scenario))
	if err == nil && series.Failure == "" {
		r.Trend = conclude(thinned(series, count), p.plan.pooling, chains).effect
	}
	return r, err
}

// thinned returns the series of count evenly spaced datasets.
func thinned(whole *completed.Series, count int) *completed.Series {
	some := *whole
	some.Estimates = make([]float64, count)
	some.Variances = make([]float64, count)
	some.Scores = nil
	for index := range count {
		dataset := index * len(whole.Estimates) / count
		some.Set(index, whole.Estimates[dataset], whole.Variances[dataset])
		if whole.Scores != nil {
			some.Scores = append(some.Scores, whole.Scores[dataset])
		}
	}
	if whole.Counts != nil {
		some.Counts = whole.Counts.Thinned(count)
	}
	return &some
}

func reviewed(series *completed.Series, rule pool.Entry, chains int) models.Reviewed {
	r := models.Reviewed{
		Estimates: series.Estimates,
		DF:        series.DF,
		Pooled:    conclude(series, rule, chains).effect,
		Note:      series.Note,
	}
	for _, variance := range series.Variances {
		se := math.Sqrt(variance * series.Scale)
		if rule.LeavesOut {
			se = math.NaN() // a conditional mean's would mislead
		}
		r.SEs = append(r.SEs, se)
	}
	return r
}

// ReviewDraws analyses the datasets of a Bayesian model, whose own results do not come from them, and pools them by
// Rubin's rules. The recipe says what the model is, and what the outcome is taken as.
func ReviewDraws(
	ctx context.Context, completer models.Completer, scenario models.Scenario, count int,
	recipe models.Recipe, analysis analyse.Analysis,
) (*models.Review, error) {
	const usual = 100
	count = cmp.Or(count, min(usual, completer.Imputations()))
	recipe.Datasets = completer.Imputations()
	recipe.Analysis = analysis.Method
	recipe.Pooling = models.Rubin
	recipe.Approximate = true
	r := &models.Review{
		Recipe:  recipe,
		Program: analysis.Program,
		Count:   count,
		Dataset: func(index int) *models.Trial { return completer.Complete(scenario, index, count) },
	}
	r.Program.Pooling = pool.Rubin.Program

	covariates, err := covariatesOf(recipe)
	if err != nil {
		return nil, err
	}
	results := make([]analyse.Result, count)
	for index := range results {
		data := analyse.Dataset{
			Trial:      r.Dataset(index),
			Visit:      recipe.Visit,
			OfChange:   recipe.OfChange,
			Covariates: covariates,
		}
		results[index].Estimates, err = analysis.Estimate(data)
		if err != nil {
			return nil, fault.Cause("in a completed dataset, %v", err).Remedy("remove a covariate")
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	all, err := analyse.Gather(results)
	if err != nil {
		return nil, err
	}
	for arm := 1; arm < len(recipe.Trial.Arms); arm++ {
		r.Arms = append(r.Arms, reviewed(primaryAmong(all, arm), pool.Rubin, 0))
	}
	return r, nil
}

// covariatesOf returns each subject's centred baseline and covariates, or nothing if the recipe has no baseline.
func covariatesOf(recipe models.Recipe) ([][]float64, error) {
	trial := recipe.Trial
	rows := make([][]float64, len(trial.Subjects))
	if !recipe.Baseline {
		return rows, nil
	}
	design, err := modelmatrix.New(trial, trial.Subjects, "in the trial")
	if err != nil {
		return nil, err
	}
	mean, _ := stats.MeanSD(models.Observed(trial.Subjects, 0))
	for i := range rows {
		rows[i] = append([]float64{trial.Subjects[i].Y[0] - mean}, design.Rows.Row(i)...)
	}
	return rows, nil
}

package plan

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/numeric/twobytwo"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
	"github.com/lacuna/lacuna/models/internal/plan/analyse"
	"github.com/lacuna/lacuna/models/internal/plan/pool"
	"github.com/lacuna/lacuna/models/internal/sparse"
)

// Review implements models.Reviewable.
func (p *Plan) Review(ctx context.Context, scenario models.Scenario, count int) (*models.Review, error) {
	all := p.Imputer.Under(scenario).Datasets()
	r := &models.Review{Recipe: p.Recipe, Count: cmp.Or(count, all)}
	r.Dataset = func(index int) *models.Trial { return p.Imputer.Under(scenario).Dataset(index * all / r.Count) }
	rule := p.Rule
	if r.Count < all {
		rule = pool.Rubin{}
	}
	for arm := 1; arm < len(p.Arms); arm++ {
		whole, err := p.Series(ctx, scenario, arm)
		if err != nil {
			return nil, err
		}
		if whole.Failure != "" {
			return nil, fault.Input("there is no estimate for %s, since %s", p.Arms[arm], whole.Failure)
		}
		some := *whole
		some.Estimates = make([]float64, r.Count)
		some.Variances = make([]float64, r.Count)
		for index := range r.Count {
			some.Estimates[index] = whole.Estimates[index*all/r.Count]
			some.Variances[index] = whole.Variances[index*all/r.Count]
		}
		if whole.Counts != nil {
			some.Counts = whole.Counts.Thinned(r.Count)
		}
		r.Arms = append(r.Arms, reviewed(&some, rule))
	}
	return r, nil
}

func reviewed(series *analyse.Series, rule pool.Rule) models.Reviewed {
	r := models.Reviewed{Estimates: series.Estimates, Pooled: effectOf(series, rule.Pool(series)), Note: series.Note}
	for _, variance := range series.Variances {
		r.SEs = append(r.SEs, math.Sqrt(variance*series.Scale))
	}
	if _, leavesOut := rule.(pool.Jackknife); leavesOut {
		r.SEs = slices.Repeat([]float64{math.NaN()}, len(r.Estimates))
	}
	return r
}

// ReviewDraws analyses the datasets of a Bayesian model, whose own results do not come from them: a repeated
// outcome by the recipe's ANCOVA, and a binary one by the difference in risk.
func ReviewDraws(
	ctx context.Context, completer models.Completer, scenario models.Scenario, count int, recipe models.Recipe,
) (*models.Review, error) {
	const usual = 100
	recipe.Pooling = models.Rubin
	recipe.Approximate = true
	r := &models.Review{Recipe: recipe, Count: cmp.Or(count, min(usual, completer.Imputations()))}
	r.Dataset = func(index int) *models.Trial { return completer.Complete(scenario, index, r.Count) }
	var all []analyse.Series
	for index := range r.Count {
		trial := r.Dataset(index)
		if all == nil {
			all = make([]analyse.Series, len(trial.Arms))
		}
		var err error
		if trial.Endpoint == models.Binary {
			addRisks(all, trial)
		} else {
			err = addRegression(all, trial, recipe)
		}
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
	}
	for arm := 1; arm < len(all); arm++ {
		all[arm].Scale = 1
		r.Arms = append(r.Arms, reviewed(&all[arm], pool.Rubin{}))
	}
	return r, nil
}

func addRisks(all []analyse.Series, trial *models.Trial) {
	control := models.Observed(trial.Arm(models.Control), 0)
	for arm := 1; arm < len(all); arm++ {
		own := models.Observed(trial.Arm(arm), 0)
		tables := []twobytwo.Table{{
			X: floats.Sum(own), N: float64(len(own)), X0: floats.Sum(control), N0: float64(len(control)),
		}}
		estimate, variance := twobytwo.Difference(tables)
		if all[arm].Counts == nil {
			all[arm].Counts = &sparse.Tally{Sizes: tables}
		}
		all[arm].Counts.Add([]float64{tables[0].X}, []float64{tables[0].X0}, sparse.NoVariance(variance))
		all[arm].Estimates, all[arm].Variances = append(all[arm].Estimates, estimate), append(all[arm].Variances, variance)
	}
}

func addRegression(all []analyse.Series, trial *models.Trial, recipe models.Recipe) error {
	design, err := modelmatrix.New(trial, trial.Subjects, "in the trial")
	if err != nil {
		return err
	}
	origin, _ := stats.MeanSD(models.Observed(trial.Subjects, 0))
	var products []float64
	var n int // terms, which the outcome follows
	for i, s := range trial.Subjects {
		row := make([]float64, len(all))
		row[0], row[s.Arm] = 1, 1
		if recipe.Baseline {
			row = append(append(row, s.Y[0]-origin), design.Rows[i]...)
		}
		n = len(row)
		if products == nil {
			products = make([]float64, (n+1)*(n+1))
		}
		row = append(row, s.Y[recipe.Visit]-origin)
		if recipe.OfChange {
			row[n] = s.Y[recipe.Visit] - s.Y[0]
		}
		linalg.AddOuter(products, n+1, 1, row)
	}
	if linalg.Cholesky(products, n+1) >= 0 {
		return fault.Cause("the analysis of covariance of a completed dataset is singular").
			Remedy("remove a covariate")
	}
	beta := products[n*(n+1):]
	df := float64(len(trial.Subjects) - n)
	linalg.Backward(products, n+1, beta[:n])
	for arm := 1; arm < len(all); arm++ {
		unit := make([]float64, n)
		unit[arm] = 1
		linalg.Forward(products, n+1, unit)
		all[arm].Estimates = append(all[arm].Estimates, beta[arm])
		all[arm].DF = df
		all[arm].Variances = append(all[arm].Variances, linalg.Dot(unit, unit)*beta[n]*beta[n]/df)
	}
	return nil
}

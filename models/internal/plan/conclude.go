package plan

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/plan/pool"
	"github.com/lacuna/lacuna/models/internal/sparse"
)

// ruleFor returns the pooling rule for so many datasets. The observed data are one, and need none.
func (p *posterior) ruleFor(datasets int) pool.Entry {
	if datasets == 1 {
		return pool.None
	}
	return p.plan.pooling
}

// concluded is a series, pooled.
type concluded struct {
	pool.Pooled
	// effect has the interval and the test that the series calls for.
	effect models.Effect
}

func (p *posterior) pool(series *completed.Series) (concluded, error) {
	switch {
	case series.Failure != "":
		return concluded{}, &models.NoEstimateError{Reason: series.Failure}
	case slices.ContainsFunc(series.Scores, math.IsNaN):
		return concluded{}, &models.NoEstimateError{Reason: completed.Untested(series.Test)}
	}
	c := conclude(series, p.ruleFor(len(series.Estimates)), p.imputer.Chains())
	if series.Role != completed.Level && c.SE == 0 && !series.Counts.NeedsScore() {
		return c, &models.NoEstimateError{Reason: "the outcome does not vary, so there is no standard error"}
	}
	return c, nil
}

// conclude pools a series, and the scores of its own test if it has one. Those have a variance of 1 in each dataset.
func conclude(series *completed.Series, rule pool.Entry, chains int) concluded {
	c := concluded{Pooled: rule.Pool(series, chains)}
	c.Estimate += series.Shift
	c.LargeSample = series.DF == 0
	c.effect = c.Wald
	if series.Counts.NeedsScore() {
		c.effect = series.Counts.Score(c.Wald, c.Between)
	}
	if series.Scores != nil {
		ones := slices.Repeat([]float64{1}, len(series.Scores))
		scores := completed.Series{Estimates: series.Scores, Variances: ones, Scale: 1}
		c.effect = completed.TestedBy(c.effect, rule.Pool(&scores, chains).Wald, series.Test)
	}
	return c
}

// judge tests the primary contrast, and notes if the data are too few for Wald's method.
func judge(series *completed.Series, c concluded, test models.Test) models.Estimate {
	if series.Counts.NeedsScore() {
		e := sparse.JudgeScored(test, c.effect)
		if series.Counts.Planned {
			e.Note = ""
		}
		return e
	}
	e := test.Judge(c.effect)
	if series.Scores != nil {
		return e // the doubts are of Wald's test
	}
	if series.Counts != nil {
		e.Note = sparse.Doubt(test, e.Verdict, series.Counts.Score(c.Wald, c.Between))
	}
	if e.Note == "" && series.Coefficients > 0 {
		e.Note = sparse.DoubtRegression(test, e.Verdict, c.Wald, series.Size, series.Coefficients)
	}
	return e
}

// summarise pools a series, and gives it the interval and the test that its role calls for.
func (p *posterior) summarise(
	series *completed.Series, test models.Test,
) (e models.Estimate, extras []models.Estimate) {
	pooled, err := p.pool(series)
	switch {
	case err != nil:
		return models.Absent(err.Error()), nil
	case series.Role == completed.Level && series.Variances == nil:
		e = models.Point(pooled.Estimate)
		e.MCSE = pooled.MCSE
	case series.Proportion:
		e = sparse.Risk(test, pooled.Wald, float64(series.Size))
	case series.Role == completed.Level:
		e = test.Summarise(pooled)
		if series.Limits != nil {
			e.Lower, e.Upper = series.Limits(test.Tail())
		}
	case series.Role == completed.Primary:
		e = judge(series, pooled, test)
	case series.Role == completed.Trend:
		test.Margin = 0
		e = test.Judge(pooled.effect)
	case series.Role == completed.Check:
		e = models.Test{Alpha: test.Alpha, Alternative: models.TwoSided}.JudgeOther(pooled, 0)
		e.Verdict = ""
	default:
		e = test.JudgeOther(pooled, 0)
	}
	e.Note = completed.JoinNotes(series.Note, e.Note)
	if series.Log {
		e = e.Exp()
	}
	if series.Role.IsTest() {
		e = asStatistic(e)
		e.Test = series.Test
	}
	return e, pooled.Extras
}

// asStatistic divides a pooled normal score by its standard error, and keeps only that and its test.
func asStatistic(e models.Estimate) models.Estimate {
	e.Value /= e.SE
	e.MCSE /= e.SE
	e.SE = math.NaN()
	e.Lower = math.NaN()
	e.Upper = math.NaN()
	e.Level = math.NaN()
	return e
}

package plan

import (
	"math"

	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/plan/pool"
	"github.com/lacuna/lacuna/models/internal/sparse"
)

func (p *posterior) pool(series *completed.Series) (pool.Pooled, error) {
	if series.Failure != "" {
		return pool.Pooled{}, &models.NoEstimateError{Reason: series.Failure}
	}
	pooled := p.plan.pooling.Pool(series, p.imputer.Chains())
	pooled.Estimate += series.Shift
	pooled.LargeSample = series.DF == 0
	if series.Role != completed.Level && pooled.SE == 0 && !series.Counts.NeedsScore() {
		return pooled, &models.NoEstimateError{Reason: "the outcome does not vary, so there is no standard error"}
	}
	return pooled, nil
}

// effectOf returns a pooled contrast as it is tested.
func effectOf(series *completed.Series, pooled pool.Pooled) models.Effect {
	if series.Counts.NeedsScore() {
		return series.Counts.Score(pooled.Wald, pooled.Between)
	}
	return pooled.Wald
}

// judge tests the primary contrast, and notes if the data are too few for the usual test.
func judge(series *completed.Series, pooled pool.Pooled, test models.Test) models.Estimate {
	if series.Counts.NeedsScore() {
		return sparse.JudgeScored(test, effectOf(series, pooled))
	}
	e := test.Judge(pooled)
	if series.Counts != nil {
		e.Note = sparse.Doubt(test, e.Verdict, series.Counts.Score(pooled.Wald, pooled.Between))
	}
	if e.Note == "" && series.Coefficients > 0 {
		e.Note = sparse.DoubtRegression(test, e.Verdict, pooled.Wald, series.Size, series.Coefficients)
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
	case series.Role == completed.Primary:
		e = judge(series, pooled, test)
	default:
		e = test.JudgeOther(pooled, 0)
	}
	e.Note = completed.JoinNotes(series.Note, e.Note)
	if series.Log {
		e = e.Exp()
	}
	if series.Role == completed.Statistic {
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

package generate

import (
	"cmp"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

// CalibrateRepeated returns a spec like a trial: least-squares regressions on up to lags earlier visits,
// pooled over the arms or not, and dropout that is logistic in the last value. It has no
// covariates and no gaps. An event with one of some handlings counts as leaving.
func CalibrateRepeated(
	trial *models.Trial, sizes []int, lags int, pooled bool, leaving ...models.Handling,
) RepeatedSpec {
	spec := RepeatedSpec{Visits: trial.Visits, Errors: "normal"}
	spec.view = ViewOf(trial)
	spec.Composites = compositesOf(trial)
	before := trial.Without(leaving...)
	mean, sd := stats.MeanSD(models.Observed(before.Subjects, 0))
	for arm, name := range trial.Arms {
		c := Class{Mean: []float64{mean}, SD: []float64{sd}}
		for k := 1; k < len(trial.Visits); k++ {
			c.addVisit(before, arm, k, min(lags, k), pooled)
		}
		c.setDropout(before.Arm(arm), cmp.Or(sd, c.SD[1]))
		spec.Arms = append(spec.Arms, RepeatedArm{
			ArmSpec: ArmSpec{Name: name, Subjects: sizes[arm]},
			Class:   c.Rounded(c.SD),
			Causes:  causesOf(before, arm, spec.Composites),
		})
	}
	return spec
}

// addVisit drops the longest lags if gaps leave too few complete rows for them.
func (c *Class) addVisit(trial *models.Trial, arm, k, lags int, pooled bool) {
	subjects := trial.Arm(arm)
	intercepts := 1
	if pooled {
		subjects = trial.Subjects
		intercepts = len(trial.Arms)
	}
	for ; lags >= 0; lags-- {
		var rows [][]float64
		for _, s := range subjects {
			row := make([]float64, intercepts)
			row[s.Arm%intercepts] = 1
			for m := range lags {
				row = append(row, s.Y[k-1-m]-c.Mean[k-1-m])
			}
			row = append(row, s.Y[k]-c.Mean[0])
			if !slices.ContainsFunc(row, math.IsNaN) {
				rows = append(rows, row)
			}
		}
		if beta, sd := stats.LeastSquares(rows); beta != nil {
			c.Mean = append(c.Mean, c.Mean[0]+beta[arm%intercepts])
			c.SD = append(c.SD, sd)
			c.Lags = append(c.Lags, beta[intercepts:])
			return
		}
	}
	// The fit has checked that the visit varies, so only a lone subject in a pooled arm comes here.
	c.Mean = append(c.Mean, c.Mean[k-1])
	c.SD = append(c.SD, c.SD[k-1])
	c.Lags = append(c.Lags, nil)
}

// setDropout fits a logistic hazard with an intercept for each visit, and one slope on the last value seen.
func (c *Class) setDropout(subjects []models.Subject, scale float64) {
	after := len(c.Mean) - 1
	var rows [][]float64
	left := make([]bool, after)
	for i := range subjects {
		s := &subjects[i]
		last := s.LastSeen()
		for k := range min(after, last+1) {
			row := make([]float64, after+2)
			row[k] = 1
			if !math.IsNaN(s.Y[k]) {
				row[after] = (s.Y[k] - c.Mean[k]) / scale
			}
			if k == last {
				row[after+1] = 1
				left[k] = true
			}
			rows = append(rows, row)
		}
	}
	beta := stats.LogisticRegression(rows)
	c.Dropout = make([]float64, after)
	for k := range after {
		c.DropoutLags = append(c.DropoutLags, []float64{beta[after] / scale})
		if left[k] {
			c.Dropout[k] = stats.Logistic(beta[k])
		}
	}
}

package refbased

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/fixture"
)

// steppedTrial has positive scores that are multiples of a step.
func steppedTrial(t *testing.T, step float64) *models.Trial {
	t.Helper()
	trial := untidyTrial(t)
	for _, s := range trial.Subjects {
		for k, y := range s.Y {
			s.Y[k] = step * math.Round(y+10)
		}
	}
	return trial
}

func TestImputedScoresAreRoundedOnTheMeasuredScale(t *testing.T) {
	t.Parallel()
	const step = 0.5
	for name, scale := range map[string]struct {
		set      func(*models.Trial)
		to, from func(x, baseline float64) float64
	}{
		"measured": {
			set: func(*models.Trial) {},
			to:  func(x, _ float64) float64 { return x }, from: func(y, _ float64) float64 { return y },
		},
		"logarithm": {
			set: func(trial *models.Trial) { trial.Logged = true },
			to:  func(x, _ float64) float64 { return math.Log(x) }, from: func(y, _ float64) float64 { return math.Exp(y) },
		},
		"percent change": {
			set: func(trial *models.Trial) { trial.Scale = models.PercentChange },
			to:  func(x, b float64) float64 { return 100 * (x/b - 1) }, from: func(y, b float64) float64 { return b + b*y/100 },
		},
	} {
		trial := steppedTrial(t, step)
		scale.set(trial)
		for _, s := range trial.Subjects {
			for k := 1; k < len(s.Y); k++ {
				s.Y[k] = scale.to(s.Y[k], s.Y[0])
			}
		}
		shifted := fixture.Values{"delta": {0, 0.2}}
		complete := func(fit fixture.Fitted) *models.Trial {
			return fit.Posterior.(models.Completer).Complete(fit.Scenario(shifted), 3, 10)
		}
		fit := fixture.Fit(t, Model, trial, fmt.Sprint("draws = 10\nround = ", step))
		rounded := complete(fit)
		for i, s := range complete(fixture.Fit(t, Model, trial, "draws = 10")).Subjects {
			for k := 1; k < len(s.Y); k++ {
				want := step * math.Round(scale.from(s.Y[k], s.Y[0])/step)
				testenv.Near(t, name, scale.from(rounded.Subjects[i].Y[k], s.Y[0]), want, 1e-9)
			}
		}
		checkPooling(t, fit, shifted, 10)
	}
}

func TestABoundOnAWholeNumberScaleWarnsUnlessRoundedOrHalfway(t *testing.T) {
	t.Parallel()
	const unrounded, offStep = "are not rounded", "not such multiples"
	for _, c := range []struct {
		step       float64
		limit      models.Limit
		keys, want string
	}{
		{step: 1, limit: models.Limit{Bound: 24, Met: true}, want: unrounded},
		{step: 1, limit: models.Limit{Bound: 24, Met: true}, keys: "round = 1"},
		{step: 1, limit: models.Limit{Bound: 24, Met: true}, keys: "round = 0.1", want: unrounded},
		{step: 1, limit: models.Limit{Bound: 24, Met: true}, keys: "round = 2", want: offStep},
		{step: 1, limit: models.Limit{Bound: 24.5}},
		{step: 1, limit: models.Limit{Of: models.Change, Bound: -4.5}},
		{step: 1, limit: models.Limit{Of: models.PercentChange, Bound: -20}, want: unrounded},
		{step: 5, limit: models.Limit{Bound: 120.5}, want: "round = 5"},
		{step: 5, limit: models.Limit{Bound: 122.5}},
		{step: math.Pi, limit: models.Limit{Bound: 75}},
	} {
		trial := steppedTrial(t, c.step)
		trial.Responder = models.Responder{c.limit}
		got := warningsOf(t, trial, "analysis = 'mantel-haenszel'\n"+c.keys)
		if c.want == "" && got != "[]" || !strings.Contains(got, c.want) {
			t.Errorf("%+v draws %s", c, got)
		}
	}
}

package adjust

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

// bounds holds an imputed value within a floor and a ceiling. One outside them is set to the nearer.
// Those on the change come first, so that the measured scale's have the last word.
type bounds []models.Bounds

func readBounds(settings *config.Table, trial *models.Trial) Adjustment {
	var b bounds
	if v := settings.Peek("bounds"); v != nil && v.Kind == config.KindTable {
		b = readBoundsTable(settings, trial)
	} else {
		b = readPair(settings, "bounds", models.Measured)
	}
	return Adjustment{
		Nonlinear: b != nil,
		Acts:      func(Assumed) bool { return b != nil },
		Step:      b.step,
		Check:     b.check,
		Record:    func(recipe *models.Recipe) { recipe.Bounds = b },
	}
}

func readBoundsTable(settings *config.Table, trial *models.Trial) bounds {
	table := settings.Sub("bounds")
	ofChange := slices.Concat(
		readPair(table, string(models.Change), models.Change),
		readPair(table, string(models.PercentChange), models.PercentChange),
	)
	b := slices.Concat(ofChange, readPair(table, "value", models.Measured))
	switch v := settings.Peek("bounds"); {
	case len(v.Keys) == 0:
		settings.Errorf(v, "bounds is empty").
			Remedy("write it as { change = [-6, 6] }, or with value or percent_change")
	case ofChange != nil && trial.NoBaseline:
		settings.Errorf(v, "bounds holds a change from baseline, and the data have baseline = false").
			Remedy("bound the value instead")
	}
	return b
}

// readPair reads a floor and a ceiling, or returns nil if the key is not set.
func readPair(t *config.Table, key string, of models.Scale) bounds {
	pair := t.Floats(key, config.Range{Min: math.Inf(-1), Max: math.Inf(1)})
	if !t.Has(key) {
		return nil
	}
	if len(pair) != 2 || pair[0] >= pair[1] {
		t.Errorf(t.Peek(key), "%s is %s", key, t.Peek(key)).Remedy("give the scale's floor and ceiling, as in [0, 52]")
		return nil
	}
	return bounds{{Of: of, Floor: pair[0], Ceiling: pair[1]}}
}

func (b bounds) step(_ Assumed, subject completed.Incomplete) completed.Step {
	lows, highs := make([]float64, len(b)), make([]float64, len(b))
	for j, pair := range b {
		lows[j], highs[j] = asHeld(pair, subject.Trial, subject.Subject)
	}
	return func(y float64, _ int) float64 {
		for j := range lows {
			y = min(max(y, lows[j]), highs[j])
		}
		return y
	}
}

// asHeld returns a floor and a ceiling as a subject's Y would hold them.
func asHeld(pair models.Bounds, trial *models.Trial, s *models.Subject) (low, high float64) {
	baseline := s.Y[0]
	if trial.Logged {
		baseline = math.Exp(baseline)
	}
	held := func(bound float64) float64 {
		if pair.Of == models.PercentChange && trial.Scale == models.PercentChange {
			return bound
		}
		score := scoreAt(models.Limit{Of: pair.Of, Bound: bound}, baseline)
		switch {
		case math.IsNaN(score): // no bound, times a baseline of 0
			return bound
		case trial.Logged:
			return math.Log(max(score, 0))
		case trial.Scale == models.PercentChange:
			return 100 * (score - baseline) / baseline
		}
		return score
	}
	low, high = held(pair.Floor), held(pair.Ceiling)
	return min(low, high), max(low, high)
}

// check holds the observed values to the measured scale's bounds. A plan's bounds on a change say only what is
// plausible, and an observed change may pass them.
func (b bounds) check(layout *completed.Layout) error {
	if b == nil || b[len(b)-1].Of != models.Measured {
		return nil
	}
	trial := layout.Trial
	slack := 0.0 // for a value that was worked back from a change
	for visit := 1; visit < len(trial.Visits); visit++ {
		slack = max(slack, 1e-4*repeated.Spread(trial, visit))
	}
	for i := range trial.Subjects {
		s := &trial.Subjects[i]
		low, high := asHeld(b[len(b)-1], trial, s)
		for k := 1; k < trial.FirstEvent(s, models.Composite); k++ {
			if s.Y[k] < low-slack || s.Y[k] > high+slack {
				visit := exhibit.VisitName(trial.Visits[k])
				return fault.Cause("subject %s was observed outside bounds at %s", s.ID, visit).
					Remedy("give the floor and ceiling of the measured scale, or bound the change")
			}
		}
	}
	return nil
}

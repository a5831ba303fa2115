package adjust

import (
	"math"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// bounds is the measured scale's floor and ceiling. A value outside them is set to the nearer.
type bounds []float64

func readBounds(settings *config.Table, _ *models.Trial) Adjustment {
	b := bounds(settings.Floats("bounds", config.Range{Min: math.Inf(-1), Max: math.Inf(1)}))
	if settings.Has("bounds") && (len(b) != 2 || b[0] >= b[1]) {
		settings.Errorf(settings.Peek("bounds"), "bounds is %s", settings.Peek("bounds")).
			Remedy("give the scale's floor and ceiling, as in [0, 52]")
	}
	return Adjustment{
		Nonlinear: b != nil,
		Acts:      func(Assumed) bool { return b != nil },
		Step:      b.step,
		Check:     b.check,
		Record:    func(recipe *models.Recipe) { recipe.Bounds = b },
	}
}

func (b bounds) step(_ Assumed, subject completed.Incomplete) completed.Step {
	low, high := b.of(subject.Trial, subject.Subject)
	return func(y float64, _ int) float64 { return min(max(y, low), high) }
}

// of returns the floor and the ceiling as a subject's Y would hold them.
func (b bounds) of(trial *models.Trial, s *models.Subject) (low, high float64) {
	low, high = b[0], b[1]
	if trial.Logged {
		return math.Log(max(low, 0)), math.Log(max(high, 0))
	}
	if trial.Scale == models.PercentChange {
		baseline := s.Y[0]
		low = 100 * (low - baseline) / baseline
		high = 100 * (high - baseline) / baseline
	}
	return min(low, high), max(low, high)
}

func (b bounds) check(layout *completed.Layout) error {
	if b == nil {
		return nil
	}
	trial := layout.Trial
	slack := 1e-4 * layout.Repeated.Spread() // for a value that was worked back from a change
	for i := range trial.Subjects {
		s := &trial.Subjects[i]
		low, high := b.of(trial, s)
		for k := 1; k < trial.FirstEvent(s, models.Composite); k++ {
			if s.Y[k] < low-slack || s.Y[k] > high+slack {
				visit := exhibit.VisitName(trial.Visits[k])
				return fault.Cause("subject %s was observed outside bounds at %s", s.ID, visit).
					Remedy("give the floor and ceiling of the measured scale")
			}
		}
	}
	return nil
}

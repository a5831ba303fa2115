package stages

import (
	"cmp"
	"context"
	"math"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// motion is one arm of a fit on its way toward harm.
type motion struct {
	fit       *fitStage
	posterior models.Posterior
	parameter models.Parameter
	arm       int
	from      float64
	pace      float64 // for each unit of distance, with the sign of harm; on the log scale for a ratio
	step      float64 // the natural size of a move of the parameter
	who       results.Moved
}

func (t *claimTipping) newMotion(ctx context.Context, f *fitStage, arm int, pace float64) (motion, error) {
	m := motion{fit: f, parameter: t.parameters[f], arm: arm, pace: 1}
	fit, err := f.summary()
	if err == nil {
		m.posterior, err = f.posterior()
	}
	if err != nil {
		return m, err
	}
	start := f.space().start()
	value := start.Values[m.parameter.Name][arm]
	if !canStartFrom(m.parameter, value) {
		return m, fault.Cause("the search cannot start from %s = %s, which [%s] assumes in %s",
			m.parameter.Name, value.Exact(), f.ID, f.trial.Arms[arm]).
			Remedy("set parameter to another, or have the fit assume a single value")
	}
	m.from = value.Number
	m.step = cmp.Or(fit.Primary.Units[m.parameter.Name], m.parameter.Step, 1)
	m.who = f.space().whoMoves(fit, m.posterior, m.applied(start, m.step), m.parameter, arm).count
	direction, err := m.towardHarm(ctx)
	m.pace = direction * pace
	return m, err
}

// valueAt returns the parameter's value at a distance.
func (m motion) valueAt(distance float64) float64 {
	value := movedBy(m.parameter, m.from, m.pace*distance)
	if most := m.parameter.Most; most != nil {
		return min(m.from+math.Trunc(value-m.from+math.Copysign(1e-9, m.pace)), float64(most[m.arm]))
	}
	return value
}

func (m motion) applied(scenario models.Scenario, distance float64) models.Scenario {
	return scenario.With(m.parameter.Name, m.arm, models.Value{Number: m.valueAt(distance)})
}

// reach returns how far the parameter can sensibly go, as a distance.
func (m motion) reach() float64 {
	if most := m.parameter.Most; most != nil {
		return float64(most[m.arm]) / math.Abs(m.pace)
	}
	return m.step * m.parameter.Reach / math.Abs(m.pace)
}

// towardHarm returns 1 if a larger value is worse for the arm, and otherwise −1. That depends on the model and the
// analysis, so it is found by trying both ways, further out if a step makes no difference.
func (m motion) towardHarm(ctx context.Context) (float64, error) {
	start := m.fit.space().start()
	for _, distance := range []float64{m.step, 4 * m.step, m.reach()} {
		up, err := m.posterior.Effect(ctx, m.applied(start, distance), m.arm)
		var down models.Effect
		if err == nil {
			down, err = m.posterior.Effect(ctx, m.applied(start, -distance), m.arm)
		}
		if isNoEstimate(err) {
			continue
		}
		if err != nil {
			return 0, err
		}
		if rise := up.Mean() - down.Mean(); math.Abs(rise) > 0 {
			if rise > 0 == (m.fit.better == models.Lower) {
				return 1, nil
			}
			return -1, nil
		}
	}
	// It makes no difference, or the search will say why there is no result. The outcome's own scale then decides.
	if match.Same(m.fit.section.Field("better").Text, "lower") {
		return 1, nil
	}
	return -1, nil
}

// harmsAt reports whether the arm's effect is worse at a distance than at the start.
func (m motion) harmsAt(ctx context.Context, distance float64) (bool, error) {
	start := m.fit.space().start()
	before, err := m.posterior.Effect(ctx, start, m.arm)
	if err != nil {
		return false, err
	}
	after, err := m.posterior.Effect(ctx, m.applied(start, distance), m.arm)
	if err != nil {
		return false, err
	}
	return after.Mean() > before.Mean() == (m.fit.better == models.Lower), nil
}

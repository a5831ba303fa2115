package stages

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// hypothesis is what a scenario's trials are generated from to measure the type I error.
type hypothesis struct {
	generator models.Generator // nil if the margin is out of its reach
	scenario  models.Scenario
	truths    []models.Estimate // nil without a margin, when every contrast is null
}

// nullOf makes every arm like control, in its dropouts too. If the test has a margin, it then moves the treated arms
// until the true contrast equals it, at the time of the first method's conclusion. The amount has to be searched
// for, since the contrast may be one of risks, or be diluted by dropouts who jump to control.
func (sim *simulation) nullOf(t *truth) hypothesis {
	h := hypothesis{scenario: t.Scenario}
	for name, values := range t.Scenario.Values {
		for arm := range values {
			h.scenario = h.scenario.With(name, arm, values[models.Control])
		}
	}
	alike := t.generator.Null()
	margin := sim.summary.Test.Margin
	if margin == 0 {
		h.generator = alike
		return h
	}
	generator, can := alike.(models.Movable)
	if !can {
		return h
	}
	central := withoutSpread(h.scenario)
	amount, found := solve(margin, func(amount float64) float64 {
		return sim.trueContrast(generator.Moved(amount), central)
	})
	if found {
		h.generator = generator.Moved(amount)
		h.truths = h.generator.Generate(central, 0).Truth
	}
	return h
}

// withoutSpread returns the scenario in which every trial has the same mechanism.
func withoutSpread(scenario models.Scenario) models.Scenario {
	for arm := range scenario.Values[models.Spread.Name] {
		scenario = scenario.With(models.Spread.Name, arm, models.Spread.Default())
	}
	return scenario
}

// trueContrast returns the first method's in the first treated arm, on the scale of the margin, or NaN.
func (sim *simulation) trueContrast(generator models.Generator, scenario models.Scenario) float64 {
	m := sim.methods[0]
	replicate := generator.Generate(scenario, 0)
	truths := m.averaged(replicate.Truth)
	if m.contrast.Ordered {
		truths = m.largeTruths(generator, scenario)
	}
	for _, time := range []string{m.timeIn(replicate.Observed), lastTime(replicate.Observed), ""} {
		for _, t := range truths {
			if t.Quantity != m.contrast.Quantity || t.Arm != sim.design.Arms[1] || t.Time != time {
				continue
			}
			if m.contrast.Ratio {
				return math.Log(t.Value)
			}
			return t.Value
		}
	}
	return math.NaN()
}

// isAt allows for the true contrasts that are themselves averages over simulated subjects.
func isAt(truth, margin float64) bool { return math.Abs(truth-margin) <= 2e-3*math.Abs(margin) }

// solve finds where a monotone f, with f(0) = 0, reaches a target. It goes out along secants until it is past
// the target, and closes in by the Illinois method (Dowell and Jarratt 1971).
func solve(target float64, f func(float64) float64) (x float64, found bool) {
	const first, farthest, iterations, tolerance = 0.25, 1e3, 40, 1e-4
	previous, previousMiss := 0.0, -target
	x = first
	miss := f(x) - target
	for range iterations {
		if math.Abs(miss) <= tolerance*math.Abs(target) {
			break
		}
		next := x - miss*(x-previous)/(miss-previousMiss)
		if math.IsNaN(next) || math.Abs(next) > farthest {
			break
		}
		nextMiss := f(next) - target
		switch bracketed := (miss < 0) != (previousMiss < 0); {
		case bracketed && (nextMiss < 0) == (miss < 0):
			previousMiss /= 2
		case !bracketed && math.Abs(previousMiss) < math.Abs(miss): // the first step went the wrong way
		default:
			previous, previousMiss = x, miss
		}
		x, miss = next, nextMiss
	}
	return x, isAt(target+miss, target)
}

// noteNull says where the type I error is measured, and where it could not be.
func (sim *simulation) noteNull(total *scores) {
	s := &sim.summary
	if !sim.null || s.Test.Margin == 0 {
		return
	}
	isOfTrend := func(c *cell) bool { return strings.HasSuffix(c.Target.Quantity, models.Trend) }
	if slices.ContainsFunc(total.Cells, isOfTrend) {
		s.Remarks = append(s.Remarks, "The trend has no type I error here, since the null trials are at the margin.")
	}
	var unreached, elsewhere []string
	for i, t := range sim.truths {
		if t.null().generator == nil {
			unreached = append(unreached, "“"+s.Scenarios[i].Label()+"”")
		}
	}
	for _, c := range total.Cells {
		s.AtMargin = s.AtMargin || c.Sums[sumFalselyRejected].N > 0
		where := cmp.Or(c.Target.Time, "the end") + " in " + c.Target.Arm
		if c.Sums[sumOffMargin].N > 0 && !slices.Contains(elsewhere, where) {
			elsewhere = append(elsewhere, where)
		}
	}
	noun := results.Noun(s.Contrast)
	margin := results.Margin(s.Test, s.Contrast)
	if unreached != nil {
		const text = "No type I error is given under %s, since no treated arm was found whose true %s from control " +
			"is the margin, %s."
		s.Warnings = append(s.Warnings, fault.Warning{
			Cause:  fmt.Sprintf(text, fault.List(unreached, 4), noun, margin),
			Remedy: "Check the margin's sign and size.",
		})
	}
	if elsewhere != nil {
		const text = "No type I error is given at %s, since the true %s cannot equal the margin at every time " +
			"at once."
		s.Warnings = append(s.Warnings, fault.Warning{
			Cause:  fmt.Sprintf(text, fault.List(elsewhere, 4), noun),
			Remedy: "Set visit or horizon to one of those times, in a simulation of its own.",
		})
	}
}

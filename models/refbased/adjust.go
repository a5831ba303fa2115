package refbased

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

// adjustment is what one arm's imputed values undergo afterwards.
type adjustment struct {
	delta, multiplier, lost models.Value
	carry, gaps             bool
	after                   string // the event from which a plain value applies, or ""
}

func adjustmentOf(scenario models.Scenario, arm int) adjustment {
	of := func(name string) models.Value { return scenario.Values[name][arm] }
	a := adjustment{
		delta:      of("delta"),
		multiplier: of("multiplier"),
		lost:       of("effect_lost"),
		carry:      of("carry").Choice == "true",
		gaps:       of("shift_gaps").Choice == "true",
	}
	if scenario.Values["shift_after"] != nil && of("shift_after").Choice != afterDropout {
		a.after = of("shift_after").Choice
	}
	return a
}

// byGroup reports whether all it does is to add the same to every member of a group.
func (a adjustment) byGroup() bool {
	return isNumber(a.multiplier, 1) && isNumber(a.lost, 0) && a.after == "" && a.delta.Events == nil && a.delta.ByReason == nil
}

// amounts returns a parameter's value at each of a subject's visits, which is neutral where it does not apply.
func (p *posterior) amounts(
	s *incomplete, a adjustment, v models.Value, neutral float64,
) (amounts []float64, from int) {
	subject := &p.trial.Subjects[s.index]
	if a.after != "" && v.Events == nil {
		v = models.Value{Number: neutral, Events: map[string]models.Value{a.after: v.For(subject.Reason)}}
	}
	own, from, found := p.earliestEvent(subject, v, func(models.Value) bool { return true })
	if !found {
		own = v.For(subject.Reason)
		from = s.Attended
	}
	amounts = slices.Repeat([]float64{neutral}, p.Visits)
	for _, k := range s.missing {
		if (found || s.informative) && (k >= from || a.gaps && !found) {
			amounts[k] = own.At(k).Number
		}
	}
	return amounts, from
}

// adjuster applies an adjustment to one subject.
type adjuster struct {
	*incomplete
	delta, multiplier, lost []float64
	carryFrom               int
}

func (p *posterior) newAdjuster(s *incomplete, a adjustment) adjuster {
	own := adjuster{incomplete: s}
	own.multiplier, _ = p.amounts(s, a, a.multiplier, 1)
	own.lost, _ = p.amounts(s, a, a.lost, 0)
	own.delta, own.carryFrom = p.amounts(s, a, a.delta, 0)
	if !a.carry {
		own.carryFrom = p.Visits
	}
	return own
}

// carried returns the shift at a visit when δ is added visit by visit, and so reaches the later ones
// through the imputation's regressions. A value that was observed takes none.
func (p *posterior) carried(
	draw, delta []float64, l laws, from, visit int, seen func(int) bool, shifts []float64,
) float64 {
	clear(shifts)
	for k := from; k <= visit; k++ {
		if seen == nil || !seen(k) {
			shifts[k] = delta[k] + p.residualLaw(draw, l.at(k), k).Mean(shifts, k)
		}
	}
	return shifts[visit]
}

// adjust turns an imputed value into an outcome as the trial holds it.
func (m *imputer) adjust(s *adjuster, y float64, visit int) float64 {
	if factor := s.multiplier[visit]; factor != 1 {
		y += (factor - 1) * (y - m.unchanged(s.index))
	}
	if share := s.lost[visit]; share != 0 {
		y -= share * (m.Predict(m.drawn, visit, s.Row) - m.Predict(m.drawn, visit, s.other))
	}
	y += s.Offset
	if visit >= s.carryFrom {
		y += m.carried(m.drawn, s.delta, s.laws, s.carryFrom, visit, s.Seen, m.scratch)
	} else {
		y += s.delta[visit]
	}
	if m.step > 0 {
		y = m.rounded(y, s.index)
	}
	if m.bounds != nil {
		low, high := m.boundsOf(s.index)
		y = min(max(y, low), high)
	}
	return y
}

// boundsOf returns the scale's floor and ceiling as a subject's Y would hold them.
func (p *posterior) boundsOf(subject int) (low, high float64) {
	low, high = p.bounds[0], p.bounds[1]
	if p.trial.Logged {
		return math.Log(max(low, 0)), math.Log(max(high, 0))
	}
	if baseline := p.trial.Subjects[subject].Y[0]; p.trial.Scale == models.PercentChange {
		low = 100 * (low - baseline) / baseline
		high = 100 * (high - baseline) / baseline
	}
	return min(low, high), max(low, high)
}

func (p *posterior) checkBounds() error {
	if p.bounds == nil {
		return nil
	}
	slack := 1e-4 * p.Spread() // for a value that was worked back from a change
	for i := range p.trial.Subjects {
		s := &p.trial.Subjects[i]
		low, high := p.boundsOf(i)
		for k := 1; k < p.trial.FirstEvent(s, models.Composite); k++ {
			if s.Y[k] < low-slack || s.Y[k] > high+slack {
				return fault.Cause("subject %s was observed outside bounds at %s",
					s.ID, exhibit.VisitName(p.trial.Visits[k])).
					Remedy("give the floor and ceiling of the measured scale")
			}
		}
	}
	return nil
}

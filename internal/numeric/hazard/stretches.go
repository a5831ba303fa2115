package hazard

import (
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/numeric/vector"
)

// stretches are runs of slots over which few leave the risk set, so that one mean risk set can stand for those of all
// their events. A crowded slot has too many events for its risk set, and is a stretch of its own.
type stretches struct {
	starts []int     // by stratum, and then the end
	events []float64 // observed, by stretch

	crowded []int   // the stretches at which Efron's terms are taken one by one
	place   []int32 // of each stretch among those, or −1

	// By slot.
	of []int32 // its stretch
	// after is the share of that stretch's observed events which come later. Efron's method takes a subject with the
	// event as gone for half of those that are tied with it, and gone includes them.
	after, gone []float64
}

// newStretches takes the observed events at each slot, and a fit to one of the datasets.
func newStretches(fit *Cox, observed []float64) *stretches {
	const (
		mostLeaving = 0.025 // of the risk set, over a stretch
		mostTied    = 0.04  // of it, at a slot that is not crowded
		fewMore     = 2     // events that another dataset may have at a slot
	)
	slots := len(observed)
	atRisk := make([]float64, slots)
	for _, exit := range fit.Exits {
		atRisk[exit.Slot]++
	}
	sumBackward(atRisk, fit.grid.Starts)

	s := &stretches{of: make([]int32, slots), after: make([]float64, slots), gone: make([]float64, slots)}
	isCrowded := func(slot int) bool { return fit.events[slot]+fewMore > mostTied*atRisk[slot] }
	for stratum, end := range fit.grid.Starts[1:] {
		s.starts = append(s.starts, len(s.events))
		for first := fit.grid.Starts[stratum]; first < end; {
			alone := observed[first] == 0 || isCrowded(first) // a stratum's first slot has no event
			last := first
			for !alone && last+1 < end && !isCrowded(last+1) && atRisk[last+1] >= (1-mostLeaving)*atRisk[first] {
				last++
			}
			s.add(observed, first, last, fit.efron, isCrowded(first))
			first = last + 1
		}
	}
	s.starts = append(s.starts, len(s.events))
	return s
}

func (s *stretches) add(observed []float64, first, last int, efron, crowded bool) {
	stretch := len(s.events)
	events := vector.Sum(observed[first : last+1])
	s.events = append(s.events, events)
	s.place = append(s.place, -1)
	if crowded && efron {
		s.place[stretch] = int32(len(s.crowded))
		s.crowded = append(s.crowded, stretch)
	}
	later := events
	for slot := first; slot <= last; slot++ {
		s.of[slot] = int32(stretch)
		later -= observed[slot]
		if events > 0 && !crowded {
			s.after[slot] = later / events
			s.gone[slot] = (later + float64(stats.Indicator(efron))*observed[slot]/2) / events
		}
	}
}

// sumBackward replaces what leaves at each place with what is at risk there.
func sumBackward(leaving []float64, starts []int) {
	for stratum, end := range starts[1:] {
		vector.SumBackward(leaving[starts[stratum]:end])
	}
}

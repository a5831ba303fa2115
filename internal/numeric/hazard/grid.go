// Package hazard fits Cox's proportional hazards model. Times are reduced to slots, one for each event time
// of each stratum, so that a bootstrap sample or an imputed dataset needs no sorting.
package hazard

import (
	"math"
	"slices"
	"sort"
)

// Grid is the slots. Each stratum starts with one that is before all its events.
type Grid struct {
	Times  []float64
	Starts []int // by stratum, and then the end
}

// NewGrid takes each stratum's event times, in any order.
func NewGrid(events [][]float64) *Grid {
	g := &Grid{}
	for _, times := range events {
		g.Starts = append(g.Starts, len(g.Times))
		distinct := slices.Compact(slices.Sorted(slices.Values(times)))
		g.Times = append(g.Times, math.Inf(-1))
		g.Times = append(g.Times, distinct...)
	}
	g.Starts = append(g.Starts, len(g.Times))
	return g
}

// Exit is the last slot in which a subject is at risk, and whether it has the event there.
type Exit struct {
	Slot  int32
	Event bool
}

// Exit places a follow-up in a stratum.
func (g *Grid) Exit(stratum int, time float64, event bool) Exit {
	first := g.Starts[stratum]
	index, found := slices.BinarySearch(g.Times[first:g.Starts[stratum+1]], time)
	if !found {
		index-- // the last event time before it
	}
	return Exit{Slot: int32(first + index), Event: event}
}

// Reaches returns the first time at which a cumulative hazard, given by slot, has grown by more than some amount since
// an exit. It is +∞ if it never does.
func (g *Grid) Reaches(cumulative []float64, stratum int, exit Exit, amount float64) float64 {
	later := cumulative[exit.Slot:g.Starts[stratum+1]]
	needed := later[0] + amount
	steps := sort.Search(len(later), func(k int) bool { return later[k] > needed })
	if steps == len(later) {
		return math.Inf(1)
	}
	return g.Times[int(exit.Slot)+steps]
}

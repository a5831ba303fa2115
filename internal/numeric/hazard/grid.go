// Package hazard fits Cox's proportional hazards model. Times are reduced to slots, one for each event time
// of each stratum, so that a bootstrap sample or an imputed dataset needs no sorting.
package hazard

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/stats"
)

// Grid is the slots. Each stratum starts with one that is before all its events.
type Grid struct {
	Times  []float64
	Starts []int // by stratum, and then the end

	guides []guide // by stratum
}

// guide cuts a stratum's span of time into equal buckets, so that a search need look at only one bucket's slots.
type guide struct {
	origin, scale float64
	starts        []int32 // each bucket's first slot, and then the end
}

func newGuide(times []float64, first int) guide {
	buckets := 2*len(times) + 1
	g := guide{starts: make([]int32, buckets+1)}
	if len(times) > 1 {
		g.origin, g.scale = times[0], float64(buckets)/(times[len(times)-1]-times[0])
	}
	g.starts[0] = int32(first)
	for _, time := range times {
		g.starts[g.bucket(time)+1]++
	}
	for bucket := range buckets {
		g.starts[bucket+1] += g.starts[bucket]
	}
	return g
}

func (g *guide) bucket(time float64) int {
	place := (time - g.origin) * g.scale
	if !(place > 0) {
		return 0
	}
	return int(min(place, float64(len(g.starts)-2)))
}

// NewGrid takes each stratum's event times, in any order.
func NewGrid(events [][]float64) *Grid {
	g := &Grid{}
	for _, times := range events {
		g.Starts = append(g.Starts, len(g.Times))
		distinct := slices.Compact(slices.Sorted(slices.Values(times)))
		g.Times = append(g.Times, math.Inf(-1))
		g.guides = append(g.guides, newGuide(distinct, len(g.Times)))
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
	guide := &g.guides[stratum]
	bucket := guide.starts[guide.bucket(time):]
	last := int(bucket[0]) + countUpTo(g.Times[bucket[0]:bucket[1]], time) - 1
	return Exit{Slot: int32(last), Event: event}
}

// countUpTo returns how many of some sorted values are at most x. It is a binary search without a branch to mispredict.
func countUpTo(sorted []float64, x float64) (count int) {
	for n := len(sorted); n > 0; n /= 2 {
		count += (n - n/2) * stats.Indicator(sorted[count+(n-1)/2] <= x)
	}
	return count
}

// Reaches returns the first time at which a cumulative hazard, given by slot, has grown by more than some amount since
// an exit. It is +∞ if it never does.
func (g *Grid) Reaches(cumulative []float64, stratum int, exit Exit, amount float64) float64 {
	later := cumulative[exit.Slot:g.Starts[stratum+1]]
	needed := later[0] + amount
	steps := countUpTo(later, needed)
	if steps == len(later) {
		return math.Inf(1)
	}
	return g.Times[int(exit.Slot)+steps]
}

// ReachesBy is Reaches with a later exit, after which the time is +∞ too.
func (g *Grid) ReachesBy(cumulative []float64, exit, end Exit, amount float64) float64 {
	needed := cumulative[exit.Slot] + amount
	if end.Slot < exit.Slot || !(cumulative[end.Slot] > needed) {
		return math.Inf(1)
	}
	later := cumulative[exit.Slot:end.Slot]
	return g.Times[int(exit.Slot)+countUpTo(later, needed)]
}

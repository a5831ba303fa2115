package hazard

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
)

// NewRecurrent prepares Andersen and Gill's model, in which a subject stays at risk after each event. It is Cox's
// with Breslow's ties, and with a subject's number of events in place of its 0 or 1.
//
// Those at risk change only when somebody's follow-up ends, so the grid need only hold the ends of follow-up. An event
// belongs to the slot of the first end that is not before it.
func NewRecurrent(grid *Grid, design *linalg.Design, exits []Exit) *Cox {
	c := NewCox(grid, design, exits, false)
	c.Recurrences = make([][]int32, design.Rows)
	return c
}

// SlotOf places an event on such a grid.
func (g *Grid) SlotOf(stratum int, time float64) int32 {
	first := g.Starts[stratum]
	times := g.Times[first:g.Starts[stratum+1]]
	index, _ := slices.BinarySearch(times, time)
	return int32(first + min(index, len(times)-1))
}

// countRecurrences is count for recurrent events.
func (c *Cox) countRecurrences() {
	clear(c.events)
	for i, slots := range c.Recurrences {
		c.cells[i] = 2 * c.Exits[i].Slot
		c.failing[i] = c.Weights[i] * float64(len(slots))
		for _, slot := range slots {
			c.events[slot] += c.Weights[i]
		}
	}
	c.ridge = 1e-9 * floats.Sum(c.events)
}

// overEvents returns the sum of a value by slot over a subject's own events.
func (c *Cox) overEvents(subject int, bySlot []float64) (sum float64) {
	if c.Recurrences == nil {
		return c.failing[subject] * bySlot[c.Exits[subject].Slot]
	}
	for _, slot := range c.Recurrences[subject] {
		sum += c.Weights[subject] * bySlot[slot]
	}
	return sum
}

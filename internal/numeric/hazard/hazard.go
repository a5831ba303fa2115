// Package hazard fits Cox's proportional hazards model. Times are reduced to slots, one for each event time
// of each stratum, so that a bootstrap sample or an imputed dataset needs no sorting.
package hazard

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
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
		g.Times = append(append(g.Times, math.Inf(-1)), slices.Compact(slices.Sorted(slices.Values(times)))...)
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
	at, found := slices.BinarySearch(g.Times[g.Starts[stratum]:g.Starts[stratum+1]], time)
	return Exit{Slot: int32(g.Starts[stratum] + at - 1 + stats.Indicator(found)), Event: event}
}

// Cox is the model on fixed rows, which can be refitted as Exits and Weights change.
type Cox struct {
	Beta    []float64
	Exits   []Exit
	Weights []float64 // how often each subject counts

	grid  *Grid
	rows  []float64 // one after another
	efron bool
	gram  *linalg.Gram

	risks []float64
	// By slot: the sums of risk and of risk·x over those who leave there, and over those with the event; and their number.
	leaving, failing, events []float64
	// By slot: the cumulative hazard, and the part of its last step that Efron spares those with the event.
	cumulative, spared []float64

	score, information, running, mean []float64
}

// NewCox prepares a model whose covariates are about centred and scaled.
func NewCox(grid *Grid, rows [][]float64, exits []Exit, efron bool) *Cox {
	p, slots := len(rows[0]), len(grid.Times)
	return &Cox{
		Beta: make([]float64, p), Exits: slices.Clone(exits), Weights: slices.Repeat([]float64{1}, len(rows)),
		grid: grid, rows: slices.Concat(rows...), efron: efron, gram: linalg.NewGram(rows), risks: make([]float64, len(rows)),
		leaving: make([]float64, slots*(p+1)), failing: make([]float64, slots*(p+1)), events: make([]float64, slots),
		cumulative: make([]float64, slots), spared: make([]float64, slots),
		score: make([]float64, p), information: make([]float64, p*p), running: make([]float64, p+1), mean: make([]float64, p),
	}
}

func (c *Cox) tally() {
	p := len(c.Beta)
	for i := range c.risks {
		c.risks[i] = min(linalg.Dot(c.Beta, c.rows[i*p:]), 300)
	}
	stats.ExpAll(c.risks)
	clear(c.leaving)
	clear(c.failing)
	clear(c.events)
	for i, exit := range c.Exits {
		risk, at, row := c.risks[i]*c.Weights[i], int(exit.Slot)*(p+1), c.rows[i*p:][:p]
		c.risks[i] = risk
		c.leaving[at] += risk
		if linalg.AddScaled(c.leaving[at+1:], risk, row); exit.Event {
			c.events[exit.Slot] += c.Weights[i]
			c.failing[at] += risk
			linalg.AddScaled(c.failing[at+1:], risk, row)
		}
	}
}

// differentiate works out the score and the information at Beta. With emphasis, each slot's part is weighted.
func (c *Cox) differentiate(emphasis []float64) {
	c.tally()
	clear(c.score)
	clear(c.information)
	p, weight := len(c.Beta), 1.0
	for stratum, end := range c.grid.Starts[1:] {
		clear(c.running)
		for slot := end - 1; slot > c.grid.Starts[stratum]; slot-- {
			if linalg.AddScaled(c.running, 1, c.leaving[slot*(p+1):][:p+1]); emphasis != nil {
				weight = emphasis[slot]
			}
			c.addEvents(slot, weight)
		}
		floats.CumSum(c.cumulative[c.grid.Starts[stratum]:end], c.cumulative[c.grid.Starts[stratum]:end])
	}
	for i, exit := range c.Exits {
		expected, observed, row := c.cumulative[exit.Slot], 0.0, c.rows[i*p:][:p]
		if exit.Event {
			if expected, observed = expected-c.spared[exit.Slot], c.Weights[i]; emphasis != nil {
				observed *= emphasis[exit.Slot]
			}
		}
		expected *= c.risks[i]
		linalg.AddScaled(c.score, observed-expected, row)
		c.gram.Add(c.information, p, expected, i)
	}
	c.gram.Finish(c.information, p)
}

func (c *Cox) addEvents(slot int, weight float64) {
	p, events := len(c.Beta), c.events[slot]
	failing, turns := c.failing[slot*(p+1):], events
	if !c.efron {
		turns, weight = min(events, 1), weight*events
	}
	c.cumulative[slot], c.spared[slot] = 0, 0
	for turn := 0.0; turn < turns; turn++ {
		gone := turn / events
		inverse := 1 / (c.running[0] - gone*failing[0])
		c.cumulative[slot] += weight * inverse
		c.spared[slot] += weight * gone * inverse
		for j := range c.mean {
			c.mean[j] = (c.running[j+1] - gone*failing[j+1]) * inverse
		}
		linalg.AddOuter(c.information, p, -weight, c.mean)
	}
}

// Fit is Newton's method from Beta, until a step's squared length in standard errors is below tolerance. It
// reports whether it got there. A coefficient that the data leave open stays where it is, and one whose
// likelihood is monotone goes far enough to be as good as infinite; both are left with a huge variance.
func (c *Cox) Fit(tolerance float64) bool {
	const iterations, longest = 100, 1.5
	p := len(c.Beta)
	for range iterations {
		c.differentiate(nil)
		ridge := 1e-9 * floats.Sum(c.events)
		for j := range p {
			c.information[j*p+j] += ridge
		}
		if linalg.Cholesky(c.information, p) >= 0 {
			return false
		}
		linalg.Forward(c.information, p, c.score)
		gain := linalg.Dot(c.score, c.score)
		linalg.Backward(c.information, p, c.score)
		if linalg.AddScaled(c.Beta, min(1, longest/floats.Norm(c.score, math.Inf(1))), c.score); gain < tolerance {
			return true
		}
	}
	return false
}

// Variance returns a coefficient's, after Fit.
func (c *Cox) Variance(j int) float64 {
	clear(c.mean)
	c.mean[j] = 1
	linalg.Forward(c.information, len(c.mean), c.mean)
	return linalg.Dot(c.mean, c.mean)
}

// Finite reports whether the data pin a coefficient down, after Fit.
func (c *Cox) Finite(j int) bool { return c.Variance(j) < 100 }

// Breslow fills in the cumulative hazard at each slot of a subject whose row is 0.
func (c *Cox) Breslow(into []float64) {
	c.tally()
	for stratum, end := range c.grid.Starts[1:] {
		start, atRisk := c.grid.Starts[stratum], 0.0
		for slot := end - 1; slot >= start; slot-- {
			if atRisk, into[slot] = atRisk+c.leaving[slot*(len(c.Beta)+1)], 0; c.events[slot] > 0 {
				into[slot] = c.events[slot] / atRisk
			}
		}
		floats.CumSum(into[start:end], into[start:end])
	}
}

// Drift returns, for each coefficient, the score test of Grambsch and Therneau (1994) that it does not
// change with a function of time, as a χ² with one degree of freedom. It uses the fit up.
func (c *Cox) Drift(ofTime []float64) []float64 {
	p, factor, squares := len(c.Beta), slices.Clone(c.information), slices.Clone(ofTime)
	floats.Mul(squares, ofTime)
	c.differentiate(squares)
	second := slices.Clone(c.information)
	c.differentiate(ofTime)
	linalg.Mirror(c.information, p)
	tests := make([]float64, p)
	for j := range tests {
		row := c.information[j*p:][:p]
		linalg.Forward(factor, p, row)
		if tests[j] = math.NaN(); second[j*p+j]-linalg.Dot(row, row) > 1e-7*second[j*p+j] {
			tests[j] = c.score[j] * c.score[j] / (second[j*p+j] - linalg.Dot(row, row))
		}
	}
	return tests
}

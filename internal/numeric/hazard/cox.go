package hazard

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/numeric/vector"
)

// Cox is the model on fixed rows, which can be refitted as Exits and Weights change.
type Cox struct {
	Beta    []float64
	Exits   []Exit
	Weights []float64 // how often each subject counts

	grid *Grid
	// design starts with a column of 1, which the likelihood does not see; theta is 0 and then Beta.
	design *linalg.Design
	theta  []float64
	efron  bool

	// A subject's cell is twice its slot, and 1 more if it has the event.
	cells                           []int32
	failing, risks, expected, byRow []float64
	byCell, events                  []float64
	turns                           []turns // by slot
	solver
}

// turns holds sums over the events of a slot. With Efron's method each has its turn, when a share g of their risk
// is gone and s is left at risk.
type turns struct{ ss, gss, ggss float64 } // of 1/s², g/s² and g²/s²

// NewCox prepares a model whose design is a column of 1, then covariates that are about centred and scaled.
func NewCox(grid *Grid, design *linalg.Design, exits []Exit, efron bool) *Cox {
	slots := len(grid.Times)
	byRow := stats.Matrix(4, design.Rows)
	theta := make([]float64, design.Width)
	return &Cox{
		Beta:     theta[1:],
		Exits:    slices.Clone(exits),
		Weights:  slices.Repeat([]float64{1}, design.Rows),
		grid:     grid,
		design:   design,
		theta:    theta,
		efron:    efron,
		cells:    make([]int32, design.Rows),
		failing:  byRow[0],
		risks:    byRow[1],
		expected: byRow[2],
		byRow:    byRow[3],
		byCell:   make([]float64, 2*slots),
		events:   make([]float64, slots),
		turns:    make([]turns, slots),
		solver:   newSolver(design),
	}
}

// count takes in Exits and Weights.
func (c *Cox) count() {
	cells := c.cells[:len(c.Exits)]
	failing := c.failing[:len(c.Exits)]
	weights := c.Weights[:len(c.Exits)]
	events := c.events
	clear(events)
	for i, exit := range c.Exits {
		event := stats.Indicator(exit.Event)
		cells[i] = 2*exit.Slot + int32(event)
		failing[i] = weights[i] * float64(event)
		events[exit.Slot] += failing[i]
	}
	c.ridge = 1e-9 * floats.Sum(events)
}

// sumAtRisk leaves in each slot's cells the sums of risk·x over those at risk, and over those with the event.
func (c *Cox) sumAtRisk(x []float64) {
	sums := c.byCell
	risks := c.risks[:len(c.cells)]
	x = x[:len(c.cells)]
	clear(sums)
	for i, cell := range c.cells {
		sums[cell] += risks[i] * x[i]
	}
	for stratum, end := range c.grid.Starts[1:] {
		running := 0.0
		for at := 2*end - 2; at >= 2*c.grid.Starts[stratum]; at -= 2 {
			running += sums[at] + sums[at+1]
			sums[at] = running
		}
	}
}

// spread takes from each slot's cells a step of some cumulative sum, and the part of it that those with the event are
// spared. It gives each subject its risk times the sum that it has reached.
func (c *Cox) spread(into []float64) {
	sums := c.byCell
	risks := c.risks[:len(c.cells)]
	into = into[:len(c.cells)]
	for stratum, end := range c.grid.Starts[1:] {
		running := 0.0
		for at := 2 * c.grid.Starts[stratum]; at < 2*end; at += 2 {
			running += sums[at]
			sums[at], sums[at+1] = running, running-sums[at+1]
		}
	}
	for i, cell := range c.cells {
		into[i] = risks[i] * sums[cell]
	}
}

func (c *Cox) sumRisks() {
	c.design.Apply(c.risks, c.theta)
	vector.Exp(c.risks, 300)
	vector.Mul(c.risks, c.Weights)
	c.sumAtRisk(c.design.Column(0))
}

// differentiate works out the score at Beta, and what curve needs. With emphasis, each slot's part is weighted.
func (c *Cox) differentiate(score, emphasis []float64) {
	c.sumRisks()
	for slot, events := range c.events {
		var s, gs, ss, gss, ggss float64
		weight, count := 1.0, events
		if emphasis != nil {
			weight = emphasis[slot]
		}
		if !c.efron {
			weight = weight * events
			count = min(events, 1)
		}
		for turn := 0.0; turn < count; turn++ {
			gone := turn / events
			inverse := 1 / (c.byCell[2*slot] - gone*c.byCell[2*slot+1])
			once := weight * inverse
			twice := weight * inverse * inverse
			s = s + once
			gs = gs + gone*once
			ss = ss + twice
			gss = gss + gone*twice
			ggss = ggss + gone*gone*twice
		}
		c.turns[slot] = turns{ss, gss, ggss}
		c.byCell[2*slot] = s
		c.byCell[2*slot+1] = gs
	}
	c.spread(c.expected)
	floats.SubTo(c.byRow, c.failing, c.expected)
	for i := 0; emphasis != nil && i < len(c.Exits); i++ {
		c.byRow[i] += c.failing[i] * (emphasis[c.Exits[i].Slot] - 1)
	}
	c.design.Project(score, c.byRow)
}

// curve sets into to the information times v, given x = Xv.
func (c *Cox) curve(into, x []float64) {
	c.sumAtRisk(x)
	for slot := range c.turns {
		t := &c.turns[slot]
		sums := c.byCell[2*slot:][:2]
		sums[0], sums[1] = sums[0]*t.ss-sums[1]*t.gss, sums[0]*t.gss-sums[1]*t.ggss
	}
	c.spread(c.byRow)
	byRow := c.byRow[:len(c.expected)]
	x = x[:len(c.expected)]
	for i, expected := range c.expected {
		byRow[i] = expected*x[i] - byRow[i]
	}
	c.design.Project(into, c.byRow)
}

// Fit is Newton's method from Beta, until a step's squared length in standard errors is below tolerance. It
// reports whether it got there. A coefficient that the data leave open stays where it is, and one whose
// likelihood is monotone goes far enough to be as good as infinite; both are left with a huge variance.
func (c *Cox) Fit(tolerance float64) bool {
	const iterations = 100
	c.count()
	for iteration := range iterations {
		c.differentiate(c.step, nil)
		// The last fit's information is near enough for a first step.
		fresh := iteration > 0 || !c.factored || c.design.HasFactor()
		if fresh && !c.factor() {
			return false
		}
		gain := c.solve(c.step)
		linalg.AddScaled(c.theta, c.design.Damp(c.step, c.byRow), c.step)
		if fresh && gain < tolerance {
			return true
		}
	}
	return false
}

// Variance returns a coefficient's, after Fit.
func (c *Cox) Variance(j int) float64 {
	clear(c.step)
	c.step[1+j] = 1
	return c.solve(c.step)
}

// Finite reports whether the data pin a coefficient down, after Fit.
func (c *Cox) Finite(j int) bool { return c.Variance(j) < 100 }

// Breslow fills in the cumulative hazard at each slot of a subject whose covariates are 0, after Fit.
func (c *Cox) Breslow(into []float64) {
	c.sumRisks()
	for slot, events := range c.events {
		into[slot] = 0
		if events > 0 {
			into[slot] = events / c.byCell[2*slot]
		}
	}
	for stratum, end := range c.grid.Starts[1:] {
		floats.CumSum(into[c.grid.Starts[stratum]:end], into[c.grid.Starts[stratum]:end])
	}
}

// Drift returns, after Fit, the score test of Grambsch and Therneau (1994) that a coefficient does not
// change with a function of time, as a χ² with one degree of freedom.
func (c *Cox) Drift(j int, ofTime []float64) float64 {
	column := c.design.Column(1 + j)
	row := make([]float64, c.design.Width)
	c.differentiate(c.step, floats.MulTo(make([]float64, len(ofTime)), ofTime, ofTime))
	c.curve(row, column)
	whole := row[1+j]
	c.differentiate(c.step, ofTime)
	score := c.step[1+j]
	c.curve(row, column)
	c.differentiate(c.step, nil)
	if left := whole - c.solve(row); left > 1e-7*whole {
		return score * score / left
	}
	return math.NaN()
}

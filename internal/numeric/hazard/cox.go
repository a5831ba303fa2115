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
//
// A subject's risk is r = weight·exp(x'β). At a slot with d events, let S be the sum of r over those at risk, and
// E its sum over those with the event. The log partial likelihood is
//
//	Σ over events of x'β − Σ over slots Σₖ log(S − gₖE),  k = 0, …, d − 1,
//
// where gₖ = k/d by Efron's method for ties, and 0 by Breslow's.
type Cox struct {
	Beta    []float64
	Exits   []Exit
	Weights []float64 // how often each subject counts
	// Recurrences holds the slots of each subject's events, in a model from NewRecurrent.
	Recurrences [][]int32

	grid *Grid
	// design starts with a column of 1, which the likelihood does not see; theta is 0 and then Beta.
	design *linalg.Design
	theta  []float64
	efron  bool

	// A subject's cell is twice its slot, and 1 more if it has the event.
	cells []int32

	// By subject.
	failing  []float64 // its weight if it has the event, or else 0
	risks    []float64
	expected []float64 // its risk times the cumulative baseline hazard at its exit
	byRow    []float64 // working space

	byCell []float64 // working space
	events []float64 // by slot
	ties   []tieSums // by slot
	solver
}

// tieSums holds sums over the events of a slot, where s = S − gE is the risk that is left at each.
type tieSums struct {
	s    float64 // Σ 1/s
	gs   float64 // Σ g/s
	ss   float64 // Σ 1/s²
	gss  float64 // Σ g/s²
	ggss float64 // Σ g²/s²
}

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
		ties:     make([]tieSums, slots),
		solver:   newSolver(design),
	}
}

// count takes in Exits and Weights.
func (c *Cox) count() {
	if c.Recurrences != nil {
		c.countRecurrences()
		return
	}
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
		for cell := 2*end - 2; cell >= 2*c.grid.Starts[stratum]; cell -= 2 {
			running += sums[cell] + sums[cell+1]
			sums[cell] = running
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
		for cell := 2 * c.grid.Starts[stratum]; cell < 2*end; cell += 2 {
			running += sums[cell]
			sums[cell] = running
			sums[cell+1] = running - sums[cell+1]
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

// differentiate works out the score at Beta, and what applyInformation needs. With emphasis, each slot's part is
// weighted. The score is X'(failing − expected), the sum of x times the martingale residual.
func (c *Cox) differentiate(score, emphasis []float64) {
	c.sumRisks()
	c.sumOverEvents(emphasis)
	c.spread(c.expected)
	floats.SubTo(c.byRow, c.failing, c.expected)
	if emphasis != nil {
		for i, exit := range c.Exits {
			c.byRow[i] += c.failing[i] * (emphasis[exit.Slot] - 1)
		}
	}
	c.design.Project(score, c.byRow)
}

// sumOverEvents replaces S and E in each slot's cells with the step of the baseline hazard, Σ 1/s, and the part of
// it that those with the event are spared, Σ g/s. It also sets the slot's tieSums.
func (c *Cox) sumOverEvents(emphasis []float64) {
	for slot, events := range c.events {
		weight := 1.0
		if emphasis != nil {
			weight = emphasis[slot]
		}
		terms := events
		if !c.efron { // Breslow's terms are all the same
			weight *= events
			terms = min(events, 1)
		}
		var hazard, spared, ss, gss, ggss float64
		for k := 0.0; k < terms; k++ {
			g := k / events
			inverse := 1 / (c.byCell[2*slot] - g*c.byCell[2*slot+1])
			once := weight * inverse
			twice := weight * inverse * inverse
			hazard += once
			spared += g * once
			ss += twice
			gss += g * twice
			ggss += g * g * twice
		}
		c.ties[slot] = tieSums{s: hazard, gs: spared, ss: ss, gss: gss, ggss: ggss}
		c.byCell[2*slot] = hazard
		c.byCell[2*slot+1] = spared
	}
}

// applyInformation sets into to the information times v, given x = Xv. The information is
//
//	X'·diag(expected)·X − Σ over slots Σₖ mₖmₖ',
//
// where mₖ is the mean of X's rows, weighted by the risk that is left at the k-th event.
func (c *Cox) applyInformation(into, x []float64) {
	c.sumAtRisk(x)
	for slot := range c.ties {
		t := &c.ties[slot]
		sums := c.byCell[2*slot:][:2]
		atRisk := sums[0]
		withEvent := sums[1]
		sums[0] = atRisk*t.ss - withEvent*t.gss
		sums[1] = atRisk*t.gss - withEvent*t.ggss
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
// It is the sum of d/S over the slots of the stratum so far.
func (c *Cox) Breslow(into []float64) {
	c.sumRisks()
	for slot, events := range c.events {
		into[slot] = 0
		if events > 0 {
			into[slot] = events / c.byCell[2*slot]
		}
	}
	for stratum, end := range c.grid.Starts[1:] {
		hazards := into[c.grid.Starts[stratum]:end]
		floats.CumSum(hazards, hazards)
	}
}

// Drift returns, after Fit, the score test of Grambsch and Therneau (1994) that a coefficient does not
// change with a function of time, as a χ² with one degree of freedom. For the coefficient γ of xⱼ times that
// function, at γ = 0, it is
//
//	U(γ)² / (I(γ, γ) − I(γ, β)·I(β, β)⁻¹·I(β, γ)).
func (c *Cox) Drift(j int, ofTime []float64) float64 {
	column := c.design.Column(1 + j)
	row := make([]float64, c.design.Width)
	squared := floats.MulTo(make([]float64, len(ofTime)), ofTime, ofTime)
	c.differentiate(c.step, squared)
	c.applyInformation(row, column)
	information := row[1+j]
	c.differentiate(c.step, ofTime)
	score := c.step[1+j]
	c.applyInformation(row, column)
	c.differentiate(c.step, nil)
	variance := information - c.solve(row)
	if variance > 1e-7*information {
		return score * score / variance
	}
	return math.NaN()
}

package hazard

import (
	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
)

// solver holds what divides by the information. Its vectors have a first entry that stands for nothing, as theta does.
//
// With few coefficients, the information is factored. With a factor of many levels it is never formed: conjugate
// gradients need only its products, and take few turns when guided by that of a Poisson regression.
type solver struct {
	step     []float64
	ridge    float64
	factored bool

	information []float64

	guide                                *linalg.Equations
	residual, guided, direction, product []float64
	along                                []float64 // by row
}

func newSolver(design *linalg.Design) solver {
	room := stats.Matrix(5, design.Width)
	if !design.HasFactor() {
		return solver{step: room[0], information: make([]float64, design.Width*design.Width)}
	}
	return solver{
		step:      room[0],
		guide:     design.NewEquations(),
		residual:  room[1],
		guided:    room[2],
		direction: room[3],
		product:   room[4],
		along:     make([]float64, design.Rows),
	}
}

// factor prepares solve, after differentiate.
func (c *Cox) factor() bool {
	if c.guide != nil {
		for i, expected := range c.expected {
			c.byRow[i] = expected + 1e-9
		}
		return c.guide.Factor(c.byRow)
	}
	n := c.design.Width
	c.information[0] = 1
	for j := 1; j < n; j++ {
		c.applyInformation(c.information[j*n:], c.design.Column(j))
		c.information[j*n] = 0
		c.information[j*n+j] += c.ridge
	}
	c.factored = linalg.Cholesky(c.information, n) < 0
	return c.factored
}

// solve overwrites b with I⁻¹b, and returns b'I⁻¹b.
func (c *Cox) solve(b []float64) float64 {
	b[0] = 0
	if c.guide != nil {
		return c.descend(b)
	}
	linalg.Forward(c.information, len(b), b)
	length := linalg.Dot(b, b)
	linalg.Backward(c.information, len(b), b)
	return length
}

// descend is solve by preconditioned conjugate gradients. With M as the guide and r as the residual, it stops
// when r'M⁻¹r is negligible beside b'I⁻¹b so far.
func (c *Cox) descend(b []float64) (length float64) {
	copy(c.residual, b)
	clear(b)
	clear(c.direction)
	previous := 1.0
	for range 2 * len(b) {
		copy(c.guided, c.residual)
		remaining := c.guide.Solve(c.guided)
		if !(remaining > 1e-12*length) {
			break
		}
		c.guided[0] = 0
		floats.AddScaledTo(c.direction, c.guided, remaining/previous, c.direction)
		c.design.Apply(c.along, c.direction)
		c.applyInformation(c.product, c.along)
		c.product[0] = 0
		linalg.AddScaled(c.product, c.ridge, c.direction)
		size := remaining / linalg.Dot(c.direction, c.product)
		linalg.AddScaled(b, size, c.direction)
		linalg.AddScaled(c.residual, -size, c.product)
		length += size * remaining
		previous = remaining
	}
	return length
}

package linalg

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/numeric/vector"
)

// Equations are the normal equations X'WX of a Design. They are factored as if its factor's low values were
// 0, which makes them an Arrow; the constant columns take up the difference.
type Equations struct {
	*Design
	arrow          *Arrow
	weighted, work []float64
}

// NewEquations makes room for one fit at a time.
func (d *Design) NewEquations() *Equations {
	return &Equations{
		Design:   d,
		arrow:    NewArrow(len(d.dense), len(d.low)),
		weighted: make([]float64, d.Rows),
		work:     make([]float64, d.Width),
	}
}

// Factor takes the weights, and reports whether the equations can be solved.
func (e *Equations) Factor(weights []float64) bool {
	// When the first level's weights vanish on the way to a limit, the others all but add up to the constant.
	const ridge = 4 * collinear
	a := e.arrow
	clear(a.Cells)
	for j, column := range e.dense {
		vector.MulTo(e.weighted, weights, column)
		for k, other := range e.dense[:j+1] {
			a.Corner[j*a.N+k] = vector.Dot(e.weighted, other)
		}
		if j < e.constant {
			a.Corner[j*a.N+j] *= 1 + ridge
		}
		for i, l := range e.level {
			a.Border[int(l)*a.N+j] += e.raise[i] * e.weighted[i]
		}
	}
	for i, l := range e.level {
		a.Diagonal[l] += weights[i] * e.raise[i] * e.raise[i]
	}
	return a.Factor()
}

// Share returns factored equations for another goroutine to use.
func (e *Equations) Share() *Equations {
	return &Equations{Design: e.Design, arrow: e.arrow, work: make([]float64, e.Width)}
}

// forward leaves L⁻¹b in work.
func (e *Equations) forward(b []float64) {
	for j := range e.dense {
		e.work[j] = b[e.place(j)]
	}
	floats.AddScaledTo(e.work[len(e.dense):], e.factorOf(b), -floats.Sum(b[:e.constant]), e.low)
	e.arrow.Forward(e.work)
}

// backward sets b to L'⁻¹·work.
func (e *Equations) backward(b []float64) {
	e.arrow.Backward(e.work)
	for j := range e.dense {
		b[e.place(j)] = e.work[j]
	}
	copy(e.factorOf(b), e.work[len(e.dense):])
	floats.AddConst(-Dot(e.low, e.factorOf(b)), b[:e.constant])
}

// Variance returns b'(X'WX)⁻¹b.
func (e *Equations) Variance(b []float64) float64 {
	e.forward(b)
	return Dot(e.work, e.work)
}

// Solve overwrites b with (X'WX)⁻¹b, and returns its Variance.
func (e *Equations) Solve(b []float64) float64 {
	variance := e.Variance(b)
	e.backward(b)
	return variance
}

// Deviate draws from N(0, (X'WX)⁻¹).
func (e *Equations) Deviate(into []float64, source Normal) {
	for j := range e.work {
		e.work[j] = source.NormFloat64()
	}
	e.backward(into)
}

// RowVariance returns the Variance of one of X's rows.
func (e *Equations) RowVariance(i int) float64 {
	row := e.work[:len(e.dense)]
	atLevel := 0.0
	for j, column := range e.dense {
		row[j] = column[i]
	}
	if e.HasFactor() {
		atLevel = e.raise[i] / e.arrow.Diagonal[e.level[i]]
		AddScaled(row, -atLevel, e.arrow.Beside(int(e.level[i])))
	}
	Forward(e.arrow.Corner, len(row), row)
	return atLevel*atLevel + Dot(row, row)
}

// Sandwich returns the robust variance of c'β, where a row x adds x·residual to the score:
// Σ (c'(X'WX)⁻¹x·residual)².
func (e *Equations) Sandwich(contrast, residuals []float64) float64 {
	solved := slices.Clone(contrast)
	e.Solve(solved)
	e.Apply(e.weighted, solved)
	vector.Mul(e.weighted, residuals)
	return vector.Dot(e.weighted, e.weighted)
}

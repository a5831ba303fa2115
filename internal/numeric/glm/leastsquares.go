package glm

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
)

// LeastSquares is a linear regression on fixed rows, which can be refitted to one outcome after another.
type LeastSquares struct {
	Beta []float64
	DF   float64 // of the residuals

	equations       *linalg.Equations
	residuals, step []float64
	meanSquare      float64
}

// NewLeastSquares prepares a regression, and reports whether its design has full rank and leaves a residual.
func NewLeastSquares(design *linalg.Design) (*LeastSquares, bool) {
	l := &LeastSquares{
		Beta:      make([]float64, design.Width),
		DF:        float64(design.Rows - design.Width),
		equations: design.NewEquations(),
		step:      make([]float64, design.Width),
		residuals: make([]float64, design.Rows),
	}
	return l, l.equations.Factor(slices.Repeat([]float64{1}, design.Rows)) && l.DF > 0
}

// Fit sets β = (X'X)⁻¹X'y. A second pass, over the residuals, takes out the slight ridge that the equations have.
// Residuals that are no more than rounding become 0.
func (l *LeastSquares) Fit(y []float64) {
	const rounding = 1e-13
	clear(l.Beta)
	copy(l.residuals, y)
	for range 2 {
		l.equations.Project(l.step, l.residuals)
		l.equations.Solve(l.step)
		floats.Add(l.Beta, l.step)
		l.equations.Apply(l.residuals, l.Beta)
		floats.SubTo(l.residuals, y, l.residuals)
	}
	if floats.Dot(l.residuals, l.residuals) < rounding*floats.Dot(y, y) {
		clear(l.residuals)
	}
	l.meanSquare = floats.Dot(l.residuals, l.residuals) / l.DF
}

// Variance returns that of c'β: s²·c'(X'X)⁻¹c.
func (l *LeastSquares) Variance(contrast []float64) float64 {
	return l.meanSquare * l.equations.Variance(contrast)
}

// RobustVariance returns White's (1980) sandwich for c'β, without a small-sample correction.
func (l *LeastSquares) RobustVariance(contrast []float64) float64 {
	return l.equations.Sandwich(contrast, l.residuals)
}

// Without returns β as it is without one row: β − (X'X)⁻¹x·e/(1 − h), where e is its residual and h its leverage.
// A row whose leverage is 1 has a coefficient to itself, and bears on no other.
func (l *LeastSquares) Without(row int) []float64 {
	const alone = 1e-8
	unit := make([]float64, len(l.residuals))
	unit[row] = 1
	x := make([]float64, len(l.Beta))
	l.equations.Project(x, unit)
	leverage := l.equations.Solve(x)
	beta := slices.Clone(l.Beta)
	if 1-leverage > alone {
		linalg.AddScaled(beta, -l.residuals[row]/(1-leverage), x)
	}
	return beta
}

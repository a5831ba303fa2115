// Package glm fits the logistic and negative binomial regressions that are repeated in every imputed dataset.
package glm

import (
	"math"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/numeric/vector"
)

// Logistic is a logistic regression on fixed rows, which can be refitted to one outcome after another.
type Logistic struct {
	Beta []float64
	// Extreme says that some fitted probability is all but 0 or 1, so that Beta is on its way to a limit.
	Extreme bool
	// Equations is the information, after Fit.
	*linalg.Equations

	risks, weights, residuals, step []float64
}

// NewLogistic prepares a regression on a design of full rank.
func NewLogistic(design *linalg.Design) *Logistic {
	byRow := stats.Matrix(3, design.Rows)
	return &Logistic{
		Beta: make([]float64, design.Width), Equations: design.NewEquations(),
		risks: byRow[0], weights: byRow[1], residuals: byRow[2], step: make([]float64, design.Width),
	}
}

// Fit is Newton's method from the last estimate, and reports whether it converged. With firth, the
// likelihood has the penalty of Firth (1993), which keeps every coefficient finite.
func (l *Logistic) Fit(y []float64, firth bool) bool {
	const iterations, extreme, longest = 200, 1e-6, 25
	if l.Extreme || firth {
		clear(l.Beta)
	}
	for range iterations {
		l.Apply(l.risks, l.Beta)
		vector.Exp(l.risks, 300)
		l.Extreme = false
		for i, odds := range l.risks {
			p := odds / (1 + odds)
			l.Extreme = l.Extreme || odds < extreme || odds > 1/extreme
			// The floor keeps the information positive definite on the way to a limit.
			l.risks[i] = p
			l.weights[i] = max(p*(1-p), 1e-9)
			l.residuals[i] = y[i] - p
		}
		if !l.Factor(l.weights) {
			break
		}
		for i := 0; firth && i < len(y); i++ {
			l.residuals[i] += l.risks[i] * (1 - l.risks[i]) * l.RowVariance(i) * (0.5 - l.risks[i])
		}
		l.Project(l.step, l.residuals)
		gain := l.Solve(l.step)
		size := min(1, math.Sqrt(longest/gain))
		if firth {
			size /= 2 // the penalty's own curvature is left out of the step
		}
		linalg.AddScaled(l.Beta, size, l.step)
		if gain < 1e-10 || l.Extreme && gain < 1e-7 {
			return true
		}
	}
	l.Extreme = true
	return false
}

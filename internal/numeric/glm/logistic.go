// Package glm fits the logistic and negative binomial regressions that are repeated in every imputed dataset.
package glm

import (
	"math"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
)

// Logistic is a logistic regression on fixed rows, which can be refitted to one outcome after another.
type Logistic struct {
	Beta []float64
	// Extreme says that some fitted probability is all but 0 or 1, so that Beta is on its way to a limit.
	Extreme bool

	rows             [][]float64
	gram             *linalg.Gram
	factor, step, at []float64
}

// NewLogistic prepares a regression on rows of full rank.
func NewLogistic(rows [][]float64) *Logistic {
	n := len(rows[0])
	return &Logistic{Beta: make([]float64, n), rows: rows, gram: linalg.NewGram(rows), factor: make([]float64, n*n), step: make([]float64, n), at: make([]float64, n)}
}

// Fit is Newton's method from the last estimate, and reports whether it converged. With firth, the
// likelihood has the penalty of Firth (1993), which keeps every coefficient finite.
func (l *Logistic) Fit(y []float64, firth bool) bool {
	const iterations, extreme, longest = 200, 14, 25
	if l.Extreme || firth {
		clear(l.Beta)
	}
	n := len(l.Beta)
	for range iterations {
		clear(l.factor)
		clear(l.step)
		l.Extreme = false
		for i, row := range l.rows {
			eta := linalg.Dot(row, l.Beta)
			p := stats.Logistic(eta)
			l.Extreme = l.Extreme || math.Abs(eta) > extreme
			// The floor keeps the information positive definite on the way to a limit.
			l.gram.Add(l.factor, n, max(p*(1-p), 1e-9), i)
			linalg.AddScaled(l.step, y[i]-p, row)
		}
		if l.gram.Finish(l.factor, n); linalg.Cholesky(l.factor, n) >= 0 {
			break
		}
		for i := 0; firth && i < len(l.rows); i++ {
			p := stats.Logistic(linalg.Dot(l.rows[i], l.Beta))
			linalg.AddScaled(l.step, p*(1-p)*l.Variance(l.rows[i])*(0.5-p), l.rows[i])
		}
		linalg.Forward(l.factor, n, l.step)
		gain := linalg.Dot(l.step, l.step)
		linalg.Backward(l.factor, n, l.step)
		size := min(1, math.Sqrt(longest/gain))
		if firth {
			size /= 2 // the penalty's own curvature is left out of the step
		}
		if linalg.AddScaled(l.Beta, size, l.step); gain < 1e-10 || l.Extreme && gain < 1e-7 {
			return true
		}
	}
	l.Extreme = true
	return false
}

// Variance returns that of a combination of the coefficients.
func (l *Logistic) Variance(weights []float64) float64 {
	copy(l.at, weights)
	linalg.Forward(l.factor, len(l.at), l.at)
	return linalg.Dot(l.at, l.at)
}

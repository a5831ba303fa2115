// Package glm fits the linear, logistic and negative binomial regressions that are repeated in every imputed dataset.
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
		Beta:      make([]float64, design.Width),
		Equations: design.NewEquations(),
		risks:     byRow[0],
		weights:   byRow[1],
		residuals: byRow[2],
		step:      make([]float64, design.Width),
	}
}

// Fit is Newton's method from the last estimate, and reports whether it converged. With firth, the
// likelihood has the penalty of Firth (1993), which keeps every coefficient finite. A step is
//
//	(X'WX)⁻¹X'(y − p),  W = diag(p(1 − p)).
func (l *Logistic) Fit(y []float64, firth bool) bool {
	const (
		iterations = 200
		longest    = 25 // the squared length of a step, in standard errors
	)
	if l.Extreme || firth {
		clear(l.Beta)
	}
	for range iterations {
		l.predict(y)
		if !l.Factor(l.weights) {
			break
		}
		if firth {
			l.addFirthScore()
		}
		l.Project(l.step, l.residuals)
		gain := l.Solve(l.step)
		size := min(1, math.Sqrt(longest/gain))
		if firth {
			size /= 2 // the penalty's own curvature is left out of the step
		}
		linalg.AddScaled(l.Beta, size, l.step)
		if gain < 1e-10 || (l.Extreme && gain < 1e-7) {
			return true
		}
	}
	l.Extreme = true
	return false
}

// ScoreTest fits the regression with c'β held at 0, and returns Rao's statistic for that as a signed normal score:
// c'I⁻¹U / √(c'I⁻¹c). It starts from its last estimate, and reports whether it converged.
func (l *Logistic) ScoreTest(y, contrast []float64) (z float64, converged bool) {
	const (
		iterations = 200
		longest    = 25 // the squared length of a step, in standard errors
	)
	if l.Extreme {
		clear(l.Beta)
	}
	along := make([]float64, len(contrast)) // I⁻¹c
	for range iterations {
		l.predict(y)
		if !l.Factor(l.weights) {
			break
		}
		l.Project(l.step, l.residuals)
		gain := l.Solve(l.step)
		copy(along, contrast)
		variance := l.Solve(along)
		moved := linalg.Dot(contrast, l.step)
		z = moved / math.Sqrt(variance)
		gain -= z * z
		if gain < 1e-10 || (l.Extreme && gain < 1e-7) {
			return z, true
		}
		// Newton's step, less the part of it that would move the contrast.
		linalg.AddScaled(l.step, -moved/variance, along)
		linalg.AddScaled(l.Beta, min(1, math.Sqrt(longest/gain)), l.step)
	}
	l.Extreme = true
	return 0, false
}

// predict sets each row's risk, weight and residual at Beta, and Extreme.
func (l *Logistic) predict(y []float64) {
	const extreme = 1e-6
	l.Apply(l.risks, l.Beta)
	vector.Exp(l.risks, 300)
	l.Extreme = false
	for i, odds := range l.risks {
		p := odds / (1 + odds)
		l.Extreme = l.Extreme || odds < extreme || odds > 1/extreme
		l.risks[i] = p
		// The floor keeps the information positive definite on the way to a limit.
		l.weights[i] = max(p*(1-p), 1e-9)
		l.residuals[i] = y[i] - p
	}
}

// addFirthScore adds h(1/2 − p) to each residual, where h = p(1 − p)·x'(X'WX)⁻¹x is the row's leverage (Firth 1993).
func (l *Logistic) addFirthScore() {
	for i, p := range l.risks {
		leverage := p * (1 - p) * l.RowVariance(i)
		l.residuals[i] += leverage * (0.5 - p)
	}
}

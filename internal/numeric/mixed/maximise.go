package mixed

import (
	"errors"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
)

// The ways in which a fit fails.
var (
	ErrUnidentified = errors.New("the data do not determine all of its parameters")
	ErrDiverged     = errors.New("it did not converge")
	ErrSingular     = errors.New("its estimate is singular")
)

// Maximise climbs from theta, by Fisher scoring and then by Newton's method (Jennrich and Schluchter 1986).
// Scoring is cheap and safe far from the maximum, but crawls or circles near it if the structure suits the data badly.
func (f *Fit) Maximise(theta []float64) error {
	const (
		scoringIterations = 25
		maxIterations     = 200
		converged         = 1e-10 // the squared length of a step, in standard errors
		near              = 1e-3  // the same; from here on, rounding can hide what a step gains
	)
	if math.IsInf(f.Evaluate(theta), 0) {
		return f.checkSingular(ErrDiverged)
	}
	for iteration := range maxIterations {
		gradient, expected := f.toParameters(f.score())
		factor := slices.Clone(expected)
		if linalg.Cholesky(factor, len(theta)) >= 0 {
			if iteration == 0 {
				return ErrUnidentified
			}
			return ErrSingular
		}
		if iteration >= scoringIterations {
			f.towardsNewton(factor, expected)
		}
		step := slices.Clone(gradient)
		linalg.Solve(factor, len(step), step)
		gain := linalg.Dot(step, gradient)
		if gain < converged {
			return f.checkSingular(nil)
		}
		if gain < near && iteration >= scoringIterations && f.leap(step) {
			continue
		}
		if !f.climb(step) && gain >= near {
			break
		}
	}
	return f.checkSingular(ErrDiverged)
}

// towardsNewton overwrites factor with that of the observed information, mixed with as little of the expected
// as makes it positive definite.
func (f *Fit) towardsNewton(factor, expected []float64) {
	observed := f.observe().information
	for _, weight := range [...]float64{0, 0.01, 0.1, 0.3, 0.6, 0.9, 1} {
		for i := range factor {
			factor[i] = (1-weight)*observed[i] + weight*expected[i]
		}
		if linalg.Cholesky(factor, len(f.Theta)) < 0 {
			return
		}
	}
}

// leap takes a whole step, unless Σ is not positive definite at its end.
func (f *Fit) leap(step []float64) bool {
	from := slices.Clone(f.Theta)
	next := slices.Clone(f.Theta)
	linalg.AddScaled(next, 1, step)
	if math.IsInf(f.Evaluate(next), 0) {
		f.Evaluate(from)
		return false
	}
	return true
}

// climb halves a step until the likelihood is no lower at its end. If that fails, the fit stays where it was.
func (f *Fit) climb(step []float64) bool {
	// The deviance's zero depends on the units, so its rounding error is judged by the number of its terms too.
	limit := f.deviance + 1e-12*(math.Abs(f.deviance)+float64(f.Observations()))
	from := slices.Clone(f.Theta)
	next := make([]float64, len(step))
	for size := 1.0; size > 1e-10; size /= 2 {
		copy(next, from)
		linalg.AddScaled(next, size, step)
		if f.Evaluate(next) <= limit {
			return true
		}
	}
	f.Evaluate(from)
	return false
}

// checkSingular returns ErrSingular if some visit is all but fixed by the earlier ones or by the terms.
// If none is, it returns otherwise.
func (f *Fit) checkSingular(otherwise error) error {
	const (
		leastShare = 1e-7  // of a visit's variance
		rounding   = 1e-13 // of its mean square
	)
	for group := range f.groups {
		sigma := f.Sigma(group)
		factor := slices.Clone(sigma)
		if linalg.Cholesky(factor, f.Visits) >= 0 {
			return ErrSingular
		}
		for k := range f.Visits {
			diagonal := k*f.Visits + k
			variance := sigma[diagonal]
			conditional := factor[diagonal] * factor[diagonal] // the variance given the earlier visits
			if conditional < leastShare*variance || variance < rounding*f.meanSquare(k) {
				return ErrSingular
			}
		}
	}
	return otherwise
}

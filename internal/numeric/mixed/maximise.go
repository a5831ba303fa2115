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
	for _, share := range [...]float64{0, 0.01, 0.1, 0.3, 0.6, 0.9, 1} {
		for i := range factor {
			factor[i] = (1-share)*observed[i] + share*expected[i]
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

// checkSingular returns ErrSingular if some visit is all but fixed by the earlier ones or by the terms, and else otherwise.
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
			at := k*f.Visits + k
			if factor[at]*factor[at] < leastShare*sigma[at] || sigma[at] < rounding*f.meanSquare(k) {
				return ErrSingular
			}
		}
	}
	return otherwise
}

// Fit returns the REML estimate of a structure. variance is a rough one of the outcome, to start from.
func (m *Model) Fit(s Structure, variance float64) (*Fit, error) {
	search := search{model: m, variance: variance, done: map[Structure]attempt{}}
	best := search.fit(s)
	return best.fit, best.err
}

// search fits structures to one model, each of them once.
type search struct {
	model    *Model
	variance float64
	done     map[Structure]attempt
}

type attempt struct {
	fit *Fit
	err error
}

// betterThan reports whether an attempt found a maximum, and a higher one than another did.
func (a attempt) betterThan(other attempt) bool {
	const same = 1e-6
	return a.err == nil && (other.err != nil || a.fit.deviance < other.fit.deviance-same)
}

// leadOver returns by how much the deviance is greater at the next highest maximum among some attempts, or 0.
func (a attempt) leadOver(others []attempt) float64 {
	const distinct = 1e-3
	lead := 0.0
	for _, other := range others {
		gap := other.fit.deviance - a.fit.deviance
		if other.err == nil && gap > distinct && (lead == 0 || gap < lead) {
			lead = gap
		}
	}
	return lead
}

// fit starts from visits that are all but independent. That path can end at a lesser maximum, or in a small
// trial at the boundary, so it starts again from the estimate of each structure that is a special case.
func (s *search) fit(structure Structure) attempt {
	if known, found := s.done[structure]; found {
		return known
	}
	first := s.model.NewFit(structure)
	best := attempt{fit: first, err: first.Maximise(first.Start(s.variance))}
	attempts := []attempt{best}
	try := func(start []float64) {
		again := s.climbFrom(structure, start)
		attempts = append(attempts, again)
		if again.betterThan(best) {
			best = again
		}
	}
	for _, start := range s.furtherStarts(best) {
		try(start)
	}
	settled := errors.Is(best.err, ErrUnidentified) || structure == Unstructured && best.err == nil
	for _, special := range specialCases[structure] {
		if settled {
			break
		}
		simpler := s.fit(special)
		if simpler.err == nil {
			try(simpler.fit.parametersOf(structure))
		}
	}
	best.fit.NextMaximum = best.leadOver(attempts)
	s.done[structure] = best
	return best
}

func (s *search) climbFrom(structure Structure, theta []float64) attempt {
	f := s.model.NewFit(structure)
	return attempt{fit: f, err: f.Maximise(theta)}
}

// furtherStarts returns those that a first attempt calls for. The first gives each visit its own variance, for
// visits on very different scales. With few values for each parameter there can be several maxima, in each of which
// the terms fit another visit closely, so each variance is then shrunk in turn.
func (s *search) furtherStarts(first attempt) [][]float64 {
	const fewValues, shrinkage = 10, 0.05
	kinds := first.fit.Kinds()
	scarce := first.fit.Observations()-first.fit.Rank() < fewValues*len(kinds)
	if errors.Is(first.err, ErrUnidentified) || first.err == nil && !scarce {
		return nil
	}
	own := s.ownVariances(first.fit.Structure)
	if own == nil {
		return nil
	}
	starts := [][]float64{own}
	for j, kind := range kinds {
		if scarce && kind == Variance {
			shrunk := slices.Clone(own)
			shrunk[j] *= shrinkage
			starts = append(starts, shrunk)
		}
	}
	return starts
}

// ownVariances returns the parameters of independent visits, each with the mean square of its least-squares
// residuals. It returns nil if the structure has one variance for all visits.
func (s *search) ownVariances(structure Structure) []float64 {
	f := s.model.NewFit(structure)
	theta := f.Start(s.variance)
	var variances []int // their places in theta, by group and then by visit
	for j, kind := range f.Kinds() {
		if kind == Variance {
			variances = append(variances, j)
		} else {
			theta[j] = 0
		}
	}
	if len(variances) != f.groups*f.Visits || math.IsInf(f.Evaluate(theta), 0) {
		return nil
	}
	squares := make([]float64, f.Visits)
	counts := make([]float64, f.Visits)
	for i, p := range f.patterns {
		for _, k := range p.visits {
			squares[k] += f.residuals[i][k*f.Visits+k]
			counts[k] += p.size
		}
	}
	for at, j := range variances {
		visit := at % f.Visits
		theta[j] = squares[visit] / counts[visit]
	}
	return theta
}

// parametersOf returns the fit's Σ in the parameters of a structure of which it is a special case.
func (f *Fit) parametersOf(general Structure) (theta []float64) {
	for group := range f.groups {
		theta = append(theta, general.parameters(f.Sigma(group), f.Visits)...)
	}
	return theta
}

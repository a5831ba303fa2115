package mixed

import (
	"errors"
	"math"
	"slices"
)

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

// fruitlessClimbs is how many may fail in a row, from the first, before the other further starts are given up.
// A climb that fails is the slowest, and a covariance by arm has dozens of starts.
const fruitlessClimbs = 3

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
		if best.err != nil && len(attempts) >= fruitlessClimbs {
			break
		}
		try(start)
	}
	settled := errors.Is(best.err, ErrUnidentified) || (structure == Unstructured && best.err == nil)
	if !settled {
		for _, special := range specialCases[structure] {
			simpler := s.fit(special)
			if simpler.err == nil {
				try(simpler.fit.parametersOf(structure))
			}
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
	const (
		fewValues = 10 // for each parameter
		shrinkage = 0.05
	)
	kinds := first.fit.Kinds()
	scarce := first.fit.Observations()-first.fit.Rank() < fewValues*len(kinds)
	if errors.Is(first.err, ErrUnidentified) || first.err == nil && !scarce {
		return nil
	}
	separate := s.ownVariances(first.fit.Structure)
	if separate == nil {
		return nil
	}
	starts := [][]float64{separate}
	for j, kind := range kinds {
		if scarce && kind == Variance {
			shrunk := slices.Clone(separate)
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
	for i, j := range variances {
		visit := i % f.Visits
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

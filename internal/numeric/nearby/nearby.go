// Package nearby maximises many likelihoods whose maxima are close together, as those of a large trial's imputed
// datasets are. It needs each dataset's score and information at just one point, the anchor, and those differ between
// datasets only in the dropouts' terms.
//
// With U and I as the score and the information at the anchor, and T[δ] as the change in I along δ, the score at a
// distance δ is
//
//	U − Iδ − T[δ]δ/2,
//
// but for terms of the third order. T is all but the same in every dataset, so it is worked out once, and
// the result is checked against some full fits.
package nearby

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
)

// Derivatives fills in one dataset's score and whole information matrix, and reports whether it could.
type Derivatives func(dataset int, score, information []float64) bool

// Likelihood is that of some datasets.
type Likelihood struct {
	Datasets int
	// At prepares for a point. Each goroutine then makes its own Derivatives.
	At func(theta []float64) (newDerivatives func() Derivatives)
	// Spans has, for each parameter, how far a unit of it can move a subject's linear predictor.
	Spans []float64
	// Weight is the information of a shift in every linear predictor. For events, that is their number.
	Weight float64
}

// Target is what an expansion has to get right, and the means to check it.
type Target struct {
	Contrasts [][]float64 // one that is short has zeros for the rest
	FullFit   FullFit
}

// sample is the number of datasets that give the anchor, T and the checks.
const sample = 16

// Expansion is a likelihood about its anchor.
type Expansion struct {
	Likelihood
	Target
	furthest       []float64 // that each contrast may be from the anchor's
	anchor         []float64
	newDerivatives func() Derivatives
	slopes         [][]float64 // of the information, in each parameter
}

// Suits reports whether an expansion is likely to be both accurate and quicker than fitting each dataset.
func Suits(design *linalg.Design, datasets int) bool {
	const fewestRows, mostColumns, fewestDatasets = 3000, 12, 100
	return design.Rows >= fewestRows && design.Width <= mostColumns && !design.HasFactor() && datasets >= fewestDatasets
}

// Expand starts from the first dataset's estimate. It returns nil if the information there is singular, or if the
// expansion misses the full fits.
func Expand(l Likelihood, first []float64, target Target) *Expansion {
	e := &Expansion{Likelihood: l, Target: target, anchor: slices.Clone(first), newDerivatives: l.At(first)}
	if !e.centre() || !e.differentiate() || !e.check() {
		return nil
	}
	return e
}

// centre moves the anchor to the mean of some datasets' estimates. The errors are odd in δ, and so then cancel.
func (e *Expansion) centre() bool {
	s := e.NewSolver()
	mean := make([]float64, len(e.anchor))
	count := min(sample, e.Datasets)
	for dataset := range count {
		if !s.step(dataset) {
			return false
		}
		linalg.AddScaled(mean, 1/float64(count), s.delta)
	}
	floats.Add(e.anchor, mean)
	e.newDerivatives = e.At(e.anchor)
	return true
}

// differentiate finds T by forward differences, as the mean over the sample.
func (e *Expansion) differentiate() bool {
	const h = 1e-5
	here := e.meanInformation(e.newDerivatives())
	for j := range e.anchor {
		moved := slices.Clone(e.anchor)
		moved[j] += h
		slope := e.meanInformation(e.At(moved)())
		if here == nil || slope == nil {
			return false
		}
		floats.Sub(slope, here)
		floats.Scale(1/h, slope)
		e.slopes = append(e.slopes, slope)
	}
	return true
}

// meanInformation returns nil if some dataset has none.
func (e *Expansion) meanInformation(derivatives Derivatives) []float64 {
	n, count := len(e.anchor), min(sample, e.Datasets)
	score, information, mean := make([]float64, n), make([]float64, n*n), make([]float64, n*n)
	for dataset := range count {
		if !derivatives(dataset, score, information) {
			return nil
		}
		linalg.AddScaled(mean, 1/float64(count), information)
	}
	return mean
}

// Anchor returns the point of the expansion, which is not to be changed.
func (e *Expansion) Anchor() []float64 { return e.anchor }

// Solver finds one dataset's estimate after another.
type Solver struct {
	*Expansion
	// Theta is the estimate, after Solve.
	Theta []float64

	derivatives                 Derivatives
	score, delta, work          []float64
	information, factor, change []float64
}

// NewSolver makes room for one goroutine.
func (e *Expansion) NewSolver() *Solver {
	n := len(e.anchor)
	return &Solver{
		Expansion:   e,
		Theta:       make([]float64, n),
		derivatives: e.newDerivatives(),
		score:       make([]float64, n),
		delta:       make([]float64, n),
		work:        make([]float64, n),
		information: make([]float64, n*n),
		factor:      make([]float64, n*n),
		change:      make([]float64, n*n),
	}
}

// step sets delta to Newton's step from the anchor, I⁻¹U.
func (s *Solver) step(dataset int) bool {
	if !s.derivatives(dataset, s.score, s.information) {
		return false
	}
	copy(s.factor, s.information)
	if linalg.Cholesky(s.factor, len(s.delta)) >= 0 {
		return false
	}
	copy(s.delta, s.score)
	s.divide(s.delta)
	return true
}

func (s *Solver) divide(b []float64) {
	linalg.Forward(s.factor, len(b), b)
	linalg.Backward(s.factor, len(b), b)
}

// findChange sets change to T[δ].
func (s *Solver) findChange() {
	clear(s.change)
	for j, slope := range s.slopes {
		linalg.AddScaled(s.change, s.delta[j], slope)
	}
}

// Solve reports whether a dataset is near enough to the anchor. If it is not, it has to be fitted in the usual way.
func (s *Solver) Solve(dataset int) bool {
	return s.step(dataset) && s.isNear() && s.refine()
}

// refine takes Newton's step on to the estimate, and factors the information there.
func (s *Solver) refine() bool {
	// δ = I⁻¹(U − T[δ]δ/2), twice over, starting with Newton's step on the right.
	n := len(s.delta)
	for range 2 {
		s.findChange()
		for j := range n {
			s.work[j] = s.score[j] - linalg.Dot(s.delta, s.change[j*n:])/2
		}
		s.divide(s.work)
		copy(s.delta, s.work)
	}
	floats.AddTo(s.Theta, s.anchor, s.delta)

	// The information at the estimate is I + T[δ].
	s.findChange()
	floats.AddTo(s.factor, s.information, s.change)
	return linalg.Cholesky(s.factor, n) < 0
}

// isNear bounds what is left out. With z as the step's length in standard errors, the linear predictors move by
// z²/Weight in mean square, and the third-order terms move the estimate by about a sixth of z times that, in standard
// errors. No single predictor may move far either, as that of a rare level could.
func (s *Solver) isNear() bool {
	const mostError, furthest = 5e-3, 1.0
	for c, contrast := range s.Contrasts {
		if math.Abs(linalg.Dot(contrast, s.delta)) > s.furthest[c] {
			return false
		}
	}
	squared := linalg.Dot(s.delta, s.score)
	reach := 0.0
	for j, span := range s.Spans {
		reach += span * math.Abs(s.delta[j])
	}
	return math.Sqrt(squared)*squared/s.Weight/6 <= mostError && reach <= furthest
}

// Variance returns that of c'θ, after Solve. A contrast that is short has zeros for the rest.
func (s *Solver) Variance(contrast []float64) float64 {
	clear(s.work)
	copy(s.work, contrast)
	linalg.Forward(s.factor, len(s.work), s.work)
	return linalg.Dot(s.work, s.work)
}

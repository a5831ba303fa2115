package nearby

import (
	"math"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
)

// FullFit fits one dataset to convergence, from a start. It returns the estimate and the variance of each contrast.
type FullFit func(dataset int, start []float64) (theta, variances []float64, sound bool)

// The most by which an expansion may miss the full fits, in a contrast's own units, which are logarithms.
// Errors that are odd in δ cancel when the datasets are pooled, and leave about what interpolation gives at the anchor.
const (
	Tolerance     = 1e-4 // of a standard error, and of the estimate at the anchor
	EachTolerance = 5e-4 // of one dataset's estimate
)

// check reports whether the expansion can be trusted for its contrasts. How large a trial is does not settle that: an
// arm with few events is far from quadratic, whatever the size of the others. So the datasets of the sample with the
// lowest and the highest value of each contrast are also fitted in full. From then on, Solve declines a dataset that
// lies more than twice as far out as those.
func (e *Expansion) check() bool {
	const alwaysNear = 0.01
	s := e.NewSolver()
	for c, contrast := range e.Contrasts {
		lowest, highest := s.extremes(contrast)
		low := s.miss(lowest.dataset, c)
		high := s.miss(highest.dataset, c)

		// The line through the two misses, at a distance of 0.
		atAnchor := low.estimate
		if width := highest.distance - lowest.distance; width > 0 {
			atAnchor += (high.estimate - low.estimate) * -lowest.distance / width
		}
		agrees := math.Abs(atAnchor) <= Tolerance && low.isSmall() && high.isSmall()
		if !agrees {
			return false
		}
		furthestChecked := max(-lowest.distance, highest.distance)
		e.furthest = append(e.furthest, max(alwaysNear, 2*furthestChecked))
	}
	return true
}

// extreme is a dataset, and how far a contrast of its estimate is from the anchor's.
type extreme struct {
	dataset  int
	distance float64
}

// extremes returns those of the sample. One that has no step is taken for both, and so fails the check.
func (s *Solver) extremes(contrast []float64) (lowest, highest extreme) {
	for dataset := range min(sample, s.Datasets) {
		if !s.step(dataset) {
			return extreme{dataset: dataset}, extreme{dataset: dataset}
		}
		here := extreme{dataset: dataset, distance: linalg.Dot(contrast, s.delta)}
		if here.distance < lowest.distance {
			lowest = here
		}
		if here.distance > highest.distance {
			highest = here
		}
	}
	return lowest, highest
}

// gap is an expansion's result less a full fit's.
type gap struct{ estimate, standardError float64 }

func (g gap) isSmall() bool {
	return math.Abs(g.estimate) <= EachTolerance && math.Abs(g.standardError) <= Tolerance
}

// miss returns the gap in one contrast. It is infinite if either has no result.
func (s *Solver) miss(dataset, c int) gap {
	none := gap{estimate: math.Inf(1), standardError: math.Inf(1)}
	if !s.step(dataset) || !s.refine() {
		return none
	}
	theta, variances, sound := s.FullFit(dataset, s.Theta)
	if !sound {
		return none
	}
	contrast := s.Contrasts[c]
	return gap{
		estimate:      linalg.Dot(contrast, s.Theta) - linalg.Dot(contrast, theta),
		standardError: math.Sqrt(s.Variance(contrast)) - math.Sqrt(variances[c]),
	}
}

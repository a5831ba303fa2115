package mixture

import (
	"math"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/sequential"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/numeric/vector"
	"github.com/lacuna/lacuna/internal/random"
)

// patternSampler fits the pattern-mixture rival of section 5.1: early dropouts, late dropouts and
// completers have their own means and share a covariance.
//
// It is itself a mixture, with a component for each dropout time whose hazards are 0 and 1. So the
// likelihood and the G-computation, which imposes ACMV, are the main model's.
type patternSampler struct {
	stream     *random.Stream
	subjects   []subject
	components []component
	lasts      []int // of each component
	class      []int
	counts     []float64
	gaps       sequential.Gaps
	// steady holds, by last visit, the cross-products of the subjects without gaps, which no sweep changes.
	steady [][]float64
}

const (
	patternGroups = 3
	// Weak priors on the standardised outcome: N(0, 2²) coefficients and a Gamma(1, 0.1) precision.
	patternPrecision = 0.25
	patternRate      = 0.1
)

func patternGroup(last, visits int) int {
	switch {
	case last == visits-1:
		return 2
	case last >= visits/2:
		return 1
	}
	return 0
}

// addPattern adds to some cross-products those of a subject's group and values.
func addPattern(products, y []float64, visits int) {
	var room [patternGroups + maxVisits]float64
	room[patternGroup(len(y)-1, visits)] = 1
	linalg.AddOuter(products, patternGroups+visits, 1, append(room[:patternGroups], y...))
}

func newPatternSampler(subjects []subject, visits int, stream *random.Stream) *patternSampler {
	s := &patternSampler{stream: stream, subjects: cloneGapped(subjects), class: make([]int, len(subjects))}
	s.steady = stats.Matrix(visits, (patternGroups+visits)*(patternGroups+visits))
	index := map[int]int{}
	for i, subject := range subjects {
		last := len(subject.y) - 1
		if _, seen := index[last]; !seen {
			c := newComponent(visits)
			for j := range c.visits {
				c.visits[j].SD = 1
			}
			for j := range c.hazards {
				c.hazards[j][0] = -maxLogit
				if j >= last {
					c.hazards[j][0] = maxLogit
				}
			}
			index[last] = len(s.components)
			s.components = append(s.components, c)
			s.lasts = append(s.lasts, last)
			s.counts = append(s.counts, 0)
		}
		s.class[i] = index[last]
		s.counts[s.class[i]]++
		if subject.gaps == nil {
			addPattern(s.steady[last], subject.y, visits)
		}
	}
	return s
}

func (s *patternSampler) current() ([]component, []int) { return s.components, s.class }

func (s *patternSampler) sweep() {
	s.updateRegressions()
	s.updateWeights()
	s.updateGaps()
}

// updateRegressions draws each visit's coefficients given its SD, and then the SD.
func (s *patternSampler) updateRegressions() {
	visits := len(s.components[0].visits)
	n := patternGroups + visits
	products := make([]float64, n*n)
	factor := make([]float64, n*n)
	beta := make([]float64, n)
	seen := 0.0
	for j := visits - 1; j >= 0; j-- {
		vector.Combine(products, 0, 1, products, 1, s.steady[j])
		for _, subject := range s.subjects {
			if len(subject.y) == j+1 {
				seen++
				if subject.gaps != nil {
					addPattern(products, subject.y, visits)
				}
			}
		}
		d := patternGroups + j
		sd := s.components[0].visits[j].SD
		for a := range d {
			for b := range a + 1 {
				factor[a*d+b] = products[a*n+b] / (sd * sd)
			}
			factor[a*d+a] += patternPrecision
			beta[a] = products[d*n+a] / (sd * sd)
		}
		linalg.Cholesky(factor, d)
		linalg.DrawNormal(factor, d, beta[:d], s.stream)
		// The precision is Gamma(1 + n/2, rate + SSE/2).
		squares := max(linalg.ResidualSquares(products, n, beta[:d]), 0)
		sd = math.Sqrt((patternRate + squares/2) / s.stream.Gamma(1+seen/2))
		for k := range s.components {
			r := &s.components[k].visits[j]
			r.Intercept = beta[patternGroup(s.lasts[k], visits)]
			r.SD = sd
			copy(r.Slopes, beta[patternGroups:])
		}
	}
}

// updateWeights draws the patterns' probabilities from Dirichlet(1 + counts).
func (s *patternSampler) updateWeights() {
	total := 0.0
	for k, count := range s.counts {
		s.components[k].weight = s.stream.Gamma(1 + count)
		total += s.components[k].weight
	}
	for k := range s.components {
		s.components[k].weight /= total
	}
}

func (s *patternSampler) updateGaps() {
	for i, subject := range s.subjects {
		if subject.gaps != nil {
			s.gaps.Condition(subject.y, subject.gaps, len(subject.y)-1, s.components[s.class[i]].regression)
			s.gaps.Draw(subject.y, s.stream)
		}
	}
}

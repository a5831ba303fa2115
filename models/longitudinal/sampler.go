package longitudinal

import (
	"context"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/linalg"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/internal/sequential"
	"github.com/lacuna/lacuna/models"
)

// sampleArms draws each arm's theta given the observed data (section 4.2).
func sampleArms(ctx context.Context, arms []*arm, sampling models.Sampling, key random.Key) ([]codec.Floats, error) {
	theta := make([]codec.Floats, len(arms))
	for i, a := range arms {
		theta[i] = make(codec.Floats, sampling.Draws*a.thetaSize)
	}
	return theta, parallel.For(ctx, len(arms)*sampling.Chains, func(ctx context.Context, job int) error {
		index, chain := job/sampling.Chains, job%sampling.Chains
		a, plan := arms[index], sampling
		if len(a.gapped) == 0 {
			plan.Warmup, plan.Thin = 0, 1 // the draws are exact and independent
		}
		s := newSampler(a, key.For(a.name).At(chain).Stream())
		plan.Run(ctx.Done(), chain, s.sweep, func(draw int) { copy(theta[index][draw*a.thetaSize:], s.theta) })
		if s.singular {
			return fault.Input("arm %s has too many gaps for its regressions to be identified; use fewer lags or covariates, or leave sparse visits out of visits", a.name)
		}
		return nil
	})
}

// sampler alternates between theta given the gaps and the gaps given theta. Values after dropout
// never enter, so without gaps each sweep is an independent draw.
type sampler struct {
	*arm
	stream   *random.Stream
	theta    []float64
	gaps     sequential.Gaps
	filled   [][]float64 // the rows of the gapped subjects
	columns  [][]int
	complete [][]float64 // by visit: cross-products of its columns over subjects without gaps
	counts   []int       // by visit: subjects still in the study
	factors  [][]float64 // by visit: the Cholesky factor of all cross-products
	running  []float64
	singular bool
}

func newSampler(a *arm, stream *random.Stream) *sampler {
	width := a.fixed + a.visits
	s := &sampler{
		arm: a, stream: stream, theta: make([]float64, a.thetaSize),
		columns: make([][]int, a.visits), complete: make([][]float64, a.visits), factors: make([][]float64, a.visits),
		counts: make([]int, a.visits), running: make([]float64, width*width),
	}
	count := 0
	for k := a.visits - 1; k > 0; k-- {
		for _, subject := range a.subjects {
			if subject.last == k {
				count++
				if subject.gaps == nil {
					linalg.AddOuter(s.running, width, 1, subject.row)
				}
			}
		}
		s.counts[k], s.columns[k] = count, a.columns(k)
		n := len(s.columns[k])
		s.complete[k], s.factors[k] = make([]float64, n*n), make([]float64, n*n)
		s.addRunning(s.complete[k], k)
	}
	// Gaps start widely scattered, so that R-hat can see a chain that sticks.
	spread := math.Sqrt(s.running[a.fixed*width+a.fixed] / float64(count))
	for _, i := range a.gapped {
		row := slices.Clone(a.subjects[i].row)
		for _, k := range a.subjects[i].gaps {
			row[a.fixed+k] = 2 * spread * stream.NormFloat64()
		}
		s.filled = append(s.filled, row)
	}
	s.factorise()
	return s
}

// addRunning adds visit k's columns of the running cross-products to target.
func (s *sampler) addRunning(target []float64, k int) {
	width, columns := s.fixed+s.visits, s.columns[k]
	for i, a := range columns {
		row := target[i*len(columns):]
		for j, b := range columns[:i+1] {
			row[j] += s.running[max(a, b)*width+min(a, b)]
		}
	}
}

func (s *sampler) factorise() {
	clear(s.running)
	next := 0
	for k := s.visits - 1; k > 0; k-- {
		for ; next < len(s.gapped) && s.subjects[s.gapped[next]].last == k; next++ {
			linalg.AddOuter(s.running, s.fixed+s.visits, 1, s.filled[next])
		}
		copy(s.factors[k], s.complete[k])
		s.addRunning(s.factors[k], k)
		if linalg.Cholesky(s.factors[k], len(s.columns[k])) >= 0 {
			s.singular = true
		}
	}
}

func (s *sampler) sweep() {
	if s.singular {
		return
	}
	for k := 1; k < s.visits; k++ {
		// With the response as its last column, the factor's last row is L⁻¹X'y and then √SSE.
		terms := s.terms(k)
		last := s.factors[k][terms*(terms+1):]
		// Flat priors on β and σ give σ² = SSE / χ²(n − p − 1).
		sigma := last[terms] / math.Sqrt(s.stream.ChiSquared(float64(s.counts[k]-terms-1)))
		part := s.theta[s.thetaStart[k]:]
		for j := range terms {
			part[j] = last[j] + sigma*s.stream.NormFloat64()
		}
		linalg.Backward(s.factors[k], terms+1, part[:terms])
		part[terms] = sigma
	}
	if len(s.gapped) == 0 {
		return
	}
	for j, i := range s.gapped {
		s.fillGaps(&s.gaps, s.theta, &s.subjects[i], s.filled[j], s.stream)
	}
	s.factorise()
}

// condition prepares the distribution of a subject's gaps. Visits beyond the last gap's lags say nothing about them.
func (a *arm) condition(gaps *sequential.Gaps, theta []float64, s *subject, row []float64) {
	gaps.Condition(row[a.fixed:], s.gaps, min(s.last, s.gaps[len(s.gaps)-1]+a.lags), func(k int) sequential.Regression {
		return a.regression(theta, row, k)
	})
}

// fillGaps puts fresh values for a subject's gaps into its row.
func (a *arm) fillGaps(gaps *sequential.Gaps, theta []float64, s *subject, row []float64, stream *random.Stream) {
	a.condition(gaps, theta, s, row)
	gaps.Draw(row[a.fixed:], stream)
}

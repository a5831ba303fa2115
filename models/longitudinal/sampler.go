package longitudinal

import (
	"context"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/sequential"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models/internal/mcmc"
)

// sampleArms draws each arm's theta given the observed data (section 4.2).
func sampleArms(ctx context.Context, arms []*arm, sampling mcmc.Sampling, key random.Key) ([]table, error) {
	theta := make([]table, len(arms))
	for i, a := range arms {
		theta[i] = newTable(sampling.Draws, a.thetaSize)
	}
	return theta, parallel.For(ctx, len(arms)*sampling.Chains, func(ctx context.Context, job int) error {
		index := job / sampling.Chains
		chain := job % sampling.Chains
		a := arms[index]
		plan := sampling
		if len(a.gapped) == 0 { // the draws are exact and independent
			plan.Warmup = 0
			plan.Thin = 1
		}
		s := newSampler(a, key.For(a.name).At(chain).Stream())
		plan.Run(ctx, chain, s.sweep, func(draw int) { theta[index].set(draw, s.theta) })
		if s.singular {
			return fault.Cause("arm %s has too many gaps for its regressions to be identified", a.name).
				Remedy("use fewer lags or covariates, or leave sparse visits out of visits")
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
	known    [][]float64 // by visit: cross-products of its columns, with every gap at zero
	counts   []int       // by visit: subjects still in the study
	factors  [][]float64 // by visit: the Cholesky factor of all cross-products
	running  []float64
	singular bool
}

func newSampler(a *arm, stream *random.Stream) *sampler {
	width := a.fixed + a.visits
	s := &sampler{
		arm:     a,
		stream:  stream,
		theta:   make([]float64, a.thetaSize),
		columns: make([][]int, a.visits),
		known:   make([][]float64, a.visits),
		factors: make([][]float64, a.visits),
		counts:  make([]int, a.visits),
		running: make([]float64, width*width),
	}
	count := 0
	for k := a.visits - 1; k > 0; k-- {
		for _, subject := range a.subjects {
			if subject.last == k {
				count++
				linalg.AddOuter(s.running, width, 1, subject.row)
			}
		}
		s.counts[k] = count + len(a.anchors[k])
		s.columns[k] = a.columns(k)
		n := len(s.columns[k])
		s.known[k] = make([]float64, n*n)
		s.factors[k] = make([]float64, n*n)
		s.addRunning(s.known[k], k, 0)
		for _, row := range a.anchors[k] {
			linalg.AddOuter(s.known[k], n, 1, row)
		}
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

// addRunning adds visit k's columns of the running cross-products to target, from a row on.
func (s *sampler) addRunning(target []float64, k, first int) {
	width := s.fixed + s.visits
	columns := s.columns[k]
	for i := first; i < len(columns); i++ {
		row := target[i*len(columns):][:i+1]
		running := s.running[columns[i]*width:]
		for j, column := range columns[:i+1] {
			row[j] += running[column]
		}
	}
}

// addGaps adds to the running cross-products what a subject's filled row has beyond its known one.
func (s *sampler) addGaps(subject *subject, filled []float64) {
	width := s.fixed + s.visits
	for _, k := range subject.gaps {
		column := s.fixed + k
		linalg.AddScaled(s.running[column*width:], filled[column], filled[:column+1])
		for j := column + 1; j < min(len(filled), column+1+s.lags); j++ {
			s.running[j*width+column] += filled[column] * subject.row[j]
		}
	}
}

func (s *sampler) factorise() {
	clear(s.running)
	next := 0
	for k := s.visits - 1; k > 0; k-- {
		for ; next < len(s.gapped) && s.subjects[s.gapped[next]].last == k; next++ {
			s.addGaps(&s.subjects[s.gapped[next]], s.filled[next])
		}
		copy(s.factors[k], s.known[k])
		s.addRunning(s.factors[k], k, s.fixed)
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
	lastGap := s.gaps[len(s.gaps)-1]
	upTo := min(s.last, lastGap+a.lags)
	gaps.Condition(row[a.fixed:], s.gaps, upTo, func(k int) sequential.Regression {
		return a.regression(theta, row, k)
	})
}

// fillGaps puts fresh values for a subject's gaps into its row.
func (a *arm) fillGaps(gaps *sequential.Gaps, theta []float64, s *subject, row []float64, stream *random.Stream) {
	if len(s.gaps) == 1 {
		mean, precision := a.conditionOnly(theta, s, row)
		row[a.fixed+s.gaps[0]] = mean + stream.NormFloat64()/math.Sqrt(precision)
		return
	}
	a.condition(gaps, theta, s, row)
	gaps.Draw(row[a.fixed:], stream)
}

// conditionOnly is condition for a subject's only gap. That is the usual case, and needs no matrix.
func (a *arm) conditionOnly(theta []float64, s *subject, row []float64) (mean, precision float64) {
	gap := s.gaps[0]
	fixed := row[:a.fixed]
	y := row[a.fixed:]
	y[gap] = 0
	for k := gap; k <= min(s.last, gap+a.lags); k++ {
		lags := min(a.lags, k)
		coefficients := theta[a.thetaStart[k]:]
		slopes := coefficients[len(fixed):][:lags]
		sd := coefficients[len(fixed)+lags]
		loading := 1.0
		if k > gap {
			loading = -slopes[lags-(k-gap)]
		}
		weight := loading / (sd * sd)
		precision += weight * loading
		mean += weight * (linalg.Dot(fixed, coefficients) + linalg.Dot(slopes, y[k-lags:]) - y[k])
	}
	return mean / precision, precision
}

package longitudinal

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/sequential"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
)

// Every estimand is a weighted sum of the completed values, and imputation is linear. So one pass
// over the subjects for each draw leaves all that any scenario needs, whatever the trial's size.
//
// A weighting is one such set of weights. Weighting 0 is the Bayesian bootstrap mean of section
// 4.4. For the adjusted contrast, weighting g is the ANCOVA coefficient of treated arm g.
//
// An arm's sums for one draw and weighting are: at each visit, the sum over the values that are
// known; then for each dropout pattern √Σw², the sums of the fixed columns, and those of its last
// few outcomes.

// weightings returns how many weightings the contrast needs.
func (p *posterior) weightings() int {
	if p.contrast == adjusted {
		return len(p.trial.Arms)
	}
	return 1
}

func (p *posterior) bootstrap(ctx context.Context) error {
	p.Sums = make([][]table, len(p.arms))
	for i, a := range p.arms {
		for range p.weightings() {
			p.Sums[i] = append(p.Sums[i], newTable(p.sampling.Draws, a.sumsSize))
		}
	}
	return parallel.Blocks(ctx, p.sampling.Draws, func(block, from, to int) {
		samples := make([]*resample, len(p.arms))
		for i, a := range p.arms {
			samples[i] = newResample(a, p.key.For("bootstrap").For(a.name).At(block).Stream())
		}
		var regression *ancova
		if p.contrast == adjusted {
			regression = newAncova(p.adjusters)
		}
		for draw := from; draw < to; draw++ {
			for i, r := range samples {
				r.draw(p.Theta[i], draw)
				p.Sums[i][0].set(draw, r.sum(r.weights))
			}
			if regression == nil {
				continue
			}
			regression.fit(samples)
			for treated := 1; treated < len(samples); treated++ {
				for i, weights := range regression.contrastWeights(samples, treated) {
					p.Sums[i][treated].set(draw, samples[i].sum(weights))
				}
			}
		}
	})
}

// resample is an arm with its gaps filled and a bootstrap weight on each subject.
type resample struct {
	*arm
	stream  *random.Stream
	gaps    sequential.Gaps
	cells   []float64   // the subjects' rows, one after another
	filled  [][]float64 // those of the gapped subjects
	weights []float64   // sum to 1

	theta, total, sums []float64 // scratch space
}

func newResample(a *arm, stream *random.Stream) *resample {
	r := &resample{
		arm:     a,
		stream:  stream,
		cells:   slices.Clone(a.cells),
		weights: make([]float64, len(a.subjects)),
		theta:   make([]float64, a.thetaSize),
		total:   make([]float64, a.fixed+a.visits),
		sums:    make([]float64, a.sumsSize),
	}
	for _, i := range a.gapped {
		r.filled = append(r.filled, r.cells[a.subjects[i].cell:][:len(a.subjects[i].row)])
	}
	return r
}

func (r *resample) draw(theta table, draw int) {
	if r.gapped != nil {
		theta.get(draw, r.theta)
	}
	for j, i := range r.gapped {
		r.fillGaps(&r.gaps, r.theta, &r.subjects[i], r.filled[j], r.stream)
	}
	r.stream.FillExponential(r.weights)
	mean, _ := stats.MeanSD(r.weights)
	floats.Scale(1/(mean*float64(len(r.weights))), r.weights)
}

// sum returns the arm's sums under some weights. They last until the next call.
func (r *resample) sum(weights []float64) []float64 {
	clear(r.sums[:r.visits])
	for _, pattern := range r.patterns {
		memberWeights := weights[pattern.members.from:pattern.members.to]
		end := r.fixed + pattern.last + 1
		total := r.total[:end]
		linalg.CombineRows(total, 0, memberWeights, r.cells[r.subjects[pattern.members.from].cell:])
		for k, offset := range r.offset {
			r.sums[k] += total[0] * offset
		}
		linalg.AddScaled(r.sums, 1, total[r.fixed:])
		if pattern.last < r.visits-1 {
			part := r.sums[pattern.start:]
			part[0] = math.Sqrt(floats.Dot(memberWeights, memberWeights))
			copy(part[1:], total[:r.fixed])
			copy(part[1+r.fixed:], total[end-min(r.lags, pattern.last+1):])
		}
	}
	return r.sums
}

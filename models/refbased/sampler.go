package refbased

import (
	"context"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/sequential"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

// sampler is a Gibbs sampler under a flat prior on the coefficients and Jeffreys's on the covariance.
// It imputes only the gaps, and works on cross-products, so its draws are nearly independent and
// their cost does not depend on the number of subjects without gaps.
type sampler struct {
	*normal
	stream *random.Stream
	draw   []float64
	// complete and products are, by covariance group and last visit, the cross-products of the
	// rows without gaps and of all rows.
	complete, products []*linalg.Arrow
	counts             []float64
	gapped             []repeated.Subject
	gaps               sequential.Gaps
	singular           bool

	precision                            *linalg.Arrow
	weights, residuals, running, scratch []float64
}

func newSampler(d *normal, stream *random.Stream) *sampler {
	width := d.Width()
	cells := d.Groups * d.Visits
	square := stats.Matrix(3, d.Visits*d.Visits)
	s := &sampler{
		normal: d, stream: stream, draw: make([]float64, d.drawSize()), counts: make([]float64, cells),
		precision: d.NewPrecision(), weights: square[0], residuals: square[1], running: square[2],
		scratch: make([]float64, width*d.Visits),
	}
	for range cells {
		s.complete = append(s.complete, d.NewProducts())
		s.products = append(s.products, d.NewProducts())
	}
	spread := d.Spread()
	for _, subject := range d.Subjects {
		if subject.Attended == 0 {
			continue
		}
		s.counts[s.cell(&subject)]++
		if subject.Gaps == nil {
			s.complete[s.cell(&subject)].AddOuter(1, subject.Row, subject.Level, 1)
			continue
		}
		subject.Row = slices.Clone(subject.Row)
		s.gapped = append(s.gapped, subject)
	}
	// Chains start from different covariances, so that R-hat can see one that sticks.
	for group := range d.Groups {
		for k := range d.Visits {
			d.lawAt(s.draw, group, k)[k] = spread * math.Exp(stream.NormFloat64())
		}
	}
	s.accumulate()
	return s
}

func (s *sampler) cell(subject *repeated.Subject) int {
	return s.GroupOf(subject.Arm)*s.Visits + subject.Attended - 1
}

func (s *sampler) accumulate() {
	for cell, products := range s.products {
		copy(products.Cells, s.complete[cell].Cells)
	}
	for i := range s.gapped {
		s.products[s.cell(&s.gapped[i])].AddOuter(1, s.gapped[i].Row, s.gapped[i].Level, 1)
	}
	for _, products := range s.products {
		products.Mirror()
	}
}

func (s *sampler) sweep() {
	if s.singular {
		return
	}
	s.updateCoefficients()
	for group := range s.Groups {
		s.updateCovariance(group)
	}
	for i := range s.gapped {
		subject := &s.gapped[i]
		s.Means(s.draw, subject.Row, subject.Level, s.scratch[:subject.Attended])
		s.fillGaps(&s.gaps, s.draw, subject, subject.Row[s.Terms:], s.scratch, laws{other: s.GroupOf(subject.Arm)}, s.stream)
	}
	if s.gapped != nil {
		s.accumulate()
	}
}

func (s *sampler) updateCoefficients() {
	beta := s.draw[:s.Coefficients()]
	clear(s.precision.Cells)
	clear(beta)
	for group := range s.Groups {
		// The inverse of the covariance up to visit k is a running sum over the regressions.
		clear(s.weights)
		for k := range s.Visits {
			law := s.residualLaw(s.draw, group, k)
			loading := s.scratch[:k+1]
			for j, slope := range law.Slopes {
				loading[j] = -slope
			}
			loading[k] = 1
			linalg.AddOuter(s.weights, s.Visits, 1/(law.SD*law.SD), loading)
			if cell := group*s.Visits + k; s.counts[cell] > 0 {
				linalg.Mirror(s.weights, s.Visits)
				s.AddNormalEquations(s.precision, beta, s.weights, s.products[cell])
			}
		}
	}
	s.Regression().Aliasing.Hold(s.precision)
	s.singular = s.singular || !s.precision.Factor()
	s.precision.Forward(beta)
	for i := range beta {
		beta[i] += s.stream.NormFloat64()
	}
	s.precision.Backward(beta)
}

func (s *sampler) updateCovariance(group int) {
	clear(s.running)
	count := 0.0
	for k := s.Visits - 1; k >= 0; k-- {
		n := k + 1
		cell := group*s.Visits + k
		factor := s.weights[:n*n]
		count += s.counts[cell]
		if s.counts[cell] > 0 {
			s.ResidualProducts(s.draw, s.products[cell], n, s.residuals, s.scratch)
		}
		for j := range n {
			if s.counts[cell] > 0 {
				linalg.AddScaled(s.running[j*s.Visits:], 1, s.residuals[j*s.Visits:][:j+1])
			}
			copy(factor[j*n:], s.running[j*s.Visits:][:j+1])
		}
		s.singular = s.singular || linalg.Cholesky(factor, n) >= 0
		// Jeffreys's prior, written for sequential regressions, takes a degree of freedom for each later visit.
		law := s.lawAt(s.draw, group, k)
		last := factor[k*n:]
		law[k] = last[k] / math.Sqrt(s.stream.ChiSquared(count-float64(s.Visits-n)))
		for j := range k {
			law[j] = last[j] + law[k]*s.stream.NormFloat64()
		}
		linalg.Backward(factor, n, law[:k])
	}
}

func (p *posterior) sample(ctx context.Context) error {
	p.draws = make(codec.Bulk, p.sampling.Draws*p.drawSize())
	return parallel.For(ctx, p.sampling.Chains, func(ctx context.Context, chain int) error {
		stream := p.key.For("normal model").At(chain).Stream()
		if p.reml != nil {
			m := p.reml.NewChain(stream)
			p.sampling.Run(ctx, chain, m.Sweep, func(draw int) {
				m.Current.DrawBeta(p.draws[draw*p.drawSize():][:p.Coefficients()], stream)
				p.settlement.Apply(p.draws[draw*p.drawSize():])
				p.setLaws(p.draws[draw*p.drawSize():], m.Current)
			})
			return nil
		}
		s := newSampler(&p.normal, stream)
		p.sampling.Run(ctx, chain, s.sweep, func(draw int) {
			copy(p.draws[draw*p.drawSize():], s.draw)
			p.settlement.Apply(p.draws[draw*p.drawSize():])
		})
		if s.singular {
			return fault.Cause("the data have too many gaps for an unstructured covariance").
				Remedy("set structure to a simpler one, or leave sparse visits out of visits")
		}
		return nil
	})
}

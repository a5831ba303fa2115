package normal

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

// sample runs the chains. An unstructured covariance has a Gibbs sampler, and any other a chain about its REML
// estimate.
func (im *imputer) sample(ctx context.Context) error {
	m, sampling := im.model, im.settings.sampling
	im.draws = make(codec.Bulk, sampling.Draws*m.drawSize())
	return parallel.For(ctx, sampling.Chains, func(ctx context.Context, chain int) error {
		stream := im.key.For("normal model").At(chain).Stream()
		if m.reml != nil {
			structured := m.reml.NewChain(stream)
			sampling.Run(ctx, chain, structured.Sweep, func(index int) {
				draw := im.storedDraw(index)
				structured.Current.DrawBeta(draw[:m.data.Coefficients()], stream)
				m.settlement.Apply(draw)
				m.setCovariances(draw, structured.Current)
			})
			return nil
		}
		g := newGibbs(m, stream)
		sampling.Run(ctx, chain, g.sweep, func(index int) {
			copy(im.storedDraw(index), g.draw)
			m.settlement.Apply(im.storedDraw(index))
		})
		if g.singular {
			return fault.Cause("the data have too many gaps for an unstructured covariance").
				Remedy("set structure to a simpler one, or leave sparse visits out of visits")
		}
		return nil
	})
}

// gibbs samples under a flat prior on the coefficients and Jeffreys's on the covariance.
// It imputes only the gaps, and works on cross-products, so its draws are nearly independent and
// their cost does not depend on the number of subjects without gaps.
type gibbs struct {
	model  *model
	data   *repeated.Data
	stream *random.Stream
	draw   []float64
	// A cell is a covariance group and a last visit. Each has its count of subjects, the cross-products of its rows
	// without gaps, and those of all its rows.
	counts             []float64
	complete, products []*linalg.Arrow
	gapped             []repeated.Subject
	gaps               sequential.Gaps
	singular           bool

	precision                            *linalg.Arrow
	weights, residuals, running, scratch []float64
}

func newGibbs(m *model, stream *random.Stream) *gibbs {
	data := m.data
	cells := data.Groups * data.Visits
	squares := stats.Matrix(3, data.Visits*data.Visits)
	g := &gibbs{
		model:     m,
		data:      data,
		stream:    stream,
		draw:      make([]float64, m.drawSize()),
		counts:    make([]float64, cells),
		precision: data.NewPrecision(),
		weights:   squares[0],
		residuals: squares[1],
		running:   squares[2],
		scratch:   make([]float64, data.Width()*data.Visits),
	}
	for range cells {
		g.complete = append(g.complete, data.NewProducts())
		g.products = append(g.products, data.NewProducts())
	}
	for _, subject := range data.Subjects {
		if subject.Attended == 0 {
			continue
		}
		g.counts[g.cell(&subject)]++
		if subject.Gaps == nil {
			g.complete[g.cell(&subject)].AddOuter(1, subject.Row, subject.Level, 1)
			continue
		}
		subject.Row = slices.Clone(subject.Row)
		g.gapped = append(g.gapped, subject)
	}
	// Chains start from different covariances, so that R-hat can see one that sticks.
	spread := data.Spread()
	for group := range data.Groups {
		for k := range data.Visits {
			m.regressionIn(g.draw, group, k)[k] = spread * math.Exp(stream.NormFloat64())
		}
	}
	g.accumulate()
	return g
}

func (g *gibbs) cell(subject *repeated.Subject) int {
	return g.data.GroupOf(subject.Arm)*g.data.Visits + subject.Attended - 1
}

// accumulate adds the rows with gaps, as they are now filled, to the others.
func (g *gibbs) accumulate() {
	for cell, products := range g.products {
		copy(products.Cells, g.complete[cell].Cells)
	}
	for i := range g.gapped {
		subject := &g.gapped[i]
		g.products[g.cell(subject)].AddOuter(1, subject.Row, subject.Level, 1)
	}
	for _, products := range g.products {
		products.Mirror()
	}
}

func (g *gibbs) sweep() {
	if g.singular {
		return
	}
	g.updateCoefficients()
	for group := range g.data.Groups {
		g.updateCovariance(group)
	}
	for i := range g.gapped {
		subject := &g.gapped[i]
		y := subject.Row[g.data.Terms:]
		g.data.Means(g.draw, subject.Row, subject.Level, g.scratch[:subject.Attended])
		g.model.fillGaps(&g.gaps, g.draw, subject, y, g.scratch, throughout(g.data.GroupOf(subject.Arm)), g.stream)
	}
	if g.gapped != nil {
		g.accumulate()
	}
}

// updateCoefficients draws β from N(P⁻¹ Σ X'Wy, P⁻¹), where P = Σ X'WX and W is the inverse of a subject's covariance.
func (g *gibbs) updateCoefficients() {
	visits := g.data.Visits
	beta := g.draw[:g.data.Coefficients()]
	clear(g.precision.Cells)
	clear(beta)
	for group := range g.data.Groups {
		// W up to visit k is the sum over j ≤ k of aⱼaⱼ'/σⱼ², where aⱼ is minus the slopes of visit j, and then 1.
		clear(g.weights)
		for k := range visits {
			regression := g.model.regression(g.draw, group, k)
			loading := g.scratch[:k+1]
			for j, slope := range regression.Slopes {
				loading[j] = -slope
			}
			loading[k] = 1
			linalg.AddOuter(g.weights, visits, 1/(regression.SD*regression.SD), loading)
			if cell := group*visits + k; g.counts[cell] > 0 {
				linalg.Mirror(g.weights, visits)
				g.data.AddNormalEquations(g.precision, beta, g.weights, g.products[cell])
			}
		}
	}
	g.data.Regression().Aliasing.Hold(g.precision)
	if !g.precision.Factor() {
		g.singular = true
	}
	g.precision.Forward(beta)
	for i := range beta {
		beta[i] += g.stream.NormFloat64()
	}
	g.precision.Backward(beta)
}

// updateCovariance draws each visit's regression on the earlier residuals, among those who were followed that far:
// σ² = SSE/χ², and the slopes are normal about their least-squares estimate.
func (g *gibbs) updateCovariance(group int) {
	visits := g.data.Visits
	clear(g.running)
	followed := 0.0
	for k := visits - 1; k >= 0; k-- {
		n := k + 1
		cell := group*visits + k
		if g.counts[cell] > 0 {
			followed += g.counts[cell]
			g.data.ResidualProducts(g.draw, g.products[cell], n, g.residuals, g.scratch)
			for j := range n {
				linalg.AddScaled(g.running[j*visits:], 1, g.residuals[j*visits:][:j+1])
			}
		}
		factor := g.weights[:n*n]
		for j := range n {
			copy(factor[j*n:], g.running[j*visits:][:j+1])
		}
		if linalg.Cholesky(factor, n) >= 0 {
			g.singular = true
		}

		// Jeffreys's prior, written for sequential regressions, takes a degree of freedom for each later visit.
		df := followed - float64(visits-n)
		lastRow := factor[k*n:] // its last entry is √SSE
		regression := g.model.regressionIn(g.draw, group, k)
		sd := lastRow[k] / math.Sqrt(g.stream.ChiSquared(df))
		regression[k] = sd
		for j := range k {
			regression[j] = lastRow[j] + sd*g.stream.NormFloat64()
		}
		linalg.Backward(factor, n, regression[:k])
	}
}

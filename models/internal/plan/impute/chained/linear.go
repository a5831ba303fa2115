package chained

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/random"
)

// ordinary is a least-squares fit. The columns that the earlier ones determine have no coefficient.
type ordinary struct {
	kept   []int     // the other columns
	factor []float64 // L, where LL' = X'X over those
	beta   []float64 // likewise
	sse    float64
	df     float64
	exact  bool // the residuals are only rounding
}

// leastSquares factors X'X column by column, so that it can pass over one that is aliased.
func leastSquares(s sample) ordinary {
	const aliased = 1e-9 // the share of a column's sum of squares that the earlier ones leave
	width := len(s.rows[0])
	origin := stat.Mean(s.y, nil) // taken off y, so that the products lose no digits
	products := make([]float64, width*width)
	withY := make([]float64, width)
	total := 0.0
	for i, x := range s.rows {
		y := s.y[i] - origin
		linalg.AddOuter(products, width, 1, x)
		linalg.AddScaled(withY, y, x)
		total += y * y
	}

	var fit ordinary
	factor := make([]float64, width*width)
	for column := range width {
		rank := len(fit.kept)
		row := factor[rank*width:][:rank]
		for place, earlier := range fit.kept {
			row[place] = products[column*width+earlier]
		}
		linalg.Forward(factor, width, row)
		squares := products[column*width+column]
		if rest := squares - linalg.Dot(row, row); rest > aliased*squares && !s.hides(column) {
			factor[rank*width+rank] = math.Sqrt(rest)
			fit.kept = append(fit.kept, column)
			fit.beta = append(fit.beta, withY[column])
		}
	}
	for place := range fit.kept {
		fit.factor = append(fit.factor, factor[place*width:][:len(fit.kept)]...)
	}

	linalg.Forward(fit.factor, len(fit.kept), fit.beta)
	fit.sse = total - linalg.Dot(fit.beta, fit.beta)
	linalg.Backward(fit.factor, len(fit.kept), fit.beta)
	fit.beta[0] += origin
	fit.df = float64(len(s.y) - len(fit.kept))
	fit.exact = fit.sse <= aliased*total || total <= 1e-24*origin*origin*float64(len(s.y))
	if fit.exact {
		fit.sse = 0
	}
	return fit
}

// spread writes some coefficients by column.
func spread(into []float64, kept []int, coefficients []float64) {
	clear(into)
	for place, column := range kept {
		into[column] = coefficients[place]
	}
}

// drawBeta draws from the posterior under a flat prior on β and log σ (Rubin 1987, p. 167), and returns σ:
//
//	σ² = SSE/χ²(n − p),  β ~ N(β̂, σ²(X'X)⁻¹)
func (o ordinary) drawBeta(stream *random.Stream, into []float64) (sigma float64) {
	if stream == nil {
		spread(into, o.kept, o.beta)
		return math.Sqrt(o.sse / max(1, o.df))
	}
	sigma = math.Sqrt(o.sse / stream.ChiSquared(max(1, o.df)))
	beta := make([]float64, len(o.kept))
	stream.FillNormal(beta)
	linalg.Backward(o.factor, len(o.kept), beta)
	for place := range beta {
		beta[place] = o.beta[place] + sigma*beta[place]
	}
	spread(into, o.kept, beta)
	return sigma
}

// linear imputes x'β + σz. A draw is β, and then σ.
type linear struct{}

func (linear) name() string { return "Linear regression" }

func (linear) size(width int) int { return width + 1 }

func (linear) fit(s sample) fitted {
	o := leastSquares(s)
	return fitted{draw: func(stream *random.Stream, into []float64) {
		width := len(into) - 1
		into[width] = o.drawBeta(stream, into[:width])
	}}
}

func (linear) imputer(draw []float64, _ func([]float64) *donors) imputing {
	sigma := draw[len(draw)-1]
	return func(x []float64, z, shift float64) float64 { return linalg.Dot(x, draw) + sigma*z + shift }
}

// matching is predictive mean matching (Little 1988; Heitjan and Little 1991). A subject takes the value of one of
// the donors whose fitted means x'β̂ are nearest to its own drawn mean x'β. A draw is β, and then β̂.
type matching struct{ neighbours int }

func (matching) name() string { return "Predictive mean matching" }

func (matching) size(width int) int { return 2 * width }

func (matching) fit(s sample) fitted {
	o := leastSquares(s)
	return fitted{draw: func(stream *random.Stream, into []float64) {
		width := len(into) / 2
		o.drawBeta(stream, into[:width])
		spread(into[width:], o.kept, o.beta)
	}}
}

func (m matching) imputer(draw []float64, donorsAt func(beta []float64) *donors) imputing {
	pool := donorsAt(draw[len(draw)/2:])
	return func(x []float64, z, shift float64) float64 {
		return pool.pick(linalg.Dot(x, draw), m.neighbours, uniform(z)) + shift
	}
}

// donors are in the order of their fitted means.
type donors []donor

type donor struct{ mean, value float64 }

func newDonors(s sample, beta []float64) *donors {
	pool := make(donors, len(s.y))
	for i, x := range s.rows {
		pool[i] = donor{mean: linalg.Dot(x, beta), value: s.y[i]}
	}
	slices.SortFunc(pool, func(a, b donor) int {
		return cmp.Or(cmp.Compare(a.mean, b.mean), cmp.Compare(a.value, b.value))
	})
	return &pool
}

// pick takes one of the nearest few at random. Donors with the same mean are equally near, so any of them may stand
// in that one's place; otherwise categorical predictors would always give the same few.
func (pool donors) pick(mean float64, neighbours int, u float64) float64 {
	firstFrom := func(mean float64) int {
		return sort.Search(len(pool), func(i int) bool { return pool[i].mean >= mean })
	}
	rank, rest := math.Modf(u * float64(min(neighbours, len(pool))))
	above := firstFrom(mean)
	below := above - 1
	var chosen int
	for range int(rank) + 1 {
		if above == len(pool) || below >= 0 && mean-pool[below].mean < pool[above].mean-mean {
			chosen = below
			below--
		} else {
			chosen = above
			above++
		}
	}
	from := firstFrom(pool[chosen].mean)
	to := firstFrom(math.Nextafter(pool[chosen].mean, math.Inf(1)))
	return pool[from+int(rest*float64(to-from))].value
}

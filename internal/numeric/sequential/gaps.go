// Package sequential works with a normal vector that is written as a regression of each visit on
// those before it.
package sequential

import (
	"math"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
)

// Regression is the distribution of one visit given the earlier ones.
type Regression struct {
	Intercept float64
	Slopes    []float64 // on the visits just before, in their order
	SD        float64
}

// Mean returns the conditional mean of y[k].
func (r Regression) Mean(y []float64, k int) float64 {
	return r.Intercept + linalg.Dot(r.Slopes, y[k-len(r.Slopes):])
}

// Gaps is the normal distribution of a subject's missed visits given all that were attended, the
// later ones included. The zero value is ready, and is reused to spare allocations.
type Gaps struct {
	visits                  []int
	factor, linear, loading []float64
}

// Condition works the distribution out, and zeroes the gaps in y. Only the visits from the first
// gap to last matter; regression gives the distribution of each.
//
// Visit k's residual is linear in the gaps g: it is aₖ'g − bₖ, where aₖ is the loading and −bₖ the residual at g = 0.
// So the gaps have the precision Q = Σ aₖaₖ'/SDₖ², and the mean Q⁻¹·Σ aₖbₖ/SDₖ².
func (g *Gaps) Condition(y []float64, gaps []int, last int, regression func(k int) Regression) {
	n := len(gaps)
	if cap(g.linear) < n {
		g.factor = make([]float64, n*n)
		g.linear = make([]float64, n)
		g.loading = make([]float64, n)
	}
	g.visits = gaps
	g.factor = g.factor[:n*n]
	g.linear = g.linear[:n]
	g.loading = g.loading[:n]
	clear(g.factor)
	clear(g.linear)
	for _, k := range gaps {
		y[k] = 0
	}
	for k := gaps[0]; k <= last; k++ {
		r := regression(k)
		for j, gap := range gaps {
			switch slope := len(r.Slopes) - (k - gap); {
			case gap == k:
				g.loading[j] = 1
			case gap < k && slope >= 0:
				g.loading[j] = -r.Slopes[slope]
			default:
				g.loading[j] = 0
			}
		}
		weight := 1 / (r.SD * r.SD)
		linalg.AddOuter(g.factor, n, weight, g.loading)
		linalg.AddScaled(g.linear, weight*(r.Mean(y, k)-y[k]), g.loading)
	}
	linalg.Cholesky(g.factor, n) // each gap has a regression of its own, so the precision is positive definite
}

// Draw puts a draw into the gaps of y.
func (g *Gaps) Draw(y []float64, source linalg.Normal) {
	linalg.DrawNormal(g.factor, len(g.linear), g.linear, source)
	g.put(y)
}

// Integrate puts the mean into the gaps of y. Added to the log density of y as it then is, the
// result gives that of the attended visits alone.
func (g *Gaps) Integrate(y []float64) float64 {
	n := len(g.linear)
	linalg.Solve(g.factor, n, g.linear)
	g.put(y)
	return (float64(n)*math.Log(2*math.Pi) - linalg.LogDet(g.factor, n)) / 2
}

func (g *Gaps) put(y []float64) {
	for j, k := range g.visits {
		y[k] = g.linear[j]
	}
}

package hazard

import (
	"math"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
)

// What a fit gives beside the variance of one coefficient. A contrast has a first entry that stands for nothing, and
// then a weight for each of Beta.

// VarianceOf returns c'I⁻¹c, after Fit.
func (c *Cox) VarianceOf(contrast []float64) float64 {
	copy(c.step, contrast)
	return c.solve(c.step)
}

// Settle works out the information at Beta itself, after Fit, which leaves it one step behind.
func (c *Cox) Settle() bool {
	c.differentiate(c.step, nil)
	return c.factor()
}

// RobustVariance returns the sandwich of Lin and Wei (1989), after Settle. It is Σ (c'I⁻¹uᵢ)² over the subjects.
// With mₖ as the mean of x over the risk that is left at the k-th event, a subject's score residual is
//
//	uᵢ = δᵢ(xᵢ − m̄) − rᵢ Σₖ (xᵢ − mₖ) dΛₖ,
//
// where m̄ is the mean of mₖ over the events at its own time. With recurrent events the first term is summed over its
// own. The residual is linear in x, so x·I⁻¹c takes the place of x.
func (c *Cox) RobustVariance(contrast []float64) (variance float64) {
	copy(c.step, contrast)
	c.solve(c.step)
	x := make([]float64, c.design.Rows)
	c.design.Apply(x, c.step)

	c.sumAtRisk(x)
	means := make([]float64, len(c.ties))
	for slot, t := range c.ties {
		if c.events[slot] > 0 {
			means[slot] = (c.byCell[2*slot]*t.s - c.byCell[2*slot+1]*t.gs) / c.events[slot]
		}
	}
	c.applyInformation(c.step, x) // which leaves each subject's rᵢ Σₖ (xᵢ − mₖ) dΛₖ in byRow
	for i := range c.Exits {
		residual := c.failing[i]*x[i] - c.overEvents(i, means) - c.byRow[i]
		variance += residual * residual
	}
	return variance
}

// ScoreTest fits the model with one coefficient held at 0, and returns Rao's statistic for it as a signed normal
// score: (I⁻¹U)ⱼ / √(I⁻¹)ⱼⱼ. It reports whether the fit converged.
func (c *Cox) ScoreTest(j int, tolerance float64) (z float64, converged bool) {
	const iterations = 100
	c.count()
	c.Beta[j] = 0
	along := make([]float64, len(c.theta)) // column j of I⁻¹
	for range iterations {
		if !c.Settle() {
			return 0, false
		}
		gain := c.solve(c.step)
		clear(along)
		along[1+j] = 1
		variance := c.solve(along)
		z = c.step[1+j] / math.Sqrt(variance)
		if gain-z*z < tolerance {
			return z, true
		}
		// Newton's step, less the part of it that would move the coefficient.
		linalg.AddScaled(c.step, -c.step[1+j]/variance, along)
		c.step[1+j] = 0
		linalg.AddScaled(c.theta, c.design.Damp(c.step, c.byRow), c.step)
	}
	return 0, false
}

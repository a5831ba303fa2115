package mixture

import (
	"math"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/numeric/sequential"
	"github.com/lacuna/lacuna/internal/numeric/stats"
)

// subject is a standardised outcome up to the last visit seen. Gaps hold their current imputation.
type subject struct {
	y    []float64
	gaps []int
}

// component is one latent class: normal sequential regressions, with a lag-2 logistic hazard of dropout.
type component struct {
	weight float64
	visits []sequential.Regression
	// hazards holds, for each visit but the last, ζ and the coefficients of the value just seen and the one before.
	hazards []hazard
}

type hazard [3]float64

// logit returns the log odds that visit j is the last seen.
func (h *hazard) logit(y []float64, j int) float64 {
	logit := h[0] + h[1]*y[j]
	if j > 0 {
		logit += h[2] * y[j-1]
	}
	return logit
}

func newComponent(visits int) component {
	c := component{visits: make([]sequential.Regression, visits), hazards: make([]hazard, visits-1)}
	slopes := make([]float64, visits*(visits-1)/2)
	for j := range c.visits {
		c.visits[j].Slopes = slopes[:j:j]
		slopes = slopes[j:]
	}
	return c
}

func (c *component) regression(j int) sequential.Regression { return c.visits[j] }

// squares returns the sum of a subject's squared standardised residuals.
func (c *component) squares(y []float64) float64 {
	sum := 0.0
	for j, value := range y {
		r := &c.visits[j]
		residual := value - r.Intercept
		for m, slope := range r.Slopes {
			residual -= slope * y[m]
		}
		residual /= r.SD
		sum += residual * residual
	}
	return sum
}

// scales fills in, for each last visit, the weight over the SDs up to it.
func (c *component) scales(into []float64) {
	scale := c.weight
	for j := range c.visits {
		scale /= c.visits[j].SD
		into[j] = scale
	}
}

// odds returns the odds against what happened at visit j, given its logit: a subject stays, except
// at its last visit.
func odds(logit float64, leaves bool) float64 {
	if leaves {
		logit = -logit
	}
	if logit > maxLogit {
		logit = maxLogit // faster than min, which must mind NaN
	}
	return stats.Exp(logit)
}

const maxLogit = 200

// surprise returns 1 / g(s | y), the inverse probability of the subject's dropout time.
func (c *component) surprise(y []float64) float64 {
	product := 1.0
	for j := range min(len(y), len(c.hazards)) {
		product *= 1 + odds(c.hazards[j].logit(y, j), j == len(y)-1)
	}
	return min(product, math.MaxFloat64)
}

// negligible is the weight below which a stored draw leaves a component out.
const negligible = 1e-5

func encodedSize(visits int) int { return 1 + 2*visits + visits*(visits-1)/2 + 3*(visits-1) }

func encode(components []component) codec.Floats {
	kept := 0
	for _, c := range components {
		if c.weight < negligible {
			continue
		}
		kept++
	}
	out := make(codec.Floats, 0, kept*encodedSize(len(components[0].visits)))
	for _, c := range components {
		if c.weight < negligible {
			continue
		}
		out = append(out, c.weight)
		for _, r := range c.visits {
			out = append(out, r.Intercept, r.SD)
			out = append(out, r.Slopes...)
		}
		for _, h := range c.hazards {
			out = append(out, h[:]...)
		}
	}
	return out
}

// decode reads a stored draw, reusing the components that into has.
func decode(in codec.Floats, visits int, into []component) []component {
	count := len(in) / encodedSize(visits)
	into = into[:min(count, cap(into))]
	for len(into) < count {
		into = append(into, component{})
	}
	for k := range into {
		c := &into[k]
		if c.visits == nil {
			*c = newComponent(visits)
		}
		c.weight = in[0]
		in = in[1:]
		for j := range c.visits {
			c.visits[j] = sequential.Regression{Intercept: in[0], SD: in[1], Slopes: in[2 : 2+j]}
			in = in[2+j:]
		}
		for j := range c.hazards {
			c.hazards[j] = hazard(in)
			in = in[3:]
		}
	}
	return into
}

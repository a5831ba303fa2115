package mixed

import (
	"math"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/random"
)

// Chain samples the posterior of a structure's parameters, with the coefficients integrated out under a
// flat prior. The prior is flat on the logarithms of variances, on correlations, and on covariances
// as multiples of the first variance; the chain moves on those scales.
type Chain struct {
	Current *Fit

	proposed       *Fit
	stream         *random.Stream
	kinds          []Kind
	centre, factor []float64 // of the posterior's normal approximation
	// position is in units of that approximation.
	position, next, theta []float64
	logDensity            float64
}

// NewChain starts a chain at the REML estimate.
func (s *Inference) NewChain(stream *random.Stream) *Chain {
	d := len(s.Theta)
	c := &Chain{
		Current:  s.NewFit(s.Structure),
		proposed: s.NewFit(s.Structure),
		stream:   stream,
		kinds:    s.Kinds(),
		centre:   make([]float64, d),
		position: make([]float64, d),
		next:     make([]float64, d),
		theta:    make([]float64, d),
	}
	// By the delta method, the covariance on the chain's scales is J·ThetaCovariance·J'.
	jacobian := make([]float64, d*d)
	transposed := make([]float64, d*d)
	for i, x := range s.Theta {
		first := c.firstVariance(i)
		switch c.kinds[i] {
		case Variance:
			c.centre[i] = math.Log(x)
			jacobian[i*d+i] = 1 / x
		case Covariance:
			c.centre[i] = x / s.Theta[first]
			jacobian[i*d+i] = 1 / s.Theta[first]
			jacobian[i*d+first] = -x / (s.Theta[first] * s.Theta[first])
		case Correlation:
			c.centre[i] = x
			jacobian[i*d+i] = 1
		}
	}
	for cell, x := range jacobian {
		row := cell / d
		column := cell % d
		transposed[column*d+row] = x
	}
	c.factor = linalg.Multiply(linalg.Multiply(jacobian, s.ThetaCovariance(), d), transposed, d)
	linalg.Cholesky(c.factor, d) // the information is positive definite
	c.logDensity = c.evaluate(c.Current, c.position)
	return c
}

func (c *Chain) firstVariance(i int) int { return i - i%len(c.Current.form.kinds) }

func (c *Chain) evaluate(fit *Fit, position []float64) float64 {
	for i, kind := range c.kinds {
		c.theta[i] = c.centre[i] + linalg.Dot(position[:i+1], c.factor[i*len(position):])
		switch kind {
		case Variance:
			c.theta[i] = math.Exp(c.theta[i])
		case Covariance:
			c.theta[i] *= c.theta[c.firstVariance(i)]
		case Correlation:
		}
	}
	return -fit.Evaluate(c.theta) / 2
}

// Sweep makes several Metropolis–Hastings moves that each leave a multivariate t about the estimate
// unchanged. The bold ones give nearly independent draws in a large trial, and the timid ones keep a small one moving.
// A move from x, in d dimensions, keeps a fraction ρ of it:
//
//	next = ρx + z·√((1 − ρ²)(df + x'x)/χ²(df + d)),  z ~ N(0, I).
func (c *Chain) Sweep() {
	const df = 8
	d := float64(len(c.position))
	logT := func(x []float64) float64 { return -(df + d) / 2 * math.Log(df+linalg.Dot(x, x)) }
	for _, kept := range [...]float64{0, 0.6, 0, 0.85, 0.6, 0} {
		scale := math.Sqrt((df + linalg.Dot(c.position, c.position)) / c.stream.ChiSquared(df+d) * (1 - kept*kept))
		for i, x := range c.position {
			c.next[i] = kept*x + scale*c.stream.NormFloat64()
		}
		logDensity := c.evaluate(c.proposed, c.next)
		logRatio := logDensity - logT(c.next) - c.logDensity + logT(c.position)
		if math.Log(c.stream.Uniform()) < logRatio {
			c.Current, c.proposed = c.proposed, c.Current
			c.position, c.next = c.next, c.position
			c.logDensity = logDensity
		}
	}
}

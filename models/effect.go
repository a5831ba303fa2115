package models

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lacuna/lacuna/internal/numeric/stats"
)

// Effect is the posterior, or the confidence distribution, of one quantity.
type Effect interface {
	Mean() float64
	// Summary returns the mean, its Monte Carlo error, the SD, and the quantiles at tail and 1 − tail.
	Summary(tail float64) Estimate
	Tails(x float64) Tails
	Quantile(p float64) float64
	// QuantileError returns the Monte Carlo error of Quantile(p).
	QuantileError(p float64) float64
}

// Tails is the probability at or below a value, and at or above it.
type Tails struct {
	Below, Above float64
	Resolution   float64 // the weight of one draw, or 0
	Both         float64 // the two-sided p-value of an exact test, which is not twice a tail; or 0
}

// Draws is an Effect known by simulation.
type Draws struct {
	Values []float64
	Chains int // of equal length, one after another; 0 for independent draws
}

// Mean implements Effect.
func (d Draws) Mean() float64 {
	mean, _ := stats.MeanSD(d.Values)
	return mean
}

// Moments returns the mean, the SD and the mean's Monte Carlo error.
func (d Draws) Moments() (mean, sd, mcse float64) {
	if d.Chains > 0 {
		return stats.ChainMoments(d.Values, d.Chains)
	}
	mean, sd = stats.MeanSD(d.Values)
	return mean, sd, sd / math.Sqrt(float64(len(d.Values)))
}

// Summary implements Effect.
func (d Draws) Summary(tail float64) Estimate {
	e := Point(0)
	e.Value, e.SE, e.MCSE = d.Moments()
	e.Lower, e.Upper = stats.Ends(d.Values, d.depth(tail), e.Value, e.SE)
	return e
}

// depth returns the fewest draws that make up a share of them all.
func (d Draws) depth(share float64) int {
	const rounding = 1e-7
	return max(1, int(math.Ceil(share*float64(len(d.Values))-rounding)))
}

// Tails implements Effect.
func (d Draws) Tails(x float64) Tails {
	below, above := stats.CountSides(d.Values, x)
	n := float64(len(d.Values))
	return Tails{Below: float64(below) / n, Above: float64(above) / n, Resolution: 1 / n}
}

// Quantile implements Effect. Bar the median it is one of the draws, counted in from the nearer end,
// so that an interval excludes a value exactly when the p-value at it is below alpha.
func (d Draws) Quantile(p float64) float64 {
	switch {
	case p < 0.5:
		return stats.Ranked(d.Values, d.depth(p)-1)
	case p > 0.5:
		return stats.Ranked(d.Values, len(d.Values)-d.depth(1-p))
	}
	return stats.Quantile(d.Values, p)
}

// QuantileError implements Effect.
func (d Draws) QuantileError(p float64) float64 { return d.quantileError(p, d.Quantile(p)) }

// quantileError carries the error of the share of draws below the quantile back through the quantile function.
func (d Draws) quantileError(p, quantile float64) float64 {
	below := make([]float64, len(d.Values))
	for i, v := range d.Values {
		below[i] = float64(stats.Indicator(v <= quantile))
	}
	_, _, spread := Draws{below, d.Chains}.Moments()
	return (d.Quantile(min(1, p+2*spread)) - d.Quantile(max(0, p-2*spread))) / 4
}

// Minus returns the draws of d − other.
func (d Draws) Minus(other Draws) Draws {
	difference := make([]float64, len(d.Values))
	for i, v := range d.Values {
		difference[i] = v - other.Values[i]
	}
	return Draws{difference, max(d.Chains, other.Chains)}
}

// Median summarises draws whose mean may not exist, such as a ratio, by their quantiles.
func (d Draws) Median(test Test) Estimate {
	e := Point(d.Quantile(0.5))
	e.Lower = d.Quantile(test.Tail())
	e.Upper = d.Quantile(1 - test.Tail())
	e.Level = test.Level()
	e.MCSE = d.quantileError(0.5, e.Value)
	return e
}

// Wald is an Effect known by an estimate and its standard error.
type Wald struct {
	Estimate, SE float64
	DF           float64 // of Student's t; 0 for the normal distribution
	// MCSE and SEError are the Monte Carlo errors of Estimate and SE.
	MCSE, SEError float64
	// LargeSample says that DF comes only from pooling imputations, which does not make its test a t test.
	LargeSample bool
}

// Mean implements Effect.
func (w Wald) Mean() float64 { return w.Estimate }

// Summary implements Effect.
func (w Wald) Summary(tail float64) Estimate {
	e := Point(w.Estimate)
	e.SE = w.SE
	e.MCSE = w.MCSE
	e.Lower = w.Quantile(tail)
	e.Upper = w.Quantile(1 - tail)
	return e
}

// Tails implements Effect.
func (w Wald) Tails(x float64) Tails {
	cdf := stats.NormalCDF
	if w.DF > 0 {
		cdf = distuv.StudentsT{Sigma: 1, Nu: w.DF}.CDF
	}
	z := (x - w.Estimate) / w.SE
	return Tails{Below: cdf(z), Above: cdf(-z)}
}

func (w Wald) standardQuantile(p float64) float64 {
	if w.DF > 0 {
		return stats.StudentQuantile(p, w.DF)
	}
	return distuv.UnitNormal.Quantile(p)
}

// Quantile implements Effect.
func (w Wald) Quantile(p float64) float64 { return w.Estimate + w.SE*w.standardQuantile(p) }

// QuantileError implements Effect.
func (w Wald) QuantileError(p float64) float64 {
	return math.Hypot(w.MCSE, w.SEError*w.standardQuantile(p))
}

// Tested is an Effect that can name the test which its Tails give, to follow "by".
type Tested interface {
	TestName(null float64) string
}

// TestedApart is an Effect whose Tails are those of another test than its interval implies.
type TestedApart interface {
	// Statistic is that test's, whose own interval excludes 0 exactly when the test is significant.
	Statistic() Effect
}

var (
	_ Tested = Draws{}
	_ Tested = Wald{}
)

// WaldTest names the test of an estimate over its large-sample standard error.
const WaldTest = "Wald's test"

// TestName implements Tested.
func (Draws) TestName(float64) string { return "the posterior's tail area" }

// TestName implements Tested.
func (w Wald) TestName(float64) string {
	if w.DF > 0 && !w.LargeSample {
		return "the t test"
	}
	return WaldTest
}

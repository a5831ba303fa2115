package models

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lacuna/lacuna/internal/stats"
)

// Effect is the posterior, or the confidence distribution, of one quantity.
type Effect interface {
	// Mean is the first of the Moments, for when the others would be wasted.
	Mean() float64
	// Moments returns the mean, the SD and the mean's Monte Carlo error.
	Moments() (mean, sd, mcse float64)
	Tails(x float64) Tails
	Quantile(p float64) float64
	// QuantileError returns the Monte Carlo error of Quantile(p).
	QuantileError(p float64) float64
}

// Tails is the probability at or below a value, and at or above it.
type Tails struct {
	Below, Above float64
	Resolution   float64 // the weight of one draw, or 0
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

// Moments implements Effect.
func (d Draws) Moments() (mean, sd, mcse float64) {
	mean, sd = stats.MeanSD(d.Values)
	if d.Chains > 0 {
		return mean, sd, stats.MeanError(d.Values, d.Chains)
	}
	return mean, sd, sd / math.Sqrt(float64(len(d.Values)))
}

// Tails implements Effect.
func (d Draws) Tails(x float64) Tails {
	below, above := 0, 0
	for _, v := range d.Values {
		if v <= x {
			below++
		}
		if v >= x {
			above++
		}
	}
	n := float64(len(d.Values))
	return Tails{float64(below) / n, float64(above) / n, 1 / n}
}

// Quantile implements Effect.
func (d Draws) Quantile(p float64) float64 { return stats.Quantile(d.Values, p) }

// QuantileError implements Effect. It carries the error of the share of draws below the quantile
// back through the quantile function.
func (d Draws) QuantileError(p float64) float64 {
	quantile := d.Quantile(p)
	below := make([]float64, len(d.Values))
	for i, v := range d.Values {
		if v <= quantile {
			below[i] = 1
		}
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
	e.Lower, e.Upper, e.Level = d.Quantile(test.Tail()), d.Quantile(1-test.Tail()), test.Level()
	e.MCSE = d.QuantileError(0.5)
	return e
}

// Wald is an Effect known by an estimate and its standard error.
type Wald struct {
	Estimate, SE float64
	DF           float64 // of Student's t; 0 for the normal distribution
	// MCSE and SEError are the Monte Carlo errors of Estimate and SE.
	MCSE, SEError float64
}

// Mean implements Effect.
func (w Wald) Mean() float64 { return w.Estimate }

// Moments implements Effect.
func (w Wald) Moments() (mean, sd, mcse float64) { return w.Estimate, w.SE, w.MCSE }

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
		return distuv.StudentsT{Sigma: 1, Nu: w.DF}.Quantile(p)
	}
	return distuv.UnitNormal.Quantile(p)
}

// Quantile implements Effect.
func (w Wald) Quantile(p float64) float64 { return w.Estimate + w.SE*w.standardQuantile(p) }

// QuantileError implements Effect.
func (w Wald) QuantileError(p float64) float64 {
	return math.Hypot(w.MCSE, w.SEError*w.standardQuantile(p))
}

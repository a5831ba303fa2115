package stats

import (
	"math"
)

// Running is a count, a mean and a sum of squared deviations that can be added to and merged.
type Running struct {
	_                struct{} `cbor:",toarray"`
	N, Mean, Squares float64
}

// Add takes in one value, unless it is NaN.
func (r *Running) Add(x float64) {
	if !math.IsNaN(x) {
		r.Merge(Running{N: 1, Mean: x})
	}
}

// Merge takes in all the values of another (Chan, Golub and LeVeque 1979). With δ = mean₂ − mean₁,
//
//	mean = mean₁ + δ·n₂/n,  squares = squares₁ + squares₂ + δ²·n₁n₂/n.
func (r *Running) Merge(other Running) {
	if other.N == 0 {
		return
	}
	n := r.N + other.N
	delta := other.Mean - r.Mean
	r.Mean += delta * other.N / n
	r.Squares = r.Squares + other.Squares + delta*delta*r.N*other.N/n
	r.N = n
}

// SD returns the sample standard deviation, which is NaN for fewer than two values.
func (r *Running) SD() float64 { return math.Sqrt(r.Squares / (r.N - 1)) }

// Error returns the standard error of the mean.
func (r *Running) Error() float64 { return r.SD() / math.Sqrt(r.N) }

// Package stats summarises samples and diagnoses Markov chains.
package stats

import (
	"math"
	"slices"
)

// MeanSD returns the mean and the sample standard deviation of x, which is not empty.
func MeanSD(x []float64) (mean, sd float64) {
	// Sums about a member of the sample lose no digits to a large mean.
	origin := x[0]
	var sum, squares float64
	for _, v := range x {
		v -= origin
		sum += v
		squares += v * v
	}
	n := float64(len(x))
	if n > 1 {
		sd = math.Sqrt(max(0, squares-sum*sum/n) / (n - 1))
	}
	return origin + sum/n, sd
}

// Quantile returns the p-quantile of x by linear interpolation, as R does by default.
// It leaves x as it is.
func Quantile(x []float64, p float64) float64 {
	position := p * float64(len(x)-1)
	rank := int(position)
	pool, skipped := bracket(x, rank)
	rank -= skipped
	partition(pool, rank)
	low, share := pool[rank], position-math.Floor(position)
	if share == 0 {
		return low
	}
	if high := slices.Min(pool[rank+1:]); high != low {
		return low + share*(high-low)
	}
	return low
}

// bracket copies out a run of x's order statistics that holds rank and rank+1, and counts those
// below it. For a rank in a tail, a thinned sample gives a threshold that spares most of the copy.
func bracket(x []float64, rank int) (pool []float64, skipped int) {
	const probes = 128
	n := len(x)
	tail := min(rank+2, n-rank)
	if n < 8*probes || tail > n/8 {
		return slices.Clone(x), 0
	}
	sign := 1.0
	if rank > n/2 {
		sign = -1
	}
	var sample [probes]float64
	for i := range sample {
		sample[i] = sign * x[i*n/probes]
	}
	cut := 2*tail*probes/n + 3
	partition(sample[:], cut)
	threshold := sample[cut]
	// Every value is written and only some are kept, which spares the processor a branch that it cannot predict.
	pool = make([]float64, 4*tail+n/16)
	kept := 0
	for _, v := range x {
		if kept == len(pool) {
			return slices.Clone(x), 0
		}
		pool[kept] = v
		kept += indicator(sign*v <= threshold)
	}
	pool = pool[:kept]
	switch {
	case len(pool) < tail:
		return slices.Clone(x), 0
	case sign < 0:
		return pool, n - len(pool)
	}
	return pool, 0
}

// partition moves the k-th smallest value to x[k], with no larger one before it.
func partition(x []float64, k int) {
	for len(x) > 1 {
		a, b, c := x[0], x[len(x)/2], x[len(x)-1]
		pivot := max(min(a, b), min(max(a, b), c))
		split := gather(x, pivot)
		if split == 0 {
			// The pivot is the least: set its copies aside.
			if split = gather(x, math.Nextafter(pivot, math.Inf(1))); k < split || split == 0 {
				return
			}
		}
		if k < split {
			x = x[:split]
		} else {
			x, k = x[split:], k-split
		}
	}
}

// gather moves the values below a limit to the front, and counts them.
func gather(x []float64, limit float64) (count int) {
	for i, v := range x {
		x[i], x[count] = x[count], v
		count += indicator(v < limit)
	}
	return count
}

// indicator compiles to no branch.
func indicator(holds bool) (one int) {
	if holds {
		one = 1
	}
	return one
}

// Logistic returns 1 / (1 + exp(-x)).
func Logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

// NormalCDF returns Φ(z), accurately in the lower tail.
func NormalCDF(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }

// NormalDensity returns φ(z).
func NormalDensity(z float64) float64 { return math.Exp(-z*z/2) / (math.Sqrt2 * math.SqrtPi) }

// Matrix returns rows slices of the given length in one allocation.
func Matrix(rows, columns int) [][]float64 {
	cells := make([]float64, rows*columns)
	matrix := make([][]float64, rows)
	for i := range matrix {
		matrix[i] = cells[i*columns : (i+1)*columns : (i+1)*columns]
	}
	return matrix
}

// Package stats summarises samples and diagnoses Markov chains.
package stats

import "math"

// MeanSD returns the mean and the sample standard deviation of x, which is not empty.
func MeanSD(x []float64) (mean, sd float64) {
	total := sums{origin: x[0]}
	total.add(x)
	return total.meanSD(len(x))
}

// sums are taken about a member of the sample, and so lose no digits to a large mean.
type sums struct{ origin, plain, squares float64 }

// add returns the sum of x about the origin. It takes four values at a time, since each addition
// to a total has to wait for the last.
func (s *sums) add(x []float64) (plain float64) {
	origin := s.origin
	squares := 0.0
	for ; len(x) >= 4; x = x[4:] {
		a := x[0] - origin
		b := x[1] - origin
		c := x[2] - origin
		d := x[3] - origin
		plain += (a + b) + (c + d)
		squares += (a*a + b*b) + (c*c + d*d)
	}
	for _, v := range x {
		v -= origin
		plain += v
		squares += v * v
	}
	s.plain += plain
	s.squares += squares
	return plain
}

func (s *sums) meanSD(count int) (mean, sd float64) {
	n := float64(count)
	if n > 1 {
		sd = math.Sqrt(max(0, s.squares-s.plain*s.plain/n) / (n - 1))
	}
	return s.origin + s.plain/n, sd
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

// NormalBetween returns Φ(high) − Φ(low), from the tail in which it is accurate.
func NormalBetween(low, high float64) float64 {
	if low > -high {
		return NormalCDF(-low) - NormalCDF(-high)
	}
	return NormalCDF(high) - NormalCDF(low)
}

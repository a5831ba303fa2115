// Package vector does arithmetic on long slices, element by element, with AVX2 where the processor has it.
// Both paths do the same roundings, and so give the same bits: each product is converted, which stops
// the compiler from fusing it with a sum. A destination may be one of the sources.
package vector

import "math"

// wide returns how many of n elements the vector instructions take.
func wide(n int) int {
	if accelerated {
		return n &^ 3
	}
	return 0
}

// Combine sets dst to c + a·x + b·y.
func Combine(dst []float64, c, a float64, x []float64, b float64, y []float64) {
	x = x[:len(dst)]
	y = y[:len(dst)]
	i := wide(len(dst))
	if i > 0 {
		combine(&dst[0], &x[0], &y[0], i, c, a, b)
	}
	for ; i < len(dst); i++ {
		dst[i] = c + float64(a*x[i]) + float64(b*y[i])
	}
}

// Dot returns the sum of x[i]·y[i] over the length of x, by way of sixteen interleaved sums.
func Dot(x, y []float64) (sum float64) {
	var sums [16]float64
	y = y[:len(x)]
	whole := len(x) &^ 15
	if accelerated && whole > 0 {
		dot(&sums, &x[0], &y[0], whole)
	} else {
		for i := range whole {
			sums[i%16] += float64(x[i] * y[i])
		}
	}
	for i := whole; i < len(x); i++ {
		sum += float64(x[i] * y[i])
	}
	for i := range 4 {
		sum += (sums[i] + sums[i+4]) + (sums[i+8] + sums[i+12])
	}
	return sum
}

// Reached adds to each count the number of factors that take its x to 1 or more.
func Reached(counts []int64, x, factors []float64) {
	x = x[:len(counts)]
	i := wide(len(x)) &^ 7
	if i > 0 && len(factors) > 0 {
		reached(&counts[0], &x[0], i, &factors[0], len(factors), 1)
	}
	for ; i < len(x); i++ {
		for _, factor := range factors {
			if x[i]*factor >= 1 {
				counts[i]++
			}
		}
	}
}

// Mul multiplies dst by x.
func Mul(dst, x []float64) { MulTo(dst, dst, x) }

// MulTo sets dst to x times y.
func MulTo(dst, x, y []float64) {
	for i := start(mul, dst, x, y); i < len(dst); i++ {
		dst[i] = x[i] * y[i]
	}
}

// Div divides dst by x.
func Div(dst, x []float64) { DivTo(dst, dst, x) }

// DivTo sets dst to x over y.
func DivTo(dst, x, y []float64) {
	for i := start(div, dst, x, y); i < len(dst); i++ {
		dst[i] = x[i] / y[i]
	}
}

// Min lowers dst to x.
func Min(dst, x []float64) {
	for i := start(lower, dst, dst, x); i < len(dst); i++ {
		if !(dst[i] < x[i]) {
			dst[i] = x[i]
		}
	}
}

// start gives a kernel its part, and returns where the rest begins.
func start(kernel func(dst, x, y *float64, n int), dst, x, y []float64) int {
	n := wide(len(dst))
	if n > 0 {
		kernel(&dst[0], &x[:n][0], &y[:n][0], n)
	}
	return n
}

// Exp holds each value within ±bound, which is at most 700, and replaces it with its ExpInRange.
func Exp(x []float64, bound float64) {
	i := wide(len(x))
	if i > 0 {
		exp(&x[0], i, bound, &expConstants, &powersOfTwo)
	}
	for ; i < len(x); i++ {
		if !(x[i] < bound) {
			x[i] = bound
		}
		x[i] = ExpInRange(max(x[i], -bound))
	}
}

const (
	expBits  = 8
	expSteps = 1 << expBits
	// Adding this leaves the nearest whole number in the low bits.
	rounder = 3 << 51
)

var (
	expConstants = [...]float64{expSteps / math.Ln2, rounder, math.Ln2 / expSteps, 1, 0.5, 1.0 / 6, 1.0 / 24}
	powersOfTwo  = func() (table [expSteps]uint64) {
		for i := range table {
			table[i] = math.Float64bits(math.Exp2(float64(i) / expSteps))
		}
		return table
	}()
)

// ExpInRange is math.Exp to a relative 2e-13, for x within ±700. It takes a power of two from a table, and a
// polynomial for the little that is left. With x = n·log(2)/expSteps + r,
//
//	exp(x) = 2^(n/expSteps) · (1 + r + r²/2 + r³/6 + r⁴/24).
func ExpInRange(x float64) float64 {
	shifted := float64(x*(expSteps/math.Ln2)) + rounder
	n := math.Float64bits(shifted)
	r := x - float64((shifted-rounder)*(math.Ln2/expSteps))
	power := math.Float64frombits(powersOfTwo[n%expSteps] + n>>expBits<<52)
	return power * (1 + r + float64(r*r*(0.5+float64(r*(1.0/6))+float64(r*r*(1.0/24)))))
}

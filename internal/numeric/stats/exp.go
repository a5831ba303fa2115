package stats

import "math"

const (
	expBits  = 8
	expSteps = 1 << expBits
)

var powersOfTwo = func() (table [expSteps]uint64) {
	for i := range table {
		table[i] = math.Float64bits(math.Exp2(float64(i) / expSteps))
	}
	return table
}()

// Exp is math.Exp to a relative 2e-13, for the samplers' inner loops, where it is several times faster.
// It takes a power of two from a table, and a polynomial for the little that is left.
func Exp(x float64) float64 {
	if !(x > -700 && x < 700) {
		return math.Exp(x)
	}
	return expInRange(x)
}

func expInRange(x float64) float64 {
	// Adding this leaves the nearest whole number in the low bits.
	const rounder = 3 << 51
	shifted := x*(expSteps/math.Ln2) + rounder
	n, r := math.Float64bits(shifted), x-(shifted-rounder)*(math.Ln2/expSteps)
	scale, square := math.Float64frombits(powersOfTwo[n%expSteps]+n>>expBits<<52), r*r
	return scale * (1 + r + square*(0.5+r*(1.0/6)+square*(1.0/24)))
}

// ExpAll replaces each value with its Exp, without the cost of a call.
func ExpAll(x []float64) {
	for i, v := range x {
		if v > -700 && v < 700 {
			x[i] = expInRange(v)
		} else {
			x[i] = math.Exp(v)
		}
	}
}

package stats

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/vector"
)

// Exp is math.Exp to a relative 2e-13, for the samplers' inner loops, where it is several times faster.
func Exp(x float64) float64 {
	if !(x > -700 && x < 700) {
		return math.Exp(x)
	}
	return vector.ExpInRange(x)
}

// ExpAll replaces each value with its Exp.
func ExpAll(x []float64) {
	if !slices.ContainsFunc(x, func(v float64) bool { return !(v > -700 && v < 700) }) {
		vector.Exp(x, 700)
		return
	}
	for i, v := range x {
		x[i] = Exp(v)
	}
}

package stats

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// StudentQuantile is the quantile of Student's t. Past a few degrees of freedom, Newton's method from Fisher's
// expansion (Abramowitz and Stegun 26.7.5) takes a step or two, where inverting the beta function takes dozens.
func StudentQuantile(p, df float64) float64 {
	student := distuv.StudentsT{Sigma: 1, Nu: df}
	tail := min(p, 1-p)
	z := distuv.UnitNormal.Quantile(tail)
	s := z * z
	if df >= 8 && s < df {
		// t = z(1 + g₁/ν + g₂/ν² + g₃/ν³)
		g1 := (s + 1) / 4
		g2 := (5*s*s + 16*s + 3) / 96
		g3 := (3*s*s*s + 19*s*s + 17*s - 15) / 384
		t := z * (1 + (g1+(g2+g3/df)/df)/df)
		for range 6 {
			step := (student.CDF(t) - tail) / student.Prob(t)
			t -= step
			if math.Abs(step) < 1e-8 {
				return math.Copysign(t, p-0.5)
			}
		}
	}
	return student.Quantile(p)
}

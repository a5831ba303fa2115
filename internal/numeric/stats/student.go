package stats

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// StudentQuantile is the quantile of Student's t. Past a few degrees of freedom, Newton's method from Fisher's
// expansion (Abramowitz and Stegun 26.7.5) takes a step or two, where inverting the beta function takes dozens.
func StudentQuantile(p, df float64) float64 {
	student := distuv.StudentsT{Sigma: 1, Nu: df}
	z := distuv.UnitNormal.Quantile(min(p, 1-p))
	if s := z * z; df >= 8 && s < df {
		t := z * (1 + ((s+1)/4+((5*s*s+16*s+3)/96+(3*s*s*s+19*s*s+17*s-15)/384/df)/df)/df)
		for range 6 {
			step := (student.CDF(t) - min(p, 1-p)) / student.Prob(t)
			t -= step
			if math.Abs(step) < 1e-8 {
				return math.Copysign(t, p-0.5)
			}
		}
	}
	return student.Quantile(p)
}

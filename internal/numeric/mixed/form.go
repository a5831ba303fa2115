package mixed

import (
	"math"
	"slices"
)

// form gives each entry of Σ's lower triangle in SAS's parameters θ, on which the full Kenward–Roger
// adjustment depends. An entry is a sum of products of powers, so its derivatives are exact.
type form struct {
	kinds   []Kind
	entries [][]monomial
}

type monomial []factor

type factor struct {
	parameter int
	power     float64
}

func newForm(s Structure, visits int) form {
	var f form
	if visits == 1 {
		s = Unstructured // every structure is then one variance
	}
	f.kinds = kindsOf(s, visits)
	for j := range visits {
		for k := range j + 1 {
			f.entries = append(f.entries, entry(s, j, k, visits))
		}
	}
	return f
}

// kindsOf says what each of a structure's parameters is.
func kindsOf(s Structure, visits int) []Kind {
	layOut := func(variances int, kind Kind, others int) []Kind {
		return slices.Concat(slices.Repeat([]Kind{Variance}, variances), slices.Repeat([]Kind{kind}, others))
	}
	switch s {
	case Unstructured:
		var kinds []Kind
		for j := range visits { // each row of the lower triangle ends on the diagonal
			kinds = append(kinds, slices.Repeat([]Kind{Covariance}, j)...)
			kinds = append(kinds, Variance)
		}
		return kinds
	case "toep":
		return layOut(1, Covariance, visits-1)
	case "cs":
		return layOut(1, Covariance, 1)
	case "arh1", "csh":
		return layOut(visits, Correlation, 1)
	case "toeph", "ante1":
		return layOut(visits, Correlation, visits-1)
	default: // ar1
		return layOut(1, Correlation, 1)
	}
}

// triangular returns the place of row j and column k ≤ j in a lower triangle that is stored row by row.
func triangular(j, k int) int { return j*(j+1)/2 + k }

// entry returns Σ[j][k], for k ≤ j.
func entry(s Structure, j, k, visits int) []monomial {
	lag := j - k
	theta := func(i int) factor { return factor{parameter: i, power: 1} }
	toLag := func(i int) factor { return factor{parameter: i, power: float64(lag)} }
	// A heterogeneous structure's parameters are each visit's variance, and then the correlations.
	sds := monomial{{parameter: j, power: 0.5}, {parameter: k, power: 0.5}}
	switch {
	case s == Unstructured:
		return []monomial{{theta(triangular(j, k))}}
	case s == "toep": // one covariance for each lag
		return []monomial{{theta(lag)}}
	case s == "cs" && lag == 0: // σ² + σ₁
		return []monomial{{theta(0)}, {theta(1)}}
	case s == "cs": // σ₁
		return []monomial{{theta(1)}}
	case s == "ar1": // σ²·ρ^lag
		return []monomial{{theta(0), toLag(1)}}
	case lag == 0: // σⱼ²
		return []monomial{{theta(j)}}
	case s == "arh1": // σⱼσₖ·ρ^lag
		return []monomial{append(sds, toLag(visits))}
	case s == "csh": // σⱼσₖ·ρ
		return []monomial{append(sds, theta(visits))}
	case s == "toeph": // σⱼσₖ·ρ(lag)
		return []monomial{append(sds, theta(visits+lag-1))}
	}
	// ante1: σⱼσₖ times the correlation of each step from k to j
	product := sds
	for step := k; step < j; step++ {
		product = append(product, theta(visits+step))
	}
	return []monomial{product}
}

// derivative returns the monomial differentiated by the factors at two positions; −1 stands for none.
func (m monomial) derivative(theta []float64, first, second int) float64 {
	value := 1.0
	for position, f := range m {
		power := f.power
		for _, by := range [2]int{first, second} {
			if by == position {
				value *= power
				power--
			}
		}
		if value == 0 {
			return 0
		}
		value *= math.Pow(theta[f.parameter], power)
	}
	return value
}

// sigma fills in the lower triangle of Σ, row by row.
func (f form) sigma(theta, into []float64) {
	for a, sum := range f.entries {
		into[a] = 0
		for _, m := range sum {
			into[a] += m.derivative(theta, -1, -1)
		}
	}
}

// eachSlope calls visit with each ∂Σₐ/∂θᵢ that can be other than 0.
func (f form) eachSlope(theta []float64, visit func(a, i int, slope float64)) {
	for a, sum := range f.entries {
		for _, m := range sum {
			for position, factor := range m {
				visit(a, factor.parameter, m.derivative(theta, position, -1))
			}
		}
	}
}

// eachCurvature does the same for ∂²Σₐ/∂θᵢ∂θⱼ.
func (f form) eachCurvature(theta []float64, visit func(a, i, j int, curvature float64)) {
	for a, sum := range f.entries {
		for _, m := range sum {
			for first := range m {
				for second := range m {
					visit(a, m[first].parameter, m[second].parameter, m.derivative(theta, first, second))
				}
			}
		}
	}
}

package mixed

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/stats"
)

// Structure is a form of the covariance Σ over the visits, by the name that SAS gives it.
type Structure string

// Unstructured leaves every entry of Σ free.
const Unstructured Structure = "un"

// Structures lists them all.
var Structures = []Structure{Unstructured, "toep", "toeph", "ar1", "arh1", "cs", "csh", "ante1"}

// Title returns the structure's name in words.
func (s Structure) Title() string {
	return map[Structure]string{
		"un":    "unstructured",
		"toep":  "Toeplitz",
		"toeph": "heterogeneous Toeplitz",
		"ar1":   "first-order autoregressive",
		"arh1":  "heterogeneous autoregressive",
		"cs":    "compound symmetry",
		"csh":   "heterogeneous compound symmetry",
		"ante1": "first-order ante-dependence",
	}[s]
}

// specialCases lists, for the structures that have any, those that are nested in it.
var specialCases = map[Structure][]Structure{
	Unstructured: {"csh", "ante1", "toeph"},
	"toeph":      {"toep", "arh1", "csh"},
	"toep":       {"ar1", "cs"},
	"ante1":      {"arh1"},
	"arh1":       {"ar1"},
	"csh":        {"cs"},
}

// parameters returns θ for a whole Σ that has the structure, which is one with special cases.
func (s Structure) parameters(sigma []float64, visits int) (theta []float64) {
	covariance := func(j, k int) float64 { return sigma[j*visits+k] }
	correlation := func(j, k int) float64 { return covariance(j, k) / math.Sqrt(covariance(j, j)*covariance(k, k)) }
	for j := range visits {
		switch s {
		case Unstructured:
			theta = append(theta, sigma[j*visits:][:j+1]...)
		case "toep":
			theta = append(theta, covariance(j, 0))
		default:
			theta = append(theta, covariance(j, j))
		}
	}
	for j := 1; j < visits; j++ {
		switch {
		case s == "ante1":
			theta = append(theta, correlation(j, j-1))
		case s == "toeph", j == 1 && (s == "arh1" || s == "csh"):
			theta = append(theta, correlation(j, 0))
		}
	}
	return theta
}

// Kind says what a parameter of Σ is.
type Kind int

// The kinds.
const (
	Variance Kind = iota
	Covariance
	Correlation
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
	variances := 1
	rest := 1
	kind := Correlation
	switch s {
	case "toep":
		rest = visits - 1
		kind = Covariance
	case "cs":
		kind = Covariance
	case "arh1", "csh":
		variances = visits
	case "toeph", "ante1":
		variances = visits
		rest = visits - 1
	default:
	}
	if s != Unstructured {
		f.kinds = slices.Concat(slices.Repeat([]Kind{Variance}, variances), slices.Repeat([]Kind{kind}, rest))
	}
	for j := range visits {
		for k := range j + 1 {
			if s == Unstructured {
				f.kinds = append(f.kinds, []Kind{Covariance, Variance}[stats.Indicator(j == k)])
			}
			f.entries = append(f.entries, entry(s, j, k, visits))
		}
	}
	return f
}

// entry returns Σ[j][k], for k ≤ j.
func entry(s Structure, j, k, visits int) []monomial {
	lag := j - k
	scales := monomial{{j, 0.5}, {k, 0.5}}
	switch {
	case s == Unstructured:
		return []monomial{{{j*(j+1)/2 + k, 1}}}
	case s == "toep":
		return []monomial{{{lag, 1}}}
	case s == "cs" && lag == 0:
		return []monomial{{{0, 1}}, {{1, 1}}}
	case s == "cs":
		return []monomial{{{1, 1}}}
	case s == "ar1":
		return []monomial{{{0, 1}, {1, float64(lag)}}}
	case lag == 0:
		return []monomial{{{j, 1}}}
	case s == "arh1":
		return []monomial{append(scales, factor{visits, float64(lag)})}
	case s == "csh":
		return []monomial{append(scales, factor{visits, 1})}
	case s == "toeph":
		return []monomial{append(scales, factor{visits + lag - 1, 1})}
	}
	for between := k; between < j; between++ { // ante1
		scales = append(scales, factor{visits + between, 1})
	}
	return []monomial{scales}
}

// derivative returns the monomial differentiated by the factors at two positions; −1 stands for none.
func (m monomial) derivative(theta []float64, first, second int) float64 {
	value := 1.0
	for at, f := range m {
		power := f.power
		for _, by := range [2]int{first, second} {
			if by == at {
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
			for at, factor := range m {
				visit(a, factor.parameter, m.derivative(theta, at, -1))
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

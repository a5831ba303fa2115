package mixed

import (
	"math"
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

// Package growth fits the shared-parameter model of Wu and Carroll (1988), Biometrics 44, 175–188, with any number of
// random coefficients and with covariates. For subject i,
//
//	yᵢ = Zᵢβᵢ + εᵢ,  εᵢ ~ N(0, σ²I),  βᵢ ~ N(μᵢ, Σ),  Pr(it has left by the j-th cut | βᵢ) = Φ(α₀ⱼ + α'βᵢ).
//
// The mean μᵢ is its arm's, with x'γ added to the first coefficient. The outcome and Z should be of about unit size.
package growth

import "slices"

// MostTerms is the most random coefficients that a subject can have.
const MostTerms = 6

// Vector has a number for each random coefficient.
type Vector [MostTerms]float64

// Matrix has a number for each pair of random coefficients.
type Matrix [MostTerms]Vector

// Schedule is what the times of a subject's measurements give. Subjects who are next to each other can share one, and
// then share the work that depends on it alone.
type Schedule struct {
	Products     Matrix // Z'Z
	Measurements float64
}

// Shift is a covariate's column in which a subject is not 0.
type Shift struct {
	Column int
	Value  float64
}

// Subject holds the sufficient statistics of one.
type Subject struct {
	Arm      int
	Schedule *Schedule
	Cross    Vector  // Z'y
	Squares  float64 // y'y
	Shifts   []Shift // in the order of the columns
	// Ends are the thresholds between which its leaving is known to lie. Each is an index, or Never or Always.
	Ends [2]int
}

// The thresholds of −∞ and +∞.
const (
	Never  = -1
	Always = -2
)

// Model is the data, and how many parameters there are of each kind. They are laid out in this order: each arm's
// means, γ, α, the thresholds α₀, log σ, and the lower triangle of a symmetric square root of Σ, by rows.
// A Cholesky factor would be all but undetermined below any small pivot, as when the acute slope hardly varies.
type Model struct {
	Terms, Arms, Columns, Thresholds int
	Subjects                         []Subject
}

// MeanAt returns the index of an arm's mean of a coefficient.
func (m *Model) MeanAt(arm, term int) int { return arm*m.Terms + term }

// ColumnAt returns that of a covariate's column.
func (m *Model) ColumnAt(column int) int { return m.Arms*m.Terms + column }

// AlphaAt returns that of the probit's coefficient on a term.
func (m *Model) AlphaAt(term int) int { return m.ColumnAt(m.Columns) + term }

// ThresholdAt returns that of a threshold.
func (m *Model) ThresholdAt(threshold int) int { return m.AlphaAt(m.Terms) + threshold }

func (m *Model) means() int { return m.AlphaAt(0) }

func (m *Model) errorAt() int { return m.ThresholdAt(m.Thresholds) }

func (m *Model) rootAt(row, column int) int { return m.errorAt() + 1 + row*(row+1)/2 + column }

func (m *Model) size() int { return m.rootAt(m.Terms, 0) }

// Hypothesis says which of α are estimated. The others are 0.
type Hypothesis struct {
	Free []int // terms
	// Last, if set, fixes the coefficient on the last term in each arm.
	Last []float64
}

func (m *Model) alphaOf(theta []float64, h Hypothesis, arm int) (alpha Vector) {
	copy(alpha[:m.Terms], theta[m.AlphaAt(0):])
	if h.Last != nil {
		alpha[m.Terms-1] = h.Last[arm]
	}
	return alpha
}

// freeUnder lists the parameters that are estimated.
func (m *Model) freeUnder(h Hypothesis) (free []int) {
	for i := range m.size() {
		term := i - m.AlphaAt(0)
		if term < 0 || term >= m.Terms || slices.Contains(h.Free, term) {
			free = append(free, i)
		}
	}
	return free
}

// Package multiplicity adjusts p-values for a procedure that controls the familywise error rate. A hypothesis is
// rejected at level α if its adjusted p-value is at most α.
package multiplicity

import (
	"cmp"
	"slices"
)

// Procedure tests some hypotheses together.
type Procedure interface {
	// Adjust returns, for each hypothesis, the least level at which the procedure rejects it.
	Adjust(p []float64) []float64
	// Tested says which hypotheses are compared with a level above 0, given those that are rejected.
	Tested(rejected []bool) []bool
}

// Sequence tests each hypothesis at the full level, in order, until one is not rejected.
type Sequence struct{}

// Adjust implements Procedure: the largest p so far.
func (Sequence) Adjust(p []float64) []float64 {
	adjusted := slices.Clone(p)
	for i := 1; i < len(p); i++ {
		adjusted[i] = max(adjusted[i-1], p[i])
	}
	return adjusted
}

// Tested implements Procedure.
func (Sequence) Tested(rejected []bool) []bool {
	tested := make([]bool, len(rejected))
	for i := range tested {
		tested[i] = i == 0 || rejected[i-1]
	}
	return tested
}

// everyOne is the Tested of a procedure that tests every hypothesis.
type everyOne struct{}

func (everyOne) Tested(rejected []bool) []bool { return slices.Repeat([]bool{true}, len(rejected)) }

// Holm is the step-down procedure of Holm (1979).
type Holm struct{ everyOne }

// Adjust implements Procedure: with p₍₁₎ ≤ … ≤ p₍ₘ₎, the largest (m − j + 1) p₍ⱼ₎ over j ≤ i.
func (Holm) Adjust(p []float64) []float64 {
	adjusted := make([]float64, len(p))
	largest := 0.0
	for smaller, i := range ascending(p) {
		remaining := float64(len(p) - smaller)
		largest = max(largest, remaining*p[i])
		adjusted[i] = min(1, largest)
	}
	return adjusted
}

// Hochberg is the step-up procedure of Hochberg (1988). It needs tests that are not negatively dependent.
type Hochberg struct{ everyOne }

// Adjust implements Procedure: with p₍₁₎ ≤ … ≤ p₍ₘ₎, the least (m − j + 1) p₍ⱼ₎ over j ≥ i.
func (Hochberg) Adjust(p []float64) []float64 {
	adjusted := make([]float64, len(p))
	least := 1.0
	for smaller, i := range slices.Backward(ascending(p)) {
		remaining := float64(len(p) - smaller)
		least = min(least, remaining*p[i])
		adjusted[i] = least
	}
	return adjusted
}

// All rejects every hypothesis or none, as for co-primary endpoints: the intersection-union test of Berger (1982).
type All struct{ everyOne }

// Adjust implements Procedure: the largest p.
func (All) Adjust(p []float64) []float64 { return slices.Repeat([]float64{slices.Max(p)}, len(p)) }

// ascending returns the hypotheses from the smallest p to the largest.
func ascending(p []float64) []int {
	order := make([]int, len(p))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(p[a], p[b]) })
	return order
}

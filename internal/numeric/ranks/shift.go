package ranks

import (
	"math"
	"slices"
)

// Differences is every treated score less every control score. They are counted, and never listed.
type Differences struct{ treated, control []float64 }

// NewDifferences sorts the two samples, which must not be empty.
func NewDifferences(treated, control []float64) Differences {
	slices.Sort(treated)
	slices.Sort(control)
	return Differences{treated: treated, control: control}
}

func (d Differences) pairs() int { return len(d.treated) * len(d.control) }

// Median is the estimate of a shift of Hodges and Lehmann (1963).
func (d Differences) Median() float64 {
	if d.pairs()%2 == 1 {
		return d.Nth(d.pairs()/2 + 1)
	}
	return (d.Nth(d.pairs()/2) + d.Nth(d.pairs()/2+1)) / 2
}

// Limits returns Moses's interval in its large-sample form, as SAS does. They are the Cth differences from each end:
//
//	C = n₁n₀/2 − z·√(n₁n₀(n + 1)/12)
func (d Differences) Limits(z float64) (lower, upper float64) {
	pairs := float64(d.pairs())
	n := float64(len(d.treated) + len(d.control))
	c := max(1, int(pairs/2-z*math.Sqrt(pairs*(n+1)/12)))
	return d.Nth(c), d.Nth(d.pairs() + 1 - c)
}

// Nth returns the k-th smallest, from 1. It halves a range whose ends are always differences.
func (d Differences) Nth(k int) float64 {
	low := d.treated[0] - d.control[len(d.control)-1]
	high := d.treated[len(d.treated)-1] - d.control[0]
	for low < high {
		middle := low + (high-low)/2
		if middle == high {
			middle = low
		}
		if count, below, above := d.around(middle); count >= k {
			high = below
		} else {
			low = above
		}
	}
	return low
}

// around counts the differences that are at most some value, and returns the nearest on each side of it.
func (d Differences) around(value float64) (count int, below, above float64) {
	below, above = math.Inf(-1), math.Inf(1)
	j := 0 // the first control that the treated score exceeds by no more than the value
	for _, y := range d.treated {
		for j < len(d.control) && y-d.control[j] > value {
			j++
		}
		count += len(d.control) - j
		if j < len(d.control) && y-d.control[j] > below {
			below = y - d.control[j]
		}
		if j > 0 && y-d.control[j-1] < above {
			above = y - d.control[j-1]
		}
	}
	return count, below, above
}

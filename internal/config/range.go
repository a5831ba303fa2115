package config

import (
	"fmt"
	"math"
)

// huge bounds "any" number, so that squares and sums of settings stay finite.
const huge = 1e30

// Range is the numbers from Min to Max; an Open range leaves both out.
type Range struct {
	Min, Max float64
	Open     bool
}

// Ranges that many settings share.
var (
	Finite      = Range{Min: -huge, Max: huge}
	NonNegative = Range{Min: 0, Max: huge}
	Positive    = Range{Min: 0, Max: huge, Open: true}
	Probability = Range{Min: 0, Max: 1}
)

// Holds reports whether x is in the range.
func (r Range) Holds(x float64) bool {
	if r.Open {
		return x > r.Min && x < r.Max
	}
	return x >= r.Min && x <= r.Max
}

func (r Range) String() string {
	switch {
	case r == Finite:
		return "a finite number, without quotes"
	case r.Max == huge && r.Open:
		return fmt.Sprintf("a finite number above %g", r.Min)
	case r.Max == huge:
		return fmt.Sprintf("a finite number, %g or more", r.Min)
	case math.IsInf(r.Max, 1):
		return fmt.Sprintf("a number from %g to inf", r.Min)
	case r.Open:
		return fmt.Sprintf("a number above %g and below %g", r.Min, r.Max)
	}
	return fmt.Sprintf("a number from %g to %g", r.Min, r.Max)
}

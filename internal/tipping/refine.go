package tipping

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// refine finds the first change of verdict between two readings.
func (s Search) refine(probe Probe, inside, outside tried) (Point, error) {
	// A significant result first ceases to be so, even if the reading outside is significant the other way.
	point := Point{UpperEnd: inside.reading.Side == Below, Beyond: Neither}
	if inside.reading.Side == Neither {
		point = Point{UpperEnd: outside.reading.Side == Below, Beyond: outside.reading.Side}
	}
	var err error
	switch {
	case s.Grain == Whole:
		point.Distance, point.Beyond = outside.distance, outside.reading.Side
	case s.Grain == Stepped:
		outside, err = s.bisect(probe, inside, outside)
		point.Distance, point.Beyond = outside.distance, outside.reading.Side
	case inside.reading.Interval != nil:
		point.Distance, err = s.followEnd(probe, inside, outside, point.UpperEnd)
	default:
		point.Distance, err = s.followP(probe, inside, outside)
	}
	return point, err
}

// bisect returns the nearest reading that it finds with another verdict than the one inside.
func (s Search) bisect(probe Probe, inside, outside tried) (tried, error) {
	const precision = 2e-3
	for math.Abs(outside.distance-inside.distance) > precision*max(s.Step/10, math.Abs(outside.distance)) {
		middle, err := try(probe, (inside.distance+outside.distance)/2)
		if err != nil {
			return outside, err
		}
		if middle.reading.Side == inside.reading.Side {
			inside = middle
		} else {
			outside = middle
		}
	}
	return outside, nil
}

// followEnd finds where an end of the interval meets the null value. The aim is a hair on the side that is not
// significant, where a p from draws is alpha itself.
func (s Search) followEnd(probe Probe, inside, outside tried, upperEnd bool) (float64, error) {
	tolerance := 5e-6 * (inside.reading.Interval.Upper - inside.reading.Interval.Lower)
	miss := func(r Reading) float64 {
		if upperEnd {
			return r.Interval.Upper - tolerance
		}
		return r.Interval.Lower + tolerance
	}
	return s.solve(probe, inside, outside, miss, tolerance)
}

// followP finds where p equals alpha. It works on p's normal score, which is nearly linear in a shift.
func (s Search) followP(probe Probe, inside, outside tried) (float64, error) {
	const tolerance = 1e-5
	significant := cmp.Or(inside.reading.Side, outside.reading.Side)
	score := func(p float64) float64 { return distuv.UnitNormal.Quantile(max(p, 1e-300) / 2) }
	aim := score(s.Alpha) + tolerance
	miss := func(r Reading) float64 {
		if r.Side != Neither && r.Side != significant {
			return -score(r.P) - aim // it has gone through the null value, and out the other side
		}
		return score(r.P) - aim
	}
	return s.solve(probe, inside, outside, miss, tolerance)
}

// solve finds where miss is 0, by the Illinois form of regula falsi (Dowell and Jarratt 1971).
func (s Search) solve(probe Probe, a, b tried, miss func(Reading) float64, tolerance float64) (float64, error) {
	const iterations = 60
	missA, missB := miss(a.reading), miss(b.reading)
	for range iterations {
		next, err := try(probe, b.distance-missB*(b.distance-a.distance)/(missB-missA))
		if err != nil {
			return 0, err
		}
		missNext := miss(next.reading)
		if missNext*missB < 0 {
			a, missA = b, missB
		} else {
			missA /= 2
		}
		b, missB = next, missNext
		if math.Abs(missB) <= tolerance || math.Abs(b.distance-a.distance) <= 1e-4*s.Step {
			break
		}
	}
	return b.distance, nil
}

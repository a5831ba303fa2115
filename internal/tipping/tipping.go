// Package tipping finds how far an assumption must move before a conclusion changes. It knows nothing of trials:
// it is given a function from a signed distance to a verdict.
package tipping

import (
	"math"
	"slices"
)

// Side is a verdict: where a result lies against its null value.
type Side int

// The sides. A result on neither is not significant.
const (
	Neither Side = iota
	Below
	Above
)

// Reading is the conclusion at one distance.
type Reading struct {
	Side Side
	// Interval is set if the verdict is that of an interval. Its ends are smooth where a p-value from draws moves in
	// steps, so the search then follows them.
	Interval *Interval
	// P is followed otherwise, to where it equals the search's Alpha.
	P float64
}

// Interval is a result's, less its null value.
type Interval struct{ Lower, Upper float64 }

// Probe gives the conclusion at a signed distance from the start.
type Probe func(distance float64) (Reading, error)

// Grain says how the results move with the distance.
type Grain int

// The grains.
const (
	Smooth  Grain = iota
	Stepped       // the tipping point is the near edge of the first step that has another verdict
	Whole         // only whole distances mean anything, and each is tried
)

// Search says where to look.
type Search struct {
	Step       float64   // the natural size of a move
	Reach      float64   // how far to go
	Directions []float64 // 1, −1, or both
	Grain      Grain
	Alpha      float64 // for readings without an interval
	// Passable reports whether an error only means that there is no result at that distance. The search then goes no
	// further that way. Any other error ends it.
	Passable func(error) bool
}

// Outcome is what a search found.
type Outcome struct {
	Start Side
	// Point is the nearest at which the verdict changes, or nil if there is none within reach.
	Point *Point
	// Reached is the furthest distance in each direction that had a result, and Obstacle the last error that kept
	// it short.
	Reached  []float64
	Obstacle error
}

// Point is a tipping point.
type Point struct {
	Distance float64
	Beyond   Side // the verdict past it
	UpperEnd bool // it is an interval's upper end that meets the null value there
}

// tried is a reading, and where it was taken.
type tried struct {
	distance float64
	reading  Reading
}

// Run walks out from 0 each way in growing strides, and refines the nearest change of verdict.
// It fails if there is no result at 0.
func (s Search) Run(probe Probe) (Outcome, error) {
	start, err := probe(0)
	if err != nil {
		return Outcome{}, err
	}
	outcome := Outcome{Start: start.Side, Reached: make([]float64, len(s.Directions))}
	fronts := slices.Repeat([]tried{{reading: start}}, len(s.Directions))
	stopped := make([]bool, len(s.Directions))
	for distance := 0.0; distance < s.Reach && outcome.Point == nil; {
		distance = min(s.Reach, distance+s.stride(distance))
		for i, direction := range s.Directions {
			if stopped[i] {
				continue
			}
			next, point, err := s.advance(probe, fronts[i], direction*distance, start.Side)
			if err != nil && !s.Passable(err) {
				return outcome, err
			}
			if err != nil {
				stopped[i] = true
				outcome.Obstacle = err
				continue
			}
			fronts[i] = next
			outcome.Reached[i] = next.distance
			if point != nil && (outcome.Point == nil || math.Abs(point.Distance) < math.Abs(outcome.Point.Distance)) {
				outcome.Point = point
			}
		}
	}
	return outcome, nil
}

func (s Search) stride(distance float64) float64 {
	if s.Grain == Whole {
		return 1
	}
	return max(s.Step/2, distance/3)
}

// advance takes a reading further out. If its verdict is no longer the start's, it finds where that changed.
func (s Search) advance(probe Probe, front tried, distance float64, start Side) (tried, *Point, error) {
	next, err := try(probe, distance)
	if err != nil || next.reading.Side == start {
		return next, nil, err
	}
	point, err := s.refine(probe, front, next)
	return next, &point, err
}

func try(probe Probe, distance float64) (tried, error) {
	reading, err := probe(distance)
	return tried{distance: distance, reading: reading}, err
}

package ingest

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/numeric/stats"
)

func (c *eventClock) findTypical(subjects []*subject) {
	fromOrigin := newMedians(len(c.plan.labels))
	fromStart := make([]medians, len(c.starts))
	for i := range fromStart {
		fromStart[i] = newMedians(len(c.plan.labels))
	}
	for _, subject := range subjects {
		times := c.visitTimes(subject)
		origin := 0.0
		if c.dated {
			origin = times[1].Days
		}
		fromOrigin.add(times, origin)
		for i, start := range c.starts {
			date := c.read(start.column, subject.value(start.column.role))
			fromStart[i].add(times, date.Days)
		}
	}
	c.typical = fromOrigin.byVisit()
	for i := range c.starts {
		c.starts[i].typical = fromStart[i].byVisit()
	}
}

// medians collects, for each visit, the subjects' times since an origin of their own.
type medians [][]float64

func newMedians(visits int) medians { return make(medians, visits) }

func (m medians) add(times []match.Moment, origin float64) {
	for k, at := range times {
		if since := at.Days - origin; !math.IsNaN(since) {
			m[k] = append(m[k], since)
		}
	}
}

func (m medians) byVisit() []float64 {
	typical := slices.Repeat([]float64{math.NaN()}, len(m))
	for k, times := range m {
		if times != nil {
			typical[k] = stats.Quantile(times, 0.5)
		}
	}
	return typical
}

// expectedTimes returns when a subject's visits would usually be, or nil if nothing says when it was in the trial.
// Dates are counted from its first dated visit, unless start is stated or that visit is no guide.
func (c *eventClock) expectedTimes(s *subject, times []match.Moment) []float64 {
	if !c.dated {
		return c.typical
	}
	byStart := c.fromStart(s)
	byVisit := c.fromVisit(times, 1)
	byBaseline := c.fromVisit(times, 0)
	if byStart != nil && (!c.starts[0].column.role.optional || byBaseline == nil) {
		return byStart
	}
	if byBaseline == nil || !known(times[0]) {
		return byBaseline
	}
	// A baseline may have been taken weeks before the start.
	const agreement = 3 // days
	for _, surer := range [][]float64{byStart, byVisit} {
		if surer != nil && math.Abs(surer[1]-byBaseline[1]) > agreement {
			return surer
		}
	}
	return byBaseline
}

// fromVisit counts from the subject's first dated visit, at or after the one with index first.
func (c *eventClock) fromVisit(times []match.Moment, first int) []float64 {
	for k := first; k < len(times); k++ {
		if shift := times[k].Days - c.typical[k]; !math.IsNaN(shift) {
			return shifted(c.typical, shift)
		}
	}
	return nil
}

func (c *eventClock) fromStart(s *subject) []float64 {
	if at, typical := c.startOf(s); known(at) {
		return shifted(typical, at.Days)
	}
	return nil
}

// startOf returns a subject's start date, and the visits' median days after such dates.
func (c *eventClock) startOf(s *subject) (match.Moment, []float64) {
	for _, start := range c.starts {
		if at := c.read(start.column, s.value(start.column.role)); known(at) {
			return at, start.typical
		}
	}
	return never, nil
}

func shifted(typical []float64, by float64) []float64 {
	expected := slices.Clone(typical)
	floats.AddConst(by, expected)
	return expected
}

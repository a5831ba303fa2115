package followup

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/models"
)

// Cumulative is the mean number of events that a subject has had by each time:
//
//	μ(t) = Σ S(u−)·d(u)/Y(u) over the times u ≤ t,
//
// with d events among Y at risk. S is Kaplan and Meier's chance that the risk has not ended for good.
//
// For a first event, which ends the risk as a competing one does, μ is the incidence of Aalen and Johansen (1978).
// For recurrent events it is the mean count of Ghosh and Lin (2000), and Nelson and Aalen's if nobody dies.
type Cumulative struct {
	Times, Mean []float64
	// By time: Y, d, those whose risk ends, and S(u−).
	atRisk, events, ends, lasting []float64

	subjects []models.Subject
	eventsOf func(*models.Subject) []float64
}

// Incidence returns that of the event of interest, or a count's mean.
func Incidence(subjects []models.Subject) Cumulative {
	return cumulate(subjects, func(s *models.Subject) []float64 {
		if s.Event {
			return []float64{s.FollowUp}
		}
		return s.Times
	})
}

// CompetingIncidence returns that of the competing event.
func CompetingIncidence(subjects []models.Subject) Cumulative {
	return cumulate(subjects, func(s *models.Subject) []float64 {
		if s.Competed {
			return []float64{s.FollowUp}
		}
		return nil
	})
}

func endsRisk(s *models.Subject) bool { return s.Event || s.Competed }

func cumulate(subjects []models.Subject, eventsOf func(*models.Subject) []float64) Cumulative {
	var events, ends, followUps []float64
	for i := range subjects {
		s := &subjects[i]
		events = append(events, eventsOf(s)...)
		followUps = append(followUps, s.FollowUp)
		if endsRisk(s) {
			ends = append(ends, s.FollowUp)
		}
	}
	slices.Sort(events)
	slices.Sort(ends)
	slices.Sort(followUps)

	c := Cumulative{subjects: subjects, eventsOf: eventsOf}
	c.Times = slices.Compact(slices.Sorted(slices.Values(slices.Concat(events, ends))))
	mean, lasting := 0.0, 1.0
	for _, time := range c.Times {
		atRisk := float64(len(followUps) - CountBefore(followUps, time))
		d := float64(countThrough(events, time) - CountBefore(events, time))
		ended := float64(countThrough(ends, time) - CountBefore(ends, time))
		mean += lasting * d / atRisk
		c.Mean = append(c.Mean, mean)
		c.atRisk = append(c.atRisk, atRisk)
		c.events = append(c.events, d)
		c.ends = append(c.ends, ended)
		c.lasting = append(c.lasting, lasting)
		lasting *= 1 - ended/atRisk
	}
	return c
}

// CountBefore returns how many of some sorted times are before another.
func CountBefore(times []float64, time float64) int {
	count, _ := slices.BinarySearch(times, time)
	return count
}

func countThrough(times []float64, time float64) int {
	return CountBefore(times, math.Nextafter(time, math.Inf(1)))
}

// Lasting returns S just before a time.
func (c Cumulative) Lasting(time float64) float64 {
	k := CountBefore(c.Times, time) - 1
	if k < 0 {
		return 1
	}
	return c.lasting[k] * (1 - c.ends[k]/c.atRisk[k])
}

// At returns μ(t), and its standard error by the infinitesimal jackknife. A subject's influence is
//
//	Σ S(u−)·dM(u)/Y(u) − Σ (μ(t) − μ(u))·dM′(u)/(Y(u) − e(u)) over the times u ≤ t,
//
// where dM is its own events at u less their mean over those at risk, and dM′ the same for the e ends of risk.
func (c Cumulative) At(t float64) (mean, se float64) {
	steps := countThrough(c.Times, t*(1+Rounding))
	if steps == 0 {
		return 0, 0
	}
	mean = c.Mean[steps-1]

	ofEvent := make([]float64, steps) // the influence of one at each time
	ofEnd := make([]float64, steps)
	expected := make([]float64, steps+1) // the influence that is expected over the first so many times
	for k := range steps {
		ofEvent[k] = c.lasting[k] / c.atRisk[k]
		ofEnd[k] = -(mean - c.Mean[k]) / max(c.atRisk[k]-c.ends[k], 1)
		expected[k+1] = expected[k] + (c.events[k]*ofEvent[k]+c.ends[k]*ofEnd[k])/c.atRisk[k]
	}

	variance := 0.0
	for i := range c.subjects {
		s := &c.subjects[i]
		followed := countThrough(c.Times, s.FollowUp)
		influence := -expected[min(followed, steps)]
		for _, time := range c.eventsOf(s) {
			if k := CountBefore(c.Times, time); k < steps {
				influence += ofEvent[k]
			}
		}
		if endsRisk(s) && followed <= steps {
			influence += ofEnd[followed-1]
		}
		variance += influence * influence
	}
	const roundingError = 1e-24
	if variance < roundingError {
		variance = 0
	}
	return mean, math.Sqrt(variance)
}

// Series draws the curve, times a factor, up to the longest follow-up.
func (c Cumulative) Series(factor float64) exhibit.Series {
	series := exhibit.Series{Shape: exhibit.Step}
	series.Add(0, 0)
	last := 0.0
	if len(c.Mean) > 0 {
		last = c.Mean[len(c.Mean)-1]
	}
	drawn := 0.0
	for k, time := range c.Times {
		if c.Mean[k]-drawn > last/maxSteps/2 {
			drawn = c.Mean[k]
			series.Add(time, factor*drawn)
		}
	}
	series.Add(Longest(c.subjects), factor*last)
	return series
}

package followup

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/hazard"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
)

// Recurrences is a trial laid out for the proportional rates model, with the fit to the observed data.
type Recurrences struct {
	Data   *Data
	Strata []string
	// Beta is the estimate for the design's columns after the first.
	Beta []float64

	// grid holds each stratum's ends of follow-up, both observed and planned, so that it serves any completed dataset.
	grid    *hazard.Grid
	stratum []int // by subject
}

// NewRecurrences lays a trial out and fits it. A planned end that is not given is assumed, as in New.
func NewRecurrences(trial *models.Trial, assumed float64, strata []string) (*Recurrences, error) {
	data, err := New(trial, assumed, strata)
	if err != nil {
		return nil, err
	}
	stratum, count := modelmatrix.Strata(trial, strata)
	ends := make([][]float64, count)
	for i := range trial.Subjects {
		ends[stratum[i]] = append(ends[stratum[i]], trial.Subjects[i].FollowUp)
	}
	for _, i := range slices.Concat(data.Open...) {
		ends[stratum[i]] = append(ends[stratum[i]], data.Planned[i])
	}
	r := &Recurrences{Data: data, Strata: strata, grid: hazard.NewGrid(ends), stratum: stratum}

	const rough, exact = 1e-6, 1e-14
	model := r.Model(data.Design)
	if !r.Sound(model, rough) {
		return nil, fault.Cause("the likelihood of the proportional rates model is monotone, so a rate ratio is 0 " +
			"or infinite: in every stratum, some arm has its events only while the others have nobody at risk").
			Remedy("pool the strata, or remove a covariate")
	}
	model.Fit(exact)
	r.Beta = slices.Clone(model.Beta)
	return r, nil
}

// Model returns one of the observed data, with any columns. It is not yet fitted.
func (r *Recurrences) Model(design *linalg.Design) *hazard.Cox {
	subjects := r.Data.Trial.Subjects
	model := hazard.NewRecurrent(r.grid, design, make([]hazard.Exit, len(subjects)))
	for i := range subjects {
		r.Place(model, i, subjects[i].FollowUp, subjects[i].Times)
		if r.Data.Idle[i] {
			model.Weights[i] = 0
		}
	}
	return model
}

// Place gives a model a subject's follow-up and the times of its events. An event that is past somebody's end of
// follow-up only by rounding is at that end.
func (r *Recurrences) Place(model *hazard.Cox, subject int, followUp float64, times []float64) {
	stratum := r.stratum[subject]
	model.Exits[subject] = r.grid.Exit(stratum, followUp, false)
	slots := model.Recurrences[subject][:0]
	for _, time := range times {
		slots = append(slots, r.grid.SlotOf(stratum, time*(1-Rounding)))
	}
	model.Recurrences[subject] = slots
}

// Sound fits a model, and reports whether every arm's ratio is finite.
func (r *Recurrences) Sound(model *hazard.Cox, tolerance float64) bool {
	return fitsEveryArm(model, len(r.Data.Trial.Arms), tolerance)
}

// Clock measures time by the events that it brings, so that a rate which changes over the trial is constant by it.
type Clock struct {
	times, readings []float64 // from 0 to the last event, and joined by straight lines
}

// Clock returns Breslow's estimate of the mean count of an average subject, without strata:
//
//	Λ(t) = Σ 1 / (Σ exp(x'β) over those at risk), over the events up to t.
func (r *Recurrences) Clock() *Clock {
	subjects := r.Data.Trial.Subjects
	logRisks := make([]float64, len(subjects))
	r.Data.Design.Apply(logRisks, append([]float64{0}, r.Beta...))

	var events, followUps []float64
	for i := range subjects {
		events = append(events, subjects[i].Times...)
		followUps = append(followUps, subjects[i].FollowUp)
	}
	slices.Sort(events)
	slices.Sort(followUps)
	risks := make([]float64, len(subjects)+1) // of those with each follow-up or a longer one
	for i := range subjects {
		if !r.Data.Idle[i] {
			risks[CountBefore(followUps, subjects[i].FollowUp)] += math.Exp(logRisks[i])
		}
	}
	for k := len(subjects) - 1; k >= 0; k-- {
		risks[k] += risks[k+1]
	}

	c := &Clock{times: []float64{0}, readings: []float64{0}}
	for _, time := range events {
		last := len(c.times) - 1
		reading := c.readings[last] + 1/risks[CountBefore(followUps, time)]
		if time == c.times[last] {
			c.readings[last] = reading
		} else {
			c.times = append(c.times, time)
			c.readings = append(c.readings, reading)
		}
	}
	return c
}

// Reading returns Λ at a time. Without a clock, that is the time itself.
func (c *Clock) Reading(time float64) float64 {
	if c == nil || time == 0 {
		return time
	}
	return interpolate(c.times, c.readings, time)
}

// Time returns when Λ has a reading.
func (c *Clock) Time(reading float64) float64 { return interpolate(c.readings, c.times, reading) }

// interpolate joins some points by straight lines, and is constant outside them.
func interpolate(xs, ys []float64, x float64) float64 {
	k := CountBefore(xs, x)
	switch k {
	case 0:
		return ys[0]
	case len(xs):
		return ys[k-1]
	}
	share := (x - xs[k-1]) / (xs[k] - xs[k-1])
	return ys[k-1] + share*(ys[k]-ys[k-1])
}

package ingest

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/numeric/stats"
)

// readFollowUpKeys reads what times to an event and counts have in common.
func (s *Settings) readFollowUpKeys(t *config.Table) {
	if v := t.Peek("planned"); v != nil && v.Kind == config.KindNumber {
		s.plannedTime = t.Float("planned", -1, config.Positive)
	} else {
		s.planned = s.constant(readRole(t, "planned"))
	}
	s.reason = s.constant(readRole(t, "reason"))
	s.readCovariates(t)
}

func (s *Settings) hasPlannedEnd() bool { return s.planned.set() || s.plannedTime > 0 }

// reaches reports whether follow-up is complete. It may be 1% short, as day 365 is of 12 months of 30.44 days.
func reaches(followUp, planned float64) bool { return followUp >= 0.99*planned }

// plannedEnd returns 0 if the settings give none.
func (r reading) plannedEnd(source *subject) float64 {
	s := r.settings
	if !s.planned.set() {
		return s.plannedTime
	}
	end := r.log.duration(source.value(s.planned), s.planned)
	if end == 0 || math.IsNaN(end) {
		r.log.badSubject(source, s.planned.name()+" must be a time above 0",
			"fill it in, or give planned as one number")
	}
	return end
}

// questionPlanned warns where the times in a column and their planned end seem to be on two scales.
func (r reading) questionPlanned(time role) {
	var times, ends []float64
	var asDates match.Dates
	all := 0
	complete := 0
	beyond := 0
	censored := 0
	nearest := 0.0
	for i, subject := range r.trial.Subjects {
		if !(subject.FollowUp > 0) {
			continue
		}
		asDates.NoteNumber(subject.FollowUp)
		times = append(times, subject.FollowUp)
		ends = append(ends, subject.Planned)
		copies := r.sources[i].copies
		all += copies
		complete += copies * stats.Indicator(reaches(subject.FollowUp, subject.Planned))
		beyond += copies * stats.Indicator(subject.FollowUp > 2*subject.Planned)
		censored += copies * stats.Indicator(!subject.Event)
		nearest = max(nearest, subject.FollowUp/subject.Planned)
	}
	if asDates.Numbering() != "" && namesDate().MatchString(time.column) {
		r.log.warn("%s seems to hold %s, and is analysed as times since randomisation. "+
			"Set time to a column of durations.",
			time.column, asDates.Numbering())
	}
	r.questionArmsTimes(time)
	if !r.settings.hasPlannedEnd() || all == 0 {
		return
	}
	longest := exhibit.Short(stats.Quantile(times, 1), 4)
	planned := exhibit.Short(stats.Quantile(ends, 0.5), 4)
	check := " Check that planned and the column " + time.column + " have the same units."
	switch {
	case censored > 0 && complete == 0 && (nearest < 0.5 || r.settings.informative == nil):
		r.log.warn("The longest follow-up is %s, and the planned end is %s, so nobody completes it, and all %s count as having left early."+check,
			longest, planned, fault.Count(censored, "subject"))
	case 4*beyond > all || beyond >= 5 && 20*beyond > all:
		r.log.warn("The planned end is %s, and %d of %s are followed for over twice their own, up to %s. "+
			"Nobody who left after the planned end counts as a dropout."+check, planned, beyond, fault.Count(all, "subject"), longest)
	}
}

// questionArmsTimes warns of an arm whose follow-up is all far shorter than another's, though much of it ends in no event.
func (r reading) questionArmsTimes(time role) {
	arms := r.trial.Arms
	longest := make([]float64, len(arms))
	censored := make([]int, len(arms))
	for i, subject := range r.trial.Subjects {
		if subject.FollowUp > 0 {
			longest[subject.Arm] = max(longest[subject.Arm], subject.FollowUp)
			censored[subject.Arm] += r.sources[i].copies * stats.Indicator(!subject.Event)
		}
	}
	other := floats.MaxIdx(longest)
	for arm, name := range arms {
		if censored[arm] >= 5 && 3*longest[arm] < longest[other] {
			r.log.warn("The longest follow-up is %s in %s, and %s in %s. "+
				"Check that %s has the same units in every arm.",
				exhibit.Short(longest[arm], 4), exhibit.ArmName(name), exhibit.Short(longest[other], 4), exhibit.ArmName(arms[other]), time.column)
		}
	}
}

var namesDate = lazy.Regexp(`(?i)DT[MC]?$|DATE`)

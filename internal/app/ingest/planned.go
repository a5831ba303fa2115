package ingest

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/app/condition"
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
	s.competing = condition.Read(t, "competing")
	s.competingMark = s.mark(s.competing)
	s.readStopping(t)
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

// followUpTally describes the subjects who have any follow-up. Its counts include all whom a row stands for.
type followUpTally struct {
	times, plannedEnds []float64

	all      int
	complete int // reach their planned end
	beyond   int // are followed for over twice as long as planned
	overrun  int // for over a quarter longer
	censored int
	nearest  float64 // the greatest ratio of a follow-up to its planned end
}

func (r reading) tallyFollowUp() followUpTally {
	var t followUpTally
	for i, subject := range r.trial.Subjects {
		if !(subject.FollowUp > 0) {
			continue
		}
		t.times = append(t.times, subject.FollowUp)
		t.plannedEnds = append(t.plannedEnds, subject.Planned)
		copies := r.sources[i].copies
		t.all += copies
		if reaches(subject.FollowUp, subject.Planned) {
			t.complete += copies
		}
		if subject.FollowUp > 2*subject.Planned {
			t.beyond += copies
		}
		if subject.FollowUp > 1.25*subject.Planned {
			t.overrun += copies
		}
		if !subject.Event && !subject.Competed {
			t.censored += copies
		}
		t.nearest = max(t.nearest, subject.FollowUp/subject.Planned)
	}
	return t
}

// questionPlanned warns where the times in a column and their planned end seem to be on two scales.
func (r reading) questionPlanned(time role) {
	t := r.tallyFollowUp()
	r.questionDatesAsTimes(time, t.times)
	r.questionArmsTimes(time)
	if !r.settings.hasPlannedEnd() || t.all == 0 {
		return
	}
	longest := exhibit.Short(stats.Quantile(t.times, 1), 4)
	planned := exhibit.Short(stats.Quantile(t.plannedEnds, 0.5), 4)
	const check = "Check that planned and the column %s have the same units."
	nobodyCompletes := t.censored > 0 && t.complete == 0
	manyBeyond := 4*t.beyond > t.all || t.beyond >= 5 && 20*t.beyond > t.all
	switch {
	case nobodyCompletes && (t.nearest < 0.5 || r.settings.informative == nil):
		r.log.warn("The longest follow-up is %s, and the planned end is %s, so nobody completes it, "+
			"and all %s count as having left early.",
			longest, planned, fault.Count(t.censored, "subject")).
			remedy(check, time.column)
	case manyBeyond:
		r.log.warn("The planned end is %s, and %d of %s are followed for over twice their own, up to %s. "+
			"Nobody who left after the planned end counts as a dropout.",
			planned, t.beyond, fault.Count(t.all, "subject"), longest).
			remedy(check, time.column)
	case 4*t.overrun > t.all:
		r.log.warn("The planned end is %s, and %d of %s are followed for over a quarter longer than their own, "+
			"up to %s. All of that follow-up is analysed, with its events.",
			planned, t.overrun, fault.Count(t.all, "subject"), longest).
			remedy("If the analysis is to stop at the planned end, cut the data there. If not, give each " +
				"subject's own end as planned.")
	}
}

// questionDatesAsTimes warns of a column whose name and values are those of dates.
func (r reading) questionDatesAsTimes(time role, times []float64) {
	var asDates match.Dates
	for _, x := range times {
		asDates.NoteNumber(x)
	}
	if asDates.Numbering() != "" && namesDate().MatchString(time.column) {
		r.log.warn("%s seems to hold %s, and is analysed as times since randomisation.",
			time.column, asDates.Numbering()).
			remedy("Set time to a column of durations.")
	}
}

// questionArmsTimes warns of an arm whose follow-up is all far shorter than another's,
// though much of it ends in no event.
func (r reading) questionArmsTimes(time role) {
	arms := r.trial.Arms
	longest := make([]float64, len(arms))
	censored := make([]int, len(arms))
	for i, subject := range r.trial.Subjects {
		if subject.FollowUp > 0 {
			longest[subject.Arm] = max(longest[subject.Arm], subject.FollowUp)
			if !subject.Event && !subject.Competed {
				censored[subject.Arm] += r.sources[i].copies
			}
		}
	}
	other := floats.MaxIdx(longest)
	for arm, name := range arms {
		if censored[arm] >= 5 && 3*longest[arm] < longest[other] {
			r.log.warn("The longest follow-up is %s in %s, and %s in %s.",
				exhibit.Short(longest[arm], 4), exhibit.ArmName(name), exhibit.Short(longest[other], 4),
				exhibit.ArmName(arms[other])).
				remedy("Check that %s has the same units in every arm.", time.column)
		}
	}
}

var namesDate = lazy.Regexp(`(?i)DT[MC]?$|DATE`)

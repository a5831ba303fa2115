package ingest

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/data/condition"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

const maxCount = 100_000

func (s *Settings) readCount(t *config.Table) {
	s.followUp = s.constant(requireRole(t, "time", "the column of each subject's time at risk"))
	s.event = condition.Read(t, "event")
	if s.event != nil {
		t.Require("subject", "the column that says whose event a row is")
	} else {
		const purpose = "the column of counts; or, with a row for each event, set event to the condition that marks one"
		s.outcomes = []role{s.measure(requireRole(t, "outcome", purpose))}
	}
	s.readFollowUpKeys(t)
}

// listsEvents reports whether the file has a row for each event, so that a subject without a row had none.
func (s *Settings) listsEvents() bool { return s.endpoint == models.Count && s.event != nil }

func readCount(r reading) error {
	s := r.settings
	var counts *codeWatch
	if !s.listsEvents() {
		counts = newCodeWatch(s, s.outcomes[0])
	}
	for i, source := range r.sources {
		subject := &r.trial.Subjects[i]
		subject.FollowUp = r.log.duration(source.value(s.followUp), s.followUp)
		subject.Planned = r.plannedEnd(source)
		subject.Y = []float64{0}
		if s.listsEvents() {
			for _, rec := range source.records {
				subject.Y[0] += float64(stats.Indicator(rec.event))
			}
		} else if rec := r.onlyRecord(source); rec != nil {
			subject.Y[0] = r.countIn(rec, counts)
		} else {
			subject.FollowUp = 0 // nothing is known of its events, however long it stayed
		}
		if subject.FollowUp == 0 && subject.Y[0] > 0 {
			r.log.badSubject(source, "a subject has events in no time at risk", "correct "+s.followUp.column)
		}
	}
	r.questionPlanned(s.followUp)
	if !s.listsEvents() {
		counts.question(r.log)
		r.trial.Outcome = s.outcomes[0].column
		return nil
	}
	r.trial.Outcome = "events"
	r.questionEventFree()
	return r.checkSomeEvent()
}

func (r reading) countIn(rec *record, counts *codeWatch) float64 {
	cell := rec.value(counts.role)
	count := counts.number(cell, r.log)
	if !(count >= 0 && count <= maxCount && count == math.Trunc(count)) {
		r.log.badCell(cell, counts.role.name()+" must be a whole number of events, at most 100,000",
			"correct it; a subject who left at once has 0 events in time 0")
	}
	return count
}

// questionEventFree warns if the subjects who had no event seem to have been lost, for want of a row.
func (r reading) questionEventFree() {
	if slices.ContainsFunc(r.trial.Subjects, func(s models.Subject) bool { return s.Y[0] == 0 }) {
		return
	}
	const every = "Every subject has at least one event, so any who had none seem to be missing, and the rates are then too high. "
	s := r.settings
	switch {
	case !s.hasJoin():
		r.log.warn(every + "Set join to a list of all who were randomised, such as ADSL.")
	case s.population != nil && !r.rows.layout.check(s.population).inJoined():
		r.log.warn(every + "Set population to a column of the file in join, since a subject without a row meets no other.")
	}
}

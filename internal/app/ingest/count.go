package ingest

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/app/condition"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/models"
)

const maxCount = 100_000

func (s *Settings) readCount(t *config.Table) {
	s.followUp = s.constant(requireRole(t, "time", "the column of each subject's time at risk"))
	s.event = condition.Read(t, "event")
	if s.event != nil {
		t.Require("subject", "the column that says whose event a row is")
		s.at = s.measure(readRole(t, "at"))
	} else {
		if t.Has("at") {
			t.Errorf(t.Peek("at"), "at is the time of each event, so the file needs a row for each").
				Remedy("set event to the condition that marks such a row, in place of outcome")
		}
		const purpose = "the column of counts; or, with a row for each event, set event to the condition that marks one"
		s.outcomes = []role{s.measure(requireRole(t, "outcome", purpose))}
	}
	s.readFollowUpKeys(t)
}

// listsEvents reports whether the file has a row for each event, so that a subject without a row had none.
func (s *Settings) listsEvents() bool { return s.endpoint == models.Count && s.event != nil }

func readCount(r reading) error {
	s := r.settings
	times := newCodeWatch(s, s.followUp)
	var counts *codeWatch
	if !s.listsEvents() {
		counts = newCodeWatch(s, s.outcomes[0])
	}
	for i, source := range r.sources {
		subject := &r.trial.Subjects[i]
		subject.FollowUp = times.duration(source.value(s.followUp), r.log)
		subject.Planned = r.plannedEnd(source)
		subject.Y = []float64{0}
		if s.listsEvents() {
			for _, rec := range source.records {
				if rec.event {
					subject.Y[0]++
				}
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
	r.readEventTimes()
	r.readCompeting()
	r.readStops()
	r.questionPlanned(s.followUp)
	r.questionEventFree()
	times.question(r.log)
	if !s.listsEvents() {
		counts.question(r.log)
		r.trial.Outcome = s.outcomes[0].column
		return nil
	}
	r.trial.Outcome = "events"
	if !s.at.set() { // with which two at one time are refused
		r.questionRepeatedEvents()
	}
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
	const lost = "so any who had none seem to be missing, and the rates are then too high."
	const join = "Set join to a list of all who were randomised, such as ADSL."
	s := r.settings
	everyone := !slices.ContainsFunc(r.trial.Subjects, func(s models.Subject) bool { return s.Y[0] == 0 })
	switch {
	case !s.listsEvents():
		if everyone && !s.hasJoin() && r.expectsZeros() {
			r.log.warn("Every subject has at least one event, " + lost).
				remedy("Check that the file has a row for each subject.")
		}
	case everyone && !s.hasJoin() && !r.hasClosingRows():
		r.log.warn("Every subject has at least one event, " + lost).remedy(join)
	case !s.hasJoin() && !r.hasClosingRows() && !r.hasEmptyRows():
		r.log.warn("Every row seems to be an event of some kind, and subjects are known only by their rows, " +
			lost).remedy(join)
	case everyone && s.population != nil && !r.rows.layout.check(s.population).inJoined():
		r.log.warn("Every subject has at least one event, " + lost).
			remedy("Set population to a column of the file in join, since a subject without a row meets no other.")
	}
}

// expectsZeros reports whether Poisson counts with the same mean would leave three subjects or more without an event.
func (r reading) expectsZeros() bool {
	// A Poisson count is 0 with probability exp(−mean).
	events := 0.0
	subjects := float64(len(r.trial.Subjects))
	for _, subject := range r.trial.Subjects {
		events += subject.Y[0]
	}
	mean := events / subjects
	return subjects*math.Exp(-mean) >= 3
}

// hasClosingRows reports whether every subject has a row that is no event, as for the end of its follow-up.
func (r reading) hasClosingRows() bool {
	isNoEvent := func(rec record) bool { return !rec.event }
	for _, source := range r.sources {
		if !slices.ContainsFunc(source.records, isNoEvent) {
			return false
		}
	}
	return true
}

// hasEmptyRows reports whether the file has a way to say that nothing happened.
func (r reading) hasEmptyRows() bool {
	meansNoEvent := func(text string) bool {
		return isBlank(text) || saysNo().MatchString(text) || censoringWords().MatchString(text)
	}
	for _, c := range r.settings.event.Clauses() {
		if slices.ContainsFunc(c.Rejected(), meansNoEvent) {
			return true
		}
	}
	return slices.ContainsFunc(r.sources, func(s *subject) bool { return len(s.records) == 0 })
}

// questionRepeatedEvents warns of events that have the same subject and the same time as another.
func (r reading) questionRepeatedEvents() {
	events, repeats := 0, 0
	for _, source := range r.sources {
		var times []string
		for i := range source.records {
			if rec := &source.records[i]; rec.event && rec.traits.onset != "" {
				times = append(times, rec.traits.onset)
			}
		}
		slices.Sort(times)
		events += len(times)
		repeats += len(times) - len(slices.Compact(times))
	}
	if 10*repeats > events {
		r.log.warn("%d of the %d events have the same subject and the same %s as another, and each is counted.",
			repeats, events, r.rows.onsetColumn).
			remedy("If they are copies, remove them.")
	}
}

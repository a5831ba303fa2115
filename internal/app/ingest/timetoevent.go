package ingest

import (
	"slices"

	"github.com/lacuna/lacuna/internal/app/condition"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/tabular"
)

func (s *Settings) readTimeToEvent(t *config.Table) {
	s.time = s.measure(requireRole(t, "time", "the column of times to the event or to censoring"))
	if t.Has("life_table") {
		s.readLifeTable(t)
		return
	}
	t.Require("event", "the condition that marks an event, such as { CNSR = 0 }")
	s.event = condition.Read(t, "event")
	s.count = s.measure(readRole(t, "count"))
	s.readFollowUpKeys(t)
	s.startDate = s.measure(role{key: "time_unit", column: "STARTDT", optional: true})
	s.endDate = s.measure(role{key: "time_unit", column: "ADT", optional: true})
}

// readTimeToEvent censors a subject without a row at time 0.
func readTimeToEvent(r reading) error {
	s := r.settings
	times := newCodeWatch(s, s.time)
	for i, source := range r.sources {
		subject := &r.trial.Subjects[i]
		if rec := r.onlyRecord(source); rec != nil {
			subject.FollowUp = times.duration(rec.value(s.time), r.log)
			subject.Event = rec.event
		}
		subject.Planned = r.plannedEnd(source)
	}
	r.trial.Outcome = "the event"
	r.readCompeting()
	r.readStops()
	times.question(r.log)
	r.questionPlanned(s.time)
	r.questionBlankEvents()
	r.questionReversal()
	return r.checkSomeEvent()
}

// checkSomeEvent fails if no row meets the condition event, since no model can then compare the arms.
func (r reading) checkSomeEvent() error {
	if err := r.log.err(); err != nil {
		return err
	}
	for _, c := range r.settings.event.Clauses() {
		if !c.Passed() {
			return fault.Cause("%s event: no row has %s, so nobody has the event", c.Place, c.Text).
				Remedy("its values are %s", fault.Quoted(c.Rejected(), 12))
		}
	}
	return nil
}

var saysNo = lazy.Regexp(`(?i)^(n|no|none|false|f|0|0\.0+|censored|alive)$`)

func isBlank(text string) bool { return tabular.Spelling{}.Parse(text).Kind == tabular.Missing }

// questionBlankEvents warns of blanks that are taken for no, in a column that has another way to say so.
func (r reading) questionBlankEvents() {
	blank, stated := 0, 0
	for _, source := range r.sources {
		switch {
		case source.event || len(source.records) == 0:
		case slices.ContainsFunc(source.records, func(rec record) bool { return !rec.eventBlank }):
			stated += source.copies
		default:
			blank += source.copies
		}
	}
	for _, c := range r.settings.event.Clauses() {
		others := c.Rejected()
		hasBlank := slices.ContainsFunc(others, isBlank)
		if blank > 0 && hasBlank && (stated > blank || slices.ContainsFunc(others, saysNo().MatchString)) {
			others = slices.DeleteFunc(others, func(text string) bool { return text == "" })
			r.log.warn("%s is blank in %s, who are taken not to have had the event, though it also holds %s.",
				c.Column, fault.Count(blank, "subject"), fault.Quoted(others, 4)).
				remedy("If a blank means unknown, fill it in, or leave those subjects out with where.")
		}
	}
}

// censoringFlag matches the columns in which, by ADaM's definition or in plain words, 1 or yes means censored.
var censoringFlag = lazy.Regexp(`(?i)CNSR|^(is.?)?censored$`)

// questionReversal looks for signs that the condition event picks the censored subjects.
func (r reading) questionReversal() {
	if !r.questionCensoringFlag() {
		r.questionCensoredEvents()
	}
}

// questionCensoringFlag warns if event accepts a value that means censored, and reports whether it did.
func (r reading) questionCensoringFlag() bool {
	for _, c := range r.settings.event.Clauses() {
		censored := slices.DeleteFunc(c.Accepted(), saysNo().MatchString)
		if !censoringFlag().MatchString(c.Column) || len(censored) == 0 {
			continue
		}
		effect := "so events and censoring seem reversed"
		if len(censored) < len(c.Accepted()) {
			effect = "so some censoring seems to be counted as events"
		}
		r.log.warn("%s = %s is taken for an event, and in ADaM it marks a censored subject, %s.",
			c.Column, censored[0], effect).
			remedy("Set event = { %s = 0 }, unless the file defines it otherwise.", config.Key(c.Column))
		return true
	}
	return false
}

// endingTally counts some subjects by how their follow-up ended.
type endingTally struct {
	all            int
	calledCensored int // by EVNTDESC
	atEnd          int // at their planned end
}

// questionCensoredEvents warns if those with the event look censored, and the others do not.
func (r reading) questionCensoredEvents() {
	var events, censored endingTally
	for i, source := range r.sources {
		subject := &r.trial.Subjects[i]
		tally := &censored
		if subject.Event {
			tally = &events
		}
		tally.all += source.copies
		if len(source.records) > 0 && source.records[0].calledCensored {
			tally.calledCensored += source.copies
		}
		if subject.Planned > 0 && reaches(subject.FollowUp, subject.Planned) {
			tally.atEnd += source.copies
		}
	}
	const reversed = ", so events and censoring seem reversed."
	switch {
	case 2*events.calledCensored > events.all && 2*censored.calledCensored < censored.all:
		r.log.warn("EVNTDESC describes %d of the %s as censoring"+reversed,
			events.calledCensored, fault.Count(events.all, "event")).
			remedy("Check event.")
	case 2*events.atEnd > events.all && censored.atEnd == 0 && censored.all > 0:
		r.log.warn("%d of the %s are at the planned end of follow-up, which no censored subject reaches"+reversed,
			events.atEnd, fault.Count(events.all, "event")).
			remedy("Check event.")
	}
}

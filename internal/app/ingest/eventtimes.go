package ingest

import (
	"cmp"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/tabular"
	"github.com/lacuna/lacuna/models"
)

// sameTime is the relative difference within which two times are one, as when both were worked out from dates.
const sameTime = 1e-9

// timedEvent is a row that is an event, with its time.
type timedEvent struct {
	record *record
	time   float64
}

// readEventTimes reads `at`, for a count that has a row for each event.
func (r reading) readEventTimes() {
	if !r.settings.at.set() {
		return
	}
	r.trial.Timed = true
	codes := newCodeWatch(r.settings, r.settings.at)
	for i, source := range r.sources {
		subject := &r.trial.Subjects[i]
		events := r.timedEvents(source, codes)
		for k, event := range events {
			if k > 0 && event.time-events[k-1].time <= sameTime*event.time {
				r.refuseSameInstant(source, events[k-1], event)
			}
			if event.time > subject.FollowUp*(1+sameTime) {
				r.refuseLateEvent(source, event, subject.FollowUp)
			}
			subject.Times = append(subject.Times, min(event.time, subject.FollowUp))
		}
	}
	codes.question(r.log)
	r.questionEventTimes()
}

// timedEvents returns a subject's, in the order of time.
func (r reading) timedEvents(source *subject, codes *codeWatch) (events []timedEvent) {
	at := r.settings.at
	for i := range source.records {
		rec := &source.records[i]
		if !rec.event {
			continue
		}
		cell := rec.value(at)
		time := codes.duration(cell, r.log)
		if !math.IsNaN(time) {
			events = append(events, timedEvent{record: rec, time: time})
		} else if cell.Parsed().Kind == tabular.Missing {
			r.log.badCell(cell, at.name()+" is missing for an event", "fill it in, or filter the row out with where")
		}
	}
	slices.SortStableFunc(events, func(a, b timedEvent) int { return cmp.Compare(a.time, b.time) })
	return events
}

func (r reading) refuseSameInstant(source *subject, first, second timedEvent) {
	r.log.problems.add("a subject has two events at one time",
		"if they are one episode, remove a row; if they are two, give the later one a later "+r.settings.at.column,
		"%ss %d and %d: subject %s, at %g",
		r.log.layout.main.Unit, first.record.line, second.record.line, source.id, second.time)
}

func (r reading) refuseLateEvent(source *subject, event timedEvent, followUp float64) {
	s := r.settings
	r.log.problems.add("an event is after the end of its subject's follow-up",
		"check that "+s.at.column+" and "+s.followUp.column+" count from the same day in the same unit; "+
			"then correct them, or filter the row out with where",
		"%s: subject %s, at %g, after %g", r.log.at(event.record.line), source.id, event.time, followUp)
}

// questionEventTimes warns if every event is early in its subject's follow-up, as when the two have other units.
func (r reading) questionEventTimes() {
	const enough = 10
	const early = 0.2
	events := 0
	latest := 0.0 // as a share of follow-up
	for _, subject := range r.trial.Subjects {
		events += len(subject.Times)
		latest = max(latest, shareOfFollowUp(&subject))
	}
	if events >= enough && latest < early {
		s := r.settings
		r.log.warn("All %d events are in the first fifth of their subjects' follow-up.", events).
			remedy("Check that %s and %s have the same units.", s.at.column, s.followUp.column)
	}
}

// shareOfFollowUp says how far through it a subject's last event is, or is 0 if it has none.
func shareOfFollowUp(s *models.Subject) float64 {
	if len(s.Times) == 0 || !(s.FollowUp > 0) {
		return 0
	}
	return s.Times[len(s.Times)-1] / s.FollowUp
}

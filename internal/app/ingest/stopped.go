package ingest

import (
	"math"

	"github.com/lacuna/lacuna/internal/app/condition"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

// stopping is the key `stopped`: when a subject stopped treatment early.
type stopping struct {
	time     role
	when     *condition.Condition // picks the subjects who did; nil for all who have a time
	whenMark marks
}

// readStopping reads a column's name, or a table with `time` and `when`.
func (s *Settings) readStopping(t *config.Table) {
	v := t.Peek("stopped")
	if v == nil || v.Kind != config.KindTable {
		s.stopping.time = s.constant(readRole(t, "stopped"))
	} else {
		table := t.Sub("stopped")
		s.stopping.time = s.constant(requireRole(table, "time", "the column of times at which treatment stopped"))
		s.stopping.when = condition.Read(table, "when")
		s.stopping.whenMark = s.mark(s.stopping.when)
	}
	if s.stopping.time.set() && s.endpoint == models.Count && !s.at.set() {
		t.Errorf(v, "stopped needs the time of each event, to tell which came after treatment had stopped").
			Remedy("give a row for each event, and set event and at")
	}
}

// picks reports whether the condition, if there is one, holds for a subject.
func (s stopping) picks(source *subject) bool { return s.when == nil || source.marks&s.whenMark != 0 }

// readStops finds the retrieved dropouts: those who were still at risk and followed after they stopped treatment.
func (r reading) readStops() {
	stops := r.settings.stopping
	if !stops.time.set() {
		return
	}
	r.trial.Stops = true
	codes := newCodeWatch(r.settings, stops.time)
	untimed := armCounts{}
	for i, source := range r.sources {
		if !stops.picks(source) {
			continue
		}
		subject := &r.trial.Subjects[i]
		time := codes.duration(source.value(stops.time), r.log)
		if math.IsNaN(time) && stops.when != nil && subject.FollowUp > 0 {
			untimed[source.arm] += source.copies
		}
		if time*(1+sameTime) < subject.FollowUp {
			subject.Retrieved = true
			subject.Stopped = time
		}
	}
	codes.question(r.log)
	if len(untimed) > 0 {
		r.log.warn("%s is blank in %s whose %s, so they do not count as retrieved dropouts.",
			stops.time.column, untimed, condition.Words(stops.when.Clauses())).
			remedy("Fill it in; it is 0 for a subject who was never treated.")
	}
}

// questionStops warns if nobody is retrieved, or if so many are that they cannot all have stopped early.
func questionStops(s *Settings, d draft, log *logbook) {
	if !d.trial.Stops {
		return
	}
	column := s.stopping.time.column
	retrieved := d.countWho(func(_ *subject, subject *models.Subject) bool { return subject.Retrieved }).total()
	isCompleter := func(subject *models.Subject) bool {
		return !subject.Event && !subject.Competed && !d.trial.LeftEarly(subject)
	}
	completers := d.countWho(func(_ *subject, subject *models.Subject) bool { return isCompleter(subject) }).total()
	ofCompleters := d.countWho(func(_ *subject, subject *models.Subject) bool {
		return isCompleter(subject) && subject.Retrieved
	}).total()
	var lastStop, longest float64
	for _, subject := range d.trial.Subjects {
		lastStop = max(lastStop, subject.Stopped)
		longest = max(longest, subject.FollowUp)
	}
	switch {
	case retrieved >= 20 && 5*lastStop < longest:
		log.warn("All %d retrieved dropouts stopped treatment by time %s, and follow-up runs to %s.",
			retrieved, exhibit.Short(lastStop, 4), exhibit.Short(longest, 4)).
			remedy("Check that %s is in the unit of time.", column)
	case retrieved == 0:
		log.warn("No subject is followed past its value of %s, so there are no retrieved dropouts.", column).
			remedy("Check that it holds times since randomisation, in the unit of time.")
	case s.stopping.when == nil && 3*ofCompleters > 2*completers:
		log.warn("By %s, %d of the %s who were followed to the end had stopped treatment early, "+
			"and count as retrieved dropouts.",
			column, ofCompleters, fault.Count(completers, "subject")).
			remedy("If that column is filled in for completers too, as the last dose's day is, "+
				`set stopped = { time = %q, when = { EOTSTT = "DISCONTINUED" } }.`, column)
	}
}

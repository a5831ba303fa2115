package ingest

import (
	"cmp"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/app/condition"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/tabular"
	"github.com/lacuna/lacuna/models"
)

func (s *Settings) readSlope(t *config.Table) {
	s.outcomes = []role{s.measure(requireRole(t, "outcome", "the outcome's column"))}
	s.time = s.measure(requireRole(t, "time", "the column of measurement times"))
	s.followUp = s.constant(requireRole(t, "followup",
		"the column of times to death, withdrawal or the end of follow-up"))
	t.Require("event", "the condition that marks death or withdrawal, such as { death = 1 }")
	s.event = condition.Read(t, "event")
	s.readCovariates(t)
	if t.Has("informative") {
		t.Errorf(t.Peek("informative"), "for slopes, event already says which censoring is informative").
			Remedy("remove informative")
	}
}

func readSlope(r reading) error {
	s := r.settings
	outcome := newCodeWatch(s, s.outcomes[0])
	for i, source := range r.sources {
		subject := &r.trial.Subjects[i]
		subject.FollowUp = r.log.duration(source.value(s.followUp), s.followUp)
		subject.Event = source.event
		r.readMeasurements(source, outcome, subject)
	}
	outcome.question(r.log)
	r.trial.Outcome = s.outcomes[0].column
	r.questionBlankEvents()
	r.questionLateMeasurements()
	return nil
}

type measurement struct {
	record  record
	time, y float64
}

// readMeasurements puts a subject's rows in the order of time, and leaves out those without a value.
func (r reading) readMeasurements(source *subject, outcome *codeWatch, subject *models.Subject) {
	s := r.settings
	log := r.log
	series := make([]measurement, 0, len(source.records))
	for _, rec := range source.records {
		m := measurement{
			record: rec,
			time:   log.number(rec.value(s.time), s.time),
			y:      outcome.number(rec.value(outcome.role), log),
		}
		switch {
		case math.IsNaN(m.y):
			log.account.Rows.exclude("No value of "+outcome.role.column, 1)
			continue
		case rec.value(s.time).Parsed().Kind == tabular.Missing:
			cell := rec.value(s.time)
			remedy := cmp.Or(ifSpelt(cell), "fill it in, or filter the row out with where")
			log.badCell(cell, s.time.name()+" is blank", remedy)
		case subject.Event && m.time > subject.FollowUp:
			log.problems.add("a measurement is later than the subject's event",
				"check that "+s.time.column+" and "+s.followUp.column+" have the same units, and filter out later rows",
				"%s: %g after %g", log.at(rec.line), m.time, subject.FollowUp)
		}
		series = append(series, m)
	}
	slices.SortStableFunc(series, func(a, b measurement) int { return cmp.Compare(a.time, b.time) })
	source.records = source.records[:0]
	for i := range series {
		m := &series[i]
		if i > 0 && m.time == series[i-1].time {
			detail := ", time " + m.record.value(s.time).Written()
			log.duplicate(source, " for one time", &series[i-1].record, &m.record, detail)
		}
		source.records = append(source.records, m.record)
		subject.Times = append(subject.Times, m.time)
		subject.Y = append(subject.Y, m.y)
	}
}

// questionLateMeasurements warns if most subjects are measured well after their follow-up has ended.
func (r reading) questionLateMeasurements() {
	late := 0
	for _, subject := range r.trial.Subjects {
		if last := len(subject.Times) - 1; last >= 0 && subject.Times[last] > 2*subject.FollowUp {
			late++
		}
	}
	if 2*late > len(r.trial.Subjects) {
		s := r.settings
		r.log.warn("The last measurement of %s is at over twice the length of their follow-up.",
			fault.Count(late, "subject")).
			remedy("Check that %s and %s have the same units.", s.time.column, s.followUp.column)
	}
}

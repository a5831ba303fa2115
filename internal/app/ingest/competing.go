package ingest

import (
	"github.com/lacuna/lacuna/internal/app/condition"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

// readCompeting marks the subjects whose follow-up ended in the competing event. One who meets both that condition
// and event had the event first, since its time is the event's.
func (r reading) readCompeting() {
	s := r.settings
	if s.competing == nil {
		return
	}
	r.trial.Competing = condition.Words(s.competing.Clauses())
	untimed := armCounts{}
	for i, source := range r.sources {
		subject := &r.trial.Subjects[i]
		subject.Competed = source.marks&s.competingMark != 0 && !subject.Event
		if subject.Competed && len(source.records) == 0 && !s.listsEvents() {
			untimed[source.arm] += source.copies
		}
	}
	if len(untimed) > 0 {
		r.log.warn("There is no row, and so no time, for %s with a competing event. "+
			"It is taken to be at time 0, and nothing is imputed for them.", untimed).
			remedy("Give each a row, with its time at risk.")
	}
}

// questionCompeting holds the condition against the rest of the data.
func questionCompeting(s *Settings, d draft, log *logbook) {
	if s.competing == nil {
		return
	}
	competed := d.countWho(func(_ *subject, subject *models.Subject) bool { return subject.Competed })
	both := d.countWho(func(source *subject, subject *models.Subject) bool {
		return source.marks&s.competingMark != 0 && subject.Event
	})
	switch {
	case len(competed) == 0 && both.total() >= 5: // a few may well all have had the event first
		log.warn("Every subject who meets competing also has the event, so nothing competes with it.").
			remedy("Check event and competing.")
	case len(competed) == 0 && len(both) == 0:
		log.warn("No subject meets competing, so nothing competes with the event.").
			remedy("Check the condition.")
	case len(both) > 0:
		log.remarkOn("Both event and competing hold for %s, who are taken to have had the event first.", both)
	}
	questionLaterDeaths(s, d, competed.total(), log)
}

// questionLaterDeaths warns of signs that the condition marks a death at any time, and not one that ended follow-up.
func questionLaterDeaths(s *Settings, d draft, competed int, log *logbook) {
	const remedy = "Set competing to a condition that holds only if that event ended follow-up."
	describedOtherwise := d.countWho(func(source *subject, subject *models.Subject) bool {
		return subject.Competed && source.marks&lost != 0
	})
	if len(describedOtherwise) > 0 && !s.competesBy("EVNTDESC") {
		log.warn("EVNTDESC describes %s as lost, withdrawn or completing, and they also meet competing. "+
			"They are taken to have had the competing event when their follow-up ended, and so are no dropouts.",
			describedOtherwise).
			remedy(remedy)
		return
	}
	atEnd := d.countWho(func(_ *subject, subject *models.Subject) bool {
		return subject.Competed && subject.Planned > 0 && reaches(subject.FollowUp, subject.Planned)
	}).total()
	if atEnd >= 3 && 2*atEnd > competed {
		log.warn("%d of the %s with a competing event are at risk up to the planned end of follow-up.",
			atEnd, fault.Count(competed, "subject")).
			remedy("Check that time ends at the competing event. " + remedy)
	}
}

// competesBy reports whether competing has a clause on a column.
func (s *Settings) competesBy(column string) bool {
	var columns []string
	for _, c := range s.competing.Clauses() {
		columns = append(columns, c.Column)
	}
	return listed(columns, column)
}

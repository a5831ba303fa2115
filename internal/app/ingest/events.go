package ingest

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/tabular"
	"github.com/lacuna/lacuna/models"
)

const beforeBaseline = "an intercurrent event is at or before baseline"

// timing finds the first visit that one event affects in each subject.
type timing struct {
	event    *intercurrent
	settings *Settings
	plan     *schedule
	log      *logbook
	clock    *eventClock // if the event has a time
	// ofSubjects says that when, which stands alone, is about whole subjects and not about rows.
	ofSubjects bool
	// inJoined says that a subject without rows can be seen to have the event.
	inJoined bool
}

// applyEvents is the seventh phase. It gives each subject its events, and deals with the values from there on.
func applyEvents(s *Settings, l *layout, c *cohort, plan *schedule, d draft, log *logbook) error {
	var timings []timing
	for index, e := range s.intercurrent {
		t, err := newTiming(s, l, index, c, plan, log)
		if err != nil {
			return err
		}
		timings = append(timings, t)
		d.trial.Events = append(d.trial.Events, models.Event{
			Name:     e.name,
			Handling: e.handling,
			Value:    e.valueWords(d.trial.Scale),
		})
	}
	if timings == nil {
		return nil
	}
	for i, source := range d.sources {
		subject := &d.trial.Subjects[i]
		for _, t := range timings {
			subject.Events = append(subject.Events, t.firstAffected(source, subject))
		}
	}
	if err := log.err(); err != nil {
		return err
	}
	for index, t := range timings {
		t.question(index, d)
	}
	for i := range d.trial.Subjects {
		displace(s, d.trial, &d.trial.Subjects[i])
	}
	return nil
}

func newTiming(s *Settings, l *layout, index int, c *cohort, plan *schedule, log *logbook) (t timing, err error) {
	e := s.intercurrent[index]
	t = timing{event: e, settings: s, plan: plan, log: log}
	switch {
	case e.visit.set():
		t.inJoined = l.of(e.visit).joined >= 0
	case e.time.set():
		t.inJoined = l.of(e.time).joined >= 0
		t.clock, err = newEventClock(s, l, index, c.subjects, plan, log)
	case e.when != nil:
		when := l.check(e.when)
		t.inJoined = when.inJoined()
		onlyInJoined := t.inJoined && !when.touchesMain()
		t.ofSubjects = onlyInJoined || t.neverVaries(c.subjects)
	}
	return t, err
}

// neverVaries reports whether when holds on all of a subject's rows or on none, and its columns could vary.
func (t timing) neverVaries(subjects []*subject) bool {
	for _, c := range t.event.when.Clauses() {
		if recordLevel().MatchString(c.Column) {
			return false
		}
	}
	meetsWhen := func(row sighting) bool { return row.marks&t.event.whenMark != 0 }
	for _, s := range subjects {
		for _, row := range s.sightings {
			if meetsWhen(row) != meetsWhen(s.sightings[0]) {
				return false
			}
		}
	}
	return true
}

// firstAffected returns the index of the first visit that the event affects in a subject, or 0.
func (t timing) firstAffected(source *subject, subject *models.Subject) (visit int) {
	e := t.event
	switch {
	case e.rulesOut(source):
	case e.visit.set():
		visit = t.namedVisit(source)
	case e.time.set():
		visit = t.clock.visitAfter(source)
	case e.when != nil:
		visit = t.flaggedVisit(source)
	}
	givenIfDropout := e.allDropouts || source.marks&e.dropoutsMark != 0
	if visit == 0 && givenIfDropout {
		return firstMissed(source, subject)
	}
	return visit
}

// firstMissed returns the first visit after a subject's last measurement, or 0 if it was measured at the last.
func firstMissed(source *subject, subject *models.Subject) int {
	last := len(subject.Y) - 1
	for last > 0 && (math.IsNaN(subject.Y[last]) || source.filledBy(last) != "") {
		last--
	}
	if last == len(subject.Y)-1 {
		return 0
	}
	return last + 1
}

// flaggedVisit returns the visit of a subject's first row that meets when.
func (t timing) flaggedVisit(source *subject) (first int) {
	for _, row := range source.sightings {
		k := t.plan.index[row.traits.visit]
		if k > 0 && row.marks&t.event.whenMark != 0 && (first == 0 || k < first) {
			first = k
		}
	}
	if first == 0 && t.ofSubjects {
		return 1 // it meets the condition, and has no row after baseline to show that on
	}
	return first
}

// namedVisit returns the visit that the event's column names for a subject.
func (t timing) namedVisit(source *subject) int {
	e := t.event
	labels := t.plan.labels
	cell := source.value(e.visit)
	label := cell.Label()
	if label == "" {
		return 0
	}
	k := match.Find(label, labels)
	if k < 0 && t.settings.visit.set() {
		k = t.plan.find(cell.Cell)
	} else if k < 0 {
		k = t.wideVisit(label)
	}
	switch {
	case k == len(labels):
		return 0
	case k == 0:
		t.log.problems.add(beforeBaseline, "give the first visit after baseline that it affects",
			"%s: %s is %q", t.log.whereIs(source), e.visit.column, label)
	case k < 0:
		cause := e.visit.column + " names an unknown visit for " + e.name
		t.log.problems.add(cause, "use one of "+fault.Quoted(labels[1:], 12),
			"%s: %q", t.log.whereIs(source), label)
	}
	return max(k, 0)
}

// wideVisit returns the visit whose values are in the column with a name, or -1.
func (t timing) wideVisit(column string) int {
	outcomes := t.settings.outcomes
	at := slices.IndexFunc(outcomes, func(r role) bool { return strings.EqualFold(r.column, column) })
	if at < 0 {
		return -1
	}
	return len(t.plan.labels) - len(outcomes) + at
}

// find places a visit that is not among those analysed, or is given by its number: at the first that
// is no earlier, or past the last. It returns -1 for a visit that the data do not have.
func (s *schedule) find(cell tabular.Cell) int {
	labels := slices.Sorted(maps.Keys(s.facts))
	at := match.Find(cell.Label(), labels)
	if at < 0 {
		number := numberIn(placed{Cell: cell})
		at = slices.IndexFunc(labels, func(label string) bool { return s.facts[label].number == number })
	}
	if at < 0 {
		return -1
	}
	label := labels[at]
	facts := s.facts[label]
	if k, scheduled := s.index[label]; scheduled {
		return k
	}
	number := numberOf(Visit{Label: label, Number: facts.number})
	switch {
	case offSchedule().MatchString(label) || closing().MatchString(label):
		return -1
	case facts.isBaseline(label) || s.beforeBaseline[label]:
		return 0
	case math.IsNaN(number):
		return -1
	}
	for k, label := range s.labels[1:] {
		if numberOf(Visit{Label: label, Number: s.facts[label].number}) >= number {
			return k + 1
		}
	}
	return len(s.labels)
}

// displace sets aside or replaces a subject's values from its events on. Where events overlap, a composite
// one overrules a hypothetical one, which overrules a treatment policy; among composite ones the earliest holds.
func displace(s *Settings, trial *models.Trial, subject *models.Subject) {
	composite := trial.FirstEvent(subject, models.Composite)
	first := min(composite, trial.FirstEvent(subject, models.Hypothetical))
	if first == len(subject.Y) {
		return
	}
	subject.Measured = slices.Clone(subject.Y)
	setAuxiliariesAside(subject, first)
	for k := first; k < len(subject.Y); k++ {
		subject.Y[k] = math.NaN()
	}
	for index, e := range s.intercurrent {
		if e.handling != models.Composite || subject.Events[index] != composite {
			continue
		}
		for k := composite; k < len(subject.Y); k++ {
			subject.Y[k] = e.replacement(trial.Scale, subject.Y[0])
		}
		return
	}
}

package ingest

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/app/condition"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/tabular"
	"github.com/lacuna/lacuna/models"
)

// question holds one event against the data, before it has displaced any value.
func (t timing) question(index int, d draft) {
	t.questionDropouts(index, d)
	t.questionUntimed(index, d)
	if !slices.ContainsFunc(d.trial.Subjects, func(s models.Subject) bool { return s.Events[index] > 0 }) {
		t.log.warn("No subject has the event %q by the last visit.", t.event.name)
		return
	}
	reachesCompleters := t.questionCompleters(index, d)
	if !reachesCompleters && t.clock != nil {
		t.clock.questionLastDoses(d)
		t.clock.questionScales(d)
	}
	if t.event.when != nil && t.event.needsRows() && t.clock == nil {
		t.questionFlag(index, d)
	}
	t.questionDeaths(index, d)
	t.questionReplacement(index, d)
}

// countWho counts by arm the subjects of a draft whom picks accepts.
func (d draft) countWho(picks func(source *subject, s *models.Subject) bool) armCounts {
	counts := armCounts{}
	for i, source := range d.sources {
		if picks(source, &d.trial.Subjects[i]) {
			counts[source.arm]++
		}
	}
	return counts
}

// measuredFrom reports whether a subject was measured at a visit or a later one.
// It is false for visit 0, which stands for none.
func measuredFrom(visit int, source *subject, s *models.Subject) bool {
	missed := firstMissed(source, s)
	return visit > 0 && (missed == 0 || missed > visit)
}

// measuredAfter counts the subjects who were measured at or after the first visit that an event affects.
func (d draft) measuredAfter(event int) armCounts {
	return d.countWho(func(source *subject, s *models.Subject) bool {
		return measuredFrom(s.Events[event], source, s)
	})
}

// addedTreatment matches the events that a dropout need not have had.
var addedTreatment = lazy.Regexp(`(?i)resc|prohib|con.?med|concom|surg|switch|addition|alternat|subsequent|transplant`)

// questionDropouts warns of the dropouts who have no event only because no row of theirs could show it.
func (t timing) questionDropouts(index int, d draft) {
	e := t.event
	byRows := e.when != nil && e.needsRows() && t.clock == nil && !t.ofSubjects
	isAdded := addedTreatment().MatchString(e.name + " " + condition.Words(e.when.Clauses()))
	if e.dropoutsStated || isAdded {
		return
	}
	unseen := d.countWho(func(source *subject, s *models.Subject) bool {
		missed := firstMissed(source, s)
		explained := slices.ContainsFunc(s.Events, func(visit int) bool { return 0 < visit && visit <= missed })
		couldNotShow := byRows || source.line == 0 && !t.inJoined
		return missed > 0 && s.Events[index] == 0 && !explained && couldNotShow
	})
	if len(unseen) > 0 {
		t.log.warn("The event %q is read from rows, so it is not given to %s who never came back.",
			e.name, unseen.of("dropout")).
			remedy("Set dropouts = true in that event to give it to them from their first missed visit, " +
				"or false if they did not have it.")
	}
}

// questionUntimed warns of subjects who meet when, and lack the time or the visit that stands beside it.
func (t timing) questionUntimed(index int, d draft) {
	e := t.event
	column := e.time
	if e.visit.set() {
		column = e.visit
	}
	if e.when == nil || !column.set() {
		return
	}
	untimed := d.countWho(func(source *subject, s *models.Subject) bool {
		meetsWhen := source.marks&e.whenMark != 0
		isUntimed := source.value(column).Parsed().Kind == tabular.Missing
		return meetsWhen && isUntimed && s.Events[index] == 0
	})
	if len(untimed) > 0 {
		t.log.warn("%s is blank in %s whose %s, so they are not given the event %q.",
			column.column, untimed, condition.Words(e.when.Clauses()), e.name).
			remedy("Set dropouts to that condition to give it to them from their first missed visit, or fill it in.")
	}
}

const besideTime = "If its column is filled in for completers too, as the last dose's date is, " +
	`set when beside it, as in when = { EOTSTT = "DISCONTINUED" }.`

// questionCompleters warns of an event that most of those who stayed to the end have, and reports whether it did.
func (t timing) questionCompleters(index int, d draft) bool {
	last := d.trial.LastVisit()
	completers := d.countWho(func(source *subject, s *models.Subject) bool { return measuredFrom(last, source, s) })
	reached := d.countWho(func(source *subject, s *models.Subject) bool {
		return measuredFrom(last, source, s) && s.Events[index] > 0
	})
	if 2*reached.total() <= completers.total() {
		return false
	}
	remedy := "Check how the event is defined."
	if t.event.when == nil {
		remedy = besideTime
	}
	t.log.warn("The event %q reaches %d of the %s who were measured at the last visit.",
		t.event.name, reached.total(), fault.Count(completers.total(), "subject")).
		remedy("%s", remedy)
	return true
}

// questionLastDoses warns of a time that nearly everyone has, and that falls just short of some completers' last visit.
func (c *eventClock) questionLastDoses(d draft) {
	last := d.trial.LastVisit()
	timed := d.countWho(func(source *subject, _ *models.Subject) bool { return known(c.timeOf(source)) })
	if c.event.when != nil || 10*timed.total() < 9*len(d.sources) {
		return
	}
	window := (c.typical[last] - c.typical[last-1]) / 4
	if math.IsNaN(window) {
		window = 7
	}
	near := d.countWho(func(source *subject, s *models.Subject) bool {
		if s.Events[c.index] != last || !measuredFrom(last, source, s) {
			return false
		}
		lastVisit := c.visitTimes(source)[last]
		return lastVisit.Days-c.timeOf(source).Days <= window
	})
	if len(near) > 0 {
		c.log.warn("Nearly every subject has a value of %s, "+
			"and it gives the event %q to %s just before a last visit that they attended.",
			c.event.time.column, c.event.name, near).
			remedy(besideTime)
	}
}

var namesDays = lazy.Regexp(`(?i)DY$|DAY`)

// timeTally counts the subjects who have a time for an event, and those among them whose time looks out of scale.
type timeTally struct {
	all        int
	longBefore int // of dates: long before the subject's start
	early      int // of numbers: before the first visit, and under a sixth of the last visit's
	late       int // of numbers: over twice the last visit's
}

// tallyTimes also shows codes the times that are plain numbers.
func (c *eventClock) tallyTimes(d draft, codes *codeWatch) timeTally {
	const month = 31
	const threeYears = 3 * 365
	e := c.event
	end := c.typical[len(c.typical)-1]
	var tally timeTally
	for i, source := range d.sources {
		if !c.dated {
			codes.number(source.value(e.time), c.log)
		}
		time := c.timeOf(source)
		if !known(time) || e.rulesOut(source) {
			continue
		}
		tally.all++
		expected := c.expectedTimes(source, c.visitTimes(source))
		if c.dated {
			start, _ := c.startOf(source)
			beforeStart := time.Days < start.Days-month
			beforeVisits := expected != nil && time.Days < expected[1]-threeYears
			if beforeStart || beforeVisits {
				tally.longBefore++
			}
			continue
		}
		if 6*time.Days < end && d.trial.Subjects[i].Events[c.index] == 1 {
			tally.early++
		}
		if time.Days > 2*end {
			tally.late++
		}
	}
	return tally
}

// questionScales warns where the events' times and the rows' seem to have other units, or other origins.
func (c *eventClock) questionScales(d draft) {
	e := c.event
	codes := newCodeWatch(c.settings, e.time)
	times := c.tallyTimes(d, codes)
	codes.question(c.log)
	const enough = 4
	end := c.typical[len(c.typical)-1]
	bothDays := namesDays().MatchString(e.time.column) && namesDays().MatchString(e.against.column)
	const check = "Check that %s and %s are on one scale."
	switch {
	case times.longBefore > 0:
		c.log.warn("The event %q is dated long before the start of %s, and is put at the first visit.",
			e.name, fault.Count(times.longBefore, "subject")).
			remedy(check, e.time.column, e.against.column)
	case bothDays || times.all < enough:
	case times.early == times.all:
		c.log.warn("All %d times of the event %q are before the first visit, "+
			"and a small part of the last visit's, %s.",
			times.all, e.name, exhibit.Short(end, 4)).
			remedy(check, e.time.column, e.against.column)
	case 2*times.late > times.all:
		c.log.warn("%d of the %d times of the event %q are over twice the last visit's, %s.",
			times.late, times.all, e.name, exhibit.Short(end, 4)).
			remedy(check, e.time.column, e.against.column)
	}
}

// questionFlag warns of a condition that stands alone and does not say when the event happened.
func (t timing) questionFlag(index int, d draft) {
	e := t.event
	measured := d.measuredAfter(index)
	if t.ofSubjects && len(measured) > 0 && d.trial.LastVisit() > 1 {
		t.log.warn("The condition for %q holds on every row of a subject or on none, "+
			"so the event counts from the first visit, and affects every value of %s.",
			e.name, measured).
			remedy("Set time or visit beside when, or give the condition as dropouts.")
	}
	for i, source := range d.sources {
		first := d.trial.Subjects[i].Events[index]
		lapses := func(row sighting) bool {
			isLater := t.plan.index[row.traits.visit] > first
			return isLater && row.failed == 0 && row.marks&e.whenMark == 0
		}
		if first > 0 && slices.ContainsFunc(source.sightings, lapses) {
			t.log.warn("The condition for %q stops holding again in some subjects, such as %s. "+
				"The event counts from the first row that meets it.",
				e.name, subjectIDs(source.id))
			return
		}
	}
}

// questionDeaths warns of values that were measured after an event whose name says that it is death.
func (t timing) questionDeaths(index int, d draft) {
	if !onlyDeath().MatchString(t.event.name) || t.ofSubjects {
		return
	}
	revived := d.measuredAfter(index)
	if len(revived) > 0 {
		t.log.warn("Values were measured after the event %q in %s.", t.event.name, revived).
			remedy("Check its dates, and their units.")
	}
}

var onlyDeath = lazy.Regexp(`(?i)^(deaths?|died|dead)$`)

// questionReplacement warns of a composite event's value that gives scores far past any that was measured.
func (t timing) questionReplacement(index int, d draft) {
	e := t.event
	scale := d.trial.Scale
	if math.IsNaN(e.value) {
		return
	}
	score := func(y, baseline float64) float64 {
		if scale == models.PercentChange {
			return baseline * (1 + y/100)
		}
		return y
	}
	var replaced []float64
	lowest := math.Inf(1)
	highest := math.Inf(-1)
	for _, s := range d.trial.Subjects {
		for _, y := range s.Y[1:] {
			if !math.IsNaN(y) {
				measured := score(y, s.Y[0])
				lowest = min(lowest, measured)
				highest = max(highest, measured)
			}
		}
		if s.Events[index] > 0 {
			replaced = append(replaced, score(e.replacement(scale, s.Y[0]), s.Y[0]))
		}
	}
	typical := stats.Quantile(replaced, 0.5)
	// A scale's worst score may lie well outside what was seen. A change that was meant as a score lies further.
	far := 5 * (highest - lowest)
	remedy := "Check value."
	if scale != models.Measured {
		far = highest - lowest
		remedy = "If a score was meant, set outcome to the column of scores."
	}
	if typical != 0 && max(typical-highest, lowest-typical) > far {
		t.log.warn("After the event %q values are replaced by %s, which gives scores near %s, "+
			"far past the %s to %s that were measured.",
			e.name, e.valueWords(scale), exhibit.Short(typical, 3),
			exhibit.Short(lowest, 3), exhibit.Short(highest, 3)).
			remedy("%s", remedy)
	}
}

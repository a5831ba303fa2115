package ingest

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/tabular"
)

// never is the time of what has none.
var never = match.Moment{Days: math.NaN()}

func known(m match.Moment) bool { return !math.IsNaN(m.Days) }

// timeColumn is a column of dates, or of plain numbers such as study days.
type timeColumn struct {
	role  role
	dates match.Dates
}

// eventClock places an event that has a time among each subject's visits.
type eventClock struct {
	event    *intercurrent
	index    int // among the settings' events
	settings *Settings
	plan     *schedule
	log      *logbook

	events, rows *timeColumn
	dated        bool // both hold dates; otherwise both hold plain numbers
	timed        bool // times of day are compared
	// typical is when each visit usually is: its median day, or for dates its median days after the first visit.
	typical []float64
	starts  []startDate
}

// startDate is a column from which visits can be counted, and their median days after it.
type startDate struct {
	column  *timeColumn
	typical []float64
}

func newEventClock(
	s *Settings, l *layout, index int, subjects []*subject, plan *schedule, log *logbook,
) (*eventClock, error) {
	e := s.intercurrent[index]
	c := &eventClock{event: e, index: index, settings: s, plan: plan, log: log}
	c.events = surveyConstant(l, e.time, subjects)
	c.rows = &timeColumn{role: e.against, dates: match.Dates{Stated: l.of(e.against).dates}}
	for _, subject := range subjects {
		for _, row := range subject.sightings {
			row.times[index].ShowTo(&c.rows.dates)
		}
	}
	if err := c.settleKind(subjects); err != nil {
		return nil, err
	}
	if start := e.starts[0]; !c.dated && !start.optional {
		log.unused(start.key, e.against.column+" holds days, and not dates")
	}
	for _, r := range e.starts {
		column := surveyConstant(l, r, subjects)
		if c.dated && (column.dates.Found() || !r.optional) {
			c.starts = append(c.starts, startDate{column: column})
		}
	}
	c.findTypical(subjects)
	return c, log.err()
}

func surveyConstant(l *layout, r role, subjects []*subject) *timeColumn {
	column := &timeColumn{role: r, dates: match.Dates{Stated: l.of(r).dates}}
	for _, subject := range subjects {
		subject.value(r).ShowTo(&column.dates)
	}
	return column
}

// settleKind decides whether the two columns hold dates, and refuses a date that is set against a day.
func (c *eventClock) settleKind(subjects []*subject) error {
	e := c.event
	c.dated = c.rows.dates.Found()
	c.timed = c.dated && c.rows.dates.Timed() && c.events.dates.Timed() && !e.sameDayStated
	if c.dated {
		tellNumbering(e.time.column, &c.events.dates, c.log)
		tellNumbering(e.against.column, &c.rows.dates, c.log)
	}
	if c.dated == c.events.dates.Found() {
		return nil
	}
	// The events' numbers only look like dates if the rows' plain numbers grow as large.
	if !c.dated && c.events.dates.Numbering() != "" && c.reachesDates(subjects) {
		return nil
	}
	for _, subject := range subjects {
		cell := subject.value(e.time)
		if _, err := cell.Date(&c.events.dates); errors.Is(err, match.ErrPartial) {
			c.log.badDate(e.time, cell, err)
		} else if cell.Parsed().Kind != tabular.Missing {
			c.log.problems.add(e.time.column+" and "+e.against.column+" are not both days or both dates",
				"use ADY with a day, and ADT with a date", "%s: %q", c.log.whereIs(subject), cell.Written())
		}
	}
	return c.log.err()
}

// reachesDates reports whether the rows' plain numbers grow as large as dates, as minutes do.
func (c *eventClock) reachesDates(subjects []*subject) bool {
	const large = 5000
	isLarge := func(row sighting) bool { return numberIn(row.times[c.index]) > large }
	return slices.ContainsFunc(subjects, func(s *subject) bool { return slices.ContainsFunc(s.sightings, isLarge) })
}

// read returns a cell's time, or never. A fault in a column that the settings do not name stops nothing.
func (c *eventClock) read(column *timeColumn, cell placed) match.Moment {
	if cell.Parsed().Kind == tabular.Missing {
		return never
	}
	if !c.dated {
		return match.Moment{Days: c.log.number(cell, column.role)}
	}
	moment, err := cell.Date(&column.dates)
	switch {
	case err != nil && !column.role.optional:
		c.log.badDate(column.role, cell, err)
		return never
	case err != nil:
		return never
	case !c.timed:
		return moment.Day()
	}
	return moment
}

// compare returns 0 if a is neither before b nor after it.
func (c *eventClock) compare(a, b match.Moment) int {
	if c.timed {
		return a.Compare(b)
	}
	return cmp.Compare(a.Days, b.Days)
}

// visitTimes returns when each of a subject's visits was. Rows that are analysed go before those that are not.
func (c *eventClock) visitTimes(s *subject) []match.Moment {
	times := slices.Repeat([]match.Moment{never}, len(c.plan.labels))
	for _, row := range s.sightings {
		label := row.traits.visit
		k, scheduled := c.plan.index[label]
		facts := c.plan.facts[label]
		if !scheduled && (facts == nil || !facts.isBaseline(label)) {
			continue
		}
		time := c.read(c.rows, row.times[c.index])
		isAnalysed := row.failed == 0
		if known(time) && (isAnalysed || !known(times[k])) {
			times[k] = time
		}
	}
	return times
}

// timeOf returns when a subject had the event.
func (c *eventClock) timeOf(s *subject) match.Moment { return c.read(c.events, s.value(c.event.time)) }

// visitAfter returns the first visit after a subject's event, or 0.
// A visit that it missed is taken to be when it usually is.
func (c *eventClock) visitAfter(s *subject) int {
	e := c.event
	eventTime := c.timeOf(s)
	if !known(eventTime) {
		return 0
	}
	times := c.visitTimes(s)
	if c.precedesBaseline(eventTime, times[0]) {
		c.log.problems.add(beforeBaseline, "correct "+e.time.column+", or leave it blank",
			"%s: %s", c.log.whereIs(s), s.value(e.time).Written())
		return 0
	}
	precedesEvent := func(time match.Moment) bool { return known(time) && c.compare(time, eventTime) < 0 }
	expected := c.expectedTimes(s, times)
	for k := 1; k < len(times); k++ {
		visitTime := times[k]
		if !known(visitTime) {
			// A missed visit cannot be after the event if a later one was attended before it.
			if slices.ContainsFunc(times[k:], precedesEvent) {
				continue
			}
			if !c.canExpect(s, k, expected) {
				return 0
			}
			visitTime = match.Moment{Days: expected[k], Timed: true}
		}
		order := c.compare(visitTime, eventTime)
		isAfter := order > 0 || order == 0 && e.sameDayAfter
		if isAfter || !known(visitTime) {
			return k
		}
	}
	return 0
}

func (c *eventClock) precedesBaseline(at, baseline match.Moment) bool {
	if c.dated {
		return at.Day().Days < baseline.Day().Days
	}
	return at.Days < baseline.Days || at.Days < 0
}

// canExpect reports whether a visit without a time may be put where it usually is. It complains if not.
func (c *eventClock) canExpect(s *subject, visit int, expected []float64) bool {
	e := c.event
	for i := range s.records {
		rec := &s.records[i]
		if int(rec.visit) != visit || rec.traits.filledBy != "" {
			continue
		}
		if y := numberIn(rec.value(c.settings.outcomes[0])); math.IsNaN(y) {
			continue
		}
		cause := e.against.column + " is blank in a subject with the event " + e.name
		remedy := cmp.Or(ifSpelt(c.cellAt(s, visit)), "fill it in, so that the value can be placed before or after it")
		c.log.problems.add(cause, remedy, "%s", c.log.at(rec.line))
		return false
	}
	if expected == nil {
		cause := "the event " + e.name + " cannot be placed among the visits " +
			"of a subject who has no dated row and no start date"
		const remedy = "set start to a column such as TRTSDT or RANDDT, or give the event as a study day against ADY"
		c.log.problems.add(cause, remedy, "%s: %s", c.log.whereIs(s), s.value(e.time).Written())
		return false
	}
	return true
}

// cellAt returns the time's cell in a subject's analysed row at a visit.
func (c *eventClock) cellAt(s *subject, visit int) placed {
	for _, row := range s.sightings {
		if row.failed == 0 && c.plan.index[row.traits.visit] == visit {
			return row.times[c.index]
		}
	}
	return placed{}
}

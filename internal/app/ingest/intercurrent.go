package ingest

import (
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/app/condition"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/models"
)

const intercurrentKey = "intercurrent"

// intercurrent is an entry of that list.
type intercurrent struct {
	name     string
	handling models.Handling

	// One of visit, time and when says when the event happened. Beside visit or time, when says to whom.
	visit         role // holds the first visit affected
	time, against role // the event's day or date, and each row's
	when          *condition.Condition
	whenMark      marks

	starts        []role // dates from which to count the visits of a subject who has no dated row
	sameDayStated bool
	sameDayAfter  bool // a row of the event's own day is affected

	// Dropouts who do not have the event may get it from their first missed visit: all of them, or those with a mark.
	dropoutsStated bool
	allDropouts    bool
	dropoutsMark   marks

	// A composite event's values become the subject's baseline, or else this number; NaN if neither is stated.
	toBaseline bool
	value      float64
	category   string // that the number stands for, if the outcome has any
}

// needsRows reports whether the event is timed by each row's date or flags.
func (e *intercurrent) needsRows() bool { return e.time.set() || e.when != nil && !e.visit.set() }

// rulesOut reports whether the event has a condition, and no row of a subject meets it.
func (e *intercurrent) rulesOut(s *subject) bool { return e.when != nil && s.marks&e.whenMark == 0 }

func (s *Settings) readIntercurrent(t *config.Table) {
	tables := t.Tables(intercurrentKey)
	if tables != nil && s.endpoint != models.Repeated {
		t.Errorf(t.Peek(intercurrentKey), "intercurrent is for a repeated endpoint").
			Remedy("for this one, put the event in the outcome or the censoring, " +
				"and name its subjects with informative")
	}
	if len(tables) > maxEvents {
		t.Errorf(t.Peek(intercurrentKey), "intercurrent lists %d events, and the limit is %d", len(tables), maxEvents).
			Remedy("pool those that are handled alike")
	}
	for _, table := range tables {
		s.intercurrent = append(s.intercurrent, s.readEvent(table))
	}
}

func (s *Settings) readEvent(t *config.Table) *intercurrent {
	t.Require("name", "what the event is called")
	t.Require("handling", `"treatment policy", "hypothetical" or "composite"`)
	name := strings.TrimSpace(t.Text("name", ""))
	handling := t.Choice("handling",
		string(models.TreatmentPolicy), string(models.Hypothetical), string(models.Composite))
	e := &intercurrent{name: name, handling: models.Handling(handling), value: math.NaN()}
	s.readTiming(t, e)
	s.readReplacement(t, e)
	taken := slices.ContainsFunc(s.intercurrent, func(other *intercurrent) bool { return match.Same(other.name, name) })
	if name == "" || name == "dropout" || taken {
		t.Errorf(t.Peek("name"), "the event's name %q is blank, reserved or used twice", name).
			Remedy("give it one of its own")
	}
	return e
}

func readEventRole(t *config.Table, key string) role {
	r := readRole(t, key)
	r.key = intercurrentKey + "." + key
	return r
}

func (s *Settings) readTiming(t *config.Table, e *intercurrent) {
	e.when = condition.Read(t, "when")
	e.whenMark = s.mark(e.when)
	e.visit = s.constant(readEventRole(t, "visit"))
	e.time = s.constant(readEventRole(t, "time"))
	if e.time.set() {
		s.readClock(t, e)
	}
	if v := t.Peek("dropouts"); v != nil && v.Kind == config.KindTable {
		e.dropoutsStated = true
		e.dropoutsMark = s.mark(condition.Read(t, "dropouts"))
	} else if v != nil {
		e.dropoutsStated = true
		e.allDropouts = t.Bool("dropouts", false)
	}
	switch {
	case e.visit.set() && e.time.set():
		t.Errorf(nil,
			"an event needs exactly one of visit (a column with the first visit affected) and time (with against)").
			Remedy("remove either")
	case !e.visit.set() && !e.time.set() && !t.Has("when") && !e.allDropouts && e.dropoutsMark == 0:
		t.Errorf(nil, "an event needs visit (a column with the first visit affected), time (with against), "+
			"when (a condition on rows) or dropouts")
	case !s.visit.set() && e.needsRows():
		t.Errorf(nil, "wide data have no rows to time an event by").
			Remedy("use visit, a column with the first visit affected")
	}
}

func (s *Settings) readClock(t *config.Table, e *intercurrent) {
	t.Require("against", "the column of each row's own day or date, such as ADY or ADT")
	e.against = readEventRole(t, "against")
	// Left to itself, same_day gives way to times of day, so the two must not share a cached result.
	e.sameDayAfter = t.Choice("same_day", "before", "after") == "after"
	e.sameDayStated = t.Has("same_day")
	if e.sameDayStated {
		t.Record("times of day", config.Quote("not compared"))
	}
	if start := readEventRole(t, "start"); start.set() {
		e.starts = []role{s.constant(start)}
		return
	}
	for _, column := range startDates {
		e.starts = append(e.starts, s.constant(role{key: intercurrentKey + ".start", column: column, optional: true}))
	}
}

func (s *Settings) readReplacement(t *config.Table, e *intercurrent) {
	v := t.Peek("value")
	switch {
	case e.handling != models.Composite && v != nil:
		t.Errorf(v, "value is for a composite event").Remedy("remove it")
	case e.handling != models.Composite:
	case v != nil && s.categories != nil && !strings.EqualFold(v.Text, "baseline"):
		category := max(0, t.IndexOf("category", v, t.Text("value", ""), s.categories))
		e.value = float64(category + 1)
		e.category = s.categories[category]
	case v != nil && v.Kind == config.KindText:
		e.toBaseline = t.Choice("value", "baseline") != ""
	case v != nil:
		e.value = t.Float("value", 0, config.Finite)
	}
	if e.toBaseline && s.noBaseline {
		t.Errorf(v, "value is the baseline, and baseline is false").Remedy("give a number")
	}
}

// valueWords says what a composite event's values become, or returns "" if it states nothing.
func (e *intercurrent) valueWords(scale models.Scale) string {
	switch {
	case e.toBaseline:
		return "the subject's baseline"
	case e.category != "":
		return "“" + e.category + "”"
	case math.IsNaN(e.value):
		return ""
	case scale == models.Measured:
		return exhibit.Short(e.value, 9)
	}
	return "a " + scaleWords[scale] + " of " + exhibit.Short(e.value, 9)
}

// replacement returns that value for a subject, as Y holds it.
func (e *intercurrent) replacement(scale models.Scale, baseline float64) float64 {
	switch {
	case e.toBaseline && scale == models.PercentChange:
		return 0
	case e.toBaseline:
		return baseline
	case scale == models.Change:
		return baseline + e.value // it is stated as the outcome's column would hold it
	}
	return e.value
}

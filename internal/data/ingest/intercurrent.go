package ingest

import (
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/data/tabular"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

const intercurrentKey = "intercurrent"

// intercurrent is an entry of that list. One of visit, time and when says when the event happened.
type intercurrent struct {
	models.Event
	visit         role       // holds the first visit affected
	time, against role       // the event's day or date, and each row's
	sameDay       bool       // a row of the event's own day is affected
	when          *condition // holds on the affected rows
	// A composite event's values become the subject's baseline, or else this number; NaN if neither is stated.
	toBaseline bool
	value      float64
	warned     bool
}

func (s *Settings) readIntercurrent(t *config.Table) {
	tables := t.Tables(intercurrentKey)
	if tables != nil && s.endpoint != models.Repeated {
		t.Errorf(t.Peek(intercurrentKey), "intercurrent is for a repeated endpoint; for this one, put the event in the outcome or the censoring, and name its subjects with informative")
	}
	for _, table := range tables {
		table.Require("name", "what the event is called")
		table.Require("handling", `"treatment policy", "hypothetical" or "composite"`)
		e := &intercurrent{value: math.NaN(), when: readCondition(table, "when")}
		e.Name = strings.TrimSpace(table.Text("name", ""))
		e.Handling = models.Handling(table.Choice("handling", string(models.TreatmentPolicy), string(models.Hypothetical), string(models.Composite)))
		e.readTiming(table, s.visit.set())
		switch v := table.Peek("value"); {
		case e.Handling == models.Composite && v != nil && v.Kind == config.KindText:
			e.toBaseline, e.Value = table.Choice("value", "baseline") != "", "the subject's baseline"
		case e.Handling == models.Composite && v != nil:
			e.value = table.Float("value", 0, config.Finite)
			e.Value = exhibit.Short(e.value, 9)
		case v != nil:
			table.Errorf(v, "value is for a composite event; remove it")
		case e.Handling == models.Composite && s.responder == nil:
			table.Require("value", `the bad outcome that replaces later values: a number, or "baseline"`)
		}
		if e.toBaseline && s.noBaseline {
			table.Errorf(table.Peek("value"), "value is the baseline, and baseline is false; give a number")
		}
		if e.Name == "" || e.Name == "dropout" || slices.ContainsFunc(s.intercurrent, func(other *intercurrent) bool { return strings.EqualFold(other.Name, e.Name) }) {
			table.Errorf(table.Peek("name"), `the event's name %q is blank, reserved or used twice; give it one of its own`, e.Name)
		}
		s.intercurrent = append(s.intercurrent, e)
	}
}

func (e *intercurrent) readTiming(t *config.Table, long bool) {
	own := func(key string) role {
		r := readRole(t, key)
		r.key = intercurrentKey + "." + key
		return r
	}
	e.visit, e.time = own("visit"), own("time")
	if e.time.set() {
		t.Require("against", "the column of each row's own day or date, such as ADY or ADT")
		e.against, e.sameDay = own("against"), t.Choice("same_day", "before", "after") == "after"
	}
	if ways := stats.Indicator(e.visit.set()) + stats.Indicator(e.time.set()) + stats.Indicator(t.Has("when")); ways != 1 {
		t.Errorf(nil, "an event needs exactly one of visit (a column with the first visit affected), time (with against) and when (a condition on rows)")
	} else if !long && !e.visit.set() {
		t.Errorf(nil, "wide data have no rows to time an event by; use visit, a column with the first visit affected")
	}
}

// sighting is what one row says about when the events happened.
type sighting struct {
	line   int
	visit  string
	failed clauses
	meets  []bool   // by event: its condition holds
	times  []placed // by event: the row's own day or date
}

func (g *gatherer) sight(p *person, failed clauses, line int, row tabular.Row) {
	if !slices.ContainsFunc(g.intercurrent, func(e *intercurrent) bool { return !e.visit.set() }) {
		return
	}
	if g.derivation >= 0 && g.imputed != keep && IsImputed(row.Cell(g.derivation).Label()) {
		return // it has the date and flags of the row that it was carried from
	}
	s := sighting{line: line, visit: g.visitOfRow(row, p.joined), failed: failed}
	for _, e := range g.intercurrent {
		s.meets = append(s.meets, e.when != nil && g.holds(e.when, line, row, p.joined))
		time := placed{line: line}
		if e.against.set() {
			time.Cell = g.cell(e.against, row, p.joined)
		}
		s.times = append(s.times, time)
	}
	p.sightings = append(p.sightings, s)
}

// applyEvents finds each event's first visit, and deals with the values from there on. Where events
// overlap, a composite one overrules a hypothetical one, which overrules a treatment policy; among
// composite ones the earliest holds.
func (g *gatherer) applyEvents(trial *models.Trial, people []*person, subjects []models.Subject) {
	if g.intercurrent == nil {
		return
	}
	g.lastMeasured = map[string]int{}
	for _, e := range g.intercurrent {
		trial.Events = append(trial.Events, e.Event)
	}
	typical := g.typicalTimes(people, len(trial.Visits))
	setAside := 0
	for i, p := range people {
		s := &subjects[i]
		g.lastMeasured[s.ID] = s.LastSeen()
		for index := range g.intercurrent {
			s.Events = append(s.Events, g.firstAffected(index, p, trial.Visits, typical[index]))
		}
		composite := trial.FirstEvent(s, models.Composite)
		for k := min(composite, trial.FirstEvent(s, models.Hypothetical)); k < len(s.Y); k++ {
			setAside += stats.Indicator(!math.IsNaN(s.Y[k]))
			if s.Y[k] = math.NaN(); k >= composite {
				s.Y[k] = g.replacement(s, composite)
			}
		}
	}
	if setAside > 0 {
		g.account.remark("Set aside or replaced, being after a hypothetical or composite event: %s.", fault.Count(setAside, "observed value"))
	}
	for index, e := range g.intercurrent {
		if !slices.ContainsFunc(subjects, func(s models.Subject) bool { return s.Events[index] > 0 }) {
			g.account.warn("No subject has the event %q by the last visit.", e.Name)
		}
	}
}

// replacement returns the value that a subject's first composite event states, as Y holds it.
func (g *gatherer) replacement(s *models.Subject, visit int) float64 {
	for index, e := range g.intercurrent {
		switch {
		case e.Handling != models.Composite || s.Events[index] != visit:
		case e.toBaseline && g.scale == models.PercentChange:
			return 0
		case e.toBaseline:
			return s.Y[0]
		case g.scale == models.Change:
			return s.Y[0] + e.value // it is stated as the outcome's column would hold it
		default:
			return e.value
		}
	}
	return math.NaN()
}

const beforeBaseline = "an intercurrent event is at or before baseline"

// firstAffected returns the index of the first visit that an event affects in a subject, or 0.
func (g *gatherer) firstAffected(index int, p *person, visits []string, typical []float64) int {
	e := g.intercurrent[index]
	switch {
	case e.visit.set():
		return g.namedVisit(e, p, visits)
	case e.time.set():
		return g.visitAfter(index, p, typical)
	}
	first, recovers := 0, 0
	for _, s := range g.ownSightings(p) {
		k := g.plan.index[s.visit]
		if k > 0 && s.meets[index] && (first == 0 || k < first) {
			first = k
		} else if k > 0 && !s.meets[index] && s.failed == 0 {
			recovers = max(recovers, k)
		}
	}
	if first > 0 && recovers > first && !e.warned {
		e.warned = true
		g.account.warn("The condition for %q stops holding again in some subjects, such as %s. The event counts from the first row that meets it.", e.Name, p.id)
	}
	return first
}

// ownSightings returns a subject's rows of the outcome in hand.
func (g *gatherer) ownSightings(p *person) []sighting {
	return slices.DeleteFunc(slices.Clone(p.sightings), func(s sighting) bool { return g.isOtherOutcome(s.failed) })
}

func (g *gatherer) namedVisit(e *intercurrent, p *person, visits []string) int {
	cell := g.constant(p, e.visit)
	label := cell.Label()
	k := match.Find(label, visits)
	if k < 0 && g.plan != nil {
		k = g.plan.find(cell.Cell)
	} else if k < 0 {
		k = slices.IndexFunc(g.outcomes, func(r role) bool { return strings.EqualFold(r.column, label) })
		k += stats.Indicator(k >= 0) * (len(visits) - len(g.outcomes))
	}
	switch {
	case label == "" || k == len(visits):
		return 0
	case k == 0:
		g.problems.add(beforeBaseline, "give the first visit after baseline that it affects", "%s: %s is %q", g.whereIs(p), e.visit.column, label)
	case k < 0:
		g.problems.add(e.visit.column+" names an unknown visit for "+e.Name, "use one of "+fault.Quoted(visits[1:], 12), "%s: %q", g.whereIs(p), label)
	}
	return max(k, 0)
}

// find places a visit that is not among those analysed, or is given by its number: at the first that
// is no earlier, or past the last. It returns -1 for a visit that the data do not have.
func (s *schedule) find(cell tabular.Cell) int {
	number := math.NaN()
	for label, facts := range s.facts {
		if parsed := cell.Parsed(); strings.EqualFold(label, cell.Label()) || parsed.Kind == tabular.Number && parsed.Number == facts.number {
			if k, scheduled := s.index[label]; scheduled {
				return k
			}
			if offSchedule().MatchString(label) || closing().MatchString(label) {
				return -1
			}
			if facts.isBaseline(label) || strings.HasPrefix(s.skipped[label], "Before") {
				return 0
			}
			number = numberOf(Visit{Label: label, Number: facts.number})
		}
	}
	if math.IsNaN(number) {
		return -1
	}
	for k, label := range s.labels[1:] {
		if numberOf(Visit{Label: label, Number: s.facts[label].number}) >= number {
			return k + 1
		}
	}
	return len(s.labels)
}

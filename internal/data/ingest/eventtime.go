package ingest

import (
	"math"
	"slices"
	"time"

	"github.com/lacuna/lacuna/internal/data/tabular"
	"github.com/lacuna/lacuna/internal/numeric/stats"
)

// moment is a day as a number, or a date as days since 1970.
type moment struct {
	days   float64 // NaN if there is none
	isDate bool
}

func (g *gatherer) moment(cell placed, r role) moment {
	text := cell.Written()
	if !isoDate().MatchString(text) {
		return moment{days: g.number(cell, r)}
	}
	date, err := time.Parse(time.DateOnly, text[:len(time.DateOnly)])
	if err != nil {
		g.problems.add(r.column+" is not a date", "write it as 2026-03-31", "%s: %q", g.at(cell.line), text)
	}
	return moment{days: float64(date.Unix() / tabular.SecondsPerDay), isDate: true}
}

// rowTimes returns when each of a subject's visits was, by the column that an event is set against.
// Rows that are analysed go before those that are not.
func (g *gatherer) rowTimes(index int, p *person, visits int) (times []float64, isDate bool) {
	times = slices.Repeat([]float64{math.NaN()}, visits)
	for _, s := range g.ownSightings(p) {
		k, scheduled := g.plan.index[s.visit]
		if facts := g.plan.facts[s.visit]; !scheduled && (facts == nil || !facts.isBaseline(s.visit)) {
			continue
		}
		if at := g.moment(s.times[index], g.intercurrent[index].against); !math.IsNaN(at.days) && (s.failed == 0 || math.IsNaN(times[k])) {
			times[k], isDate = at.days, at.isDate
		}
	}
	return times, isDate
}

// typicalTimes returns, for each event with a time, when the visits usually are: as median days, or for
// dates as median days after the first visit that follows baseline.
func (g *gatherer) typicalTimes(people []*person, visits int) [][]float64 {
	typical := make([][]float64, len(g.intercurrent))
	for index, e := range g.intercurrent {
		if !e.time.set() {
			continue
		}
		byVisit := make([][]float64, visits)
		for _, p := range people {
			times, isDate := g.rowTimes(index, p, visits)
			origin := 0.0
			if isDate {
				origin = times[1]
			}
			for k, t := range times {
				if !math.IsNaN(t - origin) {
					byVisit[k] = append(byVisit[k], t-origin)
				}
			}
		}
		typical[index] = slices.Repeat([]float64{math.NaN()}, visits)
		for k, times := range byVisit {
			if times != nil {
				typical[index][k] = stats.Quantile(times, 0.5)
			}
		}
	}
	return typical
}

// visitAfter returns the first visit after an event's time. A visit that the subject missed is taken
// to be when it usually is.
func (g *gatherer) visitAfter(index int, p *person, typical []float64) int {
	e := g.intercurrent[index]
	at := g.moment(g.constant(p, e.time), e.time)
	if math.IsNaN(at.days) {
		return 0
	}
	times, isDate := g.rowTimes(index, p, len(typical))
	known := slices.IndexFunc(times, func(t float64) bool { return !math.IsNaN(t) })
	switch {
	case known >= 0 && isDate != at.isDate:
		g.problems.add(e.time.column+" and "+e.against.column+" are not both days or both dates", "use ADY with a day, and ADT with a date", "%s", g.whereIs(p))
		return 0
	case at.days < times[0] || !at.isDate && at.days < 0:
		g.problems.add(beforeBaseline, "correct "+e.time.column+", or leave it blank", "%s: %s", g.whereIs(p), g.constant(p, e.time).Written())
		return 0
	}
	shift := 0.0
	if at.isDate && known >= 0 {
		shift = times[known] - typical[known]
	} else if at.isDate {
		return 1 // with no dated row, no value is known to precede it
	}
	for k := 1; k < len(times); k++ {
		when := times[k]
		if math.IsNaN(when) {
			when = typical[k] + shift
			// A missed visit cannot be after the event if a later one was attended before it.
			if slices.ContainsFunc(times[k:], func(t float64) bool { return t < at.days }) {
				continue
			}
			g.checkDated(p, e, k)
		}
		if when > at.days || when == at.days && e.sameDay || math.IsNaN(when) {
			return k
		}
	}
	return 0
}

// checkDated stops at a value that may be on either side of an event, for want of its own time.
func (g *gatherer) checkDated(p *person, e *intercurrent, visit int) {
	for _, rec := range p.records {
		if g.plan.index[g.value(rec, g.visit).Label()] == visit && g.value(rec, g.outcomes[0]).Parsed().Kind == tabular.Number {
			g.problems.add(e.against.column+" is blank in a subject with the event "+e.Name, "fill it in, so that the value can be placed before or after it", "%s", g.at(rec.line))
		}
	}
}

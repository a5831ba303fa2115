package ingest

import (
	"cmp"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/data/tabular"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

func (g *gatherer) value(rec record, r role) placed {
	return placed{rec.cells[slices.Index(g.measured, r)], rec.line}
}

// number returns a cell's number, or NaN if it is missing.
func (g *gatherer) number(cell placed, r role) float64 {
	switch parsed := cell.Parsed(); {
	case cell.Ambiguous():
		g.problems.add(r.column+" has a number whose mark could separate decimals or thousands", `set decimal to "." or ","`, "%s: %q", g.at(cell.line), cell.Written())
	case parsed.Kind == tabular.Text || math.Abs(parsed.Number) > 1e30:
		g.problems.add(r.column+" ("+r.key+") must be a number", "correct the value, or list it under missing if it means that there is none",
			"%s: %q", g.at(cell.line), cell.Written())
	case parsed.Kind == tabular.Number:
		return parsed.Number
	}
	return math.NaN()
}

// duration returns a time, which must be there and not be negative.
func (g *gatherer) duration(cell placed, r role) float64 {
	x := g.number(cell, r)
	if x < 0 {
		g.problems.add(r.column+" ("+r.key+") is negative", "times count from randomisation: correct it, or filter the row out with where", "%s: %s", g.at(cell.line), cell.Written())
	}
	return x
}

func (g *gatherer) wholeNumber(cell placed, r role) int {
	x := g.number(cell, r)
	if !(x >= 0 && x == math.Trunc(x) && x <= MaxSubjects) {
		g.problems.add(r.column+" ("+r.key+") must be a whole number of subjects, at most 2,000,000", "correct it", "%s: %q", g.at(cell.line), cell.Written())
		return 0
	}
	return int(x)
}

func (g *gatherer) duplicate(p *person, what string, first, second record, detail string) {
	g.problems.clash([2]int{first.line, second.line}, "a subject has two rows"+what, "they differ only in what is analysed, so remove or average them",
		"%ss %d and %d: subject %s%s", g.info.Unit, first.line, second.line, p.id, detail)
}

// onlyRecord returns the row of a subject who should have at most one.
func (g *gatherer) onlyRecord(p *person) (record, bool) {
	if len(p.records) > 1 {
		g.duplicate(p, "", p.records[0], p.records[1], "")
	}
	if len(p.records) == 0 {
		return record{}, false
	}
	return p.records[0], true
}

func (g *gatherer) blankOutcomes(p *person, visits int) []float64 {
	y := slices.Repeat([]float64{math.NaN()}, visits)
	if g.noBaseline {
		y[0] = 0
	} else if g.baseline.set() {
		y[0] = g.number(g.constant(p, g.baseline), g.baseline)
	}
	return y
}

func (g *gatherer) wideLabels() []string {
	var labels []string
	if g.baseline.set() || g.noBaseline {
		labels = []string{baselineLabel}
	}
	if g.visits != nil {
		return append(labels, g.visits...)
	}
	for _, r := range g.outcomes {
		labels = append(labels, r.column)
	}
	return labels
}

func (g *gatherer) readWide(p *person, s *models.Subject, visits int) {
	s.Y = g.blankOutcomes(p, visits)
	if rec, ok := g.onlyRecord(p); ok {
		for j, r := range g.outcomes {
			s.Y[visits-len(g.outcomes)+j] = g.number(g.value(rec, r), r)
		}
	}
}

// readFollowUp censors a subject without a row at time 0.
func (g *gatherer) readFollowUp(p *person, s *models.Subject) {
	if rec, ok := g.onlyRecord(p); ok {
		s.FollowUp, s.Event = g.duration(g.value(rec, g.time), g.time), p.event
	}
	g.readPlanned(p, s)
}

func (g *gatherer) readPlanned(p *person, s *models.Subject) {
	if s.Planned = g.plannedTime; g.planned.set() {
		if s.Planned = g.duration(g.constant(p, g.planned), g.planned); s.Planned == 0 || math.IsNaN(s.Planned) {
			g.problems.add(g.planned.column+" (planned) must be a time above 0", "fill it in, or give planned as one number", "%s", g.whereIs(p))
		}
	}
}

// readCounts takes a subject's one count, or else counts its rows that are events.
func (g *gatherer) readCounts(p *person, s *models.Subject) {
	s.Y, s.FollowUp = []float64{0}, g.duration(g.constant(p, g.followUp), g.followUp)
	g.readPlanned(p, s)
	for _, rec := range p.records {
		s.Y[0] += float64(stats.Indicator(rec.event))
	}
	if g.event == nil {
		rec, found := g.onlyRecord(p)
		if !found {
			s.FollowUp = 0 // nothing is known of its events, however long it stayed
			return
		}
		cell := g.value(rec, g.outcomes[0])
		if s.Y[0] = g.number(cell, g.outcomes[0]); !(s.Y[0] >= 0 && s.Y[0] <= maxEvents && s.Y[0] == math.Trunc(s.Y[0])) {
			g.problems.add(g.outcomes[0].column+" (outcome) must be a whole number of events, at most 100,000",
				"correct it; a subject who left at once has 0 events in time 0", "%s: %q", g.at(rec.line), cell.Written())
		}
	}
	if s.FollowUp == 0 && s.Y[0] > 0 {
		g.problems.add("a subject has events in no time at risk", "correct "+g.followUp.column, "%s", g.whereIs(p))
	}
}

const maxEvents = 100_000

func (g *gatherer) readMeasurements(p *person, s *models.Subject) {
	s.FollowUp, s.Event = g.duration(g.constant(p, g.followUp), g.followUp), p.event
	type measurement struct {
		record
		time, y float64
	}
	var series []measurement
	var kept []record
	for _, rec := range p.records {
		m := measurement{rec, g.number(g.value(rec, g.time), g.time), g.number(g.value(rec, g.outcomes[0]), g.outcomes[0])}
		switch {
		case math.IsNaN(m.y):
			g.account.Rows.exclude("No value of "+g.outcomes[0].column, 1)
			continue
		case g.value(rec, g.time).Kind == tabular.Missing:
			g.problems.add(g.time.column+" (time) is blank", "fill it in, or filter the row out with where", "%s", g.at(rec.line))
		case s.Event && m.time > s.FollowUp:
			g.problems.add("a measurement is later than the subject's event", "check that "+g.time.column+" and "+g.followUp.column+" have the same units, and filter out later rows",
				"%s: %g after %g", g.at(rec.line), m.time, s.FollowUp)
		}
		series, kept = append(series, m), append(kept, rec)
	}
	slices.SortStableFunc(series, func(a, b measurement) int { return cmp.Compare(a.time, b.time) })
	for i, m := range series {
		if i > 0 && m.time == series[i-1].time {
			g.duplicate(p, " for one time", series[i-1].record, m.record, ", time "+g.value(m.record, g.time).Written())
		}
		s.Times, s.Y = append(s.Times, m.time), append(s.Y, m.y)
	}
	p.records = kept
}

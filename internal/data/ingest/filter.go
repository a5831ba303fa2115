package ingest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/data/tabular"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

// clauses is a set of the clauses of where, a bit for each.
type clauses uint64

// filter is what the rows show about where. A clause on something that varies within a subject
// picks rows: a subject who has none left has dropped out, and is still in the trial.
type filter struct {
	rows      []int // that were removed, by the first clause that they fail
	blanks    []int // rows that a bound could not judge, by clause
	picksRows clauses
	parameter clauses // on what was measured, by ADaM's definitions
	// unreliable lists, for each constant, the ways of failing where that give a row another value of it.
	unreliable [][]clauses
}

// spare is a subject's rows that fail the same clauses of where.
type spare struct {
	failed      clauses
	rows        int
	constants   []placed
	informative bool
	event       bool // for slopes, where it is the subject's and not the row's
}

func (g *gatherer) startFilter() {
	f, count := &g.filter, len(g.where.list())
	f.rows, f.blanks, f.unreliable = make([]int, count), make([]int, count), make([][]clauses, len(g.constants))
	for i, c := range g.where.list() {
		if parameterLevel().MatchString(c.column) {
			f.parameter |= 1 << i
		}
		if recordLevel().MatchString(c.column) || strings.EqualFold(c.column, g.visit.column) {
			f.picksRows |= 1 << i
		}
	}
	if g.joinedFile != nil {
		f.picksRows |= f.parameter // the joined file says who is in the trial
	}
}

// applyWhere returns the clauses that a row fails, and counts the row against the first.
func (g *gatherer) applyWhere(line int, row tabular.Row, joined *joinedRow) (failed clauses) {
	for i, c := range g.where.list() {
		// A subject who is not in the joined file is reported, rather than filtered out in silence.
		cell := g.cell(c.role, row, joined)
		if joined == nil && g.columns[c.column].main < 0 || g.meets(c, placed{cell, line}) {
			continue
		}
		if failed == 0 {
			g.filter.rows[i]++
			if c.compares() && cell.Parsed().Kind == tabular.Missing {
				g.filter.blanks[i]++
			}
		}
		failed |= 1 << i
	}
	return failed
}

func (g *gatherer) watchVariation(p *person, row tabular.Row) {
	first := p.first == nil
	if first && g.subject.set() {
		p.first = make([]string, len(g.where.list()))
	}
	for i := range p.first {
		if g.filter.picksRows&(1<<i) != 0 {
			continue
		}
		if label := g.cell(g.where.clauses[i].role, row, p.joined).Label(); first {
			p.first[i] = strings.Clone(label)
		} else if !strings.EqualFold(label, p.first[i]) {
			g.filter.picksRows |= 1 << i
		}
	}
}

// setAside keeps what a row that is not analysed says about its subject.
func (g *gatherer) setAside(p *person, failed clauses, line int, row tabular.Row) {
	at := slices.IndexFunc(p.spares, func(s spare) bool { return s.failed == failed })
	if at < 0 {
		at = len(p.spares)
		p.spares = append(p.spares, spare{failed: failed, constants: make([]placed, len(g.constants))})
	}
	s := &p.spares[at]
	s.rows++
	s.informative = s.informative || g.holds(g.informative, line, row, p.joined)
	s.event = s.event || g.endpoint == models.Slope && g.holds(g.event, line, row, p.joined)
	for i, r := range g.constants {
		if cell := (placed{g.cell(r, row, p.joined), line}); s.constants[i].Kind == tabular.Missing {
			s.constants[i] = cell
		} else if differ(s.constants[i], cell) {
			g.filter.distrust(i, failed)
		}
	}
}

func differ(a, b placed) bool {
	return a.Kind != tabular.Missing && b.Kind != tabular.Missing && a.Cell != b.Cell && a.Parsed().Label() != b.Parsed().Label()
}

func (f *filter) distrust(constant int, failed clauses) {
	if !slices.Contains(f.unreliable[constant], failed) {
		f.unreliable[constant] = append(f.unreliable[constant], failed)
	}
}

// trusts reports whether rows that fail some clauses have the subject's own value of a constant.
// Another parameter's rows have its arm, say, and not its baseline.
func (f *filter) trusts(constant int, failed clauses) bool {
	return !slices.ContainsFunc(f.unreliable[constant], func(bad clauses) bool { return bad == failed || bad != 0 && failed&bad == bad })
}

// compareSpares finds out which rows that were set aside can stand in for the ones that were kept.
func (g *gatherer) compareSpares() {
	for _, p := range g.order {
		for _, s := range p.spares {
			for i := range g.constants {
				if differ(s.constants[i], p.constants[i]) {
					g.filter.distrust(i, s.failed)
				}
			}
		}
	}
}

// isOtherOutcome reports whether rows that fail some clauses are about something else than the outcome.
func (g *gatherer) isOtherOutcome(failed clauses) bool {
	if baseline := slices.Index(g.constants, g.baseline); baseline >= 0 && !g.filter.trusts(baseline, failed) {
		return true
	}
	return failed&g.filter.parameter != 0 || g.endpoint == models.TimeToEvent && failed != 0
}

// passesWhere decides for a subject whose constants are settled.
func (g *gatherer) passesWhere(p *person) bool {
	if p.records != nil {
		return true
	}
	for i, c := range g.where.list() {
		switch constant := g.describesSubject(c); {
		case constant >= 0:
			if !c.holds(p.constants[constant].Cell) {
				return false
			}
		case slices.ContainsFunc(p.spares, func(s spare) bool { return s.failed&(1<<i) == 0 }):
		case g.columns[c.column].joined >= 0 && p.joined != nil && !c.holds(g.cell(c.role, nil, p.joined)):
			return false
		case g.filter.picksRows&(1<<i) == 0 && p.spares != nil:
			return false
		}
	}
	return true
}

// describesSubject returns the constant that a clause is on, or -1. The settings say that the arm,
// the baseline and the covariates are the subject's, whatever another parameter's rows hold.
func (g *gatherer) describesSubject(c *clause) int {
	return slices.IndexFunc(g.constants, func(r role) bool {
		return r != g.reason && !strings.HasPrefix(r.key, intercurrentKey) && strings.EqualFold(r.column, c.column)
	})
}

// questionFilter warns where a clause that picks rows may have been meant to pick subjects.
func (g *gatherer) questionFilter(people []*person) {
	for i, c := range g.where.list() {
		if blanks := g.filter.blanks[i]; blanks > 0 {
			g.account.warn("%s is blank in %s, which are left out, since a blank meets no bound.", c.column, fault.Count(blanks, "row"))
		}
		mixed, never := 0, 0
		for _, p := range people {
			at := slices.IndexFunc(p.spares, func(s spare) bool { return s.failed == 1<<i })
			if at >= 0 && p.records != nil {
				mixed++
			} else if at >= 0 && p.spares[at].rows > 1 {
				never++
			}
		}
		if never > mixed && !recordLevel().MatchString(c.column) {
			g.account.warn("No row of %s meets %s. They stay in as dropouts, since %s varies within subjects. "+
				"To leave them out, put the condition in population too.", fault.Count(never, "subject"), c.text, c.column)
		}
	}
}

// noteAnonymous counts a row that is set aside in a file without ids, where each row is a subject.
func (g *gatherer) noteAnonymous(row tabular.Row) {
	copies := 1.0
	if g.count.set() {
		copies = g.cell(g.count, row, nil).Parsed().Number
	}
	if copies >= 1 && copies <= MaxSubjects && !g.atRisk.set() {
		g.removed[g.armLabel(g.cell(g.arm, row, nil).Label())] += int(copies)
	}
}

// checkFilter fails if where left no row, and says which clause did that.
func (g *gatherer) checkFilter() error {
	if slices.ContainsFunc(g.order, func(p *person) bool { return p.records != nil }) {
		return nil
	}
	if g.account.Rows.Read == 0 {
		return fault.Input("%s: there is a header and no rows; export the data again", g.file.Name)
	}
	var steps []string
	for i, c := range g.where.list() {
		if !c.passed {
			remedy := "its values are " + fault.Quoted(c.others(), 8)
			if c.values != nil {
				remedy = fault.Suggest(c.values[0].Text, c.others())
			}
			return fault.Input("%s where leaves none of the %d rows of %s, since none has %s; %s",
				c.place, g.account.Rows.Read, g.file.Name, c.text, remedy)
		}
		steps = append(steps, fmt.Sprintf("%s removes %d", c.text, g.filter.rows[i]))
	}
	for _, e := range g.account.Rows.Excluded {
		steps = append(steps, fmt.Sprintf("imputed removes %d", e.Count))
	}
	return fault.Input("%s none of the %d rows of %s is left: %s; loosen a condition", g.place["where"], g.account.Rows.Read, g.file.Name, strings.Join(steps, ", then "))
}

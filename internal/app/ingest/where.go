package ingest

import (
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/app/condition"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/tabular"
	"github.com/lacuna/lacuna/models"
)

// clauses is a set of the clauses of where, a bit for each.
type clauses uint64

func (c clauses) has(i int) bool { return c&(1<<i) != 0 }

// filter is where, and what the rows show about it. A clause on something that varies within a subject
// picks rows: a subject who has none left has dropped out, and is still in the trial.
type filter struct {
	settings  *Settings
	where     check
	removed   []int // rows, by the first clause that they fail
	blanks    []int // rows that a bound could not judge, by clause
	picksRows clauses
	parameter clauses // on what was measured, by ADaM's definitions
	// unreliable lists, for each constant, the ways of failing where that give a row another value of it.
	unreliable [][]clauses
	// anonymous counts the subjects who were removed from a file without ids, by their value of arm.
	anonymous armCounts
}

func newFilter(s *Settings, l *layout) *filter {
	f := &filter{
		settings:   s,
		where:      l.check(s.where),
		unreliable: make([][]clauses, len(s.constants)),
		anonymous:  armCounts{},
	}
	f.removed = make([]int, len(f.where.clauses))
	f.blanks = make([]int, len(f.where.clauses))
	for i, c := range f.where.clauses {
		if parameterLevel().MatchString(c.Column) {
			f.parameter |= 1 << i
		}
		mayBeOfSubject := f.where.at[i].joined >= 0 || subjectLevel().MatchString(c.Column)
		describesEvent := s.listsEvents() && s.hasJoin() && !mayBeOfSubject
		if describesEvent || recordLevel().MatchString(c.Column) || strings.EqualFold(c.Column, s.visit.column) {
			f.picksRows |= 1 << i
		}
	}
	if s.hasJoin() {
		f.picksRows |= f.parameter // the joined file says who is in the trial
	}
	return f
}

// apply returns the clauses that a row fails, and counts the row against the first.
func (f *filter) apply(row fileRow, log *logbook) (failed clauses) {
	for i, c := range f.where.clauses {
		// A subject who is not in the joined file is reported, rather than filtered out in silence.
		if row.joined == nil && f.where.at[i].main < 0 {
			continue
		}
		cell := row.cell(f.where.at[i])
		if log.meets(c, cell) {
			continue
		}
		if failed == 0 {
			f.removed[i]++
			if c.Compares() && cell.Parsed().Kind == tabular.Missing {
				f.blanks[i]++
			}
		}
		failed |= 1 << i
	}
	return failed
}

// watchVariation finds the clauses whose columns vary within a subject.
func (f *filter) watchVariation(p *person, row fileRow) {
	if p.id == "" {
		return
	}
	isFirst := p.firstCells == nil
	if isFirst {
		p.firstCells = make([]string, len(f.where.clauses))
	}
	for i, at := range f.where.at {
		if f.picksRows.has(i) {
			continue
		}
		label := row.cell(at).Label()
		if isFirst {
			p.firstCells[i] = strings.Clone(label)
		} else if !match.Same(label, p.firstCells[i]) {
			f.picksRows |= 1 << i
		}
	}
}

// noteAnonymous counts a row that is removed from a file without ids, where each row is a subject.
func (f *filter) noteAnonymous(s *Settings, l *layout, row fileRow) {
	copies := 1.0
	if s.count.set() {
		copies = numberIn(row.cell(l.measured[s.count.slot]))
	}
	if copies >= 1 && copies <= MaxSubjects && !s.isLifeTable() {
		f.anonymous[row.cell(l.constants[s.arm.slot]).Label()] += int(copies)
	}
}

func (f *filter) distrust(constant int, failed clauses) {
	if !slices.Contains(f.unreliable[constant], failed) {
		f.unreliable[constant] = append(f.unreliable[constant], failed)
	}
}

// trusts reports whether rows that fail some clauses have the subject's own value of a constant.
// Another parameter's rows have its arm, say, and not its baseline.
func (f *filter) trusts(constant int, failed clauses) bool {
	return !slices.ContainsFunc(f.unreliable[constant], func(bad clauses) bool {
		return bad == failed || bad != 0 && failed&bad == bad
	})
}

// compareSpares finds out which rows that were set aside can stand in for the ones that were kept.
func (f *filter) compareSpares(people []*person) {
	for _, p := range people {
		for _, spare := range p.spares {
			for slot := range p.constants {
				if differ(spare.constants[slot], p.constants[slot]) {
					f.distrust(slot, spare.failed)
				}
			}
		}
	}
}

// isOtherOutcome reports whether rows that fail some clauses are about something else than the outcome.
func (f *filter) isOtherOutcome(failed clauses) bool {
	s := f.settings
	if s.baseline.set() && !f.trusts(s.baseline.slot, failed) {
		return true
	}
	return failed&f.parameter != 0 || s.endpoint == models.TimeToEvent && failed != 0
}

// passes decides whether a person whose constants are settled stays in the trial.
func (f *filter) passes(p *person, log *logbook) bool {
	if p.records != nil {
		return true
	}
	for i, c := range f.where.clauses {
		if !f.passesClause(p, i, c, log) {
			return false
		}
	}
	return true
}

// passesClause judges a person who has no row left by the clause with index i.
func (f *filter) passesClause(p *person, i int, c *condition.Clause, log *logbook) bool {
	if constant := f.constantOf(c); constant.set() {
		return log.meets(c, p.constants[constant.slot])
	}
	someRowMeets := slices.ContainsFunc(p.spares, func(s spare) bool { return !s.failed.has(i) })
	if someRowMeets {
		return true
	}
	if at := f.where.at[i]; at.joined >= 0 && p.joined != nil {
		joined := fileRow{joined: p.joined}
		if !log.meets(c, joined.cell(at)) {
			return false
		}
	}
	return f.picksRows.has(i) || p.spares == nil
}

// constantOf returns the role that a clause is on, if the settings say that it is the subject's, as the arm,
// the baseline and the covariates are, whatever another parameter's rows hold.
func (f *filter) constantOf(c *condition.Clause) role {
	for _, r := range f.settings.constants {
		isBaseline := r.key != "reason" && r.key != codesKey && !strings.HasPrefix(r.key, intercurrentKey)
		if isBaseline && strings.EqualFold(r.column, c.Column) {
			return r
		}
	}
	return role{}
}

// selecting returns the clauses that choose subjects, and not rows.
func (f *filter) selecting() (selecting []*condition.Clause) {
	for i, c := range f.where.clauses {
		if !(f.picksRows | f.parameter).has(i) || f.constantOf(c).set() {
			selecting = append(selecting, c)
		}
	}
	return selecting
}

package ingest

import (
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/app/condition"
	"github.com/lacuna/lacuna/internal/fault"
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
		describesEvent := s.listsEvents() && s.hasJoin() && f.where.at[i].joined < 0 && !subjectLevel().MatchString(c.Column)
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
		}
		if failed == 0 && c.Compares() && cell.Parsed().Kind == tabular.Missing {
			f.blanks[i]++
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
		constant := f.constantOf(c)
		switch {
		case constant.set():
			if !log.meets(c, p.constants[constant.slot]) {
				return false
			}
		case slices.ContainsFunc(p.spares, func(s spare) bool { return !s.failed.has(i) }):
		case f.where.at[i].joined >= 0 && p.joined != nil && !log.meets(c, fileRow{joined: p.joined}.cell(f.where.at[i])):
			return false
		case !f.picksRows.has(i) && p.spares != nil:
			return false
		}
	}
	return true
}

// constantOf returns the role that a clause is on, if the settings say that it is the subject's, as the arm,
// the baseline and the covariates are, whatever another parameter's rows hold.
func (f *filter) constantOf(c *condition.Clause) role {
	for _, r := range f.settings.constants {
		if r.key != "reason" && !strings.HasPrefix(r.key, intercurrentKey) && strings.EqualFold(r.column, c.Column) {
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

// question warns where a clause may not do what was meant. people are those who stay in.
func (f *filter) question(people []*person, log *logbook) {
	for i, c := range f.where.clauses {
		if blanks := f.blanks[i]; blanks > 0 {
			log.warn("%s is blank in %s, which are left out, since a blank meets no bound.",
				c.Column, fault.Count(blanks, "row"))
		}
		losses := f.lossesTo(i, people)
		switch {
		case !f.picksRows.has(i) && f.removed[i] > 0 && f.where.at[i].joined < 0 && losses.unseen > 0:
			log.warn("%s has no %s, so %s with no row in %s cannot be held to %s, and stay in. "+
				"Check that they belong to the population.",
				BaseName(log.joinedName), c.Column, fault.Count(losses.unseen, "subject"), BaseName(log.file.Name), c.Text)
		case f.settings.listsEvents():
		case visitColumn().MatchString(c.Column) && !f.settings.visit.set() && losses.sole > 0 && losses.mixed+losses.several == 0:
			log.warn("Each subject has one row, and %s at another visit than %s are taken for dropouts. "+
				"If that row is the subject's outcome whenever it was assessed, remove %s from where.",
				fault.Count(losses.sole, "subject"), c.Text, c.Column)
		case losses.several > losses.mixed && !recordLevel().MatchString(c.Column):
			log.warn("No row of %s meets %s. They stay in as dropouts, since %s varies within subjects. "+
				"To leave them out, put the condition in population too.",
				fault.Count(losses.several, "subject"), c.Text, c.Column)
		}
	}
}

// losses counts people by what one clause alone takes from them.
type losses struct {
	mixed         int // some of their rows
	sole, several int // their one row, or all of several
	unseen        int // nothing, since they have no row at all
}

func (f *filter) lossesTo(clause int, people []*person) (l losses) {
	for _, p := range people {
		at := slices.IndexFunc(p.spares, func(s spare) bool { return s.failed == 1<<clause })
		switch {
		case p.line == 0:
			l.unseen++
		case at < 0:
		case p.records != nil:
			l.mixed++
		case p.spares[at].rows > 1:
			l.several++
		default:
			l.sole++
		}
	}
	return l
}

package ingest

import (
	"errors"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/app/condition"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/tabular"
)

// layout says where the files hold each column that the settings use.
type layout struct {
	main   tabular.Info
	joined *joinedFile // nil without a join
	byName map[string]location

	subject, on, visit  location
	constants, measured []location // by slot
}

// location is a column's index in the main file and among the joined file's kept columns, or -1.
type location struct {
	main, joined int
	declared     tabular.Type
	dates        match.Order
	optional     bool
}

var nowhere = location{main: -1, joined: -1}

func (at location) found() bool { return at.main >= 0 || at.joined >= 0 }

// fileRow is a row of the main file with its subject's row in the joined one. Either may be absent.
type fileRow struct {
	line   int
	main   tabular.Row
	joined *joinedRow
}

// cell returns a column's value from the main row if it has the column, and else from the joined one.
func (r fileRow) cell(at location) placed {
	switch {
	case at.main >= 0 && r.main != nil && at.optional:
		return placed{Cell: tabular.Glance(r.main, at.main), line: r.line}
	case at.main >= 0 && r.main != nil:
		return placed{Cell: r.main.Cell(at.main), line: r.line}
	case at.joined >= 0 && r.joined != nil:
		return placed{Cell: r.joined.cells[at.joined], line: -r.joined.line}
	}
	return placed{line: r.line}
}

func newLayout(s *Settings, main tabular.Info, joined *joinedFile) (*layout, error) {
	l := &layout{main: main, joined: joined, byName: map[string]location{}}
	var errs []error
	for _, r := range s.roles() {
		errs = append(errs, l.locate(s, r))
	}
	l.subject = l.of(s.subject)
	l.on = l.of(s.on)
	l.visit = l.of(s.visit)
	for _, r := range s.constants {
		l.constants = append(l.constants, l.of(r))
	}
	for _, r := range s.measured {
		l.measured = append(l.measured, l.of(r))
	}
	return l, errors.Join(errs...)
}

func (l *layout) of(r role) location {
	at, known := l.byName[r.column]
	if !known {
		return nowhere
	}
	at.optional = r.optional
	return at
}

// implied returns the first of some columns that matter without being named.
func (l *layout) implied(names ...string) location {
	at := location{main: implied(l.main.Columns, names...), joined: -1, optional: true}
	if l.joined != nil {
		at.joined = implied(l.joined.kept, names...)
	}
	return at
}

// nameOf returns a column's name as its file spells it.
func (l *layout) nameOf(at location) string {
	if at.main >= 0 {
		return l.main.Columns[at.main].Name
	}
	return l.joined.kept[at.joined].Name
}

func (l *layout) locate(s *Settings, r role) (err error) {
	at := nowhere
	files := s.file.Name
	columns := l.main.Columns
	at.main, err = findColumn(r, columns, files)
	if err != nil {
		return err
	}
	if l.joined != nil {
		at.joined, err = findColumn(r, l.joined.kept, s.joined.Name)
		if err != nil {
			return err
		}
	}
	identifies := r == s.subject || r == s.on
	switch {
	case at.main >= 0:
		at.declared = l.main.Columns[at.main].Type
		at.dates = s.file.options.Dates
	case at.joined >= 0 && !identifies:
		at.declared = l.joined.kept[at.joined].Type
		at.dates = s.joined.options.Dates
	case r.optional:
	case l.joined != nil && !identifies:
		return unknownColumn(r, files+" or "+s.joined.Name, slices.Concat(columns, l.joined.info.Columns))
	default:
		return unknownColumn(r, files, columns)
	}
	l.byName[r.column] = at
	return nil
}

// isAnalysed reports whether a column of the main file holds the outcome, the visit or a subject's constant.
func (l *layout) isAnalysed(column int) bool {
	analysed := slices.Concat(l.constants, l.measured, []location{l.visit})
	return slices.ContainsFunc(analysed, func(at location) bool {
		return at.main == column && !at.optional
	})
}

// findColumn returns the index of a role's column, in any letter case, or -1.
func findColumn(r role, columns []tabular.Column, file string) (int, error) {
	named := func(c tabular.Column) bool { return c.Name == r.column }
	if !slices.ContainsFunc(columns, named) {
		named = func(c tabular.Column) bool { return strings.EqualFold(c.Name, r.column) }
	}
	i := slices.IndexFunc(columns, named)
	if i >= 0 && !r.optional && slices.ContainsFunc(columns[i+1:], named) {
		return 0, fault.Cause("%s %s: %s has more than one column called %q", r.place, r.key, file, r.column).
			Remedy("rename one of them")
	}
	return i, nil
}

func unknownColumn(r role, files string, columns []tabular.Column) error {
	var names []string
	for _, column := range columns {
		names = append(names, column.Name)
	}
	return fault.Cause("%s %s: there is no column %q in %s", r.place, r.key, r.column, files).
		Remedy("%s", fault.Suggest(r.column, names))
}

// check is a condition whose columns have been found.
type check struct {
	clauses []*condition.Clause
	at      []location
}

func (l *layout) check(c *condition.Condition) check {
	bound := check{clauses: c.Clauses()}
	for _, clause := range bound.clauses {
		bound.at = append(bound.at, l.of(roleOf(clause)))
	}
	return bound
}

// holds is false if there is no condition. It tests every clause, so that each knows which values the data have.
func (c check) holds(row fileRow, log *logbook) bool {
	all := c.clauses != nil
	for i, clause := range c.clauses {
		if !log.meets(clause, row.cell(c.at[i])) {
			all = false
		}
	}
	return all
}

// inJoined reports whether the joined file alone can decide the condition.
func (c check) inJoined() bool {
	return !slices.ContainsFunc(c.at, func(at location) bool { return at.joined < 0 })
}

// touchesMain reports whether the main file has any of the condition's columns.
func (c check) touchesMain() bool {
	return slices.ContainsFunc(c.at, func(at location) bool { return at.main >= 0 })
}

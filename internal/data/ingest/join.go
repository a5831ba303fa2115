package ingest

import (
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/data/format"
	"github.com/lacuna/lacuna/internal/data/tabular"
	"github.com/lacuna/lacuna/internal/fault"
)

// joinedFile holds the useful columns of a file with one row a subject, such as ADSL.
type joinedFile struct {
	settings *Settings
	info     tabular.Info
	key      int
	wanted   []int
	rows     map[string]*joinedRow
	order    []*joinedRow
	problems complaints
}

type joinedRow struct {
	key   string
	line  int
	cells map[int]tabular.Cell
	// linked is set once a row of the main file has this key.
	linked bool
}

func readJoined(s *Settings) (*joinedFile, error) {
	j := &joinedFile{settings: s, rows: map[string]*joinedRow{}}
	options := s.joined.options
	options.Expected = s.columnNames()
	var err error
	if j.info, err = format.Scan(s.joined.Name, s.joined.Source, options, j); err != nil {
		return nil, err
	}
	return j, j.problems.err(s.joined.Name)
}

func (j *joinedFile) Start(info tabular.Info) (err error) {
	s := j.settings
	j.info = info
	if j.key, err = findColumn(s.on, info.Columns, s.joined.Name); err != nil {
		return err
	} else if j.key < 0 {
		return unknownColumn(s.on, s.joined.Name, info.Columns)
	}
	names := append(s.columnNames(), adslArms[strings.ToUpper(s.arm.column)])
	for i, column := range info.Columns {
		if listed(names, column.Name) || baselineColumn().MatchString(column.Name) {
			j.wanted = append(j.wanted, i)
		}
	}
	return nil
}

func (j *joinedFile) Visit(line int, row tabular.Row) error {
	r := &joinedRow{key: identify(row.Cell(j.key)), line: line, cells: map[int]tabular.Cell{}}
	for _, i := range j.wanted {
		r.cells[i] = row.Cell(i)
	}
	on := j.settings.on.column
	if r.key == "" {
		j.problems.add(on+" is blank", "fill it in, or remove the row", "%s %d", j.info.Unit, line)
	} else if first := j.rows[r.key]; first != nil {
		j.problems.add("a joined file needs one row for each "+on, "join a subject-level file such as ADSL",
			"%ss %d and %d: %s", j.info.Unit, first.line, line, r.key)
	}
	if j.rows[r.key], j.order = r, append(j.order, r); len(j.order) > MaxSubjects {
		return tooManySubjects(j.settings.joined.Name)
	}
	return nil
}

func tooManySubjects(file string) error {
	return fault.Input("%s: there are more subjects than the limit of %d; check the subject and count columns", file, MaxSubjects)
}

// identify returns an id as text, or "" if it is missing or a spreadsheet's error such as #REF!.
func identify(cell tabular.Cell) string {
	id := cell.Written()
	if cell.Kind == tabular.Missing || strings.HasPrefix(id, "#") && strings.ContainsAny(id[len(id)-1:], "!?") {
		return ""
	}
	return id
}

// columnNames returns every column that the settings name.
func (s *Settings) columnNames() []string {
	var names []string
	for _, r := range s.roles() {
		if !slices.Contains(names, r.column) {
			names = append(names, r.column)
		}
	}
	return names
}

func (s *Settings) roles() []role {
	roles := slices.Concat([]role{s.subject, s.on}, s.constants(), s.measured())
	for _, c := range slices.Concat(s.where.list(), s.population.list(), s.event.list(), s.informative.list()) {
		roles = append(roles, c.role)
	}
	for _, e := range s.intercurrent {
		roles = append(roles, e.against)
		for _, c := range e.when.list() {
			roles = append(roles, c.role)
		}
	}
	return slices.DeleteFunc(roles, func(r role) bool { return !r.set() })
}

// findColumn returns the index of a role's column, in any letter case, or -1.
func findColumn(r role, columns []tabular.Column, file string) (int, error) {
	for _, same := range []func(a, b string) bool{func(a, b string) bool { return a == b }, strings.EqualFold} {
		named := func(c tabular.Column) bool { return same(c.Name, r.column) }
		if i := slices.IndexFunc(columns, named); i >= 0 && r.set() {
			if slices.ContainsFunc(columns[i+1:], named) {
				return 0, fault.Input("%s %s: %s has more than one column called %q; rename one of them", r.place, r.key, file, r.column)
			}
			return i, nil
		}
	}
	return -1, nil
}

func unknownColumn(r role, files string, columns []tabular.Column) error {
	var names []string
	for _, column := range columns {
		names = append(names, column.Name)
	}
	return fault.Input("%s %s: there is no column %q in %s; %s", r.place, r.key, r.column, files, fault.Suggest(r.column, names))
}

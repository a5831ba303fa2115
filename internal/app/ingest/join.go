package ingest

import (
	"strings"

	"github.com/lacuna/lacuna/internal/tabular"
)

// joinedFile holds the useful columns of a file with one row a subject, such as ADSL.
type joinedFile struct {
	info  tabular.Info
	kept  []tabular.Column
	byKey map[string]*joinedRow
	rows  []*joinedRow
}

type joinedRow struct {
	key   string
	line  int
	cells []tabular.Cell // of the kept columns
	// linked is set once a row of the main file has this key.
	linked bool
}

// joinedReader is the visitor that fills a joinedFile.
type joinedReader struct {
	settings *Settings
	file     *joinedFile
	key      int
	kept     []location
	problems complaints
}

var _ tabular.Visitor = (*joinedReader)(nil)

func readJoined(s *Settings) (*joinedFile, error) {
	reader := &joinedReader{settings: s, file: &joinedFile{byKey: map[string]*joinedRow{}}}
	file := s.joined
	file.options.Expected = s.columnNames()
	info, err := file.scan(reader)
	if err != nil {
		return nil, err
	}
	reader.file.info = info
	return reader.file, reader.problems.err(file.Name)
}

func (j *joinedReader) Start(info tabular.Info) (err error) {
	s := j.settings
	j.file.info = info
	j.key, err = findColumn(s.on, info.Columns, s.joined.Name)
	if err != nil {
		return err
	}
	if j.key < 0 {
		return unknownColumn(s.on, s.joined.Name, info.Columns)
	}
	needed := append(s.columnNames(), adslArms[strings.ToUpper(s.arm.column)])
	var useful []string
	for _, r := range s.constants {
		useful = append(useful, r.column)
	}
	for i, column := range info.Columns {
		isNeeded := column.Name != "" && listed(needed, column.Name)
		if isNeeded || listed(useful, column.Name) || baselineColumn().MatchString(column.Name) {
			j.file.kept = append(j.file.kept, column)
			j.kept = append(j.kept, location{main: i, joined: -1, optional: !isNeeded})
		}
	}
	return nil
}

func (j *joinedReader) Visit(line int, row tabular.Row) error {
	r := &joinedRow{key: identify(row.Cell(j.key)), line: line, cells: make([]tabular.Cell, len(j.kept))}
	for i, at := range j.kept {
		r.cells[i] = fileRow{main: row}.cell(at).Cell
	}
	on := j.settings.on.column
	unit := j.file.info.Unit
	if r.key == "" {
		j.problems.add(on+" is blank", "fill it in, or remove the row", "%s %d", unit, line)
	} else if first := j.file.byKey[r.key]; first != nil {
		j.problems.add("a joined file needs one row for each "+on, "join a subject-level file such as ADSL",
			"%ss %d and %d: %s", unit, first.line, line, r.key)
	}
	j.file.byKey[r.key] = r
	j.file.rows = append(j.file.rows, r)
	if len(j.file.rows) > MaxSubjects {
		return tooManySubjects(j.settings.joined.Name)
	}
	return nil
}

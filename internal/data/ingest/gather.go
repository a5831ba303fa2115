package ingest

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/internal/data/tabular"
	"github.com/lacuna/lacuna/models"
)

// gatherer collects the main file's rows by subject.
type gatherer struct {
	*Settings
	joinedFile *joinedFile // nil without a join
	info       tabular.Info
	columns    map[string]location
	constants  []role
	measured   []role
	// ADaM columns that matter without being named: -1 if absent.
	derivation, baselineFlag, visitNumber int
	filter                                filter
	plan                                  *schedule    // nil unless the data are long
	scales                                *scaleSurvey // nil unless the outcome is repeated
	// unusedBaseline is a column that looks like a baseline, if the settings name none.
	unusedBaseline location

	people       map[string]*person
	order        []*person
	lastMeasured map[string]int // by subject: its last visit with a value, before any is set aside
	removed      map[string]int // subjects whom a condition left out, by arm
	account      Account
	problems     complaints
}

// location is a column's index in the main file and in the joined one, or -1.
type location struct {
	main, joined int
	declared     tabular.Type
}

// person is what the files say of one subject.
type person struct {
	id     string
	line   int // of its first row; 0 if it is only in the joined file
	joined *joinedRow
	// first holds the values that the columns of where have in its first row.
	first   []string
	member  bool // some row meets population
	records []record
	// constants come from the rows that are kept. The spares fill in what those lack.
	constants          []placed
	spares             []spare
	measuredAt         []string   // the visits with a row that has no DTYPE, if the file has that column
	sightings          []sighting // of its rows, if an intercurrent event is timed by them
	event, informative bool
}

type placed struct {
	tabular.Cell
	line int // 0 in the joined file
}

// record is a row that is kept.
type record struct {
	line           int
	cells          []tabular.Cell // of the measured roles
	visitNumber    tabular.Cell
	isBaseline     bool
	derivation     string // its DTYPE
	unusedBaseline tabular.Cell
	event          bool // of a count with a row for each
}

func (g *gatherer) Start(info tabular.Info) error {
	g.info = info
	var errs []error
	for _, r := range g.roles() {
		errs = append(errs, g.locate(r))
	}
	if err := errors.Join(errs...); err != nil {
		return err
	}
	g.derivation, g.baselineFlag, g.visitNumber = implied(info.Columns, "DTYPE"), implied(info.Columns, "ABLFL"), -1
	if g.visit.set() {
		g.visitNumber = Companion(info.Columns, g.visit.column)
	}
	if slices.ContainsFunc(g.where.list(), func(c *clause) bool { return g.columns[c.column].main == g.derivation }) {
		g.derivation = -1 // the file says what to do with them
	}
	g.startFilter()
	g.startScales()
	return nil
}

func (g *gatherer) locate(r role) (err error) {
	at, files, all := location{joined: -1}, g.file.Name, g.info.Columns
	if at.main, err = findColumn(r, all, files); err != nil {
		return err
	}
	if j := g.joinedFile; j != nil {
		if at.joined, err = findColumn(r, j.info.Columns, g.joined.Name); err != nil {
			return err
		} else if at.joined >= 0 {
			at.declared = j.info.Columns[at.joined].Type
		}
		if r != g.subject && r != g.on {
			files, all = files+" or "+g.joined.Name, slices.Concat(all, j.info.Columns)
		}
	}
	if at.main >= 0 {
		at.declared = g.info.Columns[at.main].Type
	} else if at.joined < 0 || r == g.subject || r == g.on {
		return unknownColumn(r, files, all)
	}
	g.columns[r.column] = at
	return nil
}

// cell returns a column's value from the main row if it has the column, and else from the joined one.
func (g *gatherer) cell(r role, row tabular.Row, joined *joinedRow) tabular.Cell {
	switch at := g.columns[r.column]; {
	case at.main >= 0 && row != nil:
		return row.Cell(at.main)
	case at.joined >= 0 && joined != nil:
		return joined.cells[at.joined]
	}
	return tabular.Cell{}
}

func (g *gatherer) at(line int) string {
	if line == 0 {
		return g.joined.Name
	}
	return g.info.Unit + " " + strconv.Itoa(line)
}

func (g *gatherer) Visit(line int, row tabular.Row) error {
	g.account.Rows.Read++
	id := "#" + strconv.Itoa(line)
	if g.subject.set() {
		id = identify(g.cell(g.subject, row, nil))
	}
	var joined *joinedRow
	if g.joinedFile != nil {
		joined = g.joinedFile.rows[identify(g.cell(g.on, row, nil))]
	}
	failed := g.applyWhere(line, row, joined)
	if id == "" {
		if failed == 0 {
			g.problems.add(g.subject.column+" is blank", "fill it in, or remove the row", "%s", g.at(line))
		}
		return nil
	}
	kept := failed == 0 && g.keepsDerived(id, line, row)
	if !g.subject.set() && !kept {
		g.noteAnonymous(row)
		return nil
	}
	p := g.person(id, joined)
	if len(g.order) > MaxSubjects {
		return tooManySubjects(g.file.Name)
	}
	p.line = cmp.Or(p.line, line)
	g.watchVariation(p, row)
	g.noteMeasured(p, row)
	p.member = p.member || g.population != nil && g.holds(g.population, line, row, p.joined)
	g.sight(p, failed, line, row)
	if kept {
		g.keep(p, line, row)
	} else {
		g.setAside(p, failed, line, row)
	}
	return nil
}

func (g *gatherer) person(id string, joined *joinedRow) *person {
	p := g.people[id]
	if p == nil {
		p = &person{id: strings.Clone(id), joined: joined, constants: make([]placed, len(g.constants))}
		g.people[p.id], g.order = p, append(g.order, p)
	}
	if joined != nil {
		joined.linked = true
	}
	return p
}

func (g *gatherer) keep(p *person, line int, row tabular.Row) {
	for i, r := range g.constants {
		g.agree(p, i, placed{g.cell(r, row, p.joined), line})
	}
	p.informative = p.informative || g.holds(g.informative, line, row, p.joined)
	g.noteEvent(p, line, row)
	rec := record{line: line, cells: make([]tabular.Cell, len(g.measured))}
	for i, r := range g.measured {
		rec.cells[i] = g.cell(r, row, p.joined)
	}
	if g.visitNumber >= 0 {
		rec.visitNumber = row.Cell(g.visitNumber).Parsed()
	}
	if g.derivation >= 0 {
		rec.derivation = row.Cell(g.derivation).Label()
	}
	rec.isBaseline = g.baselineFlag >= 0 && strings.EqualFold(row.Cell(g.baselineFlag).Label(), "Y")
	rec.event = g.endpoint == models.Count && g.event != nil && g.holds(g.event, line, row, p.joined)
	g.surveyScale(&rec, row, p.joined)
	p.records = append(p.records, rec)
}

func (g *gatherer) holds(c *condition, line int, row tabular.Row, joined *joinedRow) bool {
	all := true
	for _, clause := range c.list() {
		all = g.meets(clause, placed{g.cell(clause.role, row, joined), line}) && all
	}
	return all
}

// meets tests a cell, and complains of one that a bound cannot be compared with.
func (g *gatherer) meets(c *clause, cell placed) bool {
	if c.garbled(cell.Cell) {
		g.problems.add(c.column+" cannot be compared, as "+c.key+" asks with "+c.text,
			"correct the value, list it under missing, or set decimal", "%s: %q", g.at(cell.line), cell.Written())
	}
	return c.holds(cell.Cell)
}

func (g *gatherer) noteEvent(p *person, line int, row tabular.Row) {
	for _, c := range g.event.list() {
		// A blank flag means no, but a blank or garbled code such as CNSR means unknown.
		if cell := g.cell(c.role, row, p.joined).Parsed(); c.numeric() && cell.Kind != tabular.Number && (cell.Kind == tabular.Text || g.endpoint == models.TimeToEvent) {
			g.problems.add(c.column+" is not a number, so it is unknown whether the event happened", "correct it, or filter the row out with where",
				"%s: %q", g.at(line), cell.Written())
		}
	}
	p.event = g.event != nil && g.holds(g.event, line, row, p.joined) || p.event
}

// agree records a value of the i-th constant, which must match any that the subject has already.
func (g *gatherer) agree(p *person, i int, cell placed) {
	known := p.constants[i]
	switch {
	case cell.Kind == tabular.Missing:
	case known.Kind == tabular.Missing:
		p.constants[i] = cell
	case differ(known, cell):
		r := g.constants[i]
		cause, remedy := fmt.Sprintf("%s (%s) differs within a subject", r.column, r.key), "use a column that is fixed at baseline, or narrow the rows with where"
		if r == g.arm {
			cause, remedy = "a subject is in two arms", "correct "+r.column+", or narrow the rows to one period with where"
		}
		g.problems.clash([2]int{known.line, cell.line}, cause, remedy, "subject %s: %q (%s) and %q (%s)", p.id, known.Written(), g.at(known.line), cell.Written(), g.at(cell.line))
	}
}

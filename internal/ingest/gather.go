package ingest

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/tabular"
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
	// byVisit has a bit for each clause of where that picks visits, not subjects.
	byVisit uint64

	people   map[string]*person
	order    []*person
	filtered []int // rows, by the first clause of where that they fail
	account  Account
	problems complaints
}

// location is a column's index in the main file and in the joined one, or -1.
type location struct {
	main, joined int
	declared     tabular.Type
}

// person is what the files say of one subject.
type person struct {
	id     string
	joined *joinedRow
	// Bits for the clauses of where that some row passed, and that some row failed.
	passed, failed uint64
	enrolled       bool // some row passed every clause that picks subjects
	records        []record
	// constants come from the rows that are kept, and spare from the subject's other rows.
	constants, spare   []placed
	event, informative bool
}

type placed struct {
	tabular.Cell
	line int // 0 in the joined file
}

// record is a row that is kept.
type record struct {
	line        int
	cells       []tabular.Cell // of the measured roles
	visitNumber tabular.Cell
	isBaseline  bool
}

// picksVisits matches the ADaM and SDTM columns that choose among a subject's rows. A subject who
// has no row at the visits chosen has dropped out, and is still in the trial.
var picksVisits = regexp.MustCompile(`(?i)^(A?VISIT(N|NUM)?|ADY|ATPTN?|DTYPE|ANL\d\dFL|ABLFL)$`)

func (g *gatherer) Start(info tabular.Info) error {
	g.info = info
	var errs []error
	for _, r := range g.roles() {
		errs = append(errs, g.locate(r))
	}
	if err := errors.Join(errs...); err != nil {
		return err
	}
	implied := func(name string) int {
		return slices.IndexFunc(info.Columns, func(c tabular.Column) bool { return strings.EqualFold(c.Name, name) })
	}
	g.derivation, g.baselineFlag, g.visitNumber = implied("DTYPE"), implied("ABLFL"), -1
	if g.visit.set() {
		g.visitNumber = max(implied(g.visit.column+"N"), implied(g.visit.column+"NUM"))
	}
	g.filtered = make([]int, len(g.where.list()))
	for i, c := range g.where.list() {
		if picksVisits.MatchString(c.column) && g.subject.set() || strings.EqualFold(c.column, g.visit.column) {
			g.byVisit |= 1 << i
		}
		if strings.EqualFold(c.column, "DTYPE") {
			g.derivation = -1 // the file says what to do with them
		}
	}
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
	failed := g.filter(row, joined)
	if id == "" {
		if failed == 0 {
			g.problems.add(g.subject.column+" is blank", "fill it in, or remove the row", "%s", g.at(line))
		}
		return nil
	}
	if !g.subject.set() && (failed != 0 || !g.keepsDerived(id, line, row)) {
		return nil // without ids, a row that is set aside is no subject
	}
	p := g.person(id, joined)
	if len(g.order) > MaxSubjects {
		return tooManySubjects(g.file.Name)
	}
	p.passed, p.failed = p.passed|^failed, p.failed|failed
	if failed&^g.byVisit == 0 {
		g.enrol(p, line, row, failed == 0)
	}
	return nil
}

// filter returns a bit for each clause of where that the row fails, and counts the row against the first.
func (g *gatherer) filter(row tabular.Row, joined *joinedRow) (failed uint64) {
	for i, c := range g.where.list() {
		// A subject who is not in the joined file is reported, rather than filtered out in silence.
		if joined == nil && g.columns[c.column].main < 0 || c.holds(g.cell(c.role, row, joined)) {
			continue
		}
		if failed == 0 {
			g.filtered[i]++
		}
		failed |= 1 << i
	}
	return failed
}

func (g *gatherer) person(id string, joined *joinedRow) *person {
	p := g.people[id]
	if p == nil {
		p = &person{id: strings.Clone(id), joined: joined}
		g.people[p.id], g.order = p, append(g.order, p)
	}
	if joined != nil {
		joined.linked = true
	}
	return p
}

func (g *gatherer) enrol(p *person, line int, row tabular.Row, kept bool) {
	if !p.enrolled {
		p.enrolled, p.constants, p.spare = true, make([]placed, len(g.constants)), make([]placed, len(g.constants))
		if g.joinedFile != nil && p.joined == nil {
			g.problems.add("a subject is not in "+g.joined.Name, "check that both files are from the same lock, and spell "+g.on.column+" alike",
				"%s: %s", g.at(line), p.id)
		}
	}
	kept = kept && g.keepsDerived(p.id, line, row)
	for i, r := range g.constants {
		if cell := (placed{g.cell(r, row, p.joined), line}); kept {
			g.agree(p, i, cell)
		} else if p.spare[i].Kind == tabular.Missing {
			p.spare[i] = cell
		}
	}
	p.informative = p.informative || g.holds(g.informative, row, p.joined)
	if !kept {
		return
	}
	g.noteEvent(p, line, row)
	rec := record{line: line, cells: make([]tabular.Cell, len(g.measured))}
	for i, r := range g.measured {
		rec.cells[i] = g.cell(r, row, p.joined)
	}
	if g.visitNumber >= 0 {
		rec.visitNumber = row.Cell(g.visitNumber).Parsed()
	}
	rec.isBaseline = g.baselineFlag >= 0 && strings.EqualFold(row.Cell(g.baselineFlag).Label(), "Y")
	p.records = append(p.records, rec)
}

// keepsDerived deals with a row that the sponsor has already filled in, as by LOCF.
func (g *gatherer) keepsDerived(id string, line int, row tabular.Row) bool {
	if g.derivation < 0 || g.imputed == keep {
		return true
	}
	method := row.Cell(g.derivation).Label()
	if method == "" {
		return true
	}
	if g.imputed == stop {
		g.problems.add("some rows are already imputed or derived (DTYPE), which would hide the dropouts",
			`set imputed = "drop" to analyse the observed rows, or imputed = "keep" to treat these as observed`,
			"%s: subject %s, DTYPE = %s", g.at(line), id, method)
	}
	g.account.Rows.exclude("Already imputed or derived (DTYPE = "+method+")", 1)
	return false
}

func (g *gatherer) holds(c *condition, row tabular.Row, joined *joinedRow) bool {
	all := true
	for _, clause := range c.list() {
		all = clause.holds(g.cell(clause.role, row, joined)) && all
	}
	return all
}

func (g *gatherer) noteEvent(p *person, line int, row tabular.Row) {
	for _, c := range g.event.list() {
		// A blank flag means no, but a blank or garbled code such as CNSR means unknown.
		if cell := g.cell(c.role, row, p.joined).Parsed(); c.numeric() && cell.Kind != tabular.Number && (cell.Kind == tabular.Text || g.endpoint != models.Slope) {
			g.problems.add(c.column+" is not a number, so it is unknown whether the event happened", "correct it, or filter the row out with where",
				"%s: %q", g.at(line), cell.Written())
		}
	}
	p.event = g.event != nil && g.holds(g.event, row, p.joined) || p.event
}

// agree records a value of the i-th constant, which must match any that the subject has already.
func (g *gatherer) agree(p *person, i int, cell placed) {
	known := p.constants[i]
	switch {
	case cell.Kind == tabular.Missing:
	case known.Kind == tabular.Missing:
		p.constants[i] = cell
	case known.Parsed().Label() != cell.Parsed().Label():
		r := g.constants[i]
		cause, remedy := fmt.Sprintf("%s (%s) differs within a subject", r.column, r.key), "use a column that is fixed at baseline, or narrow the rows with where"
		if r == g.arm {
			cause, remedy = "a subject is in two arms", "correct "+r.column+", or narrow the rows to one period with where"
		}
		g.problems.add(cause, remedy, "subject %s: %q (%s) and %q (%s)", p.id, known.Written(), g.at(known.line), cell.Written(), g.at(cell.line))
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
		if !slices.Contains(c.matched, true) {
			return fault.Input("%s where leaves none of the %d rows of %s, since none has %s; %s",
				c.place, g.account.Rows.Read, g.file.Name, c.text, fault.Suggest(c.values[0].Text, c.others()))
		}
		steps = append(steps, fmt.Sprintf("%s removes %d", c.text, g.filtered[i]))
	}
	for _, e := range g.account.Rows.Excluded {
		steps = append(steps, fmt.Sprintf("imputed removes %d", e.Count))
	}
	return fault.Input("%s none of the %d rows of %s is left: %s; loosen a condition", g.place["where"], g.account.Rows.Read, g.file.Name, strings.Join(steps, ", then "))
}

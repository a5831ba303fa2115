package starter

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/app/ingest"
	"github.com/lacuna/lacuna/internal/format"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/tabular"
)

// clause is a column of where, and the value that it must have.
type clause struct {
	column, value string
}

// rows profiles the rows that meet some clauses and are not imputed.
type rows struct {
	tabular.Profile
	where   []clause
	columns []int // of the clauses
	imputed []string

	derivation, visit, visitNumber int // columns, or -1
	visits                         []ingest.Visit
	blankVisit                     bool

	subject int // the column of ids, or -1
	ids     map[string]bool
	repeats bool // some subject has several rows

	found      parameters
	numberings []numbering
}

var _ tabular.Visitor = (*rows)(nil)

func (r *rows) Start(info tabular.Info) error {
	for _, c := range r.where {
		r.columns = append(r.columns, indexOf(info.Columns, c.column))
	}
	r.derivation = indexOf(info.Columns, "DTYPE")
	r.visit = indexOf(info.Columns, visitNames...)
	r.visitNumber = -1
	if r.visit >= 0 {
		r.visitNumber = ingest.Companion(info.Columns, info.Columns[r.visit].Name)
	}
	r.subject = indexOf(info.Columns, subjectNames...)
	r.ids = map[string]bool{}
	r.found = newParameters(info.Columns)
	r.numberings = newNumberings(info.Columns)
	return r.Profile.Start(info)
}

func (r *rows) Visit(line int, row tabular.Row) error {
	for i, c := range r.where {
		if !match.Same(row.Cell(r.columns[i]).Label(), c.value) {
			return nil
		}
	}
	r.found.note(glanced{row})
	if r.derivation >= 0 {
		method := row.Cell(r.derivation).Label()
		if ingest.IsImputed(method) {
			if !slices.Contains(r.imputed, method) && len(r.imputed) < 10 {
				r.imputed = append(r.imputed, method)
			}
			return nil
		}
	}
	if r.visit >= 0 {
		r.noteVisit(row)
	}
	if r.subject >= 0 {
		id := row.Cell(r.subject).Label()
		r.repeats = r.repeats || r.ids[id]
		r.ids[id] = true
	}
	for _, n := range r.numberings {
		n.note(glanced{row})
	}
	return r.Profile.Visit(line, glanced{row})
}

// glanced is a row whose unreadable cells stop nothing, since the draft may not use them.
type glanced struct{ tabular.Row }

var _ tabular.Row = glanced{}

func (g glanced) Cell(column int) tabular.Cell { return tabular.Glance(g.Row, column) }

func (r *rows) hasVisit(label string) bool {
	labels := ingest.Labels(r.visits)
	return slices.Contains(labels, label) || match.Among(label, labels)
}

func (r *rows) noteVisit(row tabular.Row) {
	visit := ingest.Visit{Label: row.Cell(r.visit).Label(), Number: math.NaN()}
	r.blankVisit = r.blankVisit || visit.Label == ""
	if visit.Label == "" || len(r.visits) > ingest.MaxVisits || r.hasVisit(visit.Label) {
		return
	}
	if r.visitNumber >= 0 {
		number := row.Cell(r.visitNumber).Parsed()
		if number.Kind == tabular.Number {
			visit.Number = number.Number
		}
	}
	r.visits = append(r.visits, visit)
}

func profile(path string, options tabular.Options, where []clause) (*rows, error) {
	r := &rows{where: where}
	_, err := format.Scan(path, tabular.FileSource(path), options, r)
	return r, err
}

var namesBaseline = lazy.Regexp(`(?i)^(base ?line|bl|\D*0)$`)

func (r *rows) hasBaselineRows() bool {
	if findIn(&r.Profile, "ABLFL") != nil {
		return true
	}
	return slices.ContainsFunc(ingest.Labels(r.visits), namesBaseline().MatchString)
}

// scheduled returns the labels of the scheduled visits, in order.
func (r *rows) scheduled() []string {
	ingest.Order(r.visits)
	visits := ingest.Scheduled(r.visits)
	if len(visits) < 2 {
		visits = r.visits // a trial may have no visit but its last
	}
	ingest.Order(visits)
	if len(visits) == 0 {
		return nil
	}
	return ingest.Labels(visits)
}

package starter

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/app/ingest"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/format"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/tabular"
	"github.com/lacuna/lacuna/models"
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

	subject int             // the column of ids, or -1
	ids     map[string]bool // until one repeats
	repeats bool            // some subject has several rows
}

var _ tabular.Visitor = (*rows)(nil)

var visitNames = []string{"AVISIT", "VISIT", "AVISITN", "VISITNUM", "WEEK"}

func (r *rows) Start(info tabular.Info) error {
	index := func(name string) int {
		return slices.IndexFunc(info.Columns, func(c tabular.Column) bool { return strings.EqualFold(c.Name, name) })
	}
	for _, c := range r.where {
		r.columns = append(r.columns, index(c.column))
	}
	r.derivation = index("DTYPE")
	r.visit = -1
	r.visitNumber = -1
	for _, name := range slices.Backward(visitNames) {
		if at := index(name); at >= 0 {
			r.visit = at
			r.visitNumber = ingest.Companion(info.Columns, name)
		}
	}
	r.subject = -1
	r.ids = map[string]bool{}
	for _, name := range slices.Backward(subjectNames) {
		if at := index(name); at >= 0 {
			r.subject = at
		}
	}
	return r.Profile.Start(info)
}

func (r *rows) Visit(line int, row tabular.Row) error {
	for i, c := range r.where {
		if !match.Same(row.Cell(r.columns[i]).Label(), c.value) {
			return nil
		}
	}
	if r.derivation >= 0 {
		if method := row.Cell(r.derivation).Label(); ingest.IsImputed(method) {
			if !slices.Contains(r.imputed, method) && len(r.imputed) < 10 {
				r.imputed = append(r.imputed, method)
			}
			return nil
		}
	}
	if r.visit >= 0 {
		r.noteVisit(row)
	}
	if r.subject >= 0 && !r.repeats {
		id := row.Cell(r.subject).Written()
		r.repeats = r.ids[id]
		r.ids[id] = true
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
		if number := row.Cell(r.visitNumber).Parsed(); number.Kind == tabular.Number {
			visit.Number = number.Number
		}
	}
	r.visits = append(r.visits, visit)
}

func (d *draft) profile(clauses []clause) (*rows, error) {
	r := &rows{where: clauses}
	_, err := format.Scan(d.Path, tabular.FileSource(d.Path), d.Options, r)
	return r, err
}

// chooseRows narrows the file to one parameter, time point and kind of baseline, and to the flagged
// rows. Each choice is made among the rows that the earlier ones leave.
func (d *draft) chooseRows() (err error) {
	d.rows, err = d.profile(nil)
	if err != nil {
		return err
	}
	d.joinADSL()
	for _, names := range [][]string{{"PARAMCD", "PARAM"}, {"ATPT", "ATPTN"}, {"BASETYPE"}} {
		c := findIn(&d.Profile, names...)
		if c == nil || len(c.Values) == 1 && names[0] != "PARAMCD" {
			continue
		}
		if len(c.Values) > 1 {
			d.remarks = append(d.remarks, c.Name+" can also be "+fault.Quoted(c.Values[1:], 10))
		}
		d.clauses = append(d.clauses, clause{column: c.Name, value: c.Values[0]})
		d.rows, err = d.profile(d.clauses)
		if err != nil {
			return err
		}
	}
	if err := d.chooseFlaggedRows(); err != nil {
		return err
	}
	if flag := d.find("FASFL", "ITTFL", "EFFFL", "SAFFL"); flag != nil && slices.Contains(flag.Values, "Y") {
		d.clauses = append(d.clauses, clause{column: flag.Name, value: "Y"})
	}
	return nil
}

// chooseFlaggedRows goes by ANL01FL, unless that would remove the only rows which hold the baseline.
func (d *draft) chooseFlaggedRows() error {
	flag := findIn(&d.Profile, "ANL01FL")
	if flag == nil || !slices.Contains(flag.Values, "Y") {
		return nil
	}
	clauses := append(slices.Clone(d.clauses), clause{column: flag.Name, value: "Y"})
	flagged, err := d.profile(clauses)
	if err != nil {
		return err
	}
	losesBaseline := d.find(baselineNames...) == nil && d.hasBaselineRows() && !flagged.hasBaselineRows()
	if !losesBaseline {
		d.rows = flagged
		d.clauses = clauses
	}
	return nil
}

var namesBaseline = lazy.Regexp(`(?i)^(base ?line|bl|\D*0)$`)

func (r *rows) hasBaselineRows() bool {
	if findIn(&r.Profile, "ABLFL") != nil {
		return true
	}
	return slices.ContainsFunc(ingest.Labels(r.visits), namesBaseline().MatchString)
}

// joinADSL takes the file beside the data if it can be read, and has the same column of ids.
func (d *draft) joinADSL() {
	subject := findIn(&d.Profile, subjectNames...)
	if d.ADSL.Path == "" || subject == nil {
		return
	}
	p := new(tabular.Profile)
	_, err := format.Scan(d.ADSL.Path, tabular.FileSource(d.ADSL.Path), tabular.Options{}, p)
	if err == nil && findIn(p, subject.Name) != nil {
		d.subjectLevel = p
	}
}

func (d *draft) writeFilters(endpoint models.Endpoint) {
	// With one row a subject, as for a best response, the visit only says when that was.
	byVisit := len(d.visits) > 1 && (d.repeats || d.subject < 0)
	scheduled := d.scheduled()
	if endpoint == models.Binary && byVisit && scheduled != nil {
		last := scheduled[len(scheduled)-1]
		d.clauses = append(d.clauses, clause{column: d.Columns[d.visit].Name, value: last})
		d.remarks = append(d.remarks, "the visits are "+fault.Quoted(ingest.Labels(d.visits), 10))
	}
	var parts []string
	for _, c := range d.clauses {
		parts = append(parts, config.Key(c.column)+" = "+config.Quote(c.value))
	}
	if parts != nil {
		remark := cmp.Or(strings.Join(d.remarks, "; "), "every condition must hold")
		d.line("where = { %s }%s", strings.Join(parts, ", "), comment(remark))
	}
	if d.subjectLevel != nil {
		d.line("join = { path = %s }   # adds its columns, and keeps randomised subjects who have no rows here",
			config.Quote(d.ADSL.Written))
	} else if d.ADSL.Path != "" {
		d.line("# join = { path = %s }   # it could not be read, or has no column of the same ids",
			config.Quote(d.ADSL.Written))
	}
	if d.imputed != nil {
		d.set("imputed", "drop", "leave out the rows that are already imputed: "+fault.List(d.imputed, 5))
	}
	if d.excludeIncomplete {
		d.set("incomplete", "exclude", "some subjects have no baseline or follow-up time; the run names them")
	}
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

package ingest

import (
	"strings"

	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/tabular"
)

// traits is what many rows have in common. They share one copy, which keeps a large file small.
type traits struct {
	visit       string
	visitNumber float64 // of the companion column, such as AVISITN
	numbered    bool
	isBaseline  bool   // ABLFL = Y
	derivation  string // DTYPE, for a row that is worked out from measurements
	filledBy    string // DTYPE, for a row that holds a value which nobody measured
	unit        string
	parameter   string // PARAM or PARAMCD, unless where chooses by it
	onset       string // when an event began, in a file with a row for each

	parameterName, parameterCode string // PARAM and PARAMCD
}

// traitReader reads them from the visit's column, and from ADaM's columns that matter without being named.
type traitReader struct {
	visit, visitNumber, baselineFlag, derivation, unit, parameter, onset location
	parameterName, parameterCode                                         location
	// chosen says that where has a clause on DTYPE, and so says what to do with such rows.
	chosen bool
	known  map[traits]*traits
}

func newTraitReader(s *Settings, l *layout) *traitReader {
	inMain := func(column int) location { return location{main: column, joined: -1} }
	r := &traitReader{
		visit:         l.visit,
		visitNumber:   nowhere,
		onset:         nowhere,
		baselineFlag:  inMain(implied(l.main.Columns, "ABLFL")),
		derivation:    inMain(implied(l.main.Columns, "DTYPE")),
		unit:          l.implied(unitColumns(s)...),
		parameter:     l.implied("PARAM", "PARAMCD"),
		parameterName: l.implied("PARAM"),
		parameterCode: l.implied("PARAMCD"),
		chosen:        s.filtersOn("DTYPE"),
		known:         map[traits]*traits{},
	}
	if s.visit.set() {
		r.visitNumber = inMain(Companion(l.main.Columns, s.visit.column))
	}
	if s.listsEvents() {
		r.onset = findOnset(l)
	}
	if s.listsEvents() || r.parameter.found() && s.filtersOn(l.nameOf(r.parameter)) {
		r.parameter = nowhere
	}
	return r
}

func findOnset(l *layout) location {
	for j, column := range l.main.Columns {
		if onsetColumn().MatchString(column.Name) && !l.isAnalysed(j) {
			return location{main: j, joined: -1, optional: true}
		}
	}
	return nowhere
}

// read returns the traits of a row that is kept, whose DTYPE is method.
func (r *traitReader) read(row fileRow, method string) *traits {
	t := traits{
		visit:      row.cell(r.visit).Label(),
		isBaseline: strings.EqualFold(row.cell(r.baselineFlag).Label(), "Y"),
		unit:       row.cell(r.unit).Label(),
		parameter:  row.cell(r.parameter).Label(),
		onset:      row.cell(r.onset).Label(),

		parameterName: row.cell(r.parameterName).Label(),
		parameterCode: row.cell(r.parameterCode).Label(),
	}
	if number := row.cell(r.visitNumber).Parsed(); number.Kind == tabular.Number {
		t.visitNumber = number.Number
		t.numbered = true
	}
	if r.fillsIn(method) {
		t.filledBy = strings.ToUpper(method)
	} else {
		t.derivation = strings.ToUpper(method)
	}
	return r.share(t)
}

// fillsIn takes the user's word that a DTYPE which where lists was measured, unless it is a known imputation.
func (r *traitReader) fillsIn(method string) bool {
	return IsImputed(method) && (!r.chosen || imputations().MatchString(method))
}

// visitOnly returns the traits of a row that is not kept.
func (r *traitReader) visitOnly(row fileRow) *traits {
	return r.share(traits{visit: row.cell(r.visit).Label()})
}

func (r *traitReader) share(t traits) *traits {
	shared := r.known[t]
	if shared == nil {
		shared = new(traits)
		*shared = t
		r.known[t] = shared
	}
	return shared
}

// respellVisits gives each visit one spelling, going by the rows that are kept.
func (r *traitReader) respellVisits(s *Settings, people []*person, log *logbook) {
	if !s.visit.set() {
		return
	}
	uses := map[*traits]int{}
	for _, p := range people {
		for i := range p.records {
			uses[p.records[i].traits]++
		}
	}
	kept := match.NewSpellings()
	all := match.NewSpellings()
	for _, t := range r.known {
		all.Add(t.visit, uses[t])
		if uses[t] > 0 {
			kept.Add(t.visit, uses[t])
		}
	}
	questionSpellings(s.visit, kept, log)
	for _, t := range r.known {
		t.visit = all.Usual(t.visit)
	}
}

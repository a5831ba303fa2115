package ingest

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/app/condition"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/models"
)

// furtherMeasure is another variable that is measured at the visits. In long data it has rows of its own, and in
// wide data columns.
type furtherMeasure struct {
	name    string
	rows    *condition.Condition
	columns []role
}

func (s *Settings) readMeasures(t *config.Table) (names []string) {
	if !t.Has("measures") {
		return nil
	}
	table := t.ByName("measures")
	for _, name := range table.Keys() {
		m := furtherMeasure{name: name}
		v := table.Peek(name)
		switch {
		case s.visit.set() && v.Kind == config.KindTable && v.Keys != nil:
			m.rows = condition.Read(table, name)
		case s.visit.set():
			table.Errorf(table.Value(name), "the measure %s must say which rows are its own", name).
				Remedy(`write it as { PARAMCD = "SLEEP" }, or list a column under auxiliary`)
		case v.Kind == config.KindList && len(v.Items) >= len(s.outcomes) && len(v.Items) <= s.wideVisits():
			m.columns = readRoles(table, name, s.measure)
		default:
			table.Errorf(table.Value(name), "the data are wide, so the measure %s must list its columns", name).
				Remedy("list one for each of the %d visits, with the baseline first", s.wideVisits())
		}
		if listed(append([]string{"outcome", "baseline"}, names...), name) {
			table.Errorf(v, "the name %s is taken", name).Remedy("give the measure another")
		}
		s.measures = append(s.measures, m)
		names = append(names, name)
	}
	if len(names) > models.MaxMeasures {
		t.Errorf(t.Peek("measures"), "there are %d measures, and the limit is %d", len(names), models.MaxMeasures).
			Remedy("keep those that predict the outcome")
	}
	return names
}

// wideVisits counts the visits of wide data, with the baseline.
func (s *Settings) wideVisits() int {
	if s.baseline.set() || s.noBaseline {
		return len(s.outcomes) + 1
	}
	return len(s.outcomes)
}

func (m furtherMeasure) clashesWith(r role) bool {
	return (r.key == "covariates" || r.key == "auxiliary") && strings.EqualFold(r.column, m.name)
}

// read returns each of a draft's subjects' values, by visit.
func (m furtherMeasure) read(s *Settings, plan *schedule, d draft, log *logbook) ([][]float64, error) {
	values := make([][]float64, len(d.sources))
	for i := range values {
		values[i] = slices.Repeat([]float64{math.NaN()}, len(plan.labels))
	}
	if m.rows == nil {
		m.readWide(s, d, values, log)
		return values, nil
	}

	// The file is read again, as if the measure were the outcome.
	own := *s
	own.where = s.where.Replacing(m.rows)
	ownLog := &logbook{file: s.file, joinedName: s.joined.Name}
	err := m.readLong(&own, plan, d, values, ownLog)
	if err != nil {
		return nil, fmt.Errorf("in the measure %s: %w", m.name, err)
	}
	log.account.Anonymous = append(log.account.Anonymous, ownLog.account.Anonymous...)
	for _, warning := range ownLog.account.Warnings {
		if !slices.Contains(log.account.Warnings, warning) {
			warning.Cause = "In the measure " + m.name + ": " + warning.Cause
			log.account.Warnings = append(log.account.Warnings, warning)
		}
	}
	log.note(fmt.Sprintf("Of the rows that are not the outcome's, %d give the measure %s (%s).",
		ownLog.account.Rows.Analysed, m.name, condition.Words(m.rows.Clauses())))
	return values, nil
}

func (m furtherMeasure) readWide(s *Settings, d draft, values [][]float64, log *logbook) {
	for j, column := range m.columns {
		codes := newCodeWatch(s, column)
		for i, source := range d.sources {
			if len(source.records) > 0 {
				visit := len(values[i]) - len(m.columns) + j
				values[i][visit] = codes.number(source.records[0].value(column), log)
			}
		}
		codes.question(log)
	}
}

func (m furtherMeasure) readLong(s *Settings, plan *schedule, d draft, values [][]float64, log *logbook) error {
	rows, err := readRows(s, log)
	if err != nil {
		return err
	}
	byID := map[string]*person{}
	for _, p := range rows.people {
		byID[p.id] = p
	}
	sources := make([]*subject, len(d.sources))
	for i, source := range d.sources {
		sources[i] = &subject{id: source.id}
		if p := byID[source.id]; p != nil {
			sources[i] = &subject{id: p.id, constants: p.constants, records: p.records, unusedAt: p.unusedAt}
		}
	}
	if rows.settlesDerived {
		settleDerived(s, sources, log)
	}
	numberCategories(s, sources, true, log)

	codes := newCodeWatch(s, s.outcomes[0])
	for i, source := range sources {
		own := values[i]
		byVisit := placeMeasure(source, plan, log)
		source.records = nil // so that only those which are used are questioned
		for visit, rec := range byVisit {
			if rec != nil {
				source.records = append(source.records, *rec)
				own[visit] = codes.number(rec.value(codes.role), log)
				log.account.Rows.Analysed++
			}
		}
		if rows.layout.of(s.baseline).main >= 0 { // a joined file's is the outcome's
			own[0] = log.number(source.value(s.baseline), s.baseline)
		}
		for visit := 1; visit < len(own); visit++ {
			if rows.scale.kind == models.Change {
				own[visit] += own[0]
			}
			own[visit] = rows.scale.kind.Score(own[visit], own[0])
		}
	}
	codes.question(log)
	onScale := &models.Trial{Scale: rows.scale.kind}
	questionUnits(reading{settings: s, rows: rows, trial: onScale, sources: sources, log: log})
	questionFilled(sources, log)
	afterBaseline := func(own []float64) bool { return slices.ContainsFunc(own[1:], isNumber) }
	if !slices.ContainsFunc(values, afterBaseline) {
		log.warn("It has no value at a visit of the outcome (%s), so only its baseline is used.",
			fault.Quoted(plan.labels[1:], 6)).
			remedy("Check its visits, and that where keeps its rows.")
	}
	for _, clause := range m.rows.Clauses() {
		warnings, err := clause.Question()
		if err != nil {
			return err
		}
		log.account.Warnings = append(log.account.Warnings, warnings...)
	}
	if log.account.Rows.Analysed == 0 {
		return fault.Cause("%s: none of its rows is at a visit of the outcome (%s)",
			s.file.Name, fault.Quoted(plan.labels[1:], 6)).
			Remedy("give its rows the outcome's visits, or remove it from measures")
	}
	return log.err()
}

// questionFilled warns of a measure's rows that the sponsor has filled in, and that are kept.
func questionFilled(sources []*subject, log *logbook) {
	counts := map[string]int{}
	for _, source := range sources {
		for _, rec := range source.records {
			if method := rec.traits.filledBy; method != "" {
				counts[method]++
			}
		}
	}
	for _, method := range slices.Sorted(maps.Keys(counts)) {
		log.warn("%s filled in by %s (DTYPE) are taken as observed.", fault.Count(counts[method], "value"), method).
			remedy(`Set imputed = "drop" to impute them instead.`)
	}
}

// placeMeasure returns a subject's row at each of the outcome's visits, or nil. A row with ABLFL = Y is its baseline.
func placeMeasure(source *subject, plan *schedule, log *logbook) []*record {
	labels := slices.Clone(plan.labels)
	labels[0] = cmp.Or(plan.baselineVisit, labels[0])
	flagged := slices.ContainsFunc(source.records, func(rec record) bool { return rec.traits.isBaseline })
	taken := make([]*record, len(labels))
	for i := range source.records {
		rec := &source.records[i]
		visit := match.Find(rec.traits.visit, labels)
		if rec.traits.isBaseline {
			visit = 0
		}
		switch {
		case visit < 0, visit == 0 && flagged && !rec.traits.isBaseline:
		case taken[visit] != nil:
			log.duplicate(source, " for one visit", taken[visit], rec, ", "+exhibit.VisitName(rec.traits.visit))
		default:
			taken[visit] = rec
		}
	}
	return taken
}

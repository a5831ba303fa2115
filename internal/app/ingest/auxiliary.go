package ingest

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

// auxiliaryColumn is one that only an imputation uses. The data say whether it belongs to the subject or to the row.
type auxiliaryColumn struct{ ofRow, ofSubject role }

func (s *Settings) readAuxiliary(t *config.Table) {
	for _, r := range readRoles(t, "auxiliary", s.measure) {
		ofSubject := r
		ofSubject.optional = true // so that it may vary
		s.auxiliary = append(s.auxiliary, auxiliaryColumn{ofRow: r, ofSubject: s.constant(ofSubject)})
	}
}

// checkAuxiliary refuses a column that has another part already.
func (s *Settings) checkAuxiliary(t *config.Table) {
	taken := slices.Concat([]role{s.subject, s.arm, s.visit, s.baseline}, s.outcomes, s.covariates)
	for _, a := range s.auxiliary {
		same := func(r role) bool { return listed([]string{r.column}, a.ofRow.column) }
		if at := slices.IndexFunc(taken, same); at >= 0 {
			t.Errorf(t.Peek("auxiliary"), "auxiliary has %s, which is under %s already", a.ofRow.column, taken[at].key).
				Remedy("list it once")
		}
		taken = append(taken, a.ofRow)
	}
	for _, m := range s.measures {
		if slices.ContainsFunc(taken, m.clashesWith) {
			t.Errorf(t.Peek("measures"), "a measure is named %s, as a covariate or an auxiliary column is", m.name).
				Remedy("give it another name")
		}
	}
}

// HasAuxiliaries returns the keys that name variables which only an imputation uses.
func (s *Settings) HasAuxiliaries() (keys []string) {
	if s.auxiliary != nil {
		keys = append(keys, "auxiliary")
	}
	if s.measures != nil {
		keys = append(keys, "measures")
	}
	return keys
}

// readAuxiliaries gives each subject of a draft its measures, and then its auxiliary columns.
func readAuxiliaries(s *Settings, l *layout, plan *schedule, d draft, log *logbook) error {
	for _, m := range s.measures {
		values, err := m.read(s, plan, d, log)
		if err != nil {
			return err
		}
		addAuxiliary(d.trial, models.Auxiliary{Name: m.name, ByVisit: true}, values)
	}
	for _, a := range s.auxiliary {
		variable, values := a.read(s, l, d, log)
		addAuxiliary(d.trial, variable, values)
	}
	for j, a := range d.trial.Auxiliaries {
		has := func(subject models.Subject) bool { return slices.ContainsFunc(subject.Auxiliary[j], isNumber) }
		if !slices.ContainsFunc(d.trial.Subjects, has) {
			log.problems.add("the auxiliary variable "+a.Name+" has no value in the rows that are analysed",
				"check it, or remove it", "%s", fault.Count(len(d.sources), "subject"))
		}
	}
	checkPercentLimits(d, log)
	return log.err()
}

// checkPercentLimits does for the measures of a response what checkResponder does for the outcome.
func checkPercentLimits(d draft, log *logbook) {
	for _, limit := range d.trial.Responder {
		for i := range d.trial.Subjects {
			baseline := d.trial.SumOf(limit, &d.trial.Subjects[i], 0)
			if limit.Parts != 0 && limit.Of == models.PercentChange && baseline <= 0 {
				log.problems.add("responder has a percent change in "+limit.Name+", which needs a baseline above 0",
					"define it by change, or leave the subject out with where",
					"%s: %g", log.whereIs(d.sources[i]), baseline)
			}
		}
	}
}

func isNumber(x float64) bool { return !math.IsNaN(x) }

func addAuxiliary(trial *models.Trial, variable models.Auxiliary, values [][]float64) {
	trial.Auxiliaries = append(trial.Auxiliaries, variable)
	for i := range trial.Subjects {
		trial.Subjects[i].Auxiliary = append(trial.Subjects[i].Auxiliary, values[i])
	}
}

// read returns each subject's values. The cells are read as a covariate's are, each as if it were a subject's.
func (a auxiliaryColumn) read(s *Settings, l *layout, d draft, log *logbook) (models.Auxiliary, [][]float64) {
	byVisit := slices.ContainsFunc(d.sources, a.variesIn)
	width := 1
	if byVisit {
		width = len(d.trial.Visits)
	}
	var holders []*subject
	for _, source := range d.sources {
		for _, cell := range a.cellsOf(source, byVisit, width) {
			holders = append(holders, &subject{id: source.id, line: cell.line, constants: []placed{cell}})
		}
	}
	column := a.ofRow
	column.slot = 0
	reader := covariateReader{settings: s, layout: l, subjects: holders, log: log, byVisit: byVisit}
	covariate, values := reader.read(column)
	variable := models.Auxiliary{Name: covariate.Name, Levels: covariate.Levels, ByVisit: byVisit}
	return variable, slices.Collect(slices.Chunk(values, width))
}

func (a auxiliaryColumn) variesIn(source *subject) bool {
	var first placed
	for _, rec := range source.withBaselineRow() {
		cell := rec.value(a.ofRow)
		if differ(first, cell) {
			return true
		}
		first.fill(cell)
	}
	return false
}

func (a auxiliaryColumn) cellsOf(source *subject, byVisit bool, width int) []placed {
	if !byVisit {
		return []placed{source.value(a.ofSubject)}
	}
	cells := make([]placed, width)
	for _, rec := range source.withBaselineRow() {
		if rec.visit >= 0 {
			cells[rec.visit] = rec.value(a.ofRow)
		}
	}
	return cells
}

// withBaselineRow returns a subject's records, after that at baseline if the outcome had no use for it.
func (s *subject) withBaselineRow() []record { return slices.Concat(s.unusedBaselineRow, s.records) }

// setAuxiliariesAside takes away a subject's values from some visit on, as an event does with the outcome's.
func setAuxiliariesAside(subject *models.Subject, from int) {
	for _, values := range subject.Auxiliary {
		for k := from; k < len(values); k++ {
			values[k] = math.NaN()
		}
	}
}

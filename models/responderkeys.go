package models

import (
	"cmp"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
)

// MaxMeasures is the most that a trial can have beside its outcome.
const MaxMeasures = 30

// ReadResponder reads the key `responder` as limits on the outcome, or returns nil if it is not set.
func ReadResponder(t *config.Table) Responder {
	if !t.Has("responder") {
		return nil
	}
	return requireLimits(t, "responder", readLimits(t.Sub("responder"), Limit{}))
}

// ReadCompoundResponder is ReadResponder for a trial's own data. It takes alternatives too, and limits on
// some measures, which are the first of the trial's Auxiliaries.
func ReadCompoundResponder(t *config.Table, measures []string) Responder {
	if !t.Has("responder") {
		return nil
	}
	table := t.Sub("responder")
	r := readCriteria(table, measures, 0)
	const most = 30
	alternatives := table.Tables("either")
	if table.Has("either") && (len(alternatives) < 2 || len(alternatives) > most) {
		table.Errorf(table.Peek("either"), "either has %s", fault.Count(len(alternatives), "alternative")).
			Remedy("list 2 to %d tables of limits", most)
		return r
	}
	for i, alternative := range alternatives {
		r = append(r, requireLimits(table, "either", readCriteria(alternative, measures, i+1))...)
	}
	return requireLimits(t, "responder", r)
}

func requireLimits(t *config.Table, key string, r Responder) Responder {
	if r == nil {
		t.Errorf(t.Peek(key), "responder sets no bound").
			Remedy("write it as { percent_change = { at_most = -50 } }, or with value or change")
	}
	return r
}

// readCriteria reads limits on the outcome, on each measure, and on their total.
func readCriteria(table *config.Table, measures []string, either int) Responder {
	r := readLimits(table, Limit{Either: either})
	if measures == nil {
		for _, key := range []string{"measures", "total"} {
			if table.Has(key) {
				table.Errorf(table.Value(key), "responder has %s, and the section reads no measures", key).
					Remedy(`name them, as in measures = { bleeding = { PARAMCD = "RBS" } }`)
			}
		}
		return r
	}
	each := table.ByName("measures")
	for j, name := range measures {
		if each.Has(name) {
			limits := readLimits(each.Sub(name), Limit{Parts: measurePart(j), Name: name, Either: either})
			r = append(r, requireLimits(each, name, limits)...)
		}
	}
	if table.Has("total") {
		r = append(r, requireLimits(table, "total", readTotal(table.Sub("total"), measures, either))...)
	}
	return r
}

// readTotal reads limits on the sum of the outcome and some measures, which by default are all.
func readTotal(table *config.Table, measures []string, either int) Responder {
	added := table.Texts("with")
	if added == nil {
		added = measures
	}
	total := Limit{Parts: outcomePart, Either: either}
	names := []string{theOutcome}
	for _, name := range added {
		j := table.IndexOf("measure", table.Peek("with"), name, measures)
		if j >= 0 && !slices.Contains(names, measures[j]) {
			total.Parts |= measurePart(j)
			names = append(names, measures[j])
		}
	}
	total.Name = "the sum of " + fault.And(names)
	return readLimits(table, total)
}

// readLimits reads the bounds on one thing, each as a copy of a limit that says what it is.
func readLimits(table *config.Table, on Limit) (r Responder) {
	for _, of := range []Scale{Measured, Change, PercentChange} {
		bounds := table.Sub(cmp.Or(string(of), "value"))
		for _, comparison := range []Limit{{Above: true, Met: true}, {Above: true}, {Met: true}, {}} {
			if key := comparison.Word(); bounds.Has(key) {
				limit := on
				limit.Of = of
				limit.Above = comparison.Above
				limit.Met = comparison.Met
				limit.Bound = bounds.Float(key, 0, config.Finite)
				r = append(r, limit)
			}
		}
	}
	return r
}

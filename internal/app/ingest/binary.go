package ingest

import (
	"math"
	"strings"

	"github.com/lacuna/lacuna/internal/app/condition"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/tabular"
)

func (s *Settings) readBinary(t *config.Table) {
	if v := t.Peek("outcome"); v != nil && v.Kind == config.KindTable {
		s.response = condition.Read(t, "outcome")
	} else {
		const purpose = "the column that says whether the event happened, " +
			`or a condition such as { AVALC = ["CR", "PR"] }`
		s.outcomes = []role{s.measure(requireRole(t, "outcome", purpose))}
	}
	if isFalse(t, "dropout") {
		t.Bool("dropout", false)
	} else {
		s.dropout = condition.Read(t, "dropout")
	}
	for _, c := range s.response.Clauses() {
		s.responseRoles = append(s.responseRoles, s.measure(roleOf(c)))
	}
	for _, c := range s.dropout.Clauses() {
		s.dropoutRoles = append(s.dropoutRoles, s.measure(roleOf(c)))
	}
	s.dropoutStated = t.Has("dropout")
	s.centre = s.constant(readRole(t, "centre"))
	s.count = s.measure(readRole(t, "count"))
	s.characteristics = readRoles(t, "characteristics", s.constant)
	s.readCovariates(t)
}

var binaryValues = map[string]float64{
	"1": 1, "y": 1, "yes": 1, "true": 1, "t": 1,
	"0": 0, "n": 0, "no": 0, "false": 0, "f": 0,
	"": math.NaN(),
}

// unassessed matches the values by which a response says that there is none.
var unassessed = lazy.Regexp(`(?i)^(NE|ND|UNK|UNKNOWN|MISSING|` +
	`NOT +(EVALUABLE|EVALUATED|DONE|ASSESSED)|NON-? ?EVALUABLE)$`)

func readBinary(r reading) error {
	s := r.settings
	for i, source := range r.sources {
		r.trial.Subjects[i].Y = []float64{r.binaryOutcome(r.onlyRecord(source))}
	}
	if s.response != nil {
		r.questionResponseCodes()
		r.trial.Outcome = "response (" + condition.Words(s.response.Clauses()) + ")"
		return nil
	}
	r.trial.Outcome = s.outcomes[0].column
	r.questionBareFlag()
	return nil
}

// questionResponseCodes looks for missing codes among the numbers that a response is defined by.
func (r reading) questionResponseCodes() {
	for i, c := range r.settings.response.Clauses() {
		if !c.Compares() || c.HasDates() {
			continue
		}
		codes := newCodeWatch(r.settings, r.settings.responseRoles[i])
		for j, source := range r.sources {
			if !math.IsNaN(r.trial.Subjects[j].Y[0]) {
				cell := source.records[0].value(codes.role)
				codes.see(cell, numberIn(cell))
			}
		}
		codes.question(r.log)
	}
}

// binaryOutcome returns 1, 0, or NaN for a dropout.
func (r reading) binaryOutcome(rec *record) float64 {
	if rec == nil {
		return math.NaN()
	}
	s := r.settings
	// Both are tested on every row, so that each knows which of its values the data have.
	responds := r.recordMeets(rec, s.response, s.responseRoles)
	if r.recordMeets(rec, s.dropout, s.dropoutRoles) {
		return math.NaN()
	}
	if s.response != nil {
		r.checkAssessed(rec)
		if responds {
			return 1
		}
		return 0
	}
	outcome := s.outcomes[0]
	y, known := binaryValues[strings.ToLower(rec.value(outcome).Parsed().Label())]
	if !known {
		cause := outcome.name() + " must be 1/0, Y/N, yes/no or true/false, or blank for a dropout"
		example := "{ " + config.Key(outcome.column) + ` = ["CR", "PR"] }`
		r.log.badCell(rec.value(outcome), cause, "recode it, or give outcome as a condition such as "+example)
	}
	return y
}

// recordMeets is false if there is no condition. It tests every clause, so that each knows which values the data have.
func (r reading) recordMeets(rec *record, c *condition.Condition, roles []role) bool {
	all := c != nil
	for i, clause := range c.Clauses() {
		if !r.log.meets(clause, rec.value(roles[i])) {
			all = false
		}
	}
	return all
}

// checkAssessed stops at a value that could mean either no event or no assessment, unless dropout says which.
func (r reading) checkAssessed(rec *record) {
	s := r.settings
	for i, c := range s.response.Clauses() {
		cell := rec.value(s.responseRoles[i])
		blank := cell.Parsed().Kind == tabular.Missing
		unclear := !s.dropoutStated && (blank || unassessed().MatchString(cell.Label()))
		if unclear || blank && c.Compares() && s.dropout != nil {
			r.log.badCell(cell, "it is not clear whether such a value of "+c.Column+" means no event or no assessment",
				"say who is missing, as in dropout = { "+config.Key(c.Column)+` = ["", "NE"] }, `+
					"or set dropout = false if all who have a row were assessed")
		}
	}
}

// questionBareFlag catches a flag that is Y or blank, whose every no would pass for a dropout.
func (r reading) questionBareFlag() {
	blanks := false
	for i, subject := range r.trial.Subjects {
		if subject.Y[0] == 0 {
			return
		}
		if math.IsNaN(subject.Y[0]) && r.sources[i].records != nil {
			blanks = true
		}
	}
	if blanks {
		column := r.settings.outcomes[0].column
		r.log.warn("%s is never no, and its blanks are taken for dropouts.", column).
			remedy(`If a blank means no, set outcome = { %s = "Y" } and say who is missing with dropout.`,
				config.Key(column))
	}
}

package ingest

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/models"
)

func (s *Settings) readRepeated(t *config.Table) {
	t.Require("outcome", "the outcome's column, or for wide data a list of columns with the baseline first")
	s.outcomes = readRoles(t, "outcome", s.measure)
	s.visit = readRole(t, "visit")
	if isFalse(t, "baseline") {
		s.noBaseline = !t.Bool("baseline", true)
	} else {
		s.baseline = s.constant(readRole(t, "baseline"))
	}
	s.responder = models.ReadCompoundResponder(t, s.readMeasures(t))
	isOfChange := func(l models.Limit) bool { return l.Of != models.Measured }
	if s.noBaseline && slices.ContainsFunc(s.responder, isOfChange) {
		t.Errorf(t.Peek("responder"), "responder is defined by a change, and baseline is false").
			Remedy("define it by value")
	}
	s.visits = t.Texts("visits")
	s.reason = s.constant(readRole(t, "reason"))
	s.readAuxiliary(t)
	s.readCovariates(t)
	s.checkAuxiliary(t)
	s.readScale(t)
	s.readCategories(t)
	s.checkShape(t)
}

// checkShape holds the keys to either long or wide data.
func (s *Settings) checkShape(t *config.Table) {
	columns := len(s.outcomes)
	if s.baseline.set() || s.noBaseline {
		columns++
	}
	switch {
	case !t.Has("outcome"):
	case s.visit.set() && len(s.outcomes) != 1:
		t.Errorf(t.Peek("outcome"), "long data have one outcome column").
			Remedy("give one, or remove visit if the data are wide")
	case s.visit.set():
	case columns < 2:
		t.Require("visit", "the column of visits, or for wide data list the outcome's columns with the baseline first")
	case columns > MaxVisits:
		t.Errorf(t.Peek("outcome"), "outcome has %d visits, and the limit is %d", columns, MaxVisits).
			Remedy("keep those that the analysis needs")
	case s.visits != nil && len(s.visits) != len(s.outcomes):
		t.Errorf(t.Peek("visits"), "visits has %d labels for %d outcome columns", len(s.visits), len(s.outcomes)).
			Remedy("give one for each")
	}
}

func readRepeated(r reading) error {
	s := r.settings
	log := r.log
	baselines := newCodeWatch(s, s.baseline)
	var outcomes []*codeWatch
	for _, column := range s.outcomes {
		outcomes = append(outcomes, newCodeWatch(s, column))
	}
	for i, source := range r.sources {
		y := slices.Repeat([]float64{math.NaN()}, len(r.plan.labels))
		if s.noBaseline {
			y[0] = 0
		} else if s.baseline.set() {
			y[0] = baselines.number(source.value(s.baseline), log)
		}
		if s.visit.set() {
			r.readLong(source, outcomes[0], y)
		} else {
			r.readWide(source, outcomes, y)
		}
		r.trial.Subjects[i].Y = y
	}
	for _, codes := range append(outcomes, baselines) {
		codes.question(log)
	}
	questionUnusedBaseline(r.rows.unusedBaseline, draft{trial: r.trial, sources: r.sources}, log)
	r.checkChanges()
	applyScale(s, r.rows.scale, r.sharesScale(), r.trial, log)
	r.checkResponder()
	r.trial.Outcome = "outcome"
	if r.trial.Scale != models.Measured {
		r.trial.Outcome = cmp.Or(r.rows.scale.source, "outcome")
	} else if len(s.outcomes) == 1 {
		r.trial.Outcome = s.outcomes[0].column
	}
	return nil
}

// sharesScale reports whether the outcome is known to be on the baseline's scale:
// by ADaM's definitions, or by a row at baseline.
func (r reading) sharesScale() bool {
	s := r.settings
	for _, facts := range r.plan.facts {
		if facts.repeatsBaseline() {
			return true
		}
	}
	if !s.baseline.set() {
		return true
	}
	return strings.EqualFold(s.baseline.column, "BASE") && strings.EqualFold(s.outcomes[0].column, "AVAL")
}

func (r reading) readLong(source *subject, outcome *codeWatch, y []float64) {
	for i := range source.records {
		if rec := &source.records[i]; rec.visit >= 0 {
			y[rec.visit] = outcome.number(rec.value(outcome.role), r.log)
		}
	}
}

func (r reading) readWide(source *subject, outcomes []*codeWatch, y []float64) {
	rec := r.onlyRecord(source)
	if rec == nil {
		return
	}
	first := len(y) - len(outcomes)
	for j, outcome := range outcomes {
		y[first+j] = outcome.number(rec.value(outcome.role), r.log)
	}
}

// checkChanges refuses a change from a baseline that would be imputed, since it stands for no known value.
func (r reading) checkChanges() {
	if !r.settings.keepIncomplete || r.rows.scale.kind == models.Measured {
		return
	}
	for i, subject := range r.trial.Subjects {
		if math.IsNaN(subject.Y[0]) && subject.LastSeen() > 0 {
			r.log.badSubject(r.sources[i], "the baseline is missing, though there is a change from it",
				`fill it in, or set incomplete = "exclude" to leave such subjects out`)
		}
	}
}

func (r reading) checkResponder() {
	isOfPercent := func(l models.Limit) bool { return l.Of == models.PercentChange && l.Parts == 0 }
	byPercent := slices.ContainsFunc(r.trial.Responder, isOfPercent)
	if !byPercent || r.trial.Scale == models.PercentChange {
		return
	}
	for i, subject := range r.trial.Subjects {
		if subject.Y[0] <= 0 {
			r.log.problems.add("responder is defined by a percent change, which needs a baseline above 0",
				"define it by change, or leave the subject out with where",
				"%s: %g", r.log.whereIs(r.sources[i]), subject.Y[0])
		}
	}
}

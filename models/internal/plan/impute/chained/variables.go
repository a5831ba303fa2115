package chained

import (
	"cmp"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

// variable is one thing at one visit.
type variable struct {
	name   string // the same at every visit
	visit  int
	source source
	index  int // among the trial's covariates or auxiliaries
	method method

	// Its columns in a subject's row are from first up to end. It has none if it predicts nothing.
	first, end int
	// A number's column is standardised. Categories have a column for each level but the first.
	mean, sd float64
	levels   int
	// determined says that the earlier variables fix it, so that it adds nothing as a predictor.
	determined bool
}

// source is where a trial holds a variable.
type source int

const (
	ofOutcome source = iota
	ofCovariate
	ofAuxiliary
)

// in returns a subject's value, to be read or set.
func (v *variable) in(s *models.Subject) *float64 {
	switch v.source {
	case ofCovariate:
		return &s.Covariates[v.index]
	case ofAuxiliary:
		return &s.Auxiliary[v.index][v.visit]
	default:
		return &s.Y[v.visit]
	}
}

// put writes a value into a subject's row.
func (v *variable) put(row []float64, value float64) {
	columns := row[v.first:v.end]
	switch {
	case len(columns) == 0:
	case v.levels == 0:
		columns[0] = (value - v.mean) / v.sd
	default:
		for j := range columns {
			columns[j] = float64(stats.Indicator(value == float64(j+1)))
		}
	}
}

func (v *variable) predicts() bool { return v.end > v.first }

// words names it in a sentence: "AGE", "baseline sleep" or "sleep at Week 4".
func (v *variable) words(trial *models.Trial) string {
	switch {
	case v.visit > 0:
		return v.name + " at " + exhibit.VisitName(trial.Visits[v.visit])
	case v.source == ofOutcome, v.source == ofAuxiliary && trial.Auxiliaries[v.index].ByVisit:
		return "baseline " + v.name
	}
	return v.name
}

// listVariables puts them in order. One that nobody has, such as a measure at a visit where it was not taken, is none.
func listVariables(trial *models.Trial) (all []*variable) {
	add := func(v variable) {
		has := func(s models.Subject) bool { return !math.IsNaN(*v.in(&s)) }
		if v.source != ofAuxiliary || slices.ContainsFunc(trial.Subjects, has) {
			all = append(all, &v)
		}
	}
	for visit := range trial.Visits {
		if visit > 0 || !trial.NoBaseline {
			add(variable{name: trial.Outcome, visit: visit})
		}
		for j, c := range trial.Covariates {
			if visit == 0 {
				add(variable{name: c.Name, source: ofCovariate, index: j, levels: len(c.Levels)})
			}
		}
		for j, a := range trial.Auxiliaries {
			if visit == 0 || a.ByVisit {
				add(variable{name: a.Name, visit: visit, source: ofAuxiliary, index: j, levels: len(a.Levels)})
			}
		}
	}
	return all
}

// wanted reports whether the fit has a variable as a predictor.
func (s *settings) wanted(v *variable) bool {
	name := v.name
	if v.source == ofOutcome {
		name = baselineName
	}
	return v.visit > 0 || s.predictors == nil || slices.Contains(s.predictors, name)
}

// maxCategories is the most that an ordinal step can have.
const maxCategories = 50

// methodFor chooses a variable's. scale has the values that it takes at any visit, in order.
func (s *settings) methodFor(v *variable, scale []float64, trial *models.Trial) (method, error) {
	name := s.methodName(v, len(scale), trial)
	switch {
	case v.levels > 0:
		return nominal{levels: v.levels}, nil
	case name == byLogistic && len(scale) != 2:
		return nil, fault.Cause("a logistic regression is for two values, and %s has %d", v.name, len(scale)).
			Remedy("use ordinal, matching or regression as its method")
	case name == byOrdinal && (len(scale) < 2 || len(scale) > maxCategories):
		return nil, fault.Cause("an ordinal regression is for 2 to %d values, and %s has %d",
			maxCategories, v.name, len(scale)).
			Remedy("use matching or regression as its method")
	case name == byLogistic, name == byOrdinal:
		return ordinal{scale: scale}, nil
	case name == byMatching:
		return matching{neighbours: s.neighbours}, nil
	}
	return linear{}, nil
}

func (s *settings) methodName(v *variable, distinct int, trial *models.Trial) string {
	// A baseline that a percentage or a response is judged from must be one that a subject could have.
	mustBeReal := s.needs.OfResponders || trial.Scale == models.PercentChange
	usual := byRegression
	switch {
	case v.source == ofOutcome && v.visit == 0 && s.method == byRegression && mustBeReal:
		return byMatching
	case v.source == ofOutcome:
		return s.method
	case s.method == byMatching:
		usual = byMatching
	case distinct == 2:
		usual = byLogistic
	case s.needs.OfResponders && inResponse(v, trial): // so that it stays on its scale
		usual = byMatching
	}
	return cmp.Or(s.methods[v.name], usual)
}

// inResponse reports whether a variable is a measure that the response depends on.
func inResponse(v *variable, trial *models.Trial) bool {
	onIt := func(limit models.Limit) bool { return limit.OnMeasure(v.index) }
	return v.source == ofAuxiliary && slices.ContainsFunc(trial.Responder, onIt)
}

// scaleOf returns the values that a variable takes at any visit, in order. The outcome's baseline is no part of it,
// since it may be on another.
func scaleOf(v *variable, all []*variable, trial *models.Trial) []float64 {
	isBaseline := func(v *variable) bool { return v.source == ofOutcome && v.visit == 0 }
	var scale []float64
	for _, other := range all {
		same := other.source == v.source && other.index == v.index
		if same && (isBaseline(v) || !isBaseline(other)) {
			scale = append(scale, observedOf(other, trial)...)
		}
	}
	slices.Sort(scale)
	return slices.CompactFunc(scale, sameScore)
}

// sameScore allows for the rounding of a score that was worked back from a change.
func sameScore(a, b float64) bool { return math.Abs(a-b) <= 1e-9*max(math.Abs(a), math.Abs(b), 1e-3) }

func observedOf(v *variable, trial *models.Trial) (values []float64) {
	for i := range trial.Subjects {
		if x := *v.in(&trial.Subjects[i]); !math.IsNaN(x) {
			values = append(values, x)
		}
	}
	return values
}

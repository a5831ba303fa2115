package models

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fate"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/stats"
)

// Responder is the limits that a subject's score must all meet to count as a response.
type Responder []Limit

// Limit bounds the score, its change from baseline, or its percent change.
type Limit struct {
	Of    Scale
	Bound float64
	Above bool // the score must be above the bound, and not below it
	Met   bool // the bound itself counts

	// Parts, unless it is 0, puts the limit on a measure or on a sum, which has this Name.
	Parts uint64
	Name  string
	// Either numbers the alternative that the limit is one of, from 1. It is 0 for a limit that must be met.
	Either int
}

// Responds reports whether a value, as Y holds it, is a response. A missing one is not.
// A response that has measures is judged by RespondsAt, or by their imputation.
func (t *Trial) Responds(y, baseline float64) bool {
	if t.Responder.HasMeasures() {
		return !math.IsNaN(y)
	}
	return t.Responder.holds(func(limit Limit) bool { return limit.metBy(t.Scale, y, baseline) })
}

// metBy takes a value that is on a scale.
func (l Limit) metBy(scale Scale, y, baseline float64) bool {
	change := y - baseline
	percent := 100 * (y - baseline) / baseline
	if scale == PercentChange {
		change = baseline * y / 100
		percent = y
	}
	// A score that is exactly halved is on the bound, whatever floating point makes of it. The tolerance is
	// relative to the bound, and to the baseline that a change was worked out from.
	x := scale.Score(y, baseline)
	tolerance := 1e-9*math.Abs(l.Bound) + 1e-12*math.Abs(baseline)
	switch l.Of {
	case Change:
		x = change
	case PercentChange:
		x = percent
		tolerance = 1e-9 * max(1, math.Abs(l.Bound))
	default:
	}
	if math.Abs(x-l.Bound) <= tolerance {
		return l.Met
	}
	return !math.IsNaN(x) && (x > l.Bound) == l.Above
}

// Words puts the definition as a report would: "the percent change is at most −50".
func (r Responder) Words() string {
	criteria := [][]string{nil} // those that must be met, and then each alternative's
	for _, limit := range r {
		for len(criteria) <= limit.Either {
			criteria = append(criteria, nil)
		}
		criteria[limit.Either] = append(criteria[limit.Either], limit.words(r.HasMeasures()))
	}
	var alternatives []string
	for _, alternative := range criteria[1:] {
		alternatives = append(alternatives, strings.Join(alternative, " and "))
	}
	words := strings.Join(criteria[0], " and ")
	if r.Compound() {
		words = fault.And(criteria[0])
	}
	if alternatives != nil {
		words = exhibit.Join(", and ", words, "either "+strings.Join(alternatives, ", or "))
	}
	return words
}

// words names what the limit is on, if there are others that it could be.
func (l Limit) words(named bool) string {
	what := "the " + cmp.Or(strings.ReplaceAll(string(l.Of), "_", " "), "value")
	switch name := cmp.Or(l.Name, theOutcome); {
	case named && l.Of == Measured:
		what = name
	case named:
		what += " in " + name
	}
	return fmt.Sprintf("%s is %s %s", what, strings.ReplaceAll(l.Word(), "_", " "), exhibit.Short(l.Bound, 9))
}

// Word returns the limit's comparison as a pipeline file spells it.
func (l Limit) Word() string {
	switch {
	case l.Above && l.Met:
		return "at_least"
	case l.Above:
		return "above"
	case l.Met:
		return "at_most"
	}
	return "below"
}

// Dichotomised returns the binary trial of who responds at a visit. A composite event is non-response.
func (t *Trial) Dichotomised(visit int) *Trial {
	binary := t.Clone()
	binary.Endpoint = Binary
	binary.Outcome = "response at " + exhibit.VisitName(t.Visits[visit])
	binary.Visits = nil
	binary.Events = nil
	binary.Responder = nil
	binary.Scale = Measured
	binary.NoBaseline = false
	binary.OfResponders = true
	for i := range binary.Subjects {
		s := &binary.Subjects[i]
		response := math.NaN()
		if t.FirstEvent(s, Composite) <= visit {
			response = 0
		} else if !math.IsNaN(s.Y[visit]) {
			response = float64(stats.Indicator(t.Responds(s.Y[visit], s.Y[0])))
		}
		s.LastResponded = t.lastResponded(s, visit)
		s.Fates = []fate.Fate{t.Fate(s, visit)}
		s.Y = []float64{response}
		s.Events = nil
	}
	return binary
}

// lastResponded reports whether a subject's last value up to a visit is a response. That may be its baseline.
func (t *Trial) lastResponded(s *Subject, visit int) bool {
	for k := visit; k > 0; k-- {
		if !math.IsNaN(s.Y[k]) {
			return t.RespondsAt(s, k)
		}
	}
	unchanged := s.Y[0]
	if t.Scale == PercentChange {
		unchanged = 0
	}
	return !t.NoBaseline && t.Responds(unchanged, s.Y[0])
}

// RespondsAt reports whether a subject responds at a visit. A composite event is non-response.
func (t *Trial) RespondsAt(s *Subject, visit int) bool {
	if t.FirstEvent(s, Composite) <= visit || !t.Responds(s.Y[visit], s.Y[0]) {
		return false
	}
	return !t.Responder.HasMeasures() || t.meetsMeasures(s, visit)
}

package models

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fate"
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
}

// Responds reports whether a value, as Y holds it, is a response. A missing one is not.
func (t *Trial) Responds(y, baseline float64) bool {
	value := y
	change := y - baseline
	percent := 100 * (y - baseline) / baseline
	if t.Scale == PercentChange {
		value = baseline * (1 + y/100)
		change = baseline * y / 100
		percent = y
	}
	for _, limit := range t.Responder {
		// A score that is exactly halved is on the bound, whatever floating point makes of it. The tolerance is
		// relative to the bound, and to the baseline that a change was worked out from.
		x := value
		tolerance := 1e-9*math.Abs(limit.Bound) + 1e-12*math.Abs(baseline)
		switch limit.Of {
		case Change:
			x = change
		case PercentChange:
			x = percent
			tolerance = 1e-9 * max(1, math.Abs(limit.Bound))
		default:
		}
		on := math.Abs(x-limit.Bound) <= tolerance
		if math.IsNaN(x) || on && !limit.Met || !on && (x > limit.Bound) != limit.Above {
			return false
		}
	}
	return true
}

// Words puts the definition as a report would: "the percent change is at most −50".
func (r Responder) Words() string {
	var parts []string
	for _, limit := range r {
		of := cmp.Or(strings.ReplaceAll(string(limit.Of), "_", " "), "value")
		comparison := strings.ReplaceAll(limit.Word(), "_", " ")
		parts = append(parts, fmt.Sprintf("the %s is %s %s", of, comparison, exhibit.Short(limit.Bound, 9)))
	}
	return strings.Join(parts, " and ")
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

// ReadResponder reads the key `responder`, or returns nil if it is not set.
func ReadResponder(t *config.Table) (r Responder) {
	if !t.Has("responder") {
		return nil
	}
	table := t.Sub("responder")
	for _, of := range []Scale{Measured, Change, PercentChange} {
		bounds := table.Sub(cmp.Or(string(of), "value"))
		for _, limit := range []Limit{{Above: true, Met: true}, {Above: true}, {Met: true}, {}} {
			if bounds.Has(limit.Word()) {
				limit.Of, limit.Bound = of, bounds.Float(limit.Word(), 0, config.Finite)
				r = append(r, limit)
			}
		}
	}
	if r == nil {
		t.Errorf(t.Peek("responder"), "responder sets no bound").
			Remedy("write it as { percent_change = { at_most = -50 } }, or with value or change")
	}
	return r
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
	return t.FirstEvent(s, Composite) > visit && t.Responds(s.Y[visit], s.Y[0])
}

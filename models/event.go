package models

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/fault"
)

// Event is a kind of intercurrent event of ICH E9(R1), such as stopping treatment.
type Event struct {
	Name     string
	Handling Handling
	Value    string // what a composite event's values become, in words; empty if they only count as non-response
}

// Handling says what becomes of the values from an event on. Ingest has applied it to Y.
type Handling string

// The handlings.
const (
	TreatmentPolicy Handling = "treatment policy" // they are analysed as observed
	Hypothetical    Handling = "hypothetical"     // they are set aside
	Composite       Handling = "composite"        // they are replaced by a bad outcome
)

// FirstEvent returns the index of the first visit that an event with some handling affects in a
// subject, or the number of visits if there is none.
func (t *Trial) FirstEvent(s *Subject, handling Handling) int {
	first := len(t.Visits)
	for e, visit := range s.Events {
		if visit > 0 && t.Events[e].Handling == handling {
			first = min(first, visit)
		}
	}
	return first
}

// Without returns the trial without the values from the events with some handlings on.
func (t *Trial) Without(handlings ...Handling) *Trial {
	if t.Events == nil {
		return t
	}
	masked := t.Clone()
	for i := range masked.Subjects {
		s := &masked.Subjects[i]
		for _, handling := range handlings {
			for k := t.FirstEvent(s, handling); k < len(s.Y); k++ {
				s.Y[k] = math.NaN()
			}
		}
	}
	return masked
}

// Valueless returns the name of a composite event that states no value, which only an analysis of
// responders or of ranks can honour, or "".
func (t *Trial) Valueless() string {
	for _, e := range t.Events {
		if e.Handling == Composite && e.Value == "" {
			return e.Name
		}
	}
	return ""
}

// RefuseValueless is the error of an analysis that needs a value for that event.
func (t *Trial) RefuseValueless() error {
	return fault.Cause("the composite event %q states no value, so only an analysis of responders or of ranks can "+
		"honour it", t.Valueless()).
		Remedy(`give it a value: a number, a category or "baseline"`)
}

// PolicyEvent returns a list of the first treatment-policy event alone, or nil. It is the one that a
// calibrated generator makes.
func (t *Trial) PolicyEvent() []Event {
	if i := slices.IndexFunc(t.Events, func(e Event) bool { return e.Handling == TreatmentPolicy }); i >= 0 {
		return t.Events[i : i+1]
	}
	return nil
}

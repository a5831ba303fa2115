package adjust

import (
	"slices"

	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/plan/strategies"
)

// Assumed is what a scenario says of one arm.
type Assumed struct {
	scenario models.Scenario
	arm      int
}

// value is empty for a parameter that the fit lacks.
func (a Assumed) value(parameter string) models.Value {
	if values := a.scenario.Values[parameter]; values != nil {
		return values[a.arm]
	}
	return models.Value{}
}

func (a Assumed) isOn(parameter string) bool { return a.value(parameter).Choice == "true" }

// departs reports whether a parameter is anything but the one number at which it does nothing.
func (a Assumed) departs(parameter string, neutral float64) bool {
	if a.scenario.Values[parameter] == nil { // the fit lacks it
		return false
	}
	v := a.value(parameter)
	return !v.Plain() || v.Number != neutral
}

// afterDropout is the choice of shift_after that names no event.
const afterDropout = "dropout"

func shiftAfter(events []models.Event) models.Parameter {
	parameter := models.Parameter{
		Name:     "shift_after",
		Meaning:  "event from which δ applies",
		Choices:  []string{afterDropout},
		Modifier: true,
		Shared:   true,
		Words:    models.Words{Label: "shift only after {value}"},
	}
	for _, event := range events {
		parameter.Choices = append(parameter.Choices, event.Name)
	}
	return parameter
}

// after returns the event from which a plain value applies, or "" if it applies from dropout.
func (a Assumed) after() string {
	if a.value("shift_after").Choice == afterDropout {
		return ""
	}
	return a.value("shift_after").Choice
}

// amounts returns a parameter's value at each of a subject's visits, which is neutral where it does not apply,
// and the visit from which it applies. That is the visit of the earliest event that it names, or else the
// first after an informative dropout left.
func (a Assumed) amounts(parameter string, neutral float64, s completed.Incomplete) (amounts []float64, from int) {
	stated := a.value(parameter)
	if event := a.after(); event != "" && stated.Events == nil {
		stated = models.Value{Number: neutral, Events: map[string]models.Value{event: stated.For(s.Subject.Reason)}}
	}
	value, from, byEvent := strategies.EarliestEvent(s.Trial, s.Subject, stated, nil)
	if !byEvent {
		value = stated.For(s.Subject.Reason)
		from = s.Attended
	}

	amounts = slices.Repeat([]float64{neutral}, s.Trial.LastVisit())
	if !byEvent && !s.Subject.Informative {
		return amounts, from
	}
	gapsToo := !byEvent && a.isOn("shift_gaps")
	for _, visit := range s.Missing {
		if visit >= from || gapsToo {
			amounts[visit] = value.At(visit).Number
		}
	}
	return amounts, from
}

// perDropout returns a parameter that may also be given by reason for leaving, or by event.
func perDropout(parameter models.Parameter) models.Parameter {
	parameter.ByReason = true
	parameter.ByEvent = true
	return parameter
}

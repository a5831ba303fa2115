// Package adjust holds what can be done to a repeated outcome's imputed values before they are analysed:
// the second step of a plan. Each adjustment is one file, and works after any imputation.
package adjust

import (
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// Table lists the adjustments. The centred ones are applied first, and otherwise they go in this order.
var Table = []Entry{readShift, readMultiplier, readEffectLost, readRounding, readBounds}

// Entry reads an adjustment's keys, if it has any in the fit.
type Entry func(settings *config.Table, trial *models.Trial) Adjustment

// Adjustment is one, with its settings. Only Acts and Step must be given.
type Adjustment struct {
	// Parameters are those by which a scenario sets it.
	Parameters []models.Parameter
	// Predicted are those that it has only if the imputation gives a Predictor.
	Predicted []string
	// Carried are those that it has only if the imputation gives a Predictor, or is sequential.
	Carried []string
	// Modelled are those that it has only if the imputation has a model, which tells a gap from a dropout.
	Modelled []string
	// Centred says that it takes the values less their subject's offset.
	Centred bool
	// Nonlinear says that it would bias a conditional mean, and Steps that it makes the results move in steps.
	Nonlinear, Steps bool

	// Acts reports whether it changes anything in an arm.
	Acts func(assumed Assumed) bool
	Step func(assumed Assumed, subject completed.Incomplete) completed.Step
	// Shift gives its effect as one δ for all of an arm's dropouts, if it can be put so.
	Shift func(assumed Assumed) (completed.Shift, bool)

	Check         func(layout *completed.Layout) error
	CheckScenario func(scenario models.Scenario) error
	Record        func(recipe *models.Recipe)
	Warnings      func(layout *completed.Layout, recipe models.Recipe) []fault.Warning
}

// Set is the adjustments of one fit.
type Set []Adjustment

// Imputation is what the adjustments need to know of the one that they follow.
type Imputation struct {
	Predicts bool // it gives a Predictor
	Single   bool // it has no model
	// Sequential says that it can carry a δ forward itself.
	Sequential bool
}

// Read returns every adjustment that a trial's endpoint can have.
func Read(settings *config.Table, trial *models.Trial, after Imputation) Set {
	if trial.Endpoint != models.Repeated {
		return nil
	}
	var set Set
	for _, read := range Table {
		a := read(settings, trial)
		unsupported := func(p models.Parameter) bool {
			needsPredictor := slices.Contains(a.Predicted, p.Name)
			needsModel := slices.Contains(a.Modelled, p.Name)
			needsCarrier := slices.Contains(a.Carried, p.Name) && !after.Sequential
			return (needsPredictor || needsCarrier) && !after.Predicts || needsModel && after.Single
		}
		a.Parameters = slices.DeleteFunc(a.Parameters, unsupported)
		set = append(set, a)
	}
	return set
}

// Parameters lists those of all the adjustments, the main one first.
func (set Set) Parameters(trial *models.Trial) []models.Parameter {
	var parameters []models.Parameter
	for _, a := range set {
		parameters = append(parameters, a.Parameters...)
	}
	if parameters != nil && trial.Events != nil {
		parameters = append(parameters, shiftAfter(trial.Events))
	}
	return parameters
}

// SetBy returns the adjustments that have a parameter.
func (set Set) SetBy(parameter string) (some Set) {
	for _, a := range set {
		if slices.ContainsFunc(a.Parameters, func(p models.Parameter) bool { return p.Name == parameter }) {
			some = append(some, a)
		}
	}
	return some
}

// Nonlinear reports whether any adjustment is.
func (set Set) Nonlinear() bool {
	return slices.ContainsFunc(set, func(a Adjustment) bool { return a.Nonlinear })
}

// Steps reports whether any makes the results move in steps.
func (set Set) Steps() bool {
	return slices.ContainsFunc(set, func(a Adjustment) bool { return a.Steps })
}

// Check says why the adjustments do not suit a trial, if they do not.
func (set Set) Check(layout *completed.Layout) error {
	for _, a := range set {
		if a.Check == nil {
			continue
		}
		if err := a.Check(layout); err != nil {
			return err
		}
	}
	return nil
}

// CheckScenario does the same for a scenario.
func (set Set) CheckScenario(scenario models.Scenario) error {
	for _, a := range set {
		if a.CheckScenario == nil {
			continue
		}
		if err := a.CheckScenario(scenario); err != nil {
			return err
		}
	}
	return nil
}

// Record fills in the adjustments' part of what was done.
func (set Set) Record(recipe *models.Recipe) {
	for _, a := range set {
		if a.Record != nil {
			a.Record(recipe)
		}
	}
}

// Warnings returns those of all the adjustments.
func (set Set) Warnings(layout *completed.Layout, recipe models.Recipe) []fault.Warning {
	var warnings []fault.Warning
	for _, a := range set {
		if a.Warnings != nil {
			warnings = append(warnings, a.Warnings(layout, recipe)...)
		}
	}
	return warnings
}

// Under returns what the adjustments do in a scenario.
func (set Set) Under(scenario models.Scenario) completed.Adjuster {
	return adjuster{set: set, scenario: scenario}
}

type adjuster struct {
	set      Set
	scenario models.Scenario
}

func (a adjuster) For(subject completed.Incomplete) completed.Steps {
	assumed := Assumed{scenario: a.scenario, arm: subject.Subject.Arm}
	steps := completed.Steps{Offset: subject.Offset}
	for i := range a.set {
		adjustment := &a.set[i]
		switch {
		case !adjustment.Acts(assumed):
		case adjustment.Centred:
			steps.Centred = append(steps.Centred, adjustment.Step(assumed, subject))
		default:
			steps.Measured = append(steps.Measured, adjustment.Step(assumed, subject))
		}
	}
	return steps
}

func (a adjuster) Carried(subject completed.Incomplete, always bool) []float64 {
	assumed := Assumed{scenario: a.scenario, arm: subject.Subject.Arm}
	if !always && !assumed.isOn("carry") {
		return nil
	}
	delta, _ := assumed.amounts("delta", 0, subject)
	if !slices.ContainsFunc(delta, func(amount float64) bool { return amount != 0 }) {
		return nil
	}
	return delta
}

func (a adjuster) Shift(arm int) (completed.Shift, bool) {
	assumed := Assumed{scenario: a.scenario, arm: arm}
	var only *Adjustment
	for i := range a.set {
		if !a.set[i].Acts(assumed) {
			continue
		}
		if only != nil || a.set[i].Shift == nil {
			return completed.Shift{}, false
		}
		only = &a.set[i]
	}
	if only == nil {
		return completed.Shift{}, true
	}
	return only.Shift(assumed)
}

// Package models holds what every statistical model shares: the trial data, the interfaces that
// the stages work through, scenarios, and the summaries of a posterior.
//
// A model is fitted to the observed data once. Its Posterior is then evaluated under any number
// of scenarios, always with the same random numbers.
package models

import (
	"cmp"
	"context"
	"slices"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fate"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/random"
)

// Model is one method of analysis.
type Model struct {
	Name     string
	Title    string
	Endpoint Endpoint
	// Completes says that its Posterior is a Completer.
	Completes bool
	// Handlings lists the ways of handling an intercurrent event that it can honour.
	Handlings []Handling
	// NoBaseline says that it can analyse a repeated outcome that has no baseline.
	NoBaseline bool
	// Auxiliaries says that it uses a trial's, and imputes them and any missing baselines and covariates.
	Auxiliaries bool
	// Strategies lists the values of its parameter strategy, so that another model can point to it.
	Strategies []string
	// Configure reads the model's own keys. It may rely on the trial's arms and visits, and not
	// on its subjects, since a simulation has none yet.
	Configure func(settings *config.Table, trial *Trial) Analysis
	// Simulator generates trials for the model, whose Posterior is a Calibrator.
	Simulator Simulator
}

// Analysis is a model with its settings.
type Analysis interface {
	// Parameters lists the sensitivity parameters, the main one first.
	Parameters() []Parameter
	// Check says quickly why the trial cannot be fitted, if it cannot.
	Check(trial *Trial) error
	// Fit analyses the observed data.
	Fit(ctx context.Context, trial *Trial, key random.Key) (Posterior, error)
	// Restore rebuilds a Posterior from its State.
	Restore(trial *Trial, key random.Key, state codec.Packed) (Posterior, error)
}

// Posterior is a fit to the observed data. Its methods may be called concurrently.
type Posterior interface {
	// State returns what must be stored to restore the fit.
	State() any
	// Describe reports on the fit itself, with its estimates under MAR.
	Describe(ctx context.Context, test Test) (Description, error)
	// Evaluate returns every estimate under a scenario.
	Evaluate(ctx context.Context, scenario Scenario, test Test) ([]Estimate, error)
	// Effect returns the primary contrast of a treated arm with control under a scenario.
	Effect(ctx context.Context, scenario Scenario, arm int) (Effect, error)
}

// Completer is a Posterior that can fill in the missing outcomes.
type Completer interface {
	// Imputations returns how many different datasets there can be.
	Imputations() int
	// Complete returns the index-th of count completed datasets, which use evenly spaced draws.
	Complete(scenario Scenario, index, count int) *Trial
}

// OutcomeCompleter is a Completer that can fill in one visit of some arms, at far less cost than whole datasets.
type OutcomeCompleter interface {
	// EachCompleted calls use with each of the count datasets that Complete gives. Only the outcomes that are asked
	// for need be there, and use may not keep the trial.
	EachCompleted(ctx context.Context, scenario Scenario, visit int, arms []int, count int, use func(*Trial)) error
}

// Estimator is a Posterior with estimators of its own, which assume no scenario. Each estimate's
// Scenario names its estimator.
type Estimator interface {
	Estimates(test Test) []Estimate
}

// Sampled is an Analysis whose p-values are shares of its draws.
type Sampled interface {
	Draws() int
}

// ScenarioChecker is an Analysis for which some combinations of valid values are not valid.
type ScenarioChecker interface {
	CheckScenario(scenario Scenario) error
}

// Presetter is an Analysis whose paper names some scenarios.
type Presetter interface {
	// Presets returns scenarios that hold only the parameters which they fix.
	Presets(arms int) []Scenario
}

// Contraster is an Analysis that states the scale of its primary contrast. Without it, that is a
// difference, and one of risks for a binary or time-to-event endpoint.
type Contraster interface {
	Contrast() Contrast
}

// Contrast is how a treated arm is compared with control.
type Contrast struct {
	Quantity string
	// Ratio says that its Effect, and the margin of its Test, are logarithms. Its estimates are ratios.
	Ratio   bool
	Percent bool // it is a difference of proportions
	// Ordered says that it rests only on the order of the scores, and OfWins that above its null is always benefit.
	Ordered, OfWins bool
	// Per is the time that a difference of rates is stated for, or 0 for any other contrast.
	Per float64
}

// Pinner is a Posterior that took some of its settings from the data, such as a horizon.
type Pinner interface {
	// Pinned returns the analysis with those settings fixed, to be fitted to a subgroup.
	Pinned() Analysis
}

// OwnTester is an Analysis whose verdict may come from a test that takes no margin.
type OwnTester interface {
	// OwnTest names it, or is empty for the test that the interval implies. remedy says how to have a margin.
	OwnTest() (name, remedy string)
}

// Originator is an Analysis that names the scenario with every parameter at its default, which need not be MAR.
type Originator interface {
	Origin() string
}

// Assumer is a Posterior that can be described under a fit's own scenario, in place of the default one.
type Assumer interface {
	DescribeUnder(ctx context.Context, scenario Scenario, test Test) (Description, error)
}

// Mover is a Posterior in which a parameter may act on others than the informative dropouts, or on only some of them.
type Mover interface {
	// ActsOn returns the subjects of an arm whose outcome, where the conclusion is drawn, depends on the parameter.
	// They are indices in the trial, in order. In the scenario, the parameter departs from MAR in that arm.
	ActsOn(scenario Scenario, parameter Parameter, arm int) []int
}

// Sloper is a Posterior in which each subject has a rate of change of its own.
type Sloper interface {
	// OwnSlopes returns each subject's expected one under a scenario, given all that is known of it, and
	// whether it died or withdrew. It returns nil if the scenario cannot be fitted.
	OwnSlopes(scenario Scenario) (slopes []float64, left []bool)
}

// Description is what a fit has to report.
type Description struct {
	Title     string // if the settings call for another than the model's
	Estimates []Estimate
	Primary   Primary
	Facts     map[string]string // for the template's text
	Tables    []exhibit.Table
	Charts    []exhibit.Chart
	Remarks   []string // further sentences for the finding
	Warnings  []string // the whole text of each
	// Warned holds those of Warnings that were given to Warn, with their causes and remedies apart.
	Warned []fault.Warning
}

// Warn adds warnings to the description.
func (d *Description) Warn(warnings ...fault.Warning) {
	for _, warning := range warnings {
		d.Warnings = append(d.Warnings, warning.String())
		d.Warned = append(d.Warned, warning)
	}
}

// SplitWarnings returns each of Warnings as a cause and a remedy. One that was not given to Warn has no remedy.
func (d *Description) SplitWarnings() []fault.Warning {
	var warnings []fault.Warning
	for _, text := range d.Warnings {
		i := slices.IndexFunc(d.Warned, func(w fault.Warning) bool { return w.String() == text })
		if i >= 0 {
			warnings = append(warnings, d.Warned[i])
		} else {
			warnings = append(warnings, fault.Warning{Cause: text})
		}
	}
	return warnings
}

// Assume gives some estimates the name of a fit's own scenario, and has the conclusion rest on them.
// The caller then puts them among the others.
func (d *Description) Assume(name string, estimates []Estimate) error {
	for _, e := range d.Estimates {
		if cmp.Or(e.Scenario, MAR) == name {
			return fault.Cause("assume is named %q, as other results of this model are", name).
				Remedy("give it another name")
		}
	}
	for i := range estimates {
		estimates[i].Scenario = name
	}
	d.Primary.Usual = d.Primary.Scenario
	d.Primary.Scenario = name
	return nil
}

// Primary picks out the estimate that the conclusion rests on: its Quantity at Time,
// in Scenario.
type Primary struct {
	Scenario string
	// Usual is what Scenario would be if the fit had no scenario of its own. It is empty if it has none.
	Usual string
	// Apart says that the model's own tables are of Usual, so that Scenario's estimates need one of their own.
	Apart bool
	// Single says that the model fills a value in at most once, and otherwise leaves its subject out.
	Single bool
	// Label names the usual estimate in a figure, if its scenario would not be understood.
	Label string
	// Origin names the scenario with every parameter at its default, if that is not MAR.
	Origin string
	// Assumption says what the estimate rests on, if that is not just missing at random.
	Assumption string
	Time       string
	Name       string // as in "difference in adjusted mean HAMD at visit 7"
	Interval   string // "credible" or "confidence"
	Percent    bool   // the estimate is a proportion, to be shown in percentage points
	// SD is the outcome's standard deviation, against which a shift is judged, or 0.
	SD     float64
	SDName string
	// Units gives the natural step of each parameter whose size depends on the data.
	Units map[string]float64
	// Quantity, Ratio and OfWins are those of the analysis's Contrast, which the fit stage fills in.
	Quantity string
	Ratio    bool
	OfWins   bool
	// Dropouts counts, by arm, those whose outcome is missing at Time. If nil, it is the end of the trial that counts.
	Dropouts []Dropouts
	// Fates counts, by arm, what had become of the subjects then. It is set with Dropouts.
	Fates []fate.Tally
	// Counted says when that was, if it is not the end of the trial, as in "by time 200".
	Counted string
	// OtherTests are those of the same question that the fit also shows.
	OtherTests []OtherTest
	// OwnTest names the test that gives the verdict, if that is not the one which the interval implies.
	OwnTest string
	// Trend is set if the fit tests one.
	Trend *Scored
}

// Scored is the arms' scores in a test of trend, and what its slope is.
type Scored struct {
	Scores []float64 // by arm
	Name   string    // of the contrast for one unit of score
}

// Trender is an Analysis that may test a trend. If it has Scores, its Posterior is a TrendEffecter.
type Trender interface {
	Scores() []float64
}

// TrendEffecter gives the slope on the arms' scores under a scenario, as a logarithm if it is a ratio.
type TrendEffecter interface {
	TrendEffect(ctx context.Context, scenario Scenario) (Effect, error)
}

// Trend is the quantity of that slope. It belongs to no arm.
const Trend = "trend"

// RateDifference is the quantity of a difference of rates. A generator gives its truth for one unit of time.
const RateDifference = "rate_difference"

// OtherTest picks out the rows of one.
type OtherTest struct {
	Scenario, Quantity string
	Where              string // as in "in the MMRM", if the test's name does not say enough
}

// Difference is the quantity of a treated arm's contrast with control.
const Difference = "difference"

// Overall is the time of an average over the visits after baseline.
const Overall = "overall"

// MAR is the name of the scenario in which the data are missing at random.
const MAR = "MAR"

// NoEstimateError says that a scenario has no sound estimate. A map or a simulation shows it
// as such and carries on.
type NoEstimateError struct{ Reason string }

func (e *NoEstimateError) Error() string { return e.Reason }

// ImputedEvents is the quantity of how many events a scenario gives an arm's dropouts after leaving.
const ImputedEvents = "imputed_events"

// Analysed is the quantity of how many subjects of an arm an analysis has, if it may leave some out.
const Analysed = "analysed"

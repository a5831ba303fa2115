package models

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
)

// Parameter describes a sensitivity parameter.
type Parameter struct {
	Name    string
	Symbol  string  // takes the arm as a subscript in print; if empty, the name is used
	Meaning string  // as in "shift in the dropouts' mean"
	MAR     float64 // the value that leaves the data missing at random
	Range   config.Range
	Choices []string          // if set, the value is one of these; the first is MAR
	Aliases map[string]string // other spellings of choices

	// Step is the natural size of a move, on the log scale for a ratio; Primary.Units overrides
	// it. A tipping search goes Reach steps each way. A parameter without Reach cannot tip.
	Step, Reach float64
	Ratio       bool
	Costly      bool // each value takes long to evaluate, so a map is coarser
	Together    bool // by default a search moves it in every arm, not just the treated ones
	InOutcome   bool // measured in the outcome's units

	// Carries says, of a modifier, that when it is set a shift is made at each missed visit and reaches the later ones.
	Carries bool

	Modifier bool // only modifies what the others do, and alone is no departure from MAR
	Shared   bool // takes one value for all arms
	ByVisit  bool // may be a list with a value for each visit after baseline
	ByReason bool // may be a table of values by reason for leaving
	Prior    bool // may be a distribution

	ByEvent bool // may be a table of values by intercurrent event
	Steps   bool // the results move in steps, so a tipping point is the first value at which the conclusion has changed
	// Most, if set, makes the parameter a whole number from 0 to this in each arm.
	Most []int

	Words Words

	// Extremes, if set, say what the two ends of Range mean. Both can be evaluated.
	Extremes []string
}

// Words is how a report puts a parameter for a reader who never saw its name.
type Words struct {
	Title string // as in "shift in the dropouts' mean"
	Label string // names a value, as in "shift of {value}"
	// Claim says what a value assumes. It has {arm}, and {value} or {shift}, which is as in "2 kg higher".
	// It may have {dropouts}, as in "5 dropouts".
	Claim   string
	Choices map[string]string // those that are not their own words
	// Symbol stands for the parameter in a simulation's tables, if that is not its own Symbol.
	Symbol string
	// Gloss is a sentence for page one, where Label would not be understood alone.
	Gloss string
}

// Spread is the coefficient of variation c that the three Kaciroti papers give their parameters.
var Spread = Parameter{
	Name:     "c",
	Meaning:  "coefficient of variation of the other parameters",
	Range:    config.Range{Max: 100},
	Modifier: true,
	Words: Words{
		Symbol: "c",
		Label:  "coefficient of variation {value}",
		Gloss:  "A coefficient of variation makes an assumption uncertain: it is the assumed value's SD over its mean.",
	},
}

// OddsRatio is the parameter l of the binary and survival models.
var OddsRatio = Parameter{
	Name:     "l",
	Symbol:   "l",
	Meaning:  "odds ratio of an event, dropouts against those observed",
	MAR:      1,
	Range:    config.Range{Max: math.Inf(1)},
	Ratio:    true,
	Step:     math.Ln2,
	Reach:    20,
	Extremes: []string{"none has the event", "all have the event"},
	Words: Words{
		Title: "odds ratio for the dropouts",
		Label: "odds ratio of {value}",
		Claim: "the dropouts' odds of an event in {arm} are {value} times the completers'",
	},
}

// Value is one arm's value of a parameter.
type Value struct {
	Number   float64
	Choice   string
	Prior    *Prior
	Visits   []Value            // by visit after baseline
	Reasons  map[string]string  // choices by reason for leaving; other reasons take Choice
	ByReason map[string]float64 // numbers by reason for leaving; other reasons take Number
	Events   map[string]Value   // by intercurrent event; other missing values take Choice or Number
}

// Prior is a uniform distribution on (A, B), or a normal one with mean A and SD B.
type Prior struct {
	Normal bool
	A, B   float64
}

// At returns the value at the k-th visit after baseline, counted from 0.
func (v Value) At(k int) Value {
	if v.Visits != nil {
		return v.Visits[k]
	}
	return v
}

// For returns the value for a subject who left for a reason.
func (v Value) For(reason string) Value {
	if choice, given := v.Reasons[reason]; given {
		v.Choice = choice
	}
	if number, given := v.ByReason[reason]; given {
		v.Number = number
	}
	return v
}

// Uses reports whether a choice is made for anyone.
func (v Value) Uses(choice string) bool {
	return v.Choice == choice || slices.Contains(slices.Collect(maps.Values(v.Reasons)), choice) ||
		slices.ContainsFunc(slices.Collect(maps.Values(v.Events)), func(own Value) bool { return own.Choice == choice })
}

// Plain reports whether the value is a single number or choice.
func (v Value) Plain() bool {
	return v.Prior == nil && v.Visits == nil && v.Reasons == nil && v.Events == nil && v.ByReason == nil
}

// Glossary says what the parameter is, as in "l is the shift in ...".
func (p Parameter) Glossary() string {
	if p.Symbol != "" && p.Symbol != p.Name {
		return p.Name + " (" + p.Symbol + ") is the " + p.Meaning
	}
	return p.Name + " is the " + p.Meaning
}

// Default returns the parameter's value under MAR.
func (p Parameter) Default() Value {
	if p.Choices != nil {
		return Value{Choice: p.Choices[0]}
	}
	return Value{Number: p.MAR}
}

// Departs reports whether any arm's value differs from MAR.
func (p Parameter) Departs(values []Value) bool {
	usual := p.Default()
	return slices.ContainsFunc(values, func(v Value) bool {
		return !v.Plain() || v.Number != usual.Number || v.Choice != usual.Choice
	})
}

// Scenario is an assumption about the missing data: a value for each parameter in each arm.
type Scenario struct {
	Name   string
	Values map[string][]Value
}

// NewMAR returns the scenario with every parameter at its MAR value.
func NewMAR(parameters []Parameter, arms int) Scenario {
	scenario := Scenario{Name: MAR, Values: map[string][]Value{}}
	for _, p := range parameters {
		scenario.Values[p.Name] = slices.Repeat([]Value{p.Default()}, arms)
	}
	return scenario
}

// Equal reports whether two scenarios give a parameter the same values.
func (s Scenario) Equal(other Scenario, parameter string) bool {
	same := func(a, b Value) bool { return a.Exact() == b.Exact() }
	return slices.EqualFunc(s.Values[parameter], other.Values[parameter], same)
}

// Number returns an arm's value of a numeric parameter.
func (s Scenario) Number(parameter string, arm int) float64 { return s.Values[parameter][arm].Number }

// With returns a copy of the scenario with one value changed.
func (s Scenario) With(parameter string, arm int, value Value) Scenario {
	s.Values = maps.Clone(s.Values)
	s.Values[parameter] = slices.Clone(s.Values[parameter])
	s.Values[parameter][arm] = value
	return s
}

// Text writes the value with the given way of writing a number.
func (v Value) Text(number func(float64) string) string {
	switch {
	case v.Prior != nil && v.Prior.Normal:
		return "N(" + number(v.Prior.A) + ", SD " + number(v.Prior.B) + ")"
	case v.Prior != nil:
		return "U(" + number(v.Prior.A) + ", " + number(v.Prior.B) + ")"
	case v.Visits != nil:
		parts := make([]string, len(v.Visits))
		for i, visit := range v.Visits {
			parts[i] = visit.Text(number)
		}
		return "(" + strings.Join(parts, ", ") + ")"
	case v.Reasons != nil:
		var parts []string
		for _, reason := range slices.Sorted(maps.Keys(v.Reasons)) {
			parts = append(parts, v.Reasons[reason]+" for "+reason)
		}
		return "(" + strings.Join(parts, ", ") + ", otherwise " + v.Choice + ")"
	case v.ByReason != nil:
		var parts []string
		for _, reason := range slices.Sorted(maps.Keys(v.ByReason)) {
			parts = append(parts, number(v.ByReason[reason])+" for "+reason)
		}
		return "(" + strings.Join(parts, ", ") + ", otherwise " + number(v.Number) + ")"
	case v.Events != nil:
		var parts []string
		for _, event := range slices.Sorted(maps.Keys(v.Events)) {
			parts = append(parts, v.Events[event].Text(number)+" after "+event)
		}
		return "(" + strings.Join(parts, ", ") + ", otherwise " + cmp.Or(v.Choice, number(v.Number)) + ")"
	case v.Choice != "":
		return v.Choice
	}
	return number(v.Number)
}

// Exact writes the value as a pipeline file would. Equal values give equal text.
func (v Value) Exact() string { return v.Text(config.FormatNumber) }

package models

import (
	"maps"
	"math"
	"slices"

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

	Modifier bool // only modifies what the others do, and alone is no departure from MAR
	Shared   bool // takes one value for all arms
	ByVisit  bool // may be a list with a value for each visit after baseline
	ByReason bool // may be a table of choices by reason for leaving
	Prior    bool // may be a distribution

	// Extremes, if set, say what the two ends of Range mean. Both can be evaluated.
	Extremes []string
}

// Spread is the coefficient of variation c that the three Kaciroti papers give their parameters.
var Spread = Parameter{
	Name: "c", Meaning: "coefficient of variation of the other parameters",
	Range: config.Range{Max: 100}, Modifier: true,
}

// OddsRatio is the parameter l of the binary and survival models.
var OddsRatio = Parameter{
	Name: "l", Symbol: "l", Meaning: "odds ratio of an event, dropouts against those observed",
	MAR: 1, Range: config.Range{Max: math.Inf(1)}, Ratio: true, Step: math.Ln2, Reach: 20,
	Extremes: []string{"none has the event", "all have the event"},
}

// Value is one arm's value of a parameter.
type Value struct {
	Number  float64
	Choice  string
	Prior   *Prior
	Visits  []Value           // by visit after baseline
	Reasons map[string]string // choices by reason for leaving; other reasons take Choice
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

// Plain reports whether the value is a single number or choice.
func (v Value) Plain() bool { return v.Prior == nil && v.Visits == nil && v.Reasons == nil }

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

// Number returns an arm's value of a numeric parameter.
func (s Scenario) Number(parameter string, arm int) float64 { return s.Values[parameter][arm].Number }

// With returns a copy of the scenario with one value changed.
func (s Scenario) With(parameter string, arm int, value Value) Scenario {
	s.Values = maps.Clone(s.Values)
	s.Values[parameter] = slices.Clone(s.Values[parameter])
	s.Values[parameter][arm] = value
	return s
}

// Package results holds what the stages find, and puts it into rows and into words.
package results

import (
	"cmp"
	"sync"

	"github.com/lacuna/lacuna/internal/app/descriptive"
	"github.com/lacuna/lacuna/internal/app/ingest"
	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/models"
)

// Set is the results of some stages, each kind in the pipeline file's order.
type Set struct {
	Data        []*Data
	Fits        []*Fit
	Simulations []*Simulation
	Testings    []*Testing
}

// HasSeveralAnalyses reports whether a caption or a warning has to say which fit or simulation it is about.
func (s *Set) HasSeveralAnalyses() bool { return len(s.Fits)+len(s.Simulations) > 1 }

// Data is an ingest stage.
type Data struct {
	Stage  string
	Name   string
	Titled bool // the user gave the name
	// OneOfSeveral says that `each` made its section, whose name then ends with that of an endpoint.
	OneOfSeveral bool
	Summary
}

// Summary describes a dataset without holding it.
type Summary struct {
	Account    ingest.Account
	Arms       []string
	Order      []string // of the arms in a report
	Sizes      []int
	Covariates []models.Covariate
	Outcome    string
	Variant    string // "responders" or "percent change", if it is not the outcome as measured
	// Tables and Charts describe the missing data.
	Tables []exhibit.Table
	Charts []exhibit.Chart
	Events *exhibit.Table // by arm and visit, if any are defined
}

// Fit is a fit stage, with the sweeps and tipping searches that use it. Names are filled in
// after the cache, which knows none.
type Fit struct {
	Stage         string     `cbor:"-"`
	Name          string     `cbor:"-"` // in words
	Titled        bool       `cbor:"-"` // the user gave the name
	NameHasOrigin bool       `cbor:"-"` // the name says which scenario its own result is under
	Data          string     `cbor:"-"`
	Order         []string   `cbor:"-"` // its dataset's
	Sweeps        []*Sweep   `cbor:"-"`
	Tippings      []*Tipping `cbor:"-"`

	Model      string
	Title      string
	Outcome    string
	Scale      models.Scale
	TimeUnit   models.TimeUnit
	EffectUnit string         // of the primary contrast, if it is known and is not percentage points
	OwnUnit    string         // of the measured outcome, if it is known
	Cause      string         // which dropouts depart from MAR, if not all
	Better     models.Verdict // the verdict that means benefit, if it is known
	Arms       []string
	Against    bool // the first of Arms is not the control arm
	Parameters []models.Parameter
	Test       models.Test
	Assumed    *Case // the fit's own scenario, without estimates, if it has one
	// FilledBy names the methods by which values were imputed before lacuna saw them, if any were.
	FilledBy  string
	AtVisit   bool // the conclusion is drawn at one of several visits
	Logged    bool // the outcome was analysed as its logarithm
	Subgroups []Subgroups
	// Observed describes a continuous outcome where the conclusion is drawn, on the scale on which it was measured.
	Observed []descriptive.Variable
	// Events does the same for a time to an event or a count, by arm.
	Events map[string]descriptive.Events
	models.Description

	decimals     int // asked for by every cell of every table
	decimalsOnce sync.Once
}

// Sweep is a sweep stage.
type Sweep struct {
	Stage string `cbor:"-"`
	Name  string `cbor:"-"` // in words; empty if it needs none
	Test  models.Test
	Cases codec.Long[Case]
	// Reference is each arm's verdict by this sweep's test, in the scenario that it starts from.
	Reference []models.Verdict
	OfTrend   models.Verdict // the same for the test of trend, if the fit has one
	Idle      []IdleShift
}

// ShareLabels lets equal labels use the same memory, where decoding has given each estimate its own.
func (s *Sweep) ShareLabels() {
	share := func(label *string, with string) {
		if *label == with {
			*label = with
		}
	}
	for _, c := range s.Cases {
		for i := range min(len(c.Estimates), len(s.Cases[0].Estimates)) {
			e := &c.Estimates[i]
			first := &s.Cases[0].Estimates[i]
			share(&e.Scenario, c.Scenario.Name)
			share(&e.Quantity, first.Quantity)
			share(&e.Arm, first.Arm)
			share(&e.Time, first.Time)
			share(&e.Test, first.Test)
		}
	}
}

// Case is a scenario and what it gives.
type Case struct {
	Scenario  models.Scenario
	Title     string // the name that the user or the paper gave it, if any
	Estimates []models.Estimate
	// Borderline says that it is a search's tipping point.
	Borderline bool `cbor:",omitempty"`
}

// Find returns the estimate of a quantity for an arm at a time, or one that has no time.
func Find(estimates []models.Estimate, quantity, arm, time string) (models.Estimate, bool) {
	for _, e := range estimates {
		if e.Quantity == quantity && e.Arm == arm && (e.Time == time || e.Time == "") {
			return e, true
		}
	}
	return models.Absent(""), false
}

// Main returns the fit's estimates in its primary scenario.
func (f *Fit) Main() []models.Estimate { return f.Under(f.Primary.Scenario) }

// Under returns the fit's own estimates in a scenario, or by a method.
func (f *Fit) Under(scenario string) (estimates []models.Estimate) {
	for _, e := range f.Estimates {
		if e.Scenario == scenario {
			estimates = append(estimates, e)
		}
	}
	return estimates
}

// Effect returns a treated arm's primary contrast among estimates.
func (f *Fit) Effect(estimates []models.Estimate, arm int) models.Estimate {
	e, _ := Find(estimates, f.Primary.Quantity, f.Arms[arm], f.Primary.Time)
	return e
}

// Quantity returns the quantity that a template means by a name, on the fit's scale.
func (f *Fit) Quantity(name string) string {
	switch {
	case name == models.Difference:
		return f.Primary.Quantity
	case f.Logged:
		return cmp.Or(Unlogged[name], name)
	case f.Scale == models.PercentChange && (name == string(models.Change) || name == "mean"):
		return string(models.PercentChange)
	}
	return name
}

// Unlogged names what each quantity of an outcome's logarithm becomes when it is turned back.
var Unlogged = map[string]string{
	models.Difference:     "ratio",
	"mean":                "geometric_mean",
	string(models.Change): "ratio_to_baseline",
}

// Unit names what a shift in the outcome is measured in.
func (f *Fit) Unit() string {
	if f.Scale == models.PercentChange {
		return "percentage points"
	}
	if f.Logged {
		return "units of log " + f.Outcome
	}
	return cmp.Or(DifferenceUnit(f.OwnUnit), "units of "+f.Outcome)
}

// DifferenceUnit returns the unit of a difference between two values, given theirs.
func DifferenceUnit(unit string) string {
	if unit == "%" {
		return "percentage points"
	}
	return unit
}

// Parameter returns the parameter with a name.
func (f *Fit) Parameter(name string) models.Parameter {
	for _, p := range f.Parameters {
		if p.Name == name {
			return p
		}
	}
	return models.Parameter{Name: name}
}

// Tipping is a tipping stage.
type Tipping struct {
	Stage     string `cbor:"-"`
	Name      string `cbor:"-"` // the user's, if any
	Parameter string
	OfTrend   bool // it is the test of trend that its searches follow
	Test      models.Test
	Searches  []Search
	Maps      []Map
}

// Search is the hunt for one comparison's tipping point.
type Search struct {
	Name       string // the scenario column of results.csv
	Background models.Scenario
	Treated    int
	Start      models.Verdict // where the search began
	Moves      []Move
	Found      bool
	Beyond     models.Verdict // just past the point
	At         Case
	Exhausted  bool   // the verdict is the same at both ends of the parameter
	Note       string // why the search stopped short, if it did
	Context    *Context

	// If there is no point: the search that moves control instead, and the results with the arms at opposite limits.
	Control *Search
	Corners []Corner
	// SomeStayMAR says that the corners leave some dropouts of the two arms where they were.
	SomeStayMAR bool
	// Limit is the end of the parameter at which the verdict does change, as in "all have the event".
	Limit string
}

// Context is what the dropouts' outcome would be at a tipping point, beside that of the others.
type Context struct {
	Measure  string // as in "mean HAMD at visit 7"
	Unit     string // follows a figure, with its space
	Percent  bool
	Decimals int
	Peers    string // whom the dropouts are set beside
	When     string // the part of the dropouts' follow-up that counts, if not all
	// Dropouts, Others and Counts, of the dropouts, are by arm. NaN stands for nobody.
	Dropouts, Others []float64
	Counts           []int
	// Shifts is how far a shift has moved their scores, on average. It is nil or NaN if that is not known.
	Shifts []float64
}

// Move is where one arm's parameter went.
type Move struct {
	Arm         int
	Value, MCSE float64 // at the tipping point
	Low, High   float64 // the range searched
	Who         Moved
}

// Map is the effect over a grid of control (X) against treated (Y) values of a parameter.
type Map struct {
	Background models.Scenario
	Treated    int
	X, Y       []float64
	Centre     [2]float64 // the X and Y at which neither arm has moved
	Cells      [][]Cell   // [y][x]
	// AtX and AtY have, for each value, that arm's dropouts as at a tipping point. Only an HTML page needs them.
	AtX, AtY []Search `cbor:"-"`
	Tests    []string // that give their p-values
	Jump     *float64 // the treated value that gives the estimate of jump to reference, if one on the map does
}

// Cell is one point of a map. Its numbers are NaN if it has no estimate.
type Cell struct {
	_            struct{} `cbor:",toarray"`
	Mean         float64
	Lower, Upper float64
	Tails        models.Tails
	P            float64
	PBound       bool
	Verdict      models.Verdict
}

// Provenance is what a report says about its making. It holds no time, host or folder, so that a
// report is the same bytes wherever and whenever it is made.
type Provenance struct {
	Fingerprint string
	Seed        int
	Version     string // of lacuna
	Inputs      []Input
	Stages      []StageSettings
}

// Input is a file and its SHA-256.
type Input struct{ Name, Hash string }

// StageSettings is what one stage was asked to do.
type StageSettings struct {
	Stage    string
	Settings []config.Setting
}

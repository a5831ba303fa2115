package results

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

// Simulation is a simulate stage.
type Simulation struct {
	Stage string `cbor:"-"`

	Title, Layout     string
	Model, ModelTitle string
	Calibrated        bool
	Replicates        int
	Test              models.Test
	Contrast          models.Primary // as far as its scale goes
	Arms              []string
	Symbols           string // a sentence that explains those in the scenarios' labels
	Generator         []config.Setting
	Scenarios         []SimulatedScenario
	Methods           []SimulatedMethod
	Targets           []Target
	Tallies           []Tally
	Checks            []Check

	Logged   bool     // the outcome is a logarithm
	AtMargin bool     // the type I error is measured in trials whose true contrast is a margin
	Remarks  []string // on what a calibrated simulation leaves out that bears on no result
	Warnings []string
}

// SimulatedScenario is a true mechanism.
type SimulatedScenario struct {
	Name       string
	Title      string           // the name that the user gave it, if any
	Parameters string           // for print
	Generator  []config.Setting // where it differs from the stage's
	Assumed    string           // what the analysis assumes instead, if anything
}

// Label names the scenario for print.
func (s SimulatedScenario) Label() string {
	if s.Title != "" && s.Parameters != "" {
		return s.Title + ": " + s.Parameters
	}
	return cmp.Or(s.Title, s.Parameters, s.Name)
}

// SimulatedMethod is an analysis that was run on each trial.
type SimulatedMethod struct {
	Name, Settings string
	Title          string // in words, if the user gave it no name
}

// MethodTitle puts a method's name in words. The name may go on with one of its estimators.
func (s *Simulation) MethodTitle(name string) string {
	for _, m := range s.Methods {
		if rest, found := strings.CutPrefix(name+" ", m.Name+" "); found && m.Title != "" {
			return strings.TrimSpace(m.Title + " " + rest)
		}
	}
	return name
}

// MeasureWords puts the names of measures and quantities in a text into words.
func MeasureWords(text string) string {
	return strings.NewReplacer(TypeIError, "type I error", Failed+" ", "failed trials ", "_se", " SE", "_", " ").Replace(text)
}

// SummaryInWords is the finding for a report.
func (s *Simulation) SummaryInWords() []string { return s.finding(s.MethodTitle, MeasureWords).Lines }

// Target is how one method did on one quantity under one scenario.
type Target struct {
	Scenario                    int
	Method, Quantity, Arm, Time string
	Measures                    []Measure
	Concluding                  bool // the time is one that the method was told to conclude at
}

// Measure is a performance measure and its Monte Carlo error.
type Measure struct {
	Name        string
	Value, MCSE float64
}

// The measures.
const (
	Coverage   = "coverage"
	Power      = "power"
	TypeIError = "type_1_error"
	Failed     = "failed"
)

// Measures lists their names, in the order of the results.
var Measures = []string{"truth", "mean", "bias", "empirical_se", "average_se", "mse", "rmse", Coverage, "width", Power, TypeIError, Failed}

// Measure returns one of the target's measures.
func (t *Target) Measure(name string) (Measure, bool) {
	if i := slices.IndexFunc(t.Measures, func(m Measure) bool { return m.Name == name }); i >= 0 {
		return t.Measures[i], true
	}
	return Measure{name, math.NaN(), math.NaN()}, false
}

// Tally counts the replicates on which a method gave no estimate.
type Tally struct {
	Scenario     int
	Method       string
	Failed, Runs int
	Reason       string // the first one met
}

// Check is an acceptance limit and the results that it covers.
type Check struct {
	Limit     string
	Count     int
	Low, High float64 // of the results
	Misses    []string
}

// Passed reports whether the limit covers some results and none misses it.
func (c *Check) Passed() bool { return c.Count > 0 && c.Misses == nil }

func (s *Simulation) rows() []Row {
	var rows []Row
	add := func(scenario int, quantity, arm, time string, m Measure) {
		e := models.Point(m.Value)
		e.MCSE = m.MCSE
		e.Scenario = s.Scenarios[scenario].Name
		if m.Name == Coverage || m.Name == "width" {
			e.Level = s.Test.Level()
		}
		e = e.Of(quantity+"/"+m.Name, arm, time)
		rows = append(rows, Row{Stage: s.Stage, Estimate: &e})
	}
	for scenario := range s.Scenarios {
		for _, t := range s.Targets {
			for i := 0; t.Scenario == scenario && i < len(t.Measures); i++ {
				add(scenario, t.Method+"/"+t.Quantity, t.Arm, t.Time, t.Measures[i])
			}
		}
		for _, t := range s.Tallies {
			if t.Scenario == scenario {
				add(scenario, t.Method+"/replicates", "", "", FailedMeasure(t.Failed, t.Runs))
			}
		}
	}
	return rows
}

// FailedMeasure is a count of failures, with its binomial error.
func FailedMeasure(failed, runs int) Measure {
	return Measure{Failed, float64(failed), math.Sqrt(float64(failed) * float64(runs-failed) / float64(runs))}
}

// Failures lists the acceptance limits that were missed.
func (s *Set) Failures() []string {
	var failures []string
	for _, simulation := range s.Simulations {
		for _, c := range simulation.Checks {
			if c.Count == 0 {
				failures = append(failures, fmt.Sprintf("%s: %s: no result is of that kind", simulation.Stage, c.Limit))
			} else if !c.Passed() {
				failures = append(failures, fmt.Sprintf("%s: %s: %s", simulation.Stage, c.Limit, fault.List(c.Misses, 3)))
			}
		}
	}
	return failures
}

// MethodNames returns the methods that gave results or failed to, in order.
func (s *Simulation) MethodNames() []string {
	var names []string
	for _, t := range s.Tallies {
		if !slices.Contains(names, t.Method) {
			names = append(names, t.Method)
		}
	}
	return names
}

func (s *Simulation) finding(methodName, limitName func(string) string) Finding {
	f := Finding{Stage: s.Stage, Title: s.Title}
	var ranges []string
	for _, method := range s.MethodNames() {
		var coverages []float64
		for i := range s.Targets {
			if m, found := s.Targets[i].Measure(Coverage); found && s.Targets[i].Method == method {
				coverages = append(coverages, m.Value)
			}
		}
		if coverages != nil {
			low := exhibit.Numbers("#", 1, slices.Min(coverages)).Percent().String()
			high := exhibit.Numbers("#", 1, slices.Max(coverages)).Percent().String()
			ranges = append(ranges, strings.TrimPrefix(low+" to "+high, high+" to ")+"% for "+methodName(method))
		}
	}
	over := fmt.Sprintf("%d simulated trials", s.Replicates)
	if len(s.Scenarios) > 1 {
		over = fmt.Sprintf("%d scenarios, with %s of each", len(s.Scenarios), over)
	}
	if ranges != nil {
		f.Lines = []string{fmt.Sprintf("Over %s, the coverage of the %s intervals is %s.",
			over, Percent(s.Test.Level()), strings.Join(ranges, "; "))}
	}
	f.Lines = append(f.Lines, s.Caveats()...)
	for _, c := range s.Checks {
		if c.Passed() {
			f.Lines = append(f.Lines, fmt.Sprintf("Pass: %s, met by %d of %s.",
				limitName(c.Limit), c.Count, fault.Count(c.Count, "result")))
		} else {
			f.Lines = append(f.Lines, fmt.Sprintf("Fail: %s, missed by %d of %s.",
				limitName(c.Limit), len(c.Misses), fault.Count(c.Count, "result")))
		}
	}
	return f
}

// Caveats returns the sentences that say how the measures are to be read.
func (s *Simulation) Caveats() (sentences []string) {
	if s.Logged {
		sentences = append(sentences, "As in the fit, the outcome is a logarithm, so a "+
			"difference is the logarithm of a ratio.")
	}
	sentences = append(sentences, s.Remarks...)
	if s.AtMargin {
		sentences = append(sentences, fmt.Sprintf("The type I error is measured in trials whose "+
			"true %s equals the margin, %s.",
			Noun(s.Contrast), Margin(s.Test, s.Contrast)))
	}
	return sentences
}

func (s *Simulation) warnings() []string {
	warnings := slices.Clone(s.Warnings)
	for _, method := range s.MethodNames() {
		total := Tally{}
		for _, t := range s.Tallies {
			if t.Method == method {
				total.Failed = total.Failed + t.Failed
				total.Runs = total.Runs + t.Runs
				if total.Reason == "" {
					total.Reason = t.Reason
				}
			}
		}
		if total.Failed > 0 {
			warnings = append(warnings, fmt.Sprintf("%s gave no estimate in %d of %d trials, "+
				"which its measures leave out. The first reason: %s.",
				s.MethodTitle(method), total.Failed, total.Runs, total.Reason))
		}
	}
	return warnings
}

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
	Warnings []fault.Warning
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
	words := strings.NewReplacer(
		TypeIError, "type I error",
		Failed+" ", "failed trials ",
		"_se", " SE",
		"_", " ",
	)
	return words.Replace(text)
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
var Measures = []string{
	"truth", "mean", "bias", "empirical_se", "average_se", "mse", "rmse",
	Coverage, "width", Power, TypeIError, Failed,
}

// Measure returns one of the target's measures.
func (t *Target) Measure(name string) (Measure, bool) {
	for _, m := range t.Measures {
		if m.Name == name {
			return m, true
		}
	}
	return Measure{Name: name, Value: math.NaN(), MCSE: math.NaN()}, false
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
			if t.Scenario != scenario {
				continue
			}
			for _, m := range t.Measures {
				add(scenario, t.Method+"/"+t.Quantity, t.Arm, t.Time, m)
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
	// The variance of a binomial count is np(1 − p), with p = failed/runs.
	variance := float64(failed) * float64(runs-failed) / float64(runs)
	return Measure{Name: Failed, Value: float64(failed), MCSE: math.Sqrt(variance)}
}

// Failures lists the acceptance limits that were missed.
func (s *Set) Failures() []string {
	var failures []string
	for _, simulation := range s.Simulations {
		for _, c := range simulation.Checks {
			if !c.Passed() {
				failures = append(failures, fmt.Sprintf("%s: %s: %s", simulation.Stage, c.Limit, c.whyFailed()))
			}
		}
	}
	return failures
}

func (c *Check) whyFailed() string {
	if c.Count == 0 {
		return "no result is of that kind"
	}
	return fault.List(c.Misses, 3)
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

// finding takes the functions that write a method's name and an acceptance limit for its reader.
func (s *Simulation) finding(methodName, limitName func(string) string) Finding {
	lines := s.coverageSentences(methodName)
	lines = append(lines, s.Caveats()...)
	for _, c := range s.Checks {
		limit := limitName(c.Limit)
		covered := fault.Count(c.Count, "result")
		if c.Passed() {
			lines = append(lines, fmt.Sprintf("Pass: %s, met by %d of %s.", limit, c.Count, covered))
		} else {
			lines = append(lines, fmt.Sprintf("Fail: %s, missed by %d of %s.", limit, len(c.Misses), covered))
		}
	}
	return Finding{Stage: s.Stage, Title: s.Title, Lines: lines}
}

// coverageSentences returns one sentence, or none if no method gives intervals.
func (s *Simulation) coverageSentences(methodName func(string) string) []string {
	var ranges []string
	for _, method := range s.MethodNames() {
		coverages := s.coverages(method)
		if coverages != nil {
			ranges = append(ranges, percentRange(coverages)+" for "+methodName(method))
		}
	}
	if ranges == nil {
		return nil
	}
	over := fmt.Sprintf("%d simulated trials", s.Replicates)
	if len(s.Scenarios) > 1 {
		over = fmt.Sprintf("%d scenarios, with %s of each", len(s.Scenarios), over)
	}
	sentence := fmt.Sprintf("Over %s, the coverage of the %s intervals is %s.",
		over, Percent(s.Test.Level()), strings.Join(ranges, "; "))
	return []string{sentence}
}

func (s *Simulation) coverages(method string) []float64 {
	var coverages []float64
	for _, t := range s.Targets {
		coverage, found := t.Measure(Coverage)
		if found && t.Method == method {
			coverages = append(coverages, coverage.Value)
		}
	}
	return coverages
}

// percentRange writes "94.1 to 95.8%", or "95.0%" if both ends read the same.
func percentRange(proportions []float64) string {
	low := exhibit.Numbers("#", 1, slices.Min(proportions)).Percent().String()
	high := exhibit.Numbers("#", 1, slices.Max(proportions)).Percent().String()
	if low == high {
		return high + "%"
	}
	return low + " to " + high + "%"
}

// Caveats returns the sentences that say how the measures are to be read.
func (s *Simulation) Caveats() (sentences []string) {
	if s.Logged {
		sentences = append(sentences,
			"As in the fit, the outcome is a logarithm, so a difference is the logarithm of a ratio.")
	}
	sentences = append(sentences, s.Remarks...)
	if s.AtMargin {
		sentence := fmt.Sprintf("The type I error is measured in trials whose true %s equals the margin, %s.",
			Noun(s.Contrast), Margin(s.Test, s.Contrast))
		sentences = append(sentences, sentence)
	}
	return sentences
}

func (s *Simulation) warnings() []fault.Warning {
	warnings := slices.Clone(s.Warnings)
	for _, method := range s.MethodNames() {
		total := s.totalTally(method)
		if total.Failed > 0 {
			warnings = append(warnings, fault.Warning{
				Cause: fmt.Sprintf("%s gave no estimate in %d of %d trials, which its measures leave out. "+
					"The first reason: %s.",
					s.MethodTitle(method), total.Failed, total.Runs, total.Reason),
			})
		}
	}
	return warnings
}

// totalTally adds up a method's failures over the scenarios.
func (s *Simulation) totalTally(method string) Tally {
	var total Tally
	for _, t := range s.Tallies {
		if t.Method == method {
			total.Failed += t.Failed
			total.Runs += t.Runs
			total.Reason = cmp.Or(total.Reason, t.Reason)
		}
	}
	return total
}

package results

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

// Finding is one stage's conclusions in plain sentences. They state what the numbers show, and
// never whether an assumption is plausible.
type Finding struct {
	Stage string
	Title string
	Lines []string
	// Details go in the report and not to the terminal.
	Details []string
}

// Findings returns a finding for each fit, procedure and simulation, after any on who was analysed.
func (s *Set) Findings() []Finding {
	var findings []Finding
	for _, d := range s.Data {
		if remarks := d.Account.Remarks; remarks != nil {
			findings = append(findings, Finding{
				Stage: d.Stage,
				Title: "Data",
				Lines: append([]string{d.analysed()}, remarks...),
			})
		}
	}
	// Fits of one dataset often lack the same values, which is said once.
	type statement struct{ data, text string }
	said := map[statement]bool{}
	for _, f := range s.Fits {
		missing := statement{data: f.Data, text: f.MissingInWords()}
		findings = append(findings, f.finding(!said[missing]))
		said[missing] = true
	}
	for _, t := range s.Testings {
		findings = append(findings, t.finding())
	}
	verbatim := func(name string) string { return name }
	for _, simulation := range s.Simulations {
		findings = append(findings, simulation.finding(verbatim, verbatim))
	}
	return findings
}

func (f *Fit) finding(withMissing bool) Finding {
	var lines []string
	for arm := 1; arm < len(f.Arms); arm++ {
		lines = append(lines, f.effectSentence(arm))
	}
	lines = slices.Concat(lines, f.allDisagreements(), f.trendSentences(), f.Remarks)
	if withMissing {
		lines = append(lines, f.MissingInWords())
	}
	lines = append(lines, f.subgroupSentences()...)
	lines = append(lines, f.whoMoves()...)
	for _, t := range f.Tippings {
		lines = append(lines, f.tippingSentences(t)...)
	}
	for _, sweep := range f.Sweeps {
		lines = append(lines, f.sweepSentences(sweep, sweep.Stage, Assignment)...)
	}
	return Finding{Stage: f.Stage, Title: f.Title, Lines: lines, Details: f.key()}
}

func (d *Data) analysed() string {
	var parts []string
	for arm, name := range d.Arms {
		parts = append(parts, fmt.Sprintf("%d in %s", d.Sizes[arm], exhibit.ArmName(name)))
	}
	subjects := fault.Count(d.Account.Subjects.Analysed, "subject")
	return fmt.Sprintf("%s are analysed (%s).", subjects, strings.Join(parts, ", "))
}

// Decimals returns the decimals that suit the fit's primary estimate, as it is shown.
func (f *Fit) Decimals() int {
	f.decimalsOnce.Do(func() { f.decimals = f.chooseDecimals() })
	return f.decimals
}

func (f *Fit) chooseDecimals() int {
	if f.Primary.Percent {
		return 1
	}
	for _, e := range append(f.Main(), f.Estimates...) {
		if f.isPrimaryContrast(&e) && e.SE > 0 {
			if e.Ratio {
				return max(2, exhibit.DecimalsFor(2*e.SE*e.Value))
			}
			return exhibit.DecimalsFor(e.SE)
		}
	}
	return 2
}

// isPrimaryContrast reports whether an estimate is of the primary quantity at the primary time, in any scenario.
func (f *Fit) isPrimaryContrast(e *models.Estimate) bool {
	return e.Quantity == f.Primary.Quantity && e.Time == f.Primary.Time
}

// Comparison names a treated arm's contrast.
func (f *Fit) Comparison(arm int) string {
	return f.Arm(arm) + " " + Link(f.Primary) + " " + f.Arm(models.Control)
}

// Arm returns an arm's name for print.
func (f *Fit) Arm(arm int) string { return exhibit.ArmName(f.Arms[arm]) }

func (f *Fit) effectSentence(arm int) string {
	opening := "By " + f.Primary.Scenario
	switch {
	case f.FilledBy != "", f.Primary.Single, f.Assumed != nil && f.Primary.Assumption != "":
		opening = exhibit.Capital(f.Primary.Assumption)
	case f.Primary.Scenario == f.Primary.Origin:
		opening = "With " + f.Primary.Scenario
	case f.Primary.Scenario == models.MAR, f.Assumed != nil:
		opening = "Under MAR"
	}
	return fmt.Sprintf("%s, the %s (%s)", opening, f.Primary.Name, f.Comparison(arm)) + f.estimateClause(arm)
}

func (f *Fit) estimateClause(arm int) string {
	e := f.Effect(f.Main(), arm)
	if math.IsNaN(e.Value) {
		return " has no sound estimate: " + e.Note + "."
	}
	show := func(x float64) string {
		return exhibit.Number{Value: x, Decimals: f.Decimals(), Percent: f.Primary.Percent}.String()
	}
	estimate := show(e.Value)
	if f.Primary.Percent {
		estimate += " percentage points"
	}
	if unit := f.EffectUnit; unit != "" {
		estimate += " " + unit
	}
	limits := show(e.Lower) + " to " + show(e.Upper)
	interval := fmt.Sprintf("%s %s interval %s", Percent(e.Level), f.Primary.Interval, limits)
	verdict := "significant"
	if e.Verdict == models.NotSignificant {
		verdict = "not significant"
	}
	return fmt.Sprintf(" is %s (%s; %s), which is %s at %s.",
		estimate, interval, e.PInWords(), verdict, f.TestName(f.Test))
}

// Scenarios returns the fit's own, those that its searches start from, and those of its sweeps.
func (f *Fit) Scenarios() (scenarios []models.Scenario) {
	if f.Assumed != nil {
		scenarios = append(scenarios, f.Assumed.Scenario)
	}
	for _, t := range f.Tippings {
		for _, s := range t.Searches {
			scenarios = append(scenarios, s.Background)
		}
	}
	for _, sweep := range f.Sweeps {
		for _, c := range sweep.Cases {
			scenarios = append(scenarios, c.Scenario)
		}
	}
	return scenarios
}

// MovedParameters returns those that a search or a scenario takes away from MAR.
func (f *Fit) MovedParameters() []models.Parameter {
	scenarios := f.Scenarios()
	var moved []models.Parameter
	for _, p := range f.Parameters {
		departs := func(s models.Scenario) bool { return Departs(p, s) }
		if f.isSearched(p) || slices.ContainsFunc(scenarios, departs) {
			moved = append(moved, p)
		}
	}
	return moved
}

func (f *Fit) isSearched(p models.Parameter) bool {
	return slices.ContainsFunc(f.Tippings, func(t *Tipping) bool { return t.Parameter == p.Name })
}

// key explains the symbols that the sentences use.
func (f *Fit) key() []string {
	var meanings []string
	usesSD := false
	for _, p := range f.MovedParameters() {
		meanings = append(meanings, p.Glossary())
		if f.isSearched(p) && f.InSDs(p) {
			usesSD = true
		}
	}
	if meanings == nil {
		return nil
	}
	text := "Here " + strings.Join(meanings, "; ") + "."
	if slices.ContainsFunc(f.Parameters, func(p models.Parameter) bool { return p.Symbol != "" }) {
		text += " " + ArmKey(f.Arms)
	}
	if usesSD {
		text += fmt.Sprintf(" SD is the %s, %s.", f.Primary.SDName, exhibit.Short(f.Primary.SD, 3))
	}
	return []string{text}
}

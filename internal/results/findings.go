package results

import (
	"cmp"
	"fmt"
	"maps"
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

// Findings returns a finding for each fit and simulation, after any on who was analysed.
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
	said := map[[2]string]bool{} // what is missing, by dataset
	for _, f := range s.Fits {
		finding := Finding{Stage: f.Stage, Title: f.Title}
		for arm := 1; arm < len(f.Arms); arm++ {
			finding.Lines = append(finding.Lines, f.effectSentence(arm))
		}
		finding.Lines = append(finding.Lines, f.Remarks...)
		if missing := f.MissingInWords(); !said[[2]string{f.Data, missing}] {
			said[[2]string{f.Data, missing}] = true
			finding.Lines = append(finding.Lines, missing)
		}
		finding.Lines = slices.Concat(finding.Lines, f.subgroupSentences(), f.whoMoves())
		for _, t := range f.Tippings {
			finding.Lines = append(finding.Lines, f.tippingSentences(t)...)
		}
		for _, sweep := range f.Sweeps {
			finding.Lines = append(finding.Lines, f.sweepSentences(sweep, sweep.Stage, Assignment)...)
		}
		finding.Details = f.key()
		findings = append(findings, finding)
	}
	for _, simulation := range s.Simulations {
		findings = append(findings, simulation.finding(strings.Clone, strings.Clone))
	}
	return findings
}

func (d *Data) analysed() string {
	var parts []string
	for arm, name := range d.Arms {
		parts = append(parts, fmt.Sprintf("%d in %s", d.Sizes[arm], exhibit.ArmName(name)))
	}
	return fmt.Sprintf("%s are analysed (%s).", fault.Count(d.Account.Subjects.Analysed, "subject"), strings.Join(parts, ", "))
}

// Warnings returns each stage's warnings, with its name.
func (s *Set) Warnings() (warnings []string) {
	s.eachWarning(func(stage, _, text string) { warnings = append(warnings, stage+": "+text) }, Assignment)
	return warnings
}

func (s *Set) eachWarning(report func(stage, name, text string), spell Speller) {
	add := func(stage, name string, texts []string) {
		for _, text := range texts {
			report(stage, name, text)
		}
	}
	for _, d := range s.Data {
		add(d.Stage, d.Name, d.Account.Warnings)
	}
	for _, f := range s.Fits {
		add(f.Stage, f.Name, f.Warnings)
		f.eachCaveat(func(stage, text string) { report(stage, f.Name, text) }, spell)
	}
	for _, simulation := range s.Simulations {
		add(simulation.Stage, simulation.Title, simulation.warnings())
	}
}

// eachCaveat reports what a model noted on the primary estimates that it did give in a sweep or a search, once.
func (f *Fit) eachCaveat(report func(stage, text string), spell Speller) {
	seen := map[string]bool{}
	add := func(stage, name string, estimates []models.Estimate) {
		for arm := 1; arm < len(f.Arms); arm++ {
			if e := f.Effect(estimates, arm); e.Note != "" && !math.IsNaN(e.Value) && !seen[e.Note] && len(seen) < scenariosStated {
				seen[e.Note] = true
				report(stage, "Under “"+name+"”, "+e.Note+".")
			}
		}
	}
	add(f.Stage, f.Primary.Scenario, f.Main())
	for _, sweep := range f.Sweeps {
		for _, c := range sweep.Cases {
			if slices.ContainsFunc(c.Estimates, func(e models.Estimate) bool { return e.Note != "" }) {
				add(sweep.Stage, cmp.Or(c.Title, f.Departures(c.Scenario, spell), f.Origin()), c.Estimates)
			}
		}
	}
	for _, t := range f.Tippings {
		for _, s := range t.Searches {
			add(t.Stage, "the tipping point", s.At.Estimates)
		}
	}
}

// Decimals returns the decimals that suit the fit's primary estimate, as it is shown.
func (f *Fit) Decimals() int {
	f.decimalsOnce.Do(func() {
		f.decimals = 2
		if f.Primary.Percent {
			f.decimals = 1
			return
		}
		for _, e := range append(f.Main(), f.Estimates...) {
			if e.Quantity == f.Primary.Quantity && e.Time == f.Primary.Time && e.SE > 0 {
				f.decimals = exhibit.DecimalsFor(e.SE)
				if e.Ratio {
					f.decimals = max(2, exhibit.DecimalsFor(2*e.SE*e.Value))
				}
				return
			}
		}
	})
	return f.decimals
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
	case f.FilledBy != "":
		opening = exhibit.Capital(f.Primary.Assumption)
	case f.Primary.Scenario == f.Primary.Origin:
		opening = "With " + f.Primary.Scenario
	case f.Primary.Scenario == models.MAR:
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
	unit, verdict := "", "significant"
	if f.Primary.Percent {
		unit = " percentage points"
	}
	if e.Verdict == models.NotSignificant {
		verdict = "not significant"
	}
	return fmt.Sprintf(" is %s%s (%s %s interval %s to %s; %s), which is %s at %s.", show(e.Value), unit,
		Percent(e.Level), f.Primary.Interval, show(e.Lower), show(e.Upper), exhibit.PText(e.P, e.PBound), verdict, f.TestName(f.Test))
}

// Changes reports whether a case's conclusion for an arm differs from that under MAR.
func (f *Fit) Changes(sweep *Sweep, c Case, arm int) bool {
	verdict := f.Effect(c.Estimates, arm).Verdict
	return verdict != "" && sweep.Reference[arm] != "" && verdict != sweep.Reference[arm]
}

// scenariosStated is how many scenarios a sentence names.
const scenariosStated = 4

func (f *Fit) sweepSentences(sweep *Sweep, name string, spell Speller) []string {
	var sentences []string
	varies := f.Varying(sweep.Cases)
	for arm := 1; arm < len(f.Arms); arm++ {
		changed := map[models.Verdict][]string{}
		total, unsound := 0, 0
		for _, c := range sweep.Cases {
			if f.Changes(sweep, c, arm) {
				verdict := f.Effect(c.Estimates, arm).Verdict
				changed[verdict] = append(changed[verdict], "“"+f.ShortLabel(c, varies, spell)+"”")
				total++
			} else if f.Effect(c.Estimates, arm).Verdict == "" {
				unsound++
			}
		}
		sentence := fmt.Sprintf("The conclusion under %s changes in %d of %s",
			cmp.Or(f.FilledBy, f.Origin()), total, fault.Count(len(sweep.Cases), "scenario"))
		if name != "" {
			sentence += " in " + name
		}
		if len(f.Arms) > 2 {
			sentence += " for " + f.Comparison(arm)
		}
		if sweep.Test != f.Test {
			sentence += ", at " + f.TestName(sweep.Test)
		}
		separator := ": "
		for _, verdict := range slices.Sorted(maps.Keys(changed)) {
			sentence += separator + "to " + f.Conclusion(verdict, sweep.Test) + " in " + fault.List(changed[verdict], scenariosStated)
			separator = "; "
		}
		if unsound > 0 {
			sentence += fmt.Sprintf("; there is no sound estimate in %d", unsound)
		}
		sentences = append(sentences, sentence+".")
	}
	return sentences
}

// Scenarios returns those of the fit's sweeps, and those that its searches start from.
func (f *Fit) Scenarios() (scenarios []models.Scenario) {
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

// key explains the symbols that the sentences use.
func (f *Fit) key() []string {
	scenarios := f.Scenarios()
	var tipped, meanings []string
	for _, t := range f.Tippings {
		tipped = append(tipped, t.Parameter)
	}
	text := ""
	for _, p := range f.Parameters {
		if slices.Contains(tipped, p.Name) || slices.ContainsFunc(scenarios, func(s models.Scenario) bool { return p.Departs(s.Values[p.Name]) }) {
			meanings = append(meanings, p.Glossary())
		}
		if slices.Contains(tipped, p.Name) && p.InOutcome && f.Primary.SD > 0 {
			text = fmt.Sprintf(" SD is the %s, %s.", f.Primary.SDName, exhibit.Short(f.Primary.SD, 3))
		}
	}
	if meanings == nil {
		return nil
	}
	if slices.ContainsFunc(f.Parameters, func(p models.Parameter) bool { return p.Symbol != "" }) {
		text = " " + ArmKey(f.Arms) + text
	}
	return []string{"Here " + strings.Join(meanings, "; ") + "." + text}
}

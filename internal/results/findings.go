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

// Findings returns a finding for each fit and simulation, after any on who was analysed.
func (s *Set) Findings() []Finding {
	var findings []Finding
	for _, d := range s.Data {
		if remarks := d.Account.Remarks; remarks != nil {
			findings = append(findings, Finding{Stage: d.Stage, Title: "Data", Lines: append([]string{d.analysed()}, remarks...)})
		}
	}
	for _, f := range s.Fits {
		finding := Finding{Stage: f.Stage, Title: f.Title}
		for arm := 1; arm < len(f.Arms); arm++ {
			finding.Lines = append(finding.Lines, f.effectSentence(arm))
		}
		finding.Lines = append(finding.Lines, f.Remarks...)
		for _, t := range f.Tippings {
			finding.Lines = append(finding.Lines, f.tippingSentences(t)...)
		}
		for _, sweep := range f.Sweeps {
			finding.Lines = append(finding.Lines, f.sweepSentences(sweep)...)
		}
		finding.Details = f.key()
		findings = append(findings, finding)
	}
	for _, simulation := range s.Simulations {
		findings = append(findings, simulation.finding())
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
func (s *Set) Warnings() []string {
	var warnings []string
	add := func(stage string, texts []string) {
		for _, text := range texts {
			warnings = append(warnings, stage+": "+text)
		}
	}
	for _, d := range s.Data {
		add(d.Stage, d.Account.Warnings)
	}
	for _, f := range s.Fits {
		add(f.Stage, f.Warnings)
	}
	for _, simulation := range s.Simulations {
		add(simulation.Stage, simulation.warnings())
	}
	return warnings
}

// Decimals returns the decimals that suit the fit's primary estimate, as it is shown.
func (f *Fit) Decimals() int {
	if f.Primary.Percent {
		return 1
	}
	for _, e := range append(f.Main(), f.Estimates...) {
		if e.Quantity == models.Difference && e.Time == f.Primary.Time && e.SE > 0 {
			return exhibit.DecimalsFor(e.SE)
		}
	}
	return 2
}

// Comparison names a treated arm's contrast.
func (f *Fit) Comparison(arm int) string { return f.Arm(arm) + " minus " + f.Arm(models.Control) }

// Arm returns an arm's name for print.
func (f *Fit) Arm(arm int) string { return exhibit.ArmName(f.Arms[arm]) }

// PText writes "p = 0.012" or "p < 0.001".
func PText(p float64, bound bool) string {
	text := exhibit.PValue(p, bound).String()
	if limit, below := strings.CutPrefix(text, "<"); below {
		return "p < " + limit
	}
	return "p = " + text
}

func (f *Fit) effectSentence(arm int) string {
	e := f.Effect(f.Main(), arm)
	opening := fmt.Sprintf("Under MAR, the %s (%s)", f.Primary.Name, f.Comparison(arm))
	if f.Primary.Scenario != models.MAR {
		opening = fmt.Sprintf("By %s, the %s (%s)", f.Primary.Scenario, f.Primary.Name, f.Comparison(arm))
	}
	if math.IsNaN(e.Value) {
		return opening + " has no sound estimate: " + e.Note + "."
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
	return fmt.Sprintf("%s is %s%s (%s %s interval %s to %s; %s), which is %s at %s.", opening, show(e.Value), unit,
		Percent(e.Level), f.Primary.Interval, show(e.Lower), show(e.Upper), PText(e.P, e.PBound), verdict, TestName(f.Test))
}

// TippingDecimals returns the decimals that show a tipping point to three digits.
func TippingDecimals(value float64) int {
	if value == 0 {
		return 2
	}
	return min(max(2-int(math.Floor(math.Log10(math.Abs(value)))), 0), 12)
}

// searchesStated is how many of a stage's searches get a sentence.
const searchesStated = 3

func (f *Fit) tippingSentences(t *Tipping) []string {
	var sentences []string
	for i := range t.Searches[:min(len(t.Searches), max(searchesStated, len(f.Arms)-1))] {
		sentences = append(sentences, f.searchSentence(t, &t.Searches[i]))
	}
	if more := len(t.Searches) - len(sentences); more > 0 {
		sentences = append(sentences, fmt.Sprintf("The tables give %s of %s.", fault.Count(more, "more tipping point"), t.Stage))
	}
	return sentences
}

func (f *Fit) searchSentence(t *Tipping, s *Search) string {
	p := f.Parameter(t.Parameter)
	var context []string
	if len(f.Arms) > 2 {
		context = append(context, "for "+f.Comparison(s.Treated))
	}
	if f.Primary.Origin != "" {
		context = append(context, "starting from "+f.Primary.Origin)
	}
	if held := f.Held(t, s); held != "" {
		context = append(context, "with "+held)
	}
	if t.Test != f.Test {
		context = append(context, "at "+TestName(t.Test))
	}
	var moves []string
	for _, m := range s.Moves {
		if !s.Found {
			moves = append(moves, fmt.Sprintf("from %s to %s in %s", exhibit.Short(m.Low, 3), exhibit.Short(m.High, 3), f.Arm(m.Arm)))
			continue
		}
		var remarks []string
		value := exhibit.Number{Value: m.Value, Decimals: TippingDecimals(m.Value)}.String()
		if p.InOutcome && f.Primary.SD > 0 {
			value += " " + f.Unit()
			remarks = append(remarks, exhibit.Number{Value: math.Abs(m.Value) / f.Primary.SD, Decimals: 2}.String()+" SD")
		}
		if m.MCSE > 0 {
			remarks = append(remarks, "Monte Carlo error "+exhibit.Short(m.MCSE, 1))
		}
		moves = append(moves, strings.TrimSuffix(fmt.Sprintf("%s in %s (%s)", value, f.Arm(m.Arm), strings.Join(remarks, "; ")), " ()"))
	}
	clause := fmt.Sprintf("%s when %s reaches %s", s.Change(), p.Name, strings.Join(moves, " and "))
	if !s.Found {
		clause = fmt.Sprintf("the conclusion is the same for every %s tried %s", p.Name, strings.Join(moves, " and "))
		if s.Note != "" {
			clause += "; " + s.Note
		}
		return "No tipping point: " + strings.Join(append(context, clause), ", ") + "."
	}
	return "Tipping point: " + strings.Join(append(context, clause), ", ") + "."
}

// Held writes the departures from MAR that a search keeps fixed.
func (f *Fit) Held(t *Tipping, s *Search) string {
	var parts []string
	for _, p := range f.Parameters {
		values := s.Background.Values[p.Name]
		if p.Name != t.Parameter && p.Departs(values) {
			parts = append(parts, Assignment(p, values, f.Arms))
		}
		for arm := 0; p.Name == t.Parameter && arm < len(values); arm++ {
			if p.Departs(values[arm : arm+1]) {
				parts = append(parts, p.Name+" = "+printed(values[arm])+" in "+f.Arm(arm))
			}
		}
	}
	return strings.Join(parts, "; ")
}

// Changes reports whether a case's conclusion for an arm differs from that under MAR.
func (f *Fit) Changes(sweep *Sweep, c Case, arm int) bool {
	verdict := f.Effect(c.Estimates, arm).Verdict
	return verdict != "" && sweep.Reference[arm] != "" && verdict != sweep.Reference[arm]
}

// scenariosStated is how many scenarios a sentence names.
const scenariosStated = 4

func (f *Fit) sweepSentences(sweep *Sweep) []string {
	var sentences []string
	varies := f.Varying(sweep.Cases)
	for arm := 1; arm < len(f.Arms); arm++ {
		var changed []string
		unsound := 0
		for _, c := range sweep.Cases {
			if f.Changes(sweep, c, arm) {
				changed = append(changed, "“"+f.ShortLabel(c, varies)+"”")
			} else if f.Effect(c.Estimates, arm).Verdict == "" {
				unsound++
			}
		}
		sentence := fmt.Sprintf("The conclusion under %s changes in %d of %s in %s", f.Origin(), len(changed), fault.Count(len(sweep.Cases), "scenario"), sweep.Stage)
		if len(f.Arms) > 2 {
			sentence += " for " + f.Comparison(arm)
		}
		if sweep.Test != f.Test {
			sentence += ", at " + TestName(sweep.Test)
		}
		if changed != nil {
			sentence += ": " + fault.List(changed, scenariosStated)
		}
		if unsound > 0 {
			sentence += fmt.Sprintf("; there is no sound estimate in %d", unsound)
		}
		sentences = append(sentences, sentence+".")
	}
	return sentences
}

// key explains the symbols that the sentences use.
func (f *Fit) key() []string {
	var scenarios []models.Scenario
	var tipped []string
	for _, t := range f.Tippings {
		tipped = append(tipped, t.Parameter)
		for _, s := range t.Searches {
			scenarios = append(scenarios, s.Background)
		}
	}
	for _, sweep := range f.Sweeps {
		for _, c := range sweep.Cases {
			scenarios = append(scenarios, c.Scenario)
		}
	}
	var meanings []string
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

package results

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/models"
)

func printed(v models.Value) string {
	return v.Text(func(x float64) string { return exhibit.Short(x, 6) })
}

// Subscript returns the symbol of a parameter in one arm, as the papers write it: l₀ is control's.
func Subscript(symbol string, arm int) string {
	return symbol + strings.Map(func(r rune) rune { return r - '0' + '₀' }, strconv.Itoa(arm))
}

// Assignment writes one parameter's values for print: "l₀ = l₁ = 2", "l₀ = 0, l₁ = 2" or "c = 0.3".
func Assignment(p models.Parameter, values []models.Value, arms []string) string {
	texts := make([]string, len(values))
	for arm, v := range values {
		texts[arm] = printed(v)
	}
	same := allSame(texts)
	if same && p.Symbol == "" {
		return p.Name + " = " + texts[0]
	}
	var parts []string
	for arm, text := range texts {
		switch {
		case same:
			parts = append(parts, Subscript(p.Symbol, arm))
		case p.Symbol != "":
			parts = append(parts, Subscript(p.Symbol, arm)+" = "+text)
		case p.Departs(values[arm : arm+1]):
			parts = append(parts, p.Name+" = "+text+" in "+exhibit.ArmName(arms[arm]))
		}
	}
	if same {
		return strings.Join(append(parts, texts[0]), " = ")
	}
	return strings.Join(parts, ", ")
}

func allSame(texts []string) bool {
	return len(slices.Compact(slices.Clone(texts))) == 1
}

// HasArmSubscript reports whether some printed text, which may be the user's own, has a symbol for each arm.
// Control's is never left out, whereas α₁ and α₂ are of no arm.
func HasArmSubscript(text string) bool {
	return strings.Contains(text, Subscript("", models.Control))
}

// Departs reports whether a scenario moves a parameter from its value under MAR.
func Departs(p models.Parameter, s models.Scenario) bool { return p.Departs(s.Values[p.Name]) }

// Speller writes one parameter's values: Assignment, Phrase or Notation.
type Speller func(p models.Parameter, values []models.Value, arms []string) string

// All writes the parameters of a scenario that show picks.
func (spell Speller) All(
	parameters []models.Parameter, s models.Scenario, arms []string, show func(models.Parameter) bool,
) string {
	var parts []string
	for _, p := range parameters {
		if show(p) {
			parts = append(parts, spell(p, s.Values[p.Name], arms))
		}
	}
	return strings.Join(parts, "; ")
}

// Departures writes the parameters in which a scenario departs from MAR, and any strategy that it sets back.
func (f *Fit) Departures(s models.Scenario, spell Speller) string {
	shown := func(p models.Parameter) bool { return Departs(p, s) || f.SetsBack(p, s) }
	return spell.All(f.Parameters, s, f.Arms, shown)
}

// SetsBack reports whether a scenario gives up the fit's own strategy, and departs in some other way. A label of its
// departures alone would then hide what it changes.
func (f *Fit) SetsBack(p models.Parameter, s models.Scenario) bool {
	return f.Assumed != nil && isStrategy(p) && Departs(p, f.Assumed.Scenario) && !Departs(p, s) && !f.IsMAR(s)
}

func isStrategy(p models.Parameter) bool { return p.Choices != nil && !p.Modifier }

// Neutral names the scenario with every parameter at its default.
func (f *Fit) Neutral() string { return cmp.Or(f.Primary.Origin, models.MAR) }

// Origin names the scenario that the others start from.
func (f *Fit) Origin() string {
	if f.Assumed != nil {
		return f.Assumed.Scenario.Name
	}
	return f.Neutral()
}

// OriginInWords is Origin for a sentence, in which the user's own name for it stands in quotation marks.
func (f *Fit) OriginInWords() string {
	switch {
	case f.Assumed == nil:
		return f.Neutral()
	case f.Assumed.Title != "":
		return "“" + f.Assumed.Title + "”"
	}
	return cmp.Or(f.meaningOf(f.Assumed.Scenario), f.Neutral())
}

// OriginLabel is Origin for a row of a table or a figure.
func (f *Fit) OriginLabel() string {
	if f.Assumed != nil && f.Assumed.Title != "" {
		return f.Assumed.Title
	}
	return f.OriginInWords()
}

// UnderInWords says what a fit's own scenario is: "under “primary” (jump to reference)".
func (f *Fit) UnderInWords(assumed Case) string {
	meaning := f.meaningOf(assumed.Scenario)
	if assumed.Title == "" || strings.EqualFold(assumed.Title, meaning) {
		return "under " + meaning
	}
	return "under “" + assumed.Title + "”" + exhibit.Aside(meaning)
}

// meaningOf puts a scenario in words, with its strategy before what is done on top of that.
func (f *Fit) meaningOf(s models.Scenario) string {
	those := func(strategy bool) string {
		return Speller(Phrase).All(f.Parameters, s, f.Arms, func(p models.Parameter) bool {
			return isStrategy(p) == strategy && Departs(p, s)
		})
	}
	return exhibit.Join("; ", those(true), those(false))
}

// Repeats reports whether a scenario is what the fit's own result already stands for.
func (f *Fit) Repeats(s models.Scenario) bool {
	if f.Assumed == nil {
		return f.IsMAR(s) && (f.Neutral() == models.MAR || f.Primary.Single)
	}
	differs := func(p models.Parameter) bool { return !s.Equal(f.Assumed.Scenario, p.Name) }
	return !slices.ContainsFunc(f.Parameters, differs)
}

// IsMAR reports whether a scenario moves no parameter but modifiers.
func (f *Fit) IsMAR(s models.Scenario) bool {
	for _, p := range f.Parameters {
		if !p.Modifier && Departs(p, s) {
			return false
		}
	}
	return true
}

// Varying returns a test for the parameters whose values differ among cases.
func (f *Fit) Varying(cases []Case) func(models.Parameter) bool {
	varies := map[string]bool{}
	for _, p := range f.Parameters {
		for _, c := range cases {
			if !c.Scenario.Equal(cases[0].Scenario, p.Name) {
				varies[p.Name] = true
				break
			}
		}
	}
	return func(p models.Parameter) bool { return varies[p.Name] }
}

// Named reports whether a case's title is the whole name of its scenario.
func (c Case) Named() bool { return c.Title != "" && c.Title == c.Scenario.Name }

// ShortLabel names a case among others: by its title, or by its departures from MAR that vary. Beside a fit's own
// scenario, it gives them all.
func (f *Fit) ShortLabel(c Case, varies func(models.Parameter) bool, spell Speller) string {
	if c.Named() {
		return c.Title
	}
	label := spell.All(f.Parameters, c.Scenario, f.Arms, func(p models.Parameter) bool {
		return (varies(p) || f.Assumed != nil) && Departs(p, c.Scenario) || f.SetsBack(p, c.Scenario)
	})
	switch {
	case c.Title != "":
		return exhibit.Join(": ", c.Title, label)
	case label != "":
		return label
	case f.IsMAR(c.Scenario):
		return f.Neutral()
	}
	return f.Departures(c.Scenario, spell)
}

// ArmKey says which arm each subscript stands for.
func ArmKey(arms []string) string {
	parts := make([]string, len(arms))
	for arm, name := range arms {
		parts[arm] = strconv.Itoa(arm) + " is " + exhibit.ArmName(name)
	}
	return "Subscript " + strings.Join(parts, "; ") + "."
}

// Percent writes a proportion such as a test's level.
func Percent(x float64) string { return exhibit.Short(100*x, 6) + "%" }

// TestName describes a test of the fit's primary contrast, to follow "significant at".
func (f *Fit) TestName(t models.Test) string { return TestName(t, f.Primary) }

// Margin writes a test's margin in the units in which the estimate is shown.
func Margin(t models.Test, primary models.Primary) string {
	if primary.Percent {
		return exhibit.Short(Shown(t.Margin, primary), 6) + " percentage points"
	}
	return exhibit.Short(Shown(t.Margin, primary), 6)
}

// Shown takes a number from the scale on which a contrast is tested to that on which it is shown.
func Shown(x float64, primary models.Primary) float64 {
	switch {
	case primary.Ratio:
		return math.Exp(x)
	case primary.Percent:
		return 100 * x
	}
	return x
}

// Noun is "difference" or "ratio".
func Noun(primary models.Primary) string {
	if primary.OfWins {
		return "win odds" // "ratio" would be taken for the win ratio
	}
	if primary.Ratio {
		return "ratio"
	}
	return "difference"
}

// Link is the word between a treated arm and control.
func Link(primary models.Primary) string {
	if primary.Ratio {
		return "over"
	}
	return "minus"
}

// TestName describes a test of a contrast.
func TestName(t models.Test, primary models.Primary) string {
	name := "the two-sided " + Percent(t.Alpha) + " level"
	if t.Alternative != models.TwoSided {
		name = "the one-sided " + Percent(t.Alpha) + " level"
	}
	margin := Margin(t, primary)
	switch {
	case t.Alternative == models.Less:
		name += ", testing for a " + Noun(primary) + " below " + margin
	case t.Alternative == models.Greater:
		name += ", testing for a " + Noun(primary) + " above " + margin
	case t.Margin != 0:
		name += ", testing against a " + Noun(primary) + " of " + margin
	}
	return name
}

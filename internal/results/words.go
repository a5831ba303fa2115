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
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/models"
)

// What follows is the wording of a report, whose reader never saw the pipeline file.

// Phrase writes one parameter's values in words: "jump to reference", or "shift of 2 in Drug".
func Phrase(p models.Parameter, values []models.Value, arms []string) string {
	texts := make([]string, len(values))
	for arm, v := range values {
		texts[arm] = valueWords(p, v)
	}
	if len(slices.Compact(slices.Clone(texts))) == 1 {
		return texts[0]
	}
	var parts []string
	for arm, text := range texts {
		if p.Departs(values[arm : arm+1]) {
			parts = append(parts, text+" in "+exhibit.ArmName(arms[arm]))
		}
	}
	return strings.Join(parts, ", ")
}

// Notation is a parameter's symbol where a paper's table has one, and otherwise its words.
func Notation(p models.Parameter, values []models.Value, arms []string) string {
	if p.Symbol != "" || p.Name == models.Spread.Name {
		return Assignment(p, values, arms)
	}
	return Phrase(p, values, arms)
}

func valueWords(p models.Parameter, v models.Value) string {
	var parts []string
	for _, event := range slices.Sorted(maps.Keys(v.Events)) {
		parts = append(parts, valueWords(p, v.Events[event])+" after "+event)
	}
	for _, reason := range slices.Sorted(slices.Values(append(slices.Collect(maps.Keys(v.Reasons)), slices.Collect(maps.Keys(v.ByReason))...))) {
		own := v.For(reason)
		parts = append(parts, valueWords(p, models.Value{Number: own.Number, Choice: own.Choice})+" for "+reason)
	}
	if parts == nil {
		return strings.ReplaceAll(cmp.Or(p.Words.Label, "{value}"), "{value}", cmp.Or(p.Words.Choices[v.Choice], printed(v)))
	}
	if rest := (models.Value{Number: v.Number, Choice: v.Choice}); p.Departs([]models.Value{rest}) {
		parts = append(parts, "otherwise "+valueWords(p, rest))
	}
	return strings.Join(parts, ", ")
}

// Name gives a name in words to each dataset, fit and sweep that the user gave none, so that no two are alike.
func (s *Set) Name() {
	taken := map[string]int{}
	distinct := func(name string) string {
		taken[name]++
		if taken[name] > 1 {
			return fmt.Sprintf("%s, %d", name, taken[name])
		}
		return name
	}
	of := map[string]string{}
	for _, d := range s.Data {
		if d.Name == "" {
			d.Name = distinct(d.Outcome)
		}
		if len(s.Data) > 1 {
			of[d.Stage] = ": " + d.Name
		}
	}
	for _, f := range s.Fits {
		if f.Name == "" {
			f.Name = distinct(f.Title + of[f.Data])
		}
		for i, sweep := range f.Sweeps {
			if sweep.Name == "" && len(f.Sweeps) > 1 {
				sweep.Name = fmt.Sprintf("set %d of the scenarios", i+1)
			}
		}
	}
}

// remedy is where a warning turns to what to change in the pipeline file.
var remedy = lazy.Regexp(`(\. (Set|Raise|List|Name|Try|Remove|Pool|If|To leave|Check) |; (set|raise|if) ).*`)

// WarningsInWords returns each warning without its remedy, and with the name of what it is about if there are several.
func (s *Set) WarningsInWords() (warnings []string) {
	s.eachWarning(func(_, name, text string) {
		text = remedy().ReplaceAllString(text, ".")
		if len(s.Fits)+len(s.Simulations) > 1 {
			text = exhibit.Capital(name) + ": " + text
		}
		warnings = append(warnings, text)
	}, Phrase)
	return warnings
}

// ResultInWords states a treated arm's primary contrast.
func (f *Fit) ResultInWords(arm int) string {
	assumption := exhibit.Capital(cmp.Or(f.Primary.Assumption, "with the data missing at random (MAR)"))
	return fmt.Sprintf("%s, the %s (%s)", assumption, f.Primary.Name, f.Comparison(arm)) + f.estimateClause(arm)
}

// SweepsInWords says how often the scenarios change the conclusion.
func (f *Fit) SweepsInWords() (sentences []string) {
	for _, sweep := range f.Sweeps {
		sentences = append(sentences, f.sweepSentences(sweep, sweep.Name, Phrase)...)
	}
	return sentences
}

// RemarksInWords returns what else there is to say of the fit itself.
func (f *Fit) RemarksInWords() []string {
	return slices.Concat(f.Remarks, f.subgroupSentences(), f.whoMoves())
}

// SearchInWords states what a search found, and puts it in context.
func (f *Fit) SearchInWords(t *Tipping, s *Search) string {
	p := f.Parameter(t.Parameter)
	context := f.searchContext(t, s, Phrase)
	if !s.Found {
		return "There is no tipping point: " + strings.Join(append(context, f.whyNoPoint(t, s, "the "+p.Words.Title)), ", ") + "."
	}
	var claims []string
	for _, m := range s.Moves {
		value := exhibit.Short(m.Value, 3)
		direction := "higher"
		if m.Value < 0 {
			direction = "lower"
		}
		shift := exhibit.Short(math.Abs(m.Value), 3) + " " + f.Unit() + " " + direction
		claims = append(claims, strings.NewReplacer("{arm}", f.Arm(m.Arm), "{value}", value, "{shift}", shift).Replace(p.Words.Claim))
	}
	sentence := exhibit.Capital(strings.Join(append(context, s.Change()+" if "+strings.Join(claims, ", and ")), ", ")) + "."
	if s.Beyond != models.NotSignificant {
		sentence += " From there on, " + f.claim(s.Beyond, t.Test, s.Treated) + "."
	}
	return sentence + f.contextInWords(t, s) + f.impliedEvents(s)
}

// EffectMultiple returns a shift as a multiple of the treatment effect, or NaN if the two are not on one scale.
func (f *Fit) EffectMultiple(t *Tipping, s *Search, m Move) float64 {
	effect := f.Effect(f.Main(), s.Treated).Value
	if f.Logged {
		effect = math.Log(effect)
	}
	if !s.Found || !f.Parameter(t.Parameter).InOutcome || f.Primary.Percent || effect == 0 {
		return math.NaN()
	}
	return math.Abs(m.Value / effect)
}

// Cell shows one of a context's figures.
func (c *Context) Cell(x float64) exhibit.Cell {
	if c.Percent {
		return exhibit.Numbers("#%", 0, x).Percent()
	}
	return exhibit.Numbers("#", c.Decimals, x)
}

func (f *Fit) contextInWords(t *Tipping, s *Search) (text string) {
	if c := s.Context; c != nil {
		var theirs, others []string
		for _, m := range s.Moves {
			if c.Counts[m.Arm] > 0 {
				theirs = append(theirs, fmt.Sprintf("%s among the %s of %s", c.Cell(c.Dropouts[m.Arm]), fault.Count(c.Counts[m.Arm], "dropout"), f.Arm(m.Arm)))
			}
		}
		for _, arm := range []int{s.Treated, models.Control} {
			if !math.IsNaN(c.Others[arm]) {
				others = append(others, c.Cell(c.Others[arm]).String()+" in "+f.Arm(arm))
			}
		}
		if theirs != nil && others != nil {
			text = fmt.Sprintf(" The %s would then be %s; %s it is %s.",
				c.Measure, strings.Join(theirs, " and "), c.Peers, strings.Join(others, " and "))
		}
	}
	if m := s.Moves[0]; len(s.Moves) == 1 && f.Parameter(t.Parameter).InOutcome && f.Primary.SD > 0 {
		text += " The shift is " + exhibit.Short(math.Abs(m.Value)/f.Primary.SD, 2) + " SD of the outcome"
		if multiple := f.EffectMultiple(t, s, m); !math.IsNaN(multiple) {
			text += ", and " + exhibit.Short(multiple, 2) + " times the treatment effect"
		}
		text += "."
	}
	return text
}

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

// What follows is the wording of a report, whose reader never saw the pipeline file.

// Phrase writes one parameter's values in words: "jump to reference", or "shift of 2 in Drug".
func Phrase(p models.Parameter, values []models.Value, arms []string) string {
	texts := make([]string, len(values))
	for arm, v := range values {
		texts[arm] = valueWords(p, v)
	}
	if allSame(texts) {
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

// valueWords writes one arm's value: first its exceptions by event and by reason, and then the rest.
func valueWords(p models.Parameter, v models.Value) string {
	var parts []string
	for _, event := range slices.Sorted(maps.Keys(v.Events)) {
		parts = append(parts, valueWords(p, v.Events[event])+" after "+event)
	}
	reasons := slices.Collect(maps.Keys(v.Reasons))
	reasons = slices.AppendSeq(reasons, maps.Keys(v.ByReason))
	slices.Sort(reasons)
	for _, reason := range reasons {
		parts = append(parts, valueWords(p, withoutExceptions(v.For(reason)))+" for "+reason)
	}
	if parts == nil {
		label := cmp.Or(p.Words.Label, "{value}")
		value := cmp.Or(p.Words.Choices[v.Choice], printed(v))
		return strings.ReplaceAll(label, "{value}", value)
	}
	rest := withoutExceptions(v)
	if p.Departs([]models.Value{rest}) {
		parts = append(parts, "otherwise "+valueWords(p, rest))
	}
	return strings.Join(parts, ", ")
}

func withoutExceptions(v models.Value) models.Value {
	return models.Value{Number: v.Number, Choice: v.Choice}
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
	clauses := f.searchContext(t, s, Phrase)
	if !s.Found {
		clauses = append(clauses, f.whyNoPoint(t, s, "the", p.Words.Title))
		return "There is no tipping point: " + strings.Join(clauses, ", ") + "."
	}
	var conditions []string
	for _, m := range s.Moves {
		conditions = append(conditions, f.moveInWords(p, m))
	}
	clauses = append(clauses, s.Change()+" if "+strings.Join(conditions, ", and "))
	text := exhibit.Capital(strings.Join(clauses, ", ")) + "."
	if s.Beyond != models.NotSignificant {
		text += " From there on, " + f.claim(s.Beyond, t.Test, s.Treated) + "."
	}
	return text + f.dropoutsBesideOthers(s) + f.sizeOfShift(t, s) + f.impliedEvents(s)
}

// moveInWords says what one arm's value of a parameter claims about its dropouts.
func (f *Fit) moveInWords(p models.Parameter, m Move) string {
	direction := "higher"
	if m.Value < 0 {
		direction = "lower"
	}
	shift := exhibit.Short(math.Abs(m.Value), 3) + " " + f.Unit() + " " + direction
	blanks := strings.NewReplacer(
		"{arm}", f.Arm(m.Arm),
		"{value}", exhibit.Short(m.Value, 3),
		"{shift}", shift,
	)
	return blanks.Replace(p.Words.Claim)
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

// dropoutsBesideOthers compares the dropouts' outcome at a tipping point with that of the other subjects.
func (f *Fit) dropoutsBesideOthers(s *Search) string {
	c := s.Context
	if c == nil {
		return ""
	}
	var dropouts, others []string
	for _, m := range s.Moves {
		if c.Counts[m.Arm] > 0 {
			outcome := c.Cell(c.Dropouts[m.Arm])
			count := fault.Count(c.Counts[m.Arm], "dropout")
			dropouts = append(dropouts, fmt.Sprintf("%s among the %s of %s", outcome, count, f.Arm(m.Arm)))
		}
	}
	for _, arm := range []int{s.Treated, models.Control} {
		if !math.IsNaN(c.Others[arm]) {
			others = append(others, c.Cell(c.Others[arm]).String()+" in "+f.Arm(arm))
		}
	}
	if dropouts == nil || others == nil {
		return ""
	}
	return fmt.Sprintf(" The %s would then be %s; %s it is %s.",
		c.Measure, strings.Join(dropouts, " and "), c.Peers, strings.Join(others, " and "))
}

// sizeOfShift measures a shift in one arm against the outcome's SD and the treatment effect.
func (f *Fit) sizeOfShift(t *Tipping, s *Search) string {
	if len(s.Moves) != 1 || !f.InSDs(f.Parameter(t.Parameter)) {
		return ""
	}
	m := s.Moves[0]
	text := " The shift is " + exhibit.Short(math.Abs(m.Value)/f.Primary.SD, 2) + " SD of the outcome"
	multiple := f.EffectMultiple(t, s, m)
	if !math.IsNaN(multiple) {
		text += ", and " + exhibit.Short(multiple, 2) + " times the treatment effect"
	}
	return text + "."
}

// InSDs reports whether a parameter's values can be given in standard deviations of the outcome.
func (f *Fit) InSDs(p models.Parameter) bool { return p.InOutcome && f.Primary.SD > 0 }

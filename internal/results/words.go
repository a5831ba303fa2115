package results

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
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
	if HasSymbol(p) {
		return Assignment(p, values, arms)
	}
	return Phrase(p, values, arms)
}

// HasSymbol reports whether a paper's table has one for a parameter.
func HasSymbol(p models.Parameter) bool { return p.Symbol != "" || p.Name == models.Spread.Name }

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
		sameOutcome := func(other *Data) bool { return other != d && !other.Titled && other.Outcome == d.Outcome }
		switch {
		case d.Name != "":
		case d.OneOfSeveral && slices.ContainsFunc(s.Data, sameOutcome):
			// Only its section's name then tells which it is.
			d.Name = d.Outcome + ", " + strings.TrimPrefix(d.Stage, "ingest.")
		default:
			d.Name = distinct(d.Outcome)
		}
		if len(s.Data) > 1 {
			of[d.Stage] = ": " + d.Name
		}
	}
	for _, f := range s.Fits {
		if f.Name == "" {
			f.Name = distinct(f.titleInFull() + of[f.Data])
		}
		for i, sweep := range f.Sweeps {
			if sweep.Name == "" && len(f.Sweeps) > 1 {
				sweep.Name = fmt.Sprintf("set %d of the scenarios", i+1)
			}
		}
	}
	for _, t := range s.Testings {
		sameProcedure := func(other *Testing) bool { return other != t && other.Procedure == t.Procedure }
		if t.Name == "" && slices.ContainsFunc(s.Testings, sameProcedure) {
			t.Name = t.Title() + ": " + strings.TrimPrefix(t.Stage, "testing.")
		}
	}
}

// titleInFull adds what tells a fit from others by the same method: its own assumption, and the arm that it compares
// the others with.
func (f *Fit) titleInFull() string {
	title := f.Title
	if f.Assumed != nil || f.Primary.Single {
		title += ", " + f.OriginLabel()
		f.NameHasOrigin = true
	}
	if f.Against {
		title += ", against " + f.Arm(models.Control)
	}
	return title
}

// ResultInWords states a treated arm's primary contrast.
func (f *Fit) ResultInWords(arm int) string {
	usual := "with the data missing at random (MAR)"
	if f.nothingIsMissing() {
		usual = "with no outcome missing"
	}
	assumption := exhibit.Capital(cmp.Or(f.Primary.Assumption, usual))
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
	return slices.Concat(f.allDisagreements(), f.trendSentences(), f.Remarks, f.subgroupSentences(), f.whoMoves())
}

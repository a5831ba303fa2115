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

// ResultInWords states a treated arm's primary contrast.
func (f *Fit) ResultInWords(arm int) string {
	assumption := exhibit.Capital(f.AssumptionInWords())
	return fmt.Sprintf("%s, the %s (%s)", assumption, f.Primary.Name, f.Comparison(arm)) + f.estimateClause(arm)
}

// AssumptionInWords says what the primary result rests on.
func (f *Fit) AssumptionInWords() string {
	usual := "with the data missing at random (MAR)"
	if f.nothingIsMissing() {
		usual = "with no outcome missing"
	}
	return cmp.Or(f.Primary.Assumption, usual)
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

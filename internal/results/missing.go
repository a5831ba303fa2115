package results

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fate"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

// fateSentences say what became of those who were not simply observed, or lost.
var fateSentences = []struct {
	fate     fate.Fate
	sentence string
}{
	{fate: fate.Gap, sentence: "Of the missing, %s missed that visit and came back."},
	{
		fate:     fate.SetAside,
		sentence: "Of the missing, %s had a value that is set aside, being after a hypothetical event.",
	},
	{fate: fate.FilledIn, sentence: "Of the missing, %s had the value filled in before this analysis."},
	{fate: fate.Replaced, sentence: "The outcome of %s is decided by a composite event, and is not missing."},
	{fate: fate.Died, sentence: "Follow-up also ended early in death for %s, who are not counted as missing."},
	{fate: fate.Competed, sentence: "Follow-up ended in a competing event for %s, who are not missing."},
}

// MissingInWords says, from ingest's record, how many lack the outcome where the conclusion is drawn.
func (f *Fit) MissingInWords() string {
	var parts []string
	for _, arm := range f.Shown() {
		tally := f.Primary.Fates[arm]
		missing := tally.Missing()
		percent := exhibit.Numbers("(#%)", 0, float64(missing)/float64(tally.Total())).Percent()
		parts = append(parts, fmt.Sprintf("%d of %d %s in %s", missing, tally.Total(), percent, f.Arm(arm)))
	}
	byArm := fault.List(parts, 8)
	sentences := []string{"Data are missing for " + exhibit.Join(", ", byArm, f.Primary.Counted) + "."}
	for _, s := range fateSentences {
		if counts := f.countsOf(s.fate); counts != "" {
			sentences = append(sentences, fmt.Sprintf(s.sentence, counts))
		}
	}
	return strings.Join(sentences, " ")
}

// countsOf writes "4 in Placebo and 1 in Drug", or "" if nobody has the fate.
func (f *Fit) countsOf(of fate.Fate) string {
	var parts []string
	for _, arm := range f.Shown() {
		if tally := f.Primary.Fates[arm]; tally[of] > 0 {
			parts = append(parts, fmt.Sprintf("%d in %s", tally[of], f.Arm(arm)))
		}
	}
	if len(parts) == 2 {
		return parts[0] + " and " + parts[1]
	}
	return fault.List(parts, 8)
}

// nothingIsMissing reports whether every subject has the outcome where the conclusion is drawn.
func (f *Fit) nothingIsMissing() bool {
	lacksSome := func(t fate.Tally) bool { return t.Missing() > 0 || t[fate.Died] > 0 }
	return f.Primary.Time != models.Overall && !slices.ContainsFunc(f.Primary.Fates, lacksSome)
}

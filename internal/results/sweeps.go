package results

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

// Changes reports whether a case's conclusion for an arm differs from that in the scenario which it starts from.
func (f *Fit) Changes(sweep *Sweep, c Case, arm int) bool {
	verdict := f.Effect(c.Estimates, arm).Verdict
	return verdict != "" && sweep.Reference[arm] != "" && verdict != sweep.Reference[arm]
}

// scenariosStated is how many scenarios a sentence names.
const scenariosStated = 4

// sweepSentences has one for each treated arm.
func (f *Fit) sweepSentences(sweep *Sweep, name string, spell Speller) []string {
	var sentences []string
	varies := f.Varying(sweep.Cases)
	label := func(c Case) string { return "“" + f.ShortLabel(c, varies, spell) + "”" }
	for _, arm := range f.Treated() {
		changes := f.changesIn(sweep, arm, label)
		sentences = append(sentences, f.sweepSentence(sweep, name, arm, changes))
	}
	return append(sentences, f.trendInSweep(sweep, name, label)...)
}

// sweepChanges is what a sweep does to one arm's conclusion.
type sweepChanges struct {
	labels  map[models.Verdict][]string // of the cases that change it, by what it becomes
	total   int
	unsound int // cases that have no verdict
}

func (f *Fit) changesIn(sweep *Sweep, arm int, label func(Case) string) sweepChanges {
	changes := sweepChanges{labels: map[models.Verdict][]string{}}
	for _, c := range sweep.Cases {
		verdict := f.Effect(c.Estimates, arm).Verdict
		switch {
		case f.Changes(sweep, c, arm):
			changes.labels[verdict] = append(changes.labels[verdict], label(c))
			changes.total++
		case verdict == "":
			changes.unsound++
		}
	}
	return changes
}

func (f *Fit) sweepSentence(sweep *Sweep, name string, arm int, changes sweepChanges) string {
	origin := f.OriginInWords()
	if f.FilledBy != "" && f.Assumed == nil {
		origin = f.FilledBy
	}
	all := len(sweep.Cases)
	sentence := fmt.Sprintf("The conclusion under %s changes in %d of %s",
		origin, changes.total, fault.Count(all, "scenario"))
	if changes.total == 0 && changes.unsound == 0 && sweep.Reference[arm] != "" {
		sentence = fmt.Sprintf("The conclusion under %s is the same in all %d scenarios", origin, all)
		switch all {
		case 1:
			sentence = "The conclusion under " + origin + " is the same in the one scenario"
		case 2:
			sentence = "The conclusion under " + origin + " is the same in both scenarios"
		}
	}
	if name != "" {
		sentence += " in " + name
	}
	if len(f.Arms) > 2 {
		sentence += " for " + f.Comparison(arm)
	}
	if sweep.Test != f.Test {
		sentence += ", at " + f.TestName(sweep.Test)
	}
	var outcomes []string
	for _, verdict := range slices.Sorted(maps.Keys(changes.labels)) {
		scenarios := fault.List(changes.labels[verdict], scenariosStated)
		outcomes = append(outcomes, "the "+Noun(f.Primary)+" is "+f.Conclusion(verdict, sweep.Test)+" under "+scenarios)
	}
	if outcomes != nil {
		sentence += ": " + strings.Join(outcomes, "; ")
	}
	if changes.unsound > 0 {
		sentence += fmt.Sprintf("; there is no sound estimate in %d", changes.unsound)
	}
	return sentence + "."
}

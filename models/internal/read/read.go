// Package read reads the keys that several models have.
package read

import (
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/models"
)

// Cuts reads `cuts`, the increasing ends of the intervals of follow-up, or returns nil.
func Cuts(settings *config.Table, most int) []float64 {
	cuts := settings.Floats("cuts", config.Positive)
	for k := 1; k < len(cuts); k++ {
		if cuts[k] <= cuts[k-1] {
			settings.Errorf(settings.Peek("cuts"), "cuts has %g after %g; list the ends of the intervals in increasing order", cuts[k], cuts[k-1])
		}
	}
	if settings.Has("cuts") && (len(cuts) == 0 || len(cuts) > most) {
		settings.Errorf(settings.Peek("cuts"), "cuts has %d values; give 1 to %d", len(cuts), most)
	}
	return cuts
}

// Better reads `better`, which says whether a lower outcome is the good one.
func Better(settings *config.Table) string { return settings.Choice("better", "lower", "higher") }

// Visit reads `visit`, at which the conclusion is drawn: by default the last. It returns an
// index into the trial's visits followed by others.
func Visit(settings *config.Table, trial *models.Trial, others ...string) int {
	visit := len(trial.Visits) - 1
	if name := settings.Text("visit", trial.Visits[visit]); settings.Has("visit") {
		if i := settings.IndexOf("visit", settings.Peek("visit"), name, slices.Concat(trial.Visits[1:], others)); i >= 0 {
			visit = i + 1
		}
	}
	return visit
}

package followup

import "github.com/lacuna/lacuna/internal/config"

// ReadCuts reads `cuts`, the increasing ends of the intervals of follow-up, or returns nil.
func ReadCuts(settings *config.Table, most int) []float64 {
	cuts := settings.Floats("cuts", config.Positive)
	for k := 1; k < len(cuts); k++ {
		if cuts[k] <= cuts[k-1] {
			settings.Errorf(settings.Peek("cuts"), "cuts has %g after %g", cuts[k], cuts[k-1]).
				Remedy("list the ends of the intervals in increasing order")
		}
	}
	if settings.Has("cuts") && (len(cuts) == 0 || len(cuts) > most) {
		settings.Errorf(settings.Peek("cuts"), "cuts has %d values", len(cuts)).Remedy("give 1 to %d", most)
	}
	return cuts
}

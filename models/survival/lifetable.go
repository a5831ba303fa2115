package survival

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/describe"
)

// lifeTable is one arm's counts, by interval.
type lifeTable struct {
	name string
	size int
	// informative and ignorable count the censored subjects by the first interval that they miss.
	informative, ignorable []int
	observed, events       []int // N⁽⁰⁾ and e⁽⁰⁾
}

func search(cuts []float64, time float64) (int, bool) { return slices.BinarySearch(cuts, time) }

func newLifeTable(trial *models.Trial, arm int, cuts []float64) (*lifeTable, error) {
	n := len(cuts)
	subjects := trial.Arm(arm)
	t := &lifeTable{trial.Arms[arm], len(subjects), make([]int, n), make([]int, n), make([]int, n), make([]int, n)}
	for i := range subjects {
		s := &subjects[i]
		k, atCut := search(cuts, s.FollowUp)
		if atCut && !s.Event {
			k++ // seen free of the event at the cut, and missing from the next interval on
		}
		switch {
		case k >= n:
		case s.Event:
			t.events[k]++
		case s.Informative:
			t.informative[k]++
		default:
			t.ignorable[k]++
		}
	}
	left := t.size
	for k := range cuts {
		t.observed[k] = left - t.informative[k] - t.ignorable[k]
		if left = t.observed[k] - t.events[k]; t.observed[k] == 0 {
			return nil, fault.Input("nobody in arm %s is observed through the interval %s, so its risk is unknown; end cuts earlier",
				t.name, describe.IntervalName(cuts, k))
		}
	}
	return t, nil
}

// allFail reports whether everyone observed in the last interval has the event. It cannot happen
// in an earlier one, since nobody would be left for the next.
func (t *lifeTable) allFail() bool {
	last := len(t.events) - 1
	return t.events[last] == t.observed[last]
}

// Without cuts, each event time is one if there are at most fewTimes, and otherwise there are
// defaultIntervals with about equal numbers of events.
const (
	fewTimes         = 30
	defaultIntervals = 20
)

// lastInformed returns the last time that some of an arm's subjects are known to outlast. Past it
// nothing is known of the arm, or its incidence would be 100% with no uncertainty.
func lastInformed(subjects []models.Subject) (last float64) {
	for _, s := range subjects {
		if s.Event {
			last = max(last, math.Nextafter(s.FollowUp, 0))
		} else {
			last = max(last, s.FollowUp)
		}
	}
	return last
}

// chooseCuts returns the cuts and, for the report, how they were chosen.
func (a *analysis) chooseCuts(trial *models.Trial) ([]float64, string, error) {
	if a.cuts != nil {
		return a.cuts, "given", nil
	}
	if trial.Cuts != nil {
		return trial.Cuts, "table", nil
	}
	horizon := math.Inf(1)
	for arm := range trial.Arms {
		horizon = min(horizon, lastInformed(trial.Arm(arm)))
	}
	var times []float64
	for _, s := range trial.Subjects {
		if s.Event && s.FollowUp <= horizon {
			times = append(times, s.FollowUp)
		}
	}
	if slices.Sort(times); times == nil {
		return nil, "", fault.Input("there is no event before the shortest arm's follow-up ends, at time %.6g; check the event condition, or set cuts", horizon)
	}
	if distinct := slices.Compact(slices.Clone(times)); len(distinct) <= fewTimes {
		return distinct, "events", nil
	}
	cuts := make([]float64, defaultIntervals)
	for k := range cuts {
		cuts[k] = times[((k+1)*len(times)+defaultIntervals-1)/defaultIntervals-1]
	}
	return slices.Compact(cuts), "quantiles", nil
}

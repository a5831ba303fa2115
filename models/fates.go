package models

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/fate"
	"github.com/lacuna/lacuna/internal/numeric/stats"
)

// Fate returns what became of a subject's value at a visit. An endpoint without visits has one value, at 0.
// Ingest has recorded it; for a trial that was made in another way, it is what the values show.
func (t *Trial) Fate(s *Subject, visit int) fate.Fate {
	if s.Fates != nil {
		return s.Fates[visit]
	}
	if s.Competed {
		return fate.Competed
	}
	switch t.Endpoint {
	case TimeToEvent:
		return leftIf(!s.Event && (s.Planned == 0 || s.FollowUp < s.Planned))
	case Count:
		return leftIf(s.FollowUp < s.Planned)
	case Slope:
		return leftIf(s.Event)
	}
	switch {
	case t.Visits != nil && t.FirstEvent(s, Composite) <= visit:
		return fate.Replaced
	case !math.IsNaN(s.Y[visit]):
		return fate.Observed
	case visit < s.LastSeen():
		return fate.Gap
	}
	return fate.Left
}

func leftIf(left bool) fate.Fate {
	if left {
		return fate.Left
	}
	return fate.Observed
}

// FateBy returns what had become of a subject's follow-up at a time. If no end was planned, that time stands for it.
func (t *Trial) FateBy(s *Subject, time float64) fate.Fate {
	recorded := t.Fate(s, 0)
	switch {
	case t.Endpoint == Slope && s.FollowUp*(1-1e-12) > time:
		return fate.Observed
	case t.Endpoint == Slope || s.Event:
		return recorded
	case s.Competed && s.FollowUp <= time:
		return fate.Competed
	case s.FollowUp >= time:
		return fate.Observed
	case s.Planned == 0 && recorded == fate.Observed:
		return fate.Left
	}
	return recorded
}

// DroppedOut reports whether the analysis has no value of a subject at a visit, nor any later one.
func (t *Trial) DroppedOut(s *Subject, visit int) bool {
	return isDropout(s, t.Fate(s, visit)) && (t.Visits == nil || s.LastSeen() < visit)
}

// DroppedOutBy reports whether a subject's follow-up had ended early by a time.
func (t *Trial) DroppedOutBy(s *Subject, time float64) bool { return isDropout(s, t.FateBy(s, time)) }

// isDropout counts the dead only if the sensitivity parameters act on them.
func isDropout(s *Subject, f fate.Fate) bool { return f.Unknown() || f == fate.Died && s.Informative }

// LeftEarly reports whether a subject's outcome is missing at the end of the trial.
func (t *Trial) LeftEarly(s *Subject) bool { return t.DroppedOut(s, t.LastVisit()) }

// LastVisit returns the index of the last visit, which is 0 for an endpoint without visits.
func (t *Trial) LastVisit() int { return max(0, len(t.Visits)-1) }

// Dropouts counts the subjects whose outcome is missing, and those among them on whom the
// sensitivity parameters act.
type Dropouts struct{ All, Informative int }

// CountDropouts returns each arm's count of the subjects that left picks. A nil left picks those whose
// outcome is missing at the end of the trial.
func (t *Trial) CountDropouts(left func(*Subject) bool) []Dropouts {
	if left == nil {
		left = t.LeftEarly
	}
	counts := make([]Dropouts, len(t.Arms))
	for i := range t.Subjects {
		if s := &t.Subjects[i]; left(s) {
			counts[s.Arm].All++
			counts[s.Arm].Informative += stats.Indicator(s.Informative)
		}
	}
	return counts
}

// CountAt returns each arm's fates and dropouts at a visit.
func (t *Trial) CountAt(visit int) ([]fate.Tally, []Dropouts) {
	fates := t.tally(func(s *Subject) fate.Fate { return t.Fate(s, visit) })
	return fates, t.CountDropouts(func(s *Subject) bool { return t.DroppedOut(s, visit) })
}

// CountBy returns each arm's fates and dropouts at a time of follow-up.
func (t *Trial) CountBy(time float64) ([]fate.Tally, []Dropouts) {
	fates := t.tally(func(s *Subject) fate.Fate { return t.FateBy(s, time) })
	return fates, t.CountDropouts(func(s *Subject) bool { return t.DroppedOutBy(s, time) })
}

func (t *Trial) tally(fateOf func(*Subject) fate.Fate) []fate.Tally {
	tallies := make([]fate.Tally, len(t.Arms))
	for i := range t.Subjects {
		s := &t.Subjects[i]
		tallies[s.Arm][fateOf(s)]++
	}
	return tallies
}

// CountValues tallies every value after baseline.
func (t *Trial) CountValues() (all fate.Tally) {
	for i := range t.Subjects {
		for visit := min(1, t.LastVisit()); visit <= t.LastVisit(); visit++ {
			all[t.Fate(&t.Subjects[i], visit)]++
		}
	}
	return all
}

// FilledInWords says how many values were imputed before lacuna saw them, and how, or returns "" if none was:
// "125 of 900 values carried forward (LOCF)".
func (t *Trial) FilledInWords() string {
	if t.FilledBy == nil {
		return ""
	}
	how := "carried forward"
	if slices.ContainsFunc(t.FilledBy, func(method string) bool { return !strings.HasSuffix(method, "OCF") }) {
		how = "filled in"
	}
	values := t.CountValues()
	methods := strings.Join(t.FilledBy, ", ")
	return fmt.Sprintf("%d of %d values %s (%s)", values[fate.FilledIn], values.Total(), how, methods)
}

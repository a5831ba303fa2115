package simple

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/strategies"
)

// ruleAt returns the one for a subject's missing value at a visit: that of the earliest event so far which the
// strategy names, or else that for its reason for leaving.
func ruleAt(trial *models.Trial, s *models.Subject, visit int, strategy models.Value) string {
	value, from, found := strategies.EarliestEvent(trial, s, strategy, nil)
	if found && from < visit { // from counts from 0 after baseline
		return value.Choice
	}
	return strategy.For(s.Reason).Choice
}

// fill returns what a rule puts in place of a missing value, which for a non-response is NaN.
// It reports false if the rule has nothing to put there.
func (s *settings) fill(trial *models.Trial, subject *models.Subject, visit int, rule string) (float64, bool) {
	earlier := slices.DeleteFunc(slices.Clone(subject.Y[1:visit]), math.IsNaN)
	switch {
	case rule == strategies.Observed:
		return 0, false
	case rule == strategies.NonResponse:
		return math.NaN(), true
	case rule == strategies.BaselineObservation || len(earlier) == 0:
		return trial.Scale.Unchanged(subject.Y[0]), !trial.NoBaseline
	case rule == strategies.LastObservation:
		return earlier[len(earlier)-1], true
	case s.worse > 0:
		return slices.Max(earlier), true
	}
	return slices.Min(earlier), true
}

// missingVisits returns those at which a subject has no value, and which no composite event settles.
func missingVisits(trial *models.Trial, s *models.Subject) (visits []int) {
	for visit := 1; visit < trial.FirstEvent(s, models.Composite); visit++ {
		if math.IsNaN(s.Y[visit]) {
			visits = append(visits, visit)
		}
	}
	return visits
}

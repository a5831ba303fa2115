package counts

import (
	"math"
	"slices"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/fixture"
)

// slowDown makes the mean count grow as the root of time, so that the rate falls.
func slowDown(trial *models.Trial) {
	for i := range trial.Subjects {
		s := &trial.Subjects[i]
		s.FollowUp *= s.FollowUp
		s.Stopped *= s.Stopped
		s.Times = slices.Clone(s.Times)
		for k := range s.Times {
			s.Times[k] *= s.Times[k]
		}
	}
}

// A constant rate would give the arm that leaves early too many events.
func TestImputationFollowsARateThatFalls(t *testing.T) {
	t.Parallel()
	trial := fixture.Generate(t, Model, `follow_up = 1
dispersion = 0.7
timed = true
arms = [{ name = "C", subjects = 3000, rate = 2, dropout = 0.1 }, { name = "T", subjects = 3000, rate = 1, dropout = 1.5 }]`, nil).Observed
	slowDown(trial)
	rows := fixture.Fit(t, Model, trial, "analysis = 'lwyy'\ndraws = 10").Under(nil)
	ratio := rows.Get("rate_ratio", "T", "")
	testenv.Near(t, "log ratio", math.Log(ratio.Value), math.Log(0.5), 3*ratio.SE)
	for time, want := range map[string]float64{"0.2": math.Sqrt(0.2), "1": 1} {
		testenv.Near(t, "mean count by "+time, rows.Get("mean_count", "T", time).Value, want, 0.07)
	}
	constant := fixture.Fit(t, Model, trial, "draws = 10").Under(nil).Get("rate_ratio", "T", "")
	if math.Log(constant.Value/0.5) < 6*constant.SE {
		t.Errorf("a constant rate gives %v, so the trial tests nothing", constant.Value)
	}
}

func TestNothingIsImputedAfterADeathOrOutsideTheTimeLost(t *testing.T) {
	t.Parallel()
	const arm = "subjects = 200, rate = 2, dropout = 0.6, competing = 0.4"
	trial := fixture.Generate(t, Model, "follow_up = 1\ndispersion = 0.7\ntimed = true\n"+
		"arms = [{ name = 'C', "+arm+" }, { name = 'T', "+arm+" }]", nil).Observed
	for _, analysis := range []string{"lwyy", "negative-binomial"} {
		fit := fixture.Fit(t, Model, trial, "draws = 2\nanalysis = '"+analysis+"'")
		completed := fit.Posterior.(models.Completer).Complete(fit.Scenario(fixture.Values{"delta": {5, 5}}), 1, 2)
		for i, s := range trial.Subjects {
			after := completed.Subjects[i]
			if s.Competed && (after.FollowUp != s.FollowUp || after.Y[0] != s.Y[0]) || !s.Competed && after.FollowUp != 1 {
				t.Fatalf("%s completes %+v as %+v", analysis, s, after)
			}
			if !completed.Timed {
				continue
			}
			isOutside := func(time float64) bool { return time <= s.FollowUp || time > 1 }
			if len(after.Times) != int(after.Y[0]) || !slices.IsSorted(after.Times) || slices.ContainsFunc(after.Times[len(s.Times):], isOutside) {
				t.Fatalf("%+v is completed as %+v", s, after)
			}
		}
	}
}

func TestRetrievedDropoutsGiveTheRateAfterLeaving(t *testing.T) {
	t.Parallel()
	retrieved := fixture.Values{"strategy": {"retrieved", "retrieved"}}
	made := fixture.Generate(t, Model, `follow_up = 1
dispersion = 0.7
timed = true
arms = [
  { name = "C", subjects = 3000, rate = 2, dropout = 0.6, retrieved = 0.4, retrieved_rate = 1 },
  { name = "T", subjects = 3000, rate = 1, dropout = 0.6, retrieved = 0.4, retrieved_rate = 3 },
]`, retrieved)
	truth := math.Log(made.Truth[0].Value)
	for _, analysis := range []string{"lwyy", "negative-binomial"} {
		fit := fixture.Fit(t, Model, made.Observed, "draws = 20\nanalysis = '"+analysis+"'")
		got, underMAR := fit.Under(retrieved).Get("rate_ratio", "T", ""), fit.Under(nil).Get("rate_ratio", "T", "")
		testenv.Near(t, analysis, math.Log(got.Value), truth, 3*got.SE)
		if truth-math.Log(underMAR.Value) < 4*underMAR.SE {
			t.Errorf("MAR gives %v where the truth is %v", underMAR.Value, math.Exp(truth))
		}
	}
}

func TestEqualCountsGiveTheRatesNoStandardError(t *testing.T) {
	trial := &models.Trial{Endpoint: models.Count, Timed: true, Arms: []string{"C", "T"}}
	for i := range 20 {
		times := []float64{0.3, 0.6}[:2-i/10]
		s := models.Subject{Arm: i / 10, FollowUp: 1, Planned: 1, Times: times, Y: []float64{float64(len(times))}}
		trial.Subjects = append(trial.Subjects, s)
	}
	_, rows := fixture.Fit(t, Model, trial, "analysis = 'lwyy'\ndraws = 2").Described()
	for _, scenario := range []string{"LWYY", ""} {
		testenv.Mentions(t, rows.By(scenario, "rate_ratio", "T", "").Note, "no standard error")
	}
}

package cox

import (
	"fmt"
	"math"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/fixture"
)

func madeWith(t *testing.T, subjects int, control, treated string, truth fixture.Values) models.Replicate {
	t.Helper()
	return fixture.Generate(t, Model, fmt.Sprintf(`follow_up = 1
arms = [{ name = "C", subjects = %[1]d, %[2]s }, { name = "T", subjects = %[1]d, %[3]s }]`, subjects, control, treated), truth)
}

// With constant hazards, the incidence by time t is λ/(λ + μ)·(1 − exp(−(λ + μ)t)).
func TestDropoutsMayHaveTheCompetingEventFirst(t *testing.T) {
	t.Parallel()
	trial := madeWith(t, 4000, "rate = 0.6, dropout = 1, competing = 1", "rate = 0.3, dropout = 1, competing = 0.5", nil).Observed
	fit := fixture.Fit(t, Model, trial, "draws = 10")
	imputed := fit.Under(nil)
	last := imputed.All[0]
	for _, e := range imputed.All {
		if e.Quantity == "incidence" && e.Arm == "C" {
			last = e
		}
	}
	testenv.Near(t, "incidence after imputation", last.Value, 0.6/1.6*-math.Expm1(-1.6), 0.02)
	ratio := imputed.Get("hazard_ratio", "T", "")
	testenv.Near(t, "log ratio", math.Log(ratio.Value), math.Log(0.5), 3*ratio.SE)

	worst := fit.Posterior.(models.Completer).Complete(fit.Scenario(fixture.Values{"delta": {1e9, 1e9}}), 0, 1)
	for i, s := range trial.Subjects {
		if after := worst.Subjects[i]; s.Competed && (after.FollowUp != s.FollowUp || after.Event || !after.Competed) {
			t.Fatalf("%+v is completed as %+v", s, after)
		}
	}
}

func TestRetrievedDropoutsGiveTheHazardAfterLeaving(t *testing.T) {
	t.Parallel()
	retrieved := fixture.Values{"strategy": {"retrieved", "retrieved"}}
	made := madeWith(t, 4000, "rate = 0.5, dropout = 0.6, retrieved = 0.4, retrieved_rate = 0.25",
		"rate = 0.25, dropout = 0.6, retrieved = 0.4, retrieved_rate = 1.2", retrieved)
	fit := fixture.Fit(t, Model, made.Observed, "draws = 20")
	rows := fit.Under(retrieved)
	for arm, name := range made.Full.Arms {
		hidden := 0.0
		for i, s := range made.Full.Arm(arm) {
			if s.Event && !made.Observed.Arm(arm)[i].Event {
				hidden++
			}
		}
		testenv.Near(t, "events imputed in "+name, rows.Get(models.ImputedEvents, name, "").Value, hidden, 5*math.Sqrt(hidden))
	}
	truth := math.Log(made.Truth[0].Value)
	got, underMAR := rows.Get("hazard_ratio", "T", ""), fit.Under(nil).Get("hazard_ratio", "T", "")
	testenv.Near(t, "log ratio", math.Log(got.Value), truth, 3*got.SE)
	if truth-math.Log(underMAR.Value) < 3*underMAR.SE || got.Note != "" {
		t.Errorf("MAR gives %v where the truth is %v, and the note is %q", underMAR.Value, math.Exp(truth), got.Note)
	}
}

func TestTooFewRetrievedDropoutsFallBack(t *testing.T) {
	t.Parallel()
	const arm = "rate = 0.8, dropout = 0.6, retrieved = 0.4"
	trial := madeWith(t, 80, arm, arm, nil).Observed
	retrieved := fixture.Values{"strategy": {"retrieved", "retrieved"}}
	for _, fallback := range []string{"JR", "MAR"} {
		fit := fixture.Fit(t, Model, trial, "draws = 10\nleast_retrieved = 50\nfallback = '"+fallback+"'")
		got := fit.Under(retrieved).Get("hazard_ratio", "T", "")
		want := fit.Under(fixture.Values{"strategy": {fallback, fallback}}).Get("hazard_ratio", "T", "")
		testenv.Near(t, fallback, got.Value, want.Value, 0)
		testenv.Mentions(t, got.Note, "retrieved dropouts, and needs 50, so its fallback, "+fallback+", is used there")
	}
	fit := fixture.Fit(t, Model, trial, "draws = 10\nleast_retrieved = 50\nfallback = 'none'")
	_, err := fit.Effect(t.Context(), fit.Scenario(retrieved), 1)
	testenv.Fails(t, err, "the strategy retrieved cannot be used")
}

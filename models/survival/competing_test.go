package survival

import (
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/fixture"
)

const competingArms = `cuts = [1, 2, 3]
arms = [
  { name = "C", subjects = 4000, risk = 0.2, dropout = 0.15, other = 0.05, competing = 0.3 },
  { name = "T", subjects = 4000, risk = 0.1, dropout = 0.2, competing = [0.1, 0.2, 0.3] },
]`

func TestWithACompetingEventTheTruthIsRecovered(t *testing.T) {
	t.Parallel()
	for _, truth := range []fixture.Values{nil, {"l": {0.5, 4}}} {
		made := fixture.Generate(t, Model, competingArms, truth)
		fit := fixture.Fit(t, Model, made.Observed, "draws = 2000")
		rows := fit.Under(truth)
		for _, want := range made.Truth {
			got := rows.Get(want.Quantity, want.Arm, want.Time)
			testenv.Near(t, want.Quantity+" "+want.Arm+" "+want.Time, got.Value, want.Value, 3.5*got.SE)
		}
		effect, err := fixture.Fit(t, Model, made.Observed, "draws = 2000").Effect(t.Context(), fit.Scenario(truth), 1)
		testenv.Must(t, err)
		searched := models.DefaultTest.Summarise(effect).Value
		testenv.Near(t, "a search's estimate", searched, rows.Get(models.Difference, "T", "3").Value, 1e-6)
	}
}

// In control, 0.2 + 0.56·0.2 + 0.56²·0.2 have the event.
func TestUnderMARItIsAalenAndJohansens(t *testing.T) {
	t.Parallel()
	made := fixture.Generate(t, Model, competingArms, nil)
	testenv.Near(t, "truth", fixture.Rows{T: t, All: made.Truth}.Get("incidence", "C", "3").Value, 0.37472, 1e-12)
	d, rows := fixture.Fit(t, Model, made.Observed, "draws = 20000").Described()
	for _, arm := range made.Observed.Arms {
		got, want := rows.By("", "incidence", arm, "3"), rows.By("Aalen-Johansen", "incidence", arm, "3")
		testenv.Near(t, arm, got.Value, want.Value, 4*got.MCSE)
		testenv.Near(t, "its SE", got.SE, want.SE, 0.3*want.SE)
	}
	if d.Warnings != nil {
		t.Error(d.Warnings)
	}
}

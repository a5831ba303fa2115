package enumeration

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/fixture"
)

func trialOf(t *testing.T) *models.Trial {
	t.Helper()
	trial := fixture.Generate(t, Model, `arms = [
  { name = "C", subjects = 45, risk = 0.5, dropout = 0.3 }, { name = "T", subjects = 70, risk = 0.3, dropout = 0.3 }, { name = "H", subjects = 30, risk = 0.8, dropout = 0 },
]`, nil).Observed
	trial.Covariates = []models.Covariate{{Name: "x", Levels: []string{"a", "b", "c"}}}
	for i := range trial.Subjects {
		trial.Subjects[i].Covariates = []float64{float64(i * i % 5 % 3)}
	}
	return trial
}

func TestEachTestEqualsROnTheExportedDataset(t *testing.T) {
	t.Parallel()
	trial := trialOf(t)
	for keys, call := range map[string]string{
		"test = 'chi-square'": "chisq.test(d$arm, d$y, correct = FALSE)", "test = 'fisher'": "fisher.test(d$arm, d$y)",
		"strata = ['x']": "mantelhaen.test(d$arm, d$y, d$x, correct = FALSE)",
	} {
		fit, values := fixture.Fit(t, Model, trial, keys), fixture.Values{events: {9, 4, 0}}
		completed := fit.Posterior.(models.Completer).Complete(fit.Scenario(values), 0, 1)
		want := testenv.R(t, fixture.RFrame(t, completed)+"all <- d; for (a in 1:2) { d <- all[all$arm %in% c(0, a), ]; cat("+call+"$p.value, '') }")
		for i, arm := range []string{"T", "H"} {
			testenv.Near(t, keys+" "+arm, fit.Under(values).Get(models.Difference, arm, "").P, want[i], 1e-7)
		}
	}
}

func TestEventsAreSharedInProportion(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		sizes := rapid.SliceOfN(rapid.IntRange(0, 30), 1, 3).Draw(t, "sizes")
		var strata [][]int
		var stratum []int
		for j, size := range sizes {
			strata = append(strata, nil)
			for range size {
				strata[j], stratum = append(strata[j], len(stratum)), append(stratum, j)
			}
		}
		given := make([]int, len(sizes))
		for k, i := range inTurn(strata) {
			given[stratum[i]]++
			for j, size := range sizes {
				if fair := float64((k+1)*size) / float64(len(stratum)); math.Abs(float64(given[j])-fair) > 1 {
					t.Fatalf("stratum %d has %d of %d events, and its share is %v", j, given[j], k+1, fair)
				}
			}
		}
	})
}

func TestMoreEventsThanDropoutsAreRefused(t *testing.T) {
	trial := trialOf(t)
	scenario := fixture.Fit(t, Model, trial, "").Scenario(fixture.Values{events: {0, 0, 1}})
	testenv.Fails(t, fixture.Configure(t, Model, trial, "").(models.ScenarioChecker).CheckScenario(scenario), "H has 0 dropouts")
}

package counts

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/fixture"
)

func makeTrial(t *testing.T, subjects int, dispersion float64, truth fixture.Values) models.Replicate {
	t.Helper()
	return fixture.Generate(t, Model, fmt.Sprintf(`follow_up = 1
dispersion = %[2]g
arms = [
  { name = "C", subjects = %[1]d, rate = 2, dropout = 0.4 }, { name = "T", subjects = %[1]d, rate = 1, dropout = 0.4 }, { name = "H", subjects = %[1]d, rate = 3, dropout = 0 },
]`, subjects, dispersion), truth)
}

const rFit = `m <- glm.nb(y ~ factor(arm) + x + offset(log(followup)), d, control = glm.control(1e-12, 100)); theta <- c(coef(m), log(m$theta))
minus <- function(t) -sum(dnbinom(d$y, exp(tail(t, 1)), mu = d$followup * exp(drop(model.matrix(m) %*% head(t, -1))), log = TRUE))
variance <- solve(optimHess(theta, minus, control = list(ndeps = rep(1e-4, length(theta)))))[2, 2]
`

func TestTheRegressionEqualsMASSOnObservedAndExportedData(t *testing.T) {
	t.Parallel()
	trial := makeTrial(t, 60, 0.7, nil).Observed
	fixture.AddCovariate(trial, 0)
	fit, values := fixture.Fit(t, Model, trial, "draws = 3"), fixture.Values{"delta": {1, 400, 1}, "strategy": {"MAR", "CR", "MAR"}}
	script := fixture.RFrame(t, trial) + rFit + "cat(exp(theta[2]), sqrt(variance), 1 / m$theta, ''); each <- NULL\n"
	for i := range 3 {
		script += fixture.RFrame(t, fit.Posterior.(models.Completer).Complete(fit.Scenario(values), i, 3)) + rFit + "each <- rbind(each, c(theta[2], variance))\n"
	}
	want := testenv.R(t, script+"cat(mean(each[, 1]), sqrt(mean(each[, 2]) + 4 / 3 * var(each[, 1])))", "MASS")
	_, rows := fit.Described()
	observed, pooled := rows.By(observedScenario, "rate_ratio", "T", ""), fit.Under(values).Get("rate_ratio", "T", "")
	for i, got := range []float64{observed.Value, observed.SE, rows.By(observedScenario, "dispersion", "", "").Value} {
		testenv.Near(t, fmt.Sprint("value ", i), got, want[i], 1e-5)
	}
	testenv.Near(t, "pooled log ratio", math.Log(pooled.Value), want[3], 1e-3)
	testenv.Near(t, "pooled SE", pooled.SE, want[4], 1e-3)
}

func TestWithoutOverdispersionItIsPoisson(t *testing.T) {
	trial := makeTrial(t, 30, 0, nil).Full
	for i := range trial.Subjects {
		trial.Subjects[i].Y[0] = float64(1 + trial.Subjects[i].Arm + i%2)
	}
	d, rows := fixture.Fit(t, Model, trial, "draws = 2").Described()
	testenv.Mentions(t, fmt.Sprint(d.Warnings), "Poisson")
	for _, scenario := range []string{observedScenario, ""} {
		got := rows.By(scenario, "rate_ratio", "T", "")
		testenv.Near(t, "ratio", got.Value, 75.0/45, 1e-4)
		testenv.Near(t, "SE", got.SE, math.Sqrt(1.0/75+1.0/45), 1e-3)
	}
}

func TestALargeTrialFindsTheTrueRatio(t *testing.T) {
	truth := fixture.Values{"delta": {0.5, 2, 1}, "strategy": {"MAR", "JR", "MAR"}}
	replicate := makeTrial(t, 20000, 0.7, truth)
	got := fixture.Fit(t, Model, replicate.Observed, "draws = 10").Under(truth).Get("rate_ratio", "T", "")
	testenv.Near(t, "log ratio", math.Log(got.Value), math.Log(replicate.Truth[0].Value), 3*got.SE)
}

// R's coefficient for such a level goes to −∞, and the others reach their limit.
func TestALevelWithoutEventsGivesTheLimitThatMASSDoes(t *testing.T) {
	t.Parallel()
	for _, sites := range []int{2, 4, 20} {
		trial := makeTrial(t, 100, 0.7, nil).Observed
		trial.Covariates = []models.Covariate{{Name: "site", Levels: strings.Split("abcdefghijklmnopqrst"[:sites], "")}}
		for i := range trial.Subjects {
			s := &trial.Subjects[i]
			s.Covariates = []float64{float64(1 + i%(sites-1))}
			if s.Y[0] == 0 && i%3 == 0 {
				s.Covariates[0] = 0
			}
		}
		want := testenv.R(t, fixture.RFrame(t, trial)+`
m <- suppressWarnings(glm.nb(y ~ factor(arm) + factor(x) + offset(log(followup)), d))
cat(exp(coef(m)[2]), 1 / m$theta)`, "MASS")
		fit := fixture.Fit(t, Model, trial, "draws = 20")
		d, rows := fit.Described()
		testenv.Mentions(t, fmt.Sprint(d.Warnings), `site has no events at "a"`)
		observed := rows.By(observedScenario, "rate_ratio", "T", "")
		testenv.Near(t, "ratio", observed.Value, want[0], 1e-4)
		testenv.Near(t, "dispersion", rows.By(observedScenario, "dispersion", "", "").Value, want[1], 1e-4)
		imputed := rows.Get("rate_ratio", "T", "")
		testenv.Near(t, "imputed log ratio", math.Log(imputed.Value), math.Log(want[0]), observed.SE/3)
		worse := fit.Scenario(fixture.Values{"delta": {50, 50, 1}})
		for _, s := range fit.Posterior.(models.Completer).Complete(worse, 0, 1).Subjects {
			if s.Covariates[0] == 0 && s.Y[0] != 0 {
				t.Fatalf("subject %s has %v events at a site whose rate is 0", s.ID, s.Y[0])
			}
		}
	}
}

func TestManySitesEqualMASS(t *testing.T) {
	t.Parallel()
	trial := makeTrial(t, 100, 0.7, nil).Observed
	fixture.AddCovariate(trial, 0)
	fixture.MakeSites(trial)
	want := testenv.R(t, fixture.RFrame(t, trial)+"d$x <- factor(d$x)\n"+rFit+"cat(exp(theta[2]), sqrt(variance))", "MASS")
	_, rows := fixture.Fit(t, Model, trial, "draws = 2").Described()
	got := rows.By(observedScenario, "rate_ratio", "T", "")
	testenv.Near(t, "ratio", got.Value, want[0], 1e-5)
	testenv.Near(t, "SE", got.SE, want[1], 1e-5)
}

// observedScenario names the analysis of the observed data.
const observedScenario = "ML"

func TestALevelWithoutEventsDoesNotHideThatSitesAreNested(t *testing.T) {
	trial := makeTrial(t, 100, 0.7, nil).Observed
	trial.Covariates = []models.Covariate{
		{Name: "region", Levels: []string{"east", "west"}},
		{Name: "site", Levels: []string{"a", "b", "c", "d", "idle"}},
	}
	for i := range trial.Subjects {
		s := &trial.Subjects[i]
		s.Covariates = []float64{float64(i % 2), float64(i % 4)}
		if s.Y[0] == 0 && i%8 == 0 {
			s.Covariates[1] = 4
		}
	}
	d, _ := fixture.Fit(t, Model, trial, "draws = 20").Described()
	testenv.Mentions(t, fmt.Sprint(d.Warnings), `no events at "idle"`, `no coefficient for covariate site (level "d"), which`)
}

package cox

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/fixture"
)

// tiedTrial has three arms, many ties, two strata and a covariate, in no order of time.
func tiedTrial(t *testing.T) *models.Trial {
	t.Helper()
	trial := fixture.Generate(t, Model, `follow_up = 20
arms = [
  { name = "C", subjects = 60, rate = 0.08, dropout = 0.03 }, { name = "T", subjects = 50, rate = 0.06, dropout = 0.03 }, { name = "H", subjects = 40, rate = 0.15, dropout = 0.03 },
]`, nil).Observed
	fixture.AddCovariate(trial, 0)
	trial.Covariates = append(trial.Covariates, models.Covariate{Name: "z", Levels: []string{"0", "1"}})
	for i := range trial.Subjects {
		s := &trial.Subjects[i]
		s.FollowUp, s.Covariates = math.Ceil(s.FollowUp), append(s.Covariates, float64(i%2))
	}
	return trial
}

const rModel = "d <- transform(d, arm = factor(arm), z = id %% 2); form <- Surv(followup, event) ~ I(arm == 1) + I(arm == 2) + x + strata(z)\n"

func TestTheObservedAnalysisEqualsTheSurvivalPackage(t *testing.T) {
	t.Parallel()
	trial := tiedTrial(t)
	for _, ties := range []string{"efron", "breslow"} {
		want := testenv.R(t, fixture.RFrame(t, trial)+rModel+`m <- coxph(form, d, ties = "`+ties+`", eps = 1e-11)
km <- summary(survfit(Surv(followup, event) ~ arm, d, conf.type = "log-log"), rmean = 15)$table[1, ]
cat(exp(coef(m)[2]), sqrt(vcov(m)[2, 2]), survdiff(Surv(followup, event) ~ arm + strata(z), d[d$arm != 1, ])$chisq,
    cox.zph(m)$table[2, 1], km[c("rmean", "se(rmean)", "median", "0.95LCL", "0.95UCL")])`, "survival")
		_, rows := fixture.Fit(t, Model, trial, "strata = ['z']\nhorizon = 15\ndraws = 2\nties = '"+ties+"'").Described()
		get := func(quantity, arm string) models.Estimate { return rows.By(observedScenario, quantity, arm, "") }
		ratio, mean, middle := get("hazard_ratio", "H"), get("restricted_mean", "C"), get("median", "C")
		for i, got := range []float64{
			ratio.Value, ratio.SE, get("log_rank", "H").Value, get("proportional_hazards", "H").Value, mean.Value, mean.SE, middle.Value, middle.Lower, middle.Upper,
		} {
			testenv.Near(t, fmt.Sprint(ties, " value ", i), got, want[i], 1e-5)
		}
	}
}

func small(times ...float64) *models.Trial {
	trial := &models.Trial{Endpoint: models.TimeToEvent, Arms: []string{"C", "T"}}
	for i, time := range times { // the first half are controls, and a negative time is censored
		trial.Subjects = append(trial.Subjects, models.Subject{Arm: 2 * i / len(times), FollowUp: math.Abs(time), Event: time > 0})
	}
	return trial
}

// One of each arm has the event at 1, of two and two at risk; then the last control has it at 2, of one and one.
// With ratio r, Breslow's likelihood is r/(2 + 2r)² · 1/(1 + r), which is greatest at r = 1/2, where the
// information is 3r/(1 + r)² = 2/3. Efron's changes only a constant.
func TestACaseWorkedByHand(t *testing.T) {
	for _, ties := range []string{"efron", "breslow"} {
		_, rows := fixture.Fit(t, Model, small(2, 1, -3, 1), "draws = 2\nties = '"+ties+"'").Described()
		got := rows.By(observedScenario, "hazard_ratio", "T", "")
		testenv.Near(t, ties+" ratio", got.Value, 0.5, 1e-7)
		testenv.Near(t, ties+" SE", got.SE, math.Sqrt(1.5), 1e-7)
		testenv.Near(t, "log-rank", rows.By(observedScenario, "log_rank", "T", "").Value, 0.25/(1.0/3+0.25), 1e-12)
	}
}

func TestEstimatesPoolTheExportedDatasets(t *testing.T) {
	t.Parallel()
	const m = 4
	fit, values := fixture.Fit(t, Model, tiedTrial(t), "strata = ['z']\ndraws = 4"), fixture.Values{"delta": {0.5, 3, math.Inf(1)}, "strategy": {"MAR", "JR", "MAR"}}
	script := "each <- NULL\n"
	for i := range m {
		script += fixture.RFrame(t, fit.Posterior.(models.Completer).Complete(fit.Scenario(values), i, m)) + rModel +
			"m <- coxph(form, d); each <- rbind(each, c(coef(m)[1], vcov(m)[1, 1], 1 - summary(survfit(Surv(followup, event) ~ 1, d[d$arm == 1, ]), 10)$surv))\n"
	}
	want, rows := testenv.R(t, script+"cat(exp(mean(each[, 1])), sqrt(mean(each[, 2]) + 1.25 * var(each[, 1])), mean(each[, 3]))", "survival"), fit.Under(values)
	testenv.Near(t, "ratio", rows.Get("hazard_ratio", "T", "").Value, want[0], 1e-4)
	testenv.Near(t, "SE", rows.Get("hazard_ratio", "T", "").SE, want[1], 1e-4)
	testenv.Near(t, "incidence", rows.Get("incidence", "T", "10").Value, want[2], 1e-7)
}

func TestALargeTrialFindsTheTrueRatio(t *testing.T) {
	truth := fixture.Values{"delta": {0.5, 2}, "strategy": {"MAR", "JR"}}
	replicate := fixture.Generate(t, Model, `follow_up = 2
arms = [{ name = "C", subjects = 20000, rate = 0.5, dropout = 0.3 }, { name = "T", subjects = 20000, rate = 0.25, dropout = 0.3 }]`, truth)
	got := fixture.Fit(t, Model, replicate.Observed, "draws = 10").Under(truth).Get("hazard_ratio", "T", "")
	testenv.Near(t, "log ratio", math.Log(got.Value), math.Log(replicate.Truth[0].Value), 3*got.SE)
}

func TestDegenerateDataGiveNoFalseEstimate(t *testing.T) {
	for words, trial := range map[string]*models.Trial{"nobody in arm T has an event": small(1, 2, -3, -4), "monotone": small(1, 2, 3, 4)} {
		testenv.Fails(t, fixture.Configure(t, Model, trial, "").Check(trial), words)
	}
	d, _ := fixture.Fit(t, Model, small(1, 3, 5, -6, 2, -4, -6, -6), "draws = 50").Described()
	testenv.Mentions(t, fmt.Sprint(d.Warnings), "bootstrap samples had no finite hazard ratio", "No planned end")
}

func TestManySitesEqualTheSurvivalPackage(t *testing.T) {
	t.Parallel()
	trial := tiedTrial(t)
	fixture.MakeSites(trial)
	for i := range trial.Subjects { // the first site's likelihood is monotone
		trial.Subjects[i].Event = trial.Subjects[i].Event && trial.Subjects[i].Covariates[0] > 0
	}
	want := testenv.R(t, fixture.RFrame(t, trial)+rModel+`m <- coxph(form, transform(d[d$x > 0, ], x = factor(x)), eps = 1e-11)
cat(exp(coef(m)[2]), sqrt(vcov(m)[2, 2]))`, "survival")
	d, rows := fixture.Fit(t, Model, trial, "strata = ['z']\ndraws = 20").Described()
	got := rows.By(observedScenario, "hazard_ratio", "H", "")
	testenv.Near(t, "ratio", got.Value, want[0], 1e-5)
	testenv.Near(t, "SE", got.SE, want[1], 1e-5)
	testenv.Mentions(t, fmt.Sprint(d.Warnings), "monotone or flat", "no events at x", "fewer than ten events for each")
}

// observedScenario names the analysis of the observed data.
const observedScenario = "Cox"

func TestStrataAreNotSpokenOfAsCoefficients(t *testing.T) {
	trial := tiedTrial(t)
	trial.Covariates = []models.Covariate{
		{Name: "region", Levels: []string{"east", "west"}},
		{Name: "site", Levels: []string{"a", "b", "c", "d", "lone"}},
	}
	for i := range trial.Subjects {
		trial.Subjects[i].Covariates = []float64{float64(i % 2), float64(i % 4)}
		trial.Subjects[i].Event = trial.Subjects[i].Event && i%4 != 3
	}
	trial.Subjects[0].Covariates[1], trial.Subjects[0].Event = 4, true
	d, _ := fixture.Fit(t, Model, trial, "strata = ['site']\ndraws = 20").Described()
	said := fmt.Sprint(d.Warnings, d.Remarks)
	testenv.Mentions(t, said, `region (level "west"), which the strata determine`)
	if strings.Contains(said, `site "`) {
		t.Errorf("a stratum is blamed: %s", said)
	}
}

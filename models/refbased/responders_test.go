package refbased

import (
	"fmt"
	"math"
	"testing"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/fixture"
)

func responderTrial(t *testing.T) *models.Trial {
	t.Helper()
	trial := eventTrial(t, 80)
	trial.Responder = models.Responder{{Of: models.PercentChange, Bound: -15, Met: true}}
	trial.Covariates[0].Levels = []string{"low", "high"}
	for _, s := range trial.Subjects {
		s.Covariates[0] = float64(stats.Indicator(s.Covariates[0] > 0))
	}
	return trial
}

func TestResponderAnalysesEqualR(t *testing.T) {
	t.Parallel()
	trial := responderTrial(t)
	want := testenv.R(t, fixture.RFrame(t, trial)+`
d <- transform(d[d$visit == 3, ], r = !is.na(y) & y <= .85 * base, arm = factor(arm)); two <- droplevels(d[d$arm != 2, ])
test <- mantelhaen.test(table(two$arm, two$r, two$x), correct = FALSE)
w <- tapply(two$arm, two$x, function(a) prod(table(a)) / length(a)); p <- tapply(two$r, two[c("x", "arm")], mean)
m <- glm(r ~ arm + base + x, binomial, d, control = list(epsilon = 1e-14)); at <- function(a) predict(m, transform(d, arm = a), "response")
m0 <- at("0"); m1 <- at("1"); a0 <- d$arm == 0; a1 <- d$arm == 1
own <- function(m, g) (var(d$r[g]) + var(m) - 2 * cov(d$r[g], m[g])) / mean(g) + 2 * cov(d$r[g], m[g]) - var(m)
se <- sqrt((own(m1, a1) + own(m0, a0) - 2 * (cov(d$r[a1], m0[a1]) + cov(d$r[a0], m1[a0]) - cov(m0, m1))) / nrow(d))
cat(weighted.mean(p[, 2] - p[, 1], w), test$estimate, test$conf.int[1], test$p.value, mean(m1 - m0), se, mean(m1) / mean(m0), exp(coef(m)[2]), sqrt(vcov(m)[2, 2]))`)
	nri := fixture.Values{"strategy": inAllArms("NRI")}
	mh := fixture.Fit(t, Model, trial, "analysis = 'mantel-haenszel'\nstrata = ['x']\ndraws = 30").Under(nri)
	glm := fixture.Fit(t, Model, trial, "analysis = 'logistic'\ndraws = 30").Under(nri)
	get := func(rows fixture.Rows, quantity string) models.Estimate { return rows.Get(quantity, "T", "3") }
	for i, got := range []float64{
		get(mh, "difference").Value, get(mh, "odds_ratio").Value, get(mh, "odds_ratio").Lower, get(mh, "cmh").P,
		get(glm, "difference").Value, get(glm, "difference").SE, get(glm, "risk_ratio").Value, get(glm, "odds_ratio").Value, get(glm, "odds_ratio").SE,
	} {
		testenv.Near(t, fmt.Sprint("value ", i), got, want[i], 1e-5)
	}
}

func TestAnArmWithoutRespondersIsSaidToBe(t *testing.T) {
	trial := responderTrial(t)
	for _, s := range trial.Arm(2) {
		for k := 1; k < len(s.Y); k++ {
			s.Y[k] += 40
		}
	}
	mh := fixture.Fit(t, Model, trial, "analysis = 'mantel-haenszel'\ndraws = 5").Under(nil)
	testenv.Mentions(t, mh.Get("difference", "H", "3").Note, "no responders")
	if got := mh.Get("odds_ratio", "H", "3"); !math.IsNaN(got.Value) {
		t.Errorf("the odds ratio is %v", got.Value)
	}
	glm := fixture.Fit(t, Model, trial, "analysis = 'logistic'\ndraws = 5").Under(nil)
	testenv.Mentions(t, glm.Get("difference", "H", "3").Note, "Firth")
	testenv.Near(t, "difference", glm.Get("difference", "H", "3").Value, mh.Get("difference", "H", "3").Value, 0.04)
}

func TestACompositeEventIsNonResponseAndIsNotImputed(t *testing.T) {
	trial := responderTrial(t)
	trial.Events[0].Handling = models.Composite
	trial = trial.Without(models.Composite)
	rows := fixture.Fit(t, Model, trial, "analysis = 'mantel-haenszel'\ndraws = 5").Under(nil)
	responders := 0
	for _, s := range trial.Arm(1) {
		responders += stats.Indicator(s.Y[3] <= 0.85*s.Y[0])
	}
	testenv.Near(t, "responders", rows.Get("responders", "T", "3").Value, float64(responders), 0)
	testenv.Near(t, "imputed", rows.Get("imputed", "T", "3").Value, 0, 0)
}

func TestLogisticRegressionOnManySitesEqualsR(t *testing.T) {
	t.Parallel()
	trial := responderTrial(t)
	trial.Covariates[0].Levels = nil
	fixture.MakeSites(trial)
	for _, s := range trial.Subjects { // nobody responds at the first site
		if s.Covariates[0] == 0 {
			s.Y[3] += 50
		}
	}
	want := testenv.R(t, fixture.RFrame(t, trial)+`d <- transform(d[d$visit == 3 & d$x > 0, ], r = !is.na(y) & y <= .85 * base)
m <- glm(r ~ factor(arm) + base + factor(x), binomial, d, control = list(epsilon = 1e-14)); cat(exp(coef(m)[2]), sqrt(vcov(m)[2, 2]))`)
	got := fixture.Fit(t, Model, trial, "analysis = 'logistic'\ndraws = 30").Under(fixture.Values{"strategy": inAllArms("NRI")}).Get("odds_ratio", "T", "3")
	testenv.Near(t, "odds ratio", got.Value, want[0], 1e-5)
	testenv.Near(t, "SE", got.SE, want[1], 1e-5)
}

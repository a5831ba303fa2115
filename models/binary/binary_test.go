package binary

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/fixture"
)

// counted takes each arm's events, non-events and dropouts.
func counted(arms ...[3]int) *models.Trial {
	trial := &models.Trial{Endpoint: models.Binary, Arms: []string{"C", "T"}}
	for arm, counts := range arms {
		for i, y := range []float64{1, 0, math.NaN()} {
			trial.Subjects = append(trial.Subjects, slices.Repeat([]models.Subject{{Arm: arm, Y: []float64{y}, Informative: true}}, counts[i])...)
		}
	}
	return trial
}

// A prior that is flat on the logit makes a complete arm's risk Beta(events, non-events).
func TestLimitsEqualTheCompleteDataAnswer(t *testing.T) {
	fit := fixture.Fit(t, Model, counted([3]int{60, 40, 50}, [3]int{30, 70, 50}), "draws = 60000")
	for l, events := range map[float64][2]float64{0: {60, 30}, math.Inf(1): {110, 80}} {
		rows, variance := fit.Under(fixture.Values{"l": {l, l}, "c": {0.5, 0.5}}), 0.0
		for arm, name := range []string{"C", "T"} {
			got, risk := rows.Get("risk", name, ""), events[arm]/150
			variance += risk * (1 - risk) / 151
			testenv.Near(t, "risk", got.Value, risk, 4*got.MCSE)
			testenv.Near(t, "its SD", got.SE/math.Sqrt(risk*(1-risk)/151), 1, 0.015)
		}
		testenv.Near(t, "SD of the difference", rows.Get(models.Difference, "T", "").SE/math.Sqrt(variance), 1, 0.015)
	}
}

func TestFixedWeightsMixThePatternsOnTheProbabilityScale(t *testing.T) {
	fit := fixture.Fit(t, Model, counted([3]int{6000, 4000, 5000}, [3]int{2000, 8000, 10000}), "weights = 'fixed'")
	rows := fit.Under(fixture.Values{"l": {1, 4}})
	testenv.Near(t, "risk", rows.Get("risk", "T", "").Value, (0.2+0.5)/2, 2e-4)
	testenv.Near(t, "odds ratio", rows.Get("odds_ratio", "T", "").Value, 0.35/0.65/1.5, 1e-3)
	testenv.Near(t, "SD at l = 0", fit.Under(fixture.Values{"l": {1, 0}}).Get("risk", "T", "").SE, math.Sqrt(0.2*0.8/10001)/2, 5e-5)
}

func TestDropoutsWhoAreNotInformativeStayMAR(t *testing.T) {
	trial := counted([3]int{60, 40, 50}, [3]int{30, 70, 50})
	for i := range trial.Subjects {
		trial.Subjects[i].Informative = false
	}
	got := fixture.Fit(t, Model, trial, "").Under(fixture.Values{"l": {0, 0}}).Get("risk", "T", "")
	testenv.Near(t, "risk", got.Value, 0.3, 4*got.MCSE)
}

func TestAnArmWithoutEventsIsFiniteAndWarnedAbout(t *testing.T) {
	for _, counts := range [][3]int{{0, 40, 10}, {40, 0, 10}} {
		for _, trial := range []*models.Trial{counted(counts, [3]int{10, 30, 10}), counted([3]int{10, 30, 10}, counts)} {
			d, rows := fixture.Fit(t, Model, trial, "draws = 4000").Described()
			testenv.Mentions(t, strings.Join(d.Warnings, " "), "of the 40 subjects", "depend on the prior")
			for _, e := range rows.All {
				if sum := e.Value + e.Lower + e.Upper + e.MCSE; math.IsNaN(sum) || math.IsInf(sum, 0) {
					t.Errorf("%+v is not finite", e)
				}
			}
		}
	}
}

func TestCompletedDatasetsHaveTheScenariosRisk(t *testing.T) {
	fit := fixture.Fit(t, Model, counted([3]int{60, 40, 50}, [3]int{30, 70, 50}), "")
	values := fixture.Values{"l": {1, 5}, "c": {0.5, 0.5}}
	var risks stats.Running
	for i := range 1000 {
		risk, _ := stats.MeanSD(models.Observed(fit.Posterior.(models.Completer).Complete(fit.Scenario(values), i, 1000).Arm(1), 0))
		risks.Add(risk)
	}
	testenv.Near(t, "risk", risks.Mean, fit.Under(values).Get("risk", "T", "").Value, 4*risks.Error())
}

func TestCentresAndCovariatesAgreeWithJAGS(t *testing.T) {
	t.Parallel()
	trial := fixture.Generate(t, Model, `centres = 10
centre_sd = 0.8
arms = [{ name = "C", subjects = 70, risk = 0.3, dropout = 0.2 }, { name = "T", subjects = 70, risk = 0.55, dropout = 0.3 }]`, nil).Observed
	fixture.AddCovariate(trial, 0)
	for _, s := range trial.Subjects {
		if s.Y[0] == 1 {
			s.Covariates[0]++
		}
	}
	want := testenv.R(t, fixture.RFrame(t, trial)+`
d$x <- c(scale(d$x)); seen <- d[!is.na(d$y), ]
code <- "model {
  for (j in 1:3) { b[j] ~ dnorm(0, 0.01) }
  s ~ dnorm(0, 1) T(0, )
  for (c in 1:10) { u[c] ~ dnorm(0, 1) }
  for (i in 1:length(y)) { y[i] ~ dbern(ilogit(b[arm[i] + 1] + b[3] * x[i] + s * u[centre[i] + 1])) }
}"
m <- jags.model(textConnection(code), seen[c("y", "arm", "x", "centre")], list(.RNG.name = "base::Mersenne-Twister", .RNG.seed = 1), quiet = TRUE)
p <- as.matrix(coda.samples(m, c("b", "s"), 40000, progress.bar = "none"))
treated <- d[d$arm == 1, ]
logit <- p[, 2] + outer(p[, 3], treated$x) + rep(log(3) * is.na(treated$y), each = nrow(p))
risk <- rowMeans(plogis(logit / sqrt(1 + 0.346 * p[, 4]^2)))
cat(mean(risk), sd(risk), mean(p[, 4]^2), sd(p[, 4]^2))`, "rjags")
	fit := fixture.Fit(t, Model, trial, "weights = 'fixed'\ndraws = 40000")
	_, own := fit.Described()
	for i, got := range []models.Estimate{fit.Under(fixture.Values{"l": {1, 3}}).Get("risk", "T", ""), own.Get("centre_variance", "", "")} {
		testenv.Near(t, got.Quantity, got.Value, want[2*i], 0.06*got.SE)
		testenv.Near(t, "its SD", got.SE, want[2*i+1], 0.06*got.SE)
	}
}

func TestDropoutsCharacteristicsEqualRsTests(t *testing.T) {
	trial := counted([3]int{5, 5, 12}, [3]int{5, 5, 10})
	trial.Characteristics = []models.Covariate{{Name: "age"}, {Name: "sex", Levels: []string{"F", "M"}}}
	for i := range trial.Subjects {
		trial.Subjects[i].Characteristics = []float64{float64(i * i % 17), float64(min(i%(3+i/22), 1))}
	}
	want := testenv.R(t, `i <- c(10:21, 32:41); arm <- i > 21
cat(t.test(i^2 %% 17 ~ arm, var.equal = TRUE)$p.value, chisq.test(table(i %% (3 + arm) > 0, arm), correct = FALSE)$p.value)`)
	for i, row := range characteristicsTable(trial).Rows[:2] {
		testenv.Near(t, row.Cells[0].Text, row.Cells[3].Numbers[0].Value, want[i], 1e-10)
	}
}

func TestTwoEventsAgainstNoneShowNothing(t *testing.T) {
	rows := fixture.Fit(t, Model, counted([3]int{2, 58, 10}, [3]int{0, 60, 10}), "draws = 4000").Under(nil)
	// Pearson's χ² of the completers is 120 × 2²/(2 × 118).
	want := math.Erfc(math.Sqrt(120.0 * 4 / (2 * 118) / 2))
	difference, ratio := rows.Get("difference", "T", ""), rows.Get("odds_ratio", "T", "")
	if difference.P < want || difference.Upper <= 0 || ratio.P != difference.P || ratio.Upper < 1 {
		t.Errorf("%+v\n%+v", difference, ratio)
	}
}

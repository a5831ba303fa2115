package longitudinal

import (
	"fmt"
	"math"
	"testing"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/fixture"
)

// trialOf has four visits, with dropout that depends on the last value.
func trialOf(t *testing.T, subjects int, dropout float64, lags string) *models.Trial {
	t.Helper()
	return fixture.Generate(t, Model, fmt.Sprintf(`visits = [0, 1, 2, 3]
arms = [
  { name = "C", subjects = %[1]d, mean = [20, 19, 18, 17], sd = [4, 3, 3, 3], lags = %[3]s, dropout = %[2]g, dropout_lags = [0.15] },
  { name = "T", subjects = %[1]d, mean = [20, 18, 16, 14], sd = [4, 3, 3, 3], lags = %[3]s, dropout = %[2]g, dropout_lags = [0.15] },
]`, subjects, dropout, lags), nil).Observed
}

func TestCompleteDataGiveTheBayesianBootstrap(t *testing.T) {
	trial := trialOf(t, 60, 0, "[0.6]")
	got := fixture.Fit(t, Model, trial, "draws = 40000").Under(fixture.Values{"l": {5, 5}}).Get("mean", "T", "3")
	mean, sd := stats.MeanSD(models.Observed(trial.Arm(1), 3))
	testenv.Near(t, "mean", got.Value, mean, 4*got.MCSE)
	// The variance of a Dirichlet-weighted mean is (n − 1)s² / (n(n + 1)).
	testenv.Near(t, "SD", got.SE/(sd*math.Sqrt(59.0/(60*61))), 1, 0.015)
}

func TestOneVisitGivesTheRegressionEstimatorPlusTheShift(t *testing.T) {
	trial := trialOf(t, 80, 0.3, "[0.6]")
	trial.Visits = trial.Visits[:2]
	var rows [][]float64
	for i := range trial.Subjects {
		s := &trial.Subjects[i]
		if s.Y = s.Y[:2]; s.Arm == 1 && s.LastSeen() == 1 {
			rows = append(rows, []float64{1, s.Y[0], s.Y[1]})
		}
	}
	beta, _ := stats.LeastSquares(rows)
	baseline, _ := stats.MeanSD(models.Observed(trial.Arm(1), 0))
	fit := fixture.Fit(t, Model, trial, "draws = 40000")
	for _, l := range []float64{0, 5} {
		got := fit.Under(fixture.Values{"l": {0, l}, "c": {0.3, 0.3}}).Get("mean", "T", "1")
		testenv.Near(t, fmt.Sprint("mean at l = ", l), got.Value, beta[0]+beta[1]*baseline+l*(1-float64(len(rows))/80), 4*got.MCSE)
	}
}

// The sweep works on each pattern's weighted sums, and Complete on subjects.
func TestSumsAgreeWithImputingSubjectBySubject(t *testing.T) {
	trial := trialOf(t, 60, 0.2, "[0.5, 0.2]")
	fixture.AddCovariate(trial, 2)
	fixture.AddGaps(trial, 0.1)
	for i := range trial.Subjects {
		trial.Subjects[i].Informative = i%3 > 0
	}
	const draws = 8000
	fit := fixture.Fit(t, Model, trial, fmt.Sprint("draws = ", draws))
	values := fixture.Values{"l": {0, 3}, "d": {0, 0.5}, "a": {1, 4}, "c": {0.5, 0.5}}
	var means, within stats.Running
	for i := range draws {
		mean, sd := stats.MeanSD(models.Observed(fit.Posterior.(models.Completer).Complete(fit.Scenario(values), i, draws).Arm(1), 3))
		means.Add(mean)
		within.Add(sd * sd * 59 / (60 * 61))
	}
	got := fit.Under(values).Get("mean", "T", "3")
	testenv.Near(t, "mean", got.Value, means.Mean, 4*math.Hypot(got.MCSE, means.Error()))
	testenv.Near(t, "SD", got.SE/math.Sqrt(means.SD()*means.SD()+within.Mean), 1, 0.03)
}

func TestAdjustedContrastIsTheANCOVA(t *testing.T) {
	trial := trialOf(t, 400, 0, "[0.8]")
	fixture.AddCovariate(trial, 3)
	var rows [][]float64
	for _, s := range trial.Subjects {
		rows = append(rows, []float64{1, float64(s.Arm), s.Y[0], s.Covariates[0], s.Y[3]})
	}
	beta, sd := stats.LeastSquares(rows)
	got := fixture.Fit(t, Model, trial, "").Under(nil).Get(models.Difference, "T", "3")
	testenv.Near(t, "difference", got.Value, beta[1], 4*got.MCSE)
	testenv.Near(t, "SD", got.SE/(sd*math.Sqrt(2.0/400)), 1, 0.03)
}

func TestResultsFollowTheUnitsOfTheOutcome(t *testing.T) {
	trial := trialOf(t, 50, 0.15, "[0.6]")
	fixture.AddGaps(trial, 0.1)
	scaled := trial.Clone()
	for _, s := range scaled.Subjects {
		for k := range s.Y {
			s.Y[k] = 1e6 + 1000*s.Y[k]
		}
	}
	a := fixture.Fit(t, Model, trial, "draws = 400").Under(fixture.Values{"l": {0, 2}, "d": {0.3, 0}}).Get(models.Difference, "T", "3")
	b := fixture.Fit(t, Model, scaled, "draws = 400").Under(fixture.Values{"l": {0, 2000}, "d": {0.3, 0}}).Get(models.Difference, "T", "3")
	testenv.Near(t, "difference", b.Value/1000, a.Value, 1e-7)
	testenv.Near(t, "upper limit", b.Upper/1000, a.Upper, 1e-7)
}

func TestDICFindsTheLagsThatMatter(t *testing.T) {
	fit := fixture.Fit(t, Model, trialOf(t, 500, 0.1, "[0.3, 0.5]"), "lags = 'dic'\ndraws = 100")
	criteria := fit.Posterior.(*posterior).Criteria
	if gain := criteria[0].DIC - criteria[1].DIC; gain < 100 || criteria[1].DIC-criteria[2].DIC > 8 {
		t.Errorf("DIC by lags is %+v; want a large drop to two lags, and none after", criteria)
	}
	// Each arm has an intercept, a slope and an SD at each of three visits.
	testenv.Near(t, "effective parameters with one lag", criteria[0].Effective, 18, 0.6)
}

func TestUnfittableDataAreNamed(t *testing.T) {
	sparse, constant, collinear := trialOf(t, 12, 0.4, "[0.6]"), trialOf(t, 40, 0, "[0.6]"), trialOf(t, 40, 0, "[0.6]")
	constant.Covariates, collinear.Covariates = []models.Covariate{{Name: "site"}}, []models.Covariate{{Name: "copy"}}
	for i, s := range collinear.Subjects {
		constant.Subjects[i].Covariates, collinear.Subjects[i].Covariates = []float64{1}, []float64{2 * s.Y[0]}
	}
	for trial, words := range map[*models.Trial][]string{
		sparse: {"observed at visit", "fewer lags"}, constant: {"site is constant", "remove it"}, collinear: {"collinear", "copy"},
	} {
		testenv.Fails(t, fixture.Configure(t, Model, trial, "").Check(trial), words...)
	}
}

func TestGapsAgreeWithJAGS(t *testing.T) {
	t.Parallel()
	trial := trialOf(t, 50, 0.15, "[0.7, 0.2]")
	fixture.AddGaps(trial, 0.3)
	want := testenv.R(t, fixture.RFrame(t, trial)+`
y <- matrix(d$y[d$arm == 1], ncol = 4, byrow = TRUE) - 18
code <- "model {
  for (k in 2:4) {
    a[k] ~ dnorm(0, 1e-6); s[k] ~ dunif(0, 100)
    for (m in 1:(k - 1)) { b[k, m] ~ dnorm(0, 1e-6) }
    for (i in 1:50) { y[i, k] ~ dnorm(a[k] + inprod(b[k, 1:(k - 1)], y[i, 1:(k - 1)]), 1 / s[k]^2) }
  }
  for (i in 1:50) { w[i] ~ dexp(1) }
  for (k in 1:4) { mu[k] <- 18 + inprod(w, y[, k]) / sum(w) }
}"
m <- jags.model(textConnection(code), list(y = y), list(.RNG.name = "base::Mersenne-Twister", .RNG.seed = 1), quiet = TRUE)
mu <- as.matrix(coda.samples(m, "mu", 30000, progress.bar = "none"))
for (k in 2:4) cat(mean(mu[, k]), sd(mu[, k]), "")`, "rjags")
	rows := fixture.Fit(t, Model, trial, "draws = 40000").Under(nil)
	for k := range 3 {
		got := rows.Get("mean", "T", fmt.Sprint(k+1))
		testenv.Near(t, "mean", got.Value, want[2*k], 0.04*got.SE)
		testenv.Near(t, "SD", got.SE, want[2*k+1], 0.025*got.SE)
	}
}

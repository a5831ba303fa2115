package refbased

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/fixture"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/plan/pool"
	"github.com/lacuna/lacuna/models/internal/plan/strategies"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

func trialOf(t *testing.T, subjects int, dropout float64) *models.Trial {
	t.Helper()
	return fixture.Generate(t, Model, fmt.Sprintf(`visits = [0, 1, 2, 3]
arms = [
  { name = "C", subjects = %[1]d, mean = [20, 19, 18, 17], sd = [4, 3, 3, 3], lags = [0.6, 0.2], dropout = %[2]g, dropout_lags = [0.1] },
  { name = "T", subjects = %[1]d, mean = [20, 17, 14, 12], sd = [4, 3, 3, 3], lags = [0.6, 0.2], dropout = %[2]g, dropout_lags = [0.1] },
]`, subjects, dropout), nil).Observed
}

func untidyTrial(t *testing.T) *models.Trial {
	t.Helper()
	trial := trialOf(t, 60, 0.15)
	fixture.AddCovariate(trial, 2)
	fixture.AddGaps(trial, 0.1)
	return trial
}

// regress returns the treatment's coefficient at the last visit, and its variance.
func regress(trial *models.Trial) (estimate, variance float64) {
	var rows [][]float64
	n := len(trial.Arms) + 1 + len(trial.Covariates)
	products := make([]float64, n*n)
	for _, s := range trial.Subjects {
		arms := make([]float64, len(trial.Arms))
		arms[s.Arm] = 1
		rows = append(rows, slices.Concat(arms[1:], []float64{1, s.Y[0]}, s.Covariates, s.Y[3:]))
		linalg.AddOuter(products, n, 1, rows[len(rows)-1][:n])
	}
	beta, sd := stats.LeastSquares(rows)
	linalg.Cholesky(products, n)
	return beta[0], sd * sd * linalg.Inverse(products, n)[0]
}

func TestCompleteDataGiveTheANCOVA(t *testing.T) {
	trial := trialOf(t, 30, 0)
	estimate, variance := regress(trial)
	_, rows := fixture.Fit(t, Model, trial, "draws = 5").Described()
	for _, method := range []string{"", repeated.Scenario} {
		got := rows.By(method, models.Difference, "T", "3")
		testenv.Near(t, method+" estimate", got.Value, estimate, 1e-6)
		testenv.Near(t, method+" SE", got.SE, math.Sqrt(variance), 1e-5)
	}
	testenv.Near(t, "Satterthwaite's degrees of freedom", rows.By(repeated.Scenario, repeated.DegreesOfFreedom, "T", "3").Value, 57, 1e-3)
}

// The sweep shifts sums by algebra, and must give what analysing each dataset would.
func TestEstimatesPoolTheExportedDatasets(t *testing.T) {
	const m = 20
	trial := untidyTrial(t)
	for i := range trial.Subjects {
		trial.Subjects[i].Reason, trial.Subjects[i].Informative = []string{"AE", "Other"}[i%2], i%5 > 0
	}
	byVisit := models.Value{Visits: []models.Value{{Number: 1}, {Number: -2}, {Number: 4}}}
	for _, covariance := range []string{"shared", "by arm"} {
		fit := fixture.Fit(t, Model, trial, fmt.Sprintf("draws = %d\ncovariance = %q", m, covariance))
		for _, values := range []fixture.Values{
			{"strategy": {"LMCF", "CIR"}, "delta": {-1, 3}},
			{"strategy": {"MAR", models.Value{Choice: "CR", Reasons: map[string]string{"AE": "JR"}}}, "delta": {0, byVisit}, "carry": {"true", "true"}},
			{"delta": {2, 3}, "shift_gaps": {"true", "true"}},
		} {
			checkPooling(t, fit, values, m)
		}
	}
}

func checkPooling(t *testing.T, fit fixture.Fitted, values fixture.Values, m int) {
	t.Helper()
	var estimates, within stats.Running
	for i := range m {
		estimate, variance := regress(fit.Posterior.(models.Completer).Complete(fit.Scenario(values), i, m))
		estimates.Add(estimate)
		within.Add(variance)
	}
	got := fit.Under(values).Get(models.Difference, "T", "3")
	testenv.Near(t, "estimate", got.Value, estimates.Mean, 1e-9)
	testenv.Near(t, "SE", got.SE, math.Sqrt(within.Mean+(1+1/float64(m))*estimates.SD()*estimates.SD()), 1e-9)
}

func TestStrategiesRedirectTheMeansAsDefined(t *testing.T) {
	for strategy, want := range map[string][]float64{
		"MAR": {1, 2, 3}, "JR": {1, 20, 40}, "CR": {10, 20, 40}, "CIR": {1, 11, 31}, "LMCF": {1, 1, 1},
	} {
		got := []float64{1, 2, 3}
		if strategies.Redirect(got, []float64{10, 20, 40}, strategy, 1, 0); !slices.Equal(got, want) {
			t.Errorf("%s gives the means %v, want %v", strategy, got, want)
		}
	}
}

func TestJumpToReferenceLeavesTheEffectOfThoseWhoStay(t *testing.T) {
	trial := trialOf(t, 3000, 0.15)
	fit := fixture.Fit(t, Model, trial, "draws = 100\nmmrm = false")
	staying := float64(len(models.Observed(trial.Arm(1), 3))) / 3000
	mar, jump := fit.Under(nil).Get(models.Difference, "T", "3"), fit.Under(fixture.Values{"strategy": {"JR", "JR"}}).Get(models.Difference, "T", "3")
	testenv.Near(t, "MAR", mar.Value, -5, 3*mar.SE)
	testenv.Near(t, "JR", jump.Value, staying*mar.Value, 0.03)
}

func TestMMRMEqualsNlme(t *testing.T) {
	t.Parallel()
	trial := untidyTrial(t)
	want := testenv.R(t, fixture.RFrame(t, trial)+`
d <- transform(d[d$visit > 0 & !is.na(d$y), ], v = factor(visit))
m <- gls(y ~ 0 + v + v:arm + v:base + x, d, corSymm(form = ~ visit | id), varIdent(form = ~ 1 | v), control = glsControl(tolerance = 1e-10, msTol = 1e-12))
cat(summary(m)$tTable["v3:arm", 1:2])`, "nlme")
	_, rows := fixture.Fit(t, Model, trial, "draws = 2000").Described()
	got, imputed := rows.By(repeated.Scenario, models.Difference, "T", "3"), rows.Get(models.Difference, "T", "3")
	testenv.Near(t, "estimate", got.Value, want[0], 1e-4)
	testenv.Near(t, "SE", got.SE, want[1], 1e-4)
	testenv.Near(t, "imputation under MAR", imputed.Value, want[0], 0.1*got.SE)
}

func TestRubinsRulesEqualMice(t *testing.T) {
	t.Parallel()
	want := testenv.R(t, `p <- pool.scalar(c(1.2, 0.7, 1.9, 1.4, 0.8), rep(0.3, 5), n = 40, k = 3)
cat(p$qbar, sqrt(p$t), p$df, p$fmi)`, "mice")
	got := pool.Rubin.Pool(&completed.Series{Estimates: []float64{1.2, 0.7, 1.9, 1.4, 0.8}, Variances: slices.Repeat([]float64{0.3}, 5), Scale: 1, DF: 37}, 0)
	for i, x := range []float64{got.Estimate, got.SE, got.DF, got.Extras[0].Value} {
		testenv.Near(t, fmt.Sprint("value ", i), x, want[i], 1e-10)
	}
}

func TestTooFewSubjectsNameTheVisit(t *testing.T) {
	trial := trialOf(t, 12, 0.2)
	testenv.Fails(t, fixture.Configure(t, Model, trial, "covariance = 'by arm'\nstructure = 'un'").Check(trial), "visit ", "unstructured covariance", `covariance = "shared"`)
}

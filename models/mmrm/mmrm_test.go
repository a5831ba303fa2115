package mmrm

import (
	"fmt"
	"math"
	"testing"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/fixture"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

const design = `visits = [0, 1, 2, 3]
arms = [
  { name = "C", subjects = %[1]d, mean = [20, 19, 18, 17], sd = [4, 3, 3.5, 4], lags = [0.6, 0.2], dropout = %[2]g },
  { name = "T", subjects = %[1]d, mean = [20, 17, 14, 12], sd = [4, 3, 3.5, 4], lags = [0.6, 0.2], dropout = %[2]g },
  { name = "H", subjects = %[1]d, mean = [20, 21, 22, 23], sd = [4, 3, 3.5, 4], lags = [0.6, 0.2], dropout = %[2]g },
]`

func trialOf(t *testing.T, subjects int, dropout float64) *models.Trial {
	t.Helper()
	trial := fixture.Generate(t, Model, fmt.Sprintf(design, subjects, dropout), nil).Observed
	fixture.AddCovariate(trial, 2)
	fixture.AddGaps(trial, dropout/2)
	return trial
}

const longData = "d <- transform(d[d$visit > 0 & !is.na(d$y), ], v = factor(visit), arm = factor(arm))\n"

func TestStructuresEqualNlme(t *testing.T) {
	t.Parallel()
	trial := trialOf(t, 30, 0.15)
	want := testenv.R(t, fixture.RFrame(t, trial)+longData+`
f <- ~ visit | id; byVisit <- varIdent(form = ~ 1 | v)
for (s in list(list(corSymm(form = f), byVisit), list(corCompSymm(form = f), NULL), list(corCompSymm(form = f), byVisit),
               list(corAR1(form = f), NULL), list(corAR1(form = f), byVisit), list(corARMA(form = f, p = 2), NULL), list(corARMA(form = f, p = 2), byVisit))) {
  m <- gls(y ~ 0 + v + v:arm + base + x, d, s[[1]], s[[2]], control = glsControl(tolerance = 1e-10, msTol = 1e-12))
  cat(summary(m)$tTable["v3:arm2", 1:2], -2 * logLik(m), "")
}`, "nlme")
	for i, structure := range []string{"un", "cs", "csh", "ar1", "arh1", "toep", "toeph"} {
		_, rows := fixture.Fit(t, Model, trial, "terms = ['arm*visit', 'baseline', 'x']\nstructure = '"+structure+"'").Described()
		got := rows.By(repeated.Scenario, models.Difference, "H", "3")
		testenv.Near(t, structure+" estimate", got.Value, want[3*i], 1e-4)
		testenv.Near(t, structure+" SE", got.SE, want[3*i+1], 1e-4)
		testenv.Near(t, structure+" deviance", rows.By(repeated.Scenario, "minus_2_log_likelihood", "", "").Value, want[3*i+2], 1e-3)
	}
}

// With nothing missing and every term crossed with the visit, each visit is an ordinary regression.
func TestCompleteDataGiveLeastSquares(t *testing.T) {
	t.Parallel()
	trial := trialOf(t, 12, 0)
	trial.Groups = []models.Covariate{{Name: "half", Levels: []string{"even", "odd"}}}
	for i := range trial.Subjects {
		trial.Subjects[i].Groups = []float64{float64(i % 2)}
	}
	want := testenv.R(t, fixture.RFrame(t, trial)+longData+`
last <- d[d$visit == 3, ]; m <- lm(y ~ arm + base + x, last); x <- model.matrix(m); bread <- solve(crossprod(x))
average <- lm(y ~ arm + base + x, transform(last, y = tapply(d$y[d$visit > 1], d$id[d$visit > 1], mean)))
cat(coef(summary(m))["arm1", c(1, 2, 4)], sqrt((bread %*% crossprod(x * resid(m)) %*% bread)[2, 2]), coef(summary(average))["arm1", 1:2],
    coef(summary(lm(y ~ arm * I(id %% 2) + base + x, last)))["arm1:I(id%%2)", 4])`)
	const terms = "terms = ['arm*visit', 'baseline*visit', 'x*visit']\naverage = [2, 3]\n"
	for _, df := range []string{"satterthwaite", "kenward-roger", "kenward-roger-linear"} {
		fit := fixture.Fit(t, Model, trial, terms+"df = '"+df+"'")
		_, rows := fit.Described()
		got, overall := rows.By(repeated.Scenario, models.Difference, "T", "3"), rows.By(repeated.Scenario, models.Difference, "T", models.Overall)
		interaction := fit.Posterior.(models.Interacter).Interaction(0, 1)
		for i, x := range map[int]float64{0: got.Value, 1: got.SE, 2: got.P, 4: overall.Value, 5: overall.SE, 6: interaction.P} {
			testenv.Near(t, fmt.Sprint(df, " value ", i), x, want[i], 1e-5)
		}
		testenv.Near(t, df, rows.By(repeated.Scenario, repeated.DegreesOfFreedom, "T", "3").Value, 36-5, 1e-3)
	}
	_, rows := fixture.Fit(t, Model, trial, terms+"errors = 'sandwich'").Described()
	testenv.Near(t, "sandwich", rows.By(repeated.Scenario, models.Difference, "T", "3").SE, want[3], 1e-6)
}

func TestASingularCovarianceFallsBackOrGivesNoEstimate(t *testing.T) {
	trial := trialOf(t, 20, 0)
	for _, s := range trial.Subjects {
		s.Y[3] = s.Y[2]
	}
	d, rows := fixture.Fit(t, Model, trial, "structure = 'un'").Described()
	if got := rows.By(repeated.Scenario, models.Difference, "T", "3"); !math.IsNaN(got.Value) || got.Note == "" {
		t.Errorf("a singular fit gives %+v", got)
	}
	testenv.Mentions(t, fmt.Sprint(d.Warnings), "has no estimate", "singular")
	d, _ = fixture.Fit(t, Model, trial, "structure = ['un', 'cs']").Described()
	testenv.Mentions(t, fmt.Sprint(d.Remarks), "is compound symmetry, since unstructured failed")
}

func TestLeastSquaresMeansWeighCategoriesAsAsked(t *testing.T) {
	t.Parallel()
	trial := trialOf(t, 30, 0)
	trial.Covariates[0].Levels = []string{"low", "high"}
	for _, s := range trial.Subjects {
		s.Covariates[0] = float64(stats.Indicator(s.Covariates[0] > 0.8))
	}
	want := testenv.R(t, fixture.RFrame(t, trial)+longData+`
m <- lm(y - base ~ arm + base + x, d[d$visit == 3, ])
cat(predict(m, data.frame(arm = "1", base = mean(d$base), x = c(mean(d$x), .5))))`)
	for i, weighting := range []string{"subjects", "equal"} {
		_, rows := fixture.Fit(t, Model, trial, "terms = ['arm*visit', 'baseline*visit', 'x*visit']\nlsmeans = '"+weighting+"'").Described()
		testenv.Near(t, weighting, rows.By(repeated.Scenario, "change", "T", "3").Value, want[i], 1e-6)
	}
}

// The same model is fitted with the sites as one factor, which is held apart, and as numbers, which are not.
func TestManySitesEqualTheirIndicators(t *testing.T) {
	t.Parallel()
	factor, numbers := trialOf(t, 60, 0.15), trialOf(t, 60, 0.15)
	fixture.MakeSites(factor)
	fixture.SpellOutSites(numbers)
	for _, keys := range []string{"df = 'kenward-roger'\nstructure = 'arh1'", "errors = 'sandwich'\nlsmeans = 'observed'", "covariance = 'by arm'"} {
		_, got := fixture.Fit(t, Model, factor, keys).Described()
		_, want := fixture.Fit(t, Model, numbers, keys).Described()
		got.Equal(want, 1e-6)
	}
}

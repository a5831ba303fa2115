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
)

const jackknifeKeys = "inference = 'jackknife'\nmmrm = false\n"

func differenceUnder(fit fixture.Fitted, strategy string) models.Estimate {
	return fit.Under(fixture.Values{"strategy": inAllArms(strategy)}).Get(models.Difference, "T", "3")
}

func warningsOf(t *testing.T, trial *models.Trial, keys string) string {
	t.Helper()
	d, _ := fixture.Fit(t, Model, trial, "draws = 5\n"+keys).Described()
	return fmt.Sprint(d.Warnings)
}

func TestUnitsDoNotMatter(t *testing.T) {
	t.Parallel()
	trial := eventTrial(t, 30)
	trial.Scale = models.PercentChange // so that the baseline has units of its own
	units := []fixture.Units{{Scale: 1e-6}, {Scale: 1e6}, {Scale: 1, Origin: 1e7}, {Scale: 1e-6, Origin: -3}}
	for _, keys := range []string{jackknifeKeys, "draws = 20", "draws = 20\nstructure = 'toep'"} {
		fit := fixture.Fit(t, Model, trial, keys)
		for i, outcome := range units {
			converted := fixture.Fit(t, Model, fixture.InUnits(trial, outcome, units[(i+1)%4], units[(i+2)%4]), keys)
			for _, strategy := range []string{"MAR", "CIR", "washout", "retrieved"} {
				got, want := differenceUnder(converted, strategy), differenceUnder(fit, strategy)
				name := fmt.Sprint(keys, ", ", strategy, " in ", outcome)
				testenv.Near(t, name, got.Value/outcome.Scale, want.Value, 1e-5)
				testenv.Near(t, name+", SE", got.SE/outcome.Scale, want.SE, 1e-5)
			}
		}
	}
}

func TestBoundsAreCheckedInAnyUnits(t *testing.T) {
	tiny := fixture.Units{Scale: 1e-8}
	trial := fixture.InUnits(trialOf(t, 30, 0.1), tiny, tiny, tiny)
	testenv.Fails(t, fixture.Configure(t, Model, trial, "bounds = [0, 18e-8]").Check(trial), "outside bounds")
}

func sparseTrial(t *testing.T, full, shift int) *models.Trial {
	t.Helper()
	trial := eventTrial(t, 12+3*full)
	fixture.MakeSparseSites(trial, full, shift)
	return trial
}

// A comparison of means does not absorb the sites, so it shows what was imputed for them.
func TestItDoesNotMatterWhichSparseSiteIsNamedFirst(t *testing.T) {
	t.Parallel()
	for _, full := range []int{4, linalg.ManyLevels} {
		for _, terms := range []string{"", "terms = ['arm*visit', 'baseline', 'x*visit']", "terms = ['arm*visit', 'arm*x']"} {
			keys := jackknifeKeys + "contrast = 'mean'\nafter_event = 'kept'\n" + terms
			first := fixture.Fit(t, Model, sparseTrial(t, full, 0), keys)
			for shift := 1; shift <= 2; shift++ {
				turned := fixture.Fit(t, Model, sparseTrial(t, full, shift), keys)
				for _, strategy := range []string{"JR", "washout"} {
					values := fixture.Values{"strategy": inAllArms(strategy)}
					turned.Under(values).Equal(first.Under(values), 1e-5)
				}
			}
		}
	}
}

func TestTheJackknifeOfSparseSitesEqualsLeavingEachSubjectOut(t *testing.T) {
	t.Parallel()
	trial, strategies := sparseTrial(t, 3, 0), []string{"JR", "washout"}
	without, n := make([][]float64, len(strategies)), float64(len(trial.Subjects))
	for i := range trial.Subjects {
		less := *trial
		less.Subjects = slices.Delete(slices.Clone(trial.Subjects), i, i+1)
		fit := fixture.Fit(t, Model, &less, jackknifeKeys)
		for k, strategy := range strategies {
			effect, err := fit.Effect(t.Context(), fit.Scenario(fixture.Values{"strategy": inAllArms(strategy)}), 1)
			testenv.Must(t, err)
			without[k] = append(without[k], effect.(models.Wald).Estimate)
		}
	}
	fit := fixture.Fit(t, Model, trial, jackknifeKeys)
	// Washout gives a level without donors the average effect of the others. The jackknife keeps the whole
	// trial's weights in that average, where a trial less one subject has its own, so the two are only close.
	tolerances := []float64{1e-5, 2e-3}
	for k, strategy := range strategies {
		_, sd := stats.MeanSD(without[k])
		testenv.Near(t, "SE under "+strategy, differenceUnder(fit, strategy).SE, sd*(n-1)/math.Sqrt(n), tolerances[k])
	}
	testenv.Mentions(t, differenceUnder(fit, "washout").Note, "lack a level of a covariate")
}

func TestImputationsForSparseSitesCentreOnTheConditionalMeans(t *testing.T) {
	t.Parallel()
	trial := sparseTrial(t, linalg.ManyLevels, 2)
	for _, structure := range []string{"un", "arh1"} {
		keys := "contrast = 'mean'\nstructure = '" + structure + "'\n"
		drawn, means := fixture.Fit(t, Model, trial, keys), fixture.Fit(t, Model, trial, keys+jackknifeKeys)
		for _, strategy := range []string{"MAR", "washout"} {
			got := differenceUnder(drawn, strategy)
			testenv.Near(t, structure+", "+strategy, got.Value, differenceUnder(means, strategy).Value, 4*got.MCSE)
		}
		d, _ := drawn.Described()
		testenv.Mentions(t, fmt.Sprint(d.Remarks), "no value after baseline from x “0”", "average of the others")
		if d.Warnings != nil {
			t.Errorf("%s draws the warnings %q", structure, d.Warnings)
		}
	}
}

func TestRegionsAddNothingToTheirSites(t *testing.T) {
	t.Parallel()
	sites, nested := sparseTrial(t, 4, 0), sparseTrial(t, 4, 0)
	nested.Covariates = append(nested.Covariates, models.Covariate{Name: "region", Levels: []string{"north", "south"}})
	for i, s := range nested.Subjects {
		nested.Subjects[i].Covariates = []float64{s.Covariates[0], math.Mod(s.Covariates[0], 2)}
	}
	got := differenceUnder(fixture.Fit(t, Model, nested, jackknifeKeys), "JR")
	want := differenceUnder(fixture.Fit(t, Model, sites, jackknifeKeys), "JR")
	testenv.Near(t, "estimate", got.Value, want.Value, 1e-5)
	testenv.Near(t, "SE", got.SE, want.SE, 1e-5)
}

func TestRespondersAtSparseSitesEqualR(t *testing.T) {
	t.Parallel()
	trial := sparseTrial(t, 4, 2)
	trial.Responder = models.Responder{{Of: models.PercentChange, Bound: -15, Met: true}}
	want := testenv.R(t, fixture.RFrame(t, trial)+`
d <- transform(d[d$visit == 3, ], r = !is.na(y) & y <= .85 * base, arm = factor(arm), x = factor(x)); two <- droplevels(d[d$arm != 2, ])
w <- tapply(two$arm, two$x, function(a) prod(table(a)) / length(a)); p <- tapply(two$r, two[c("x", "arm")], mean)
m <- suppressWarnings(glm(r ~ arm + base + x, binomial, d, control = list(epsilon = 1e-14, maxit = 100)))
at <- function(a) mean(predict(m, transform(d, arm = a), "response"))
cat(weighted.mean(p[, 2] - p[, 1], w), at("1") - at("0"))`)
	for i, keys := range []string{"analysis = 'mantel-haenszel'\nstrata = ['x']", "analysis = 'logistic'"} {
		fit := fixture.Fit(t, Model, trial, "draws = 20\n"+keys)
		testenv.Near(t, keys, differenceUnder(fit, "NRI").Value, want[i], 1e-5)
		if got := differenceUnder(fit, "MAR"); !(got.SE > 0) {
			t.Errorf("%s under MAR gives %+v", keys, got)
		}
	}
}

func TestReturnToBaselineSaysWhenItIsBiased(t *testing.T) {
	trial := eventTrial(t, 40)
	fit := fixture.Fit(t, Model, trial, "draws = 5\nleast_retrieved = 30\nfallback = 'RTB'")
	for _, strategy := range []string{"RTB", "retrieved"} {
		testenv.Mentions(t, differenceUnder(fit, strategy).Note, "return to baseline is biased in T")
	}
	unretrieved := fixture.Fit(t, Model, trial.Without(models.TreatmentPolicy), "draws = 5")
	if note := differenceUnder(unretrieved, "RTB").Note + differenceUnder(fit, "JR").Note; note != "" {
		t.Errorf("a needless note: %s", note)
	}
}

func TestKeysWithNothingToActOnAreWarnedOf(t *testing.T) {
	t.Parallel()
	plain, withEvent := untidyTrial(t), eventTrial(t, 40)
	for key, value := range map[string]string{"after_event": "'kept'", "fallback": "'JR'", "least_retrieved": "8"} {
		testenv.Mentions(t, warningsOf(t, plain, key+" = "+value), "for "+key+" to act on")
		if got := warningsOf(t, withEvent, key+" = "+value); got != "[]" {
			t.Errorf("with an event, %s draws %s", key, got)
		}
	}
	testenv.Mentions(t, warningsOf(t, withEvent, "least_retrieved = 2"), "has no effect", "needs 6 subjects")
	const terms = "terms = ['arm*visit', 'baseline']\n"
	testenv.Mentions(t, warningsOf(t, plain, terms), "not adjusted for x")
	if got := warningsOf(t, responderTrial(t), terms+"analysis = 'mantel-haenszel'\nstrata = ['x']"); got != "[]" {
		t.Errorf("a stratum draws %s", got)
	}
}

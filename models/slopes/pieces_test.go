package slopes

import (
	"fmt"
	"math"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/fixture"
)

const acute, chronic, total = "0 to 0.5", "0.5 to 3", "0 to 3"

func bentTrial(t testing.TB, subjects int, sds string, truth fixture.Values) models.Replicate {
	t.Helper()
	return fixture.Generate(t, Model, fmt.Sprintf(`times = [0, 0.25, 0.5, 1, 1.5, 2, 2.5, 3]
cuts = [1, 2, 3]
knots = [0.5]
error_sd = 4
intercept_sd = 10
slope_sd = %[2]s
dropout = 0.2
staggered = [0, 0, 0.1]
arms = [
  { name = "C", subjects = %[1]d, intercept = 55, slope = [-4, -4.5] },
  { name = "T", subjects = %[1]d, intercept = 55, slope = [-10, -1.5] },
]`, subjects, sds), truth)
}

// The two share no code for the likelihood or its maximum.
func TestWithoutKnotsItIsThePapersModel(t *testing.T) {
	t.Parallel()
	trial := trialOf(t, 100, informative)
	for _, keys := range []string{"", "thresholds = 'by arm'\n"} {
		paper := fixture.Fit(t, Model, trial, keys+"variance = 'ml'")
		general := fixture.Fit(t, Model, trial, keys+"knots = []")
		_, want := paper.Described()
		_, got := general.Described()
		for _, e := range got.All {
			same := want.By(e.Scenario, e.Quantity, e.Arm, "")
			testenv.Near(t, e.Scenario+" "+e.Quantity, e.Value, same.Value, 1e-4*max(1, math.Abs(same.Value)))
			if !math.IsNaN(same.SE) {
				testenv.Near(t, "its SE", e.SE, same.SE, 1e-3*same.SE)
			}
		}
		apart := fixture.Values{alphaSlope: {-3, -12}}
		general.Under(apart).Equal(paper.Under(apart), 1e-3)
	}
}

func TestGLSEWithAKnotAndACovariateEqualsLme(t *testing.T) {
	t.Parallel()
	trial := bentTrial(t, 80, "[8, 3]", fixture.Values{alphaSlope: {-0.4, -0.4}}).Observed
	fixture.AddCovariate(trial, 3)
	want := testenv.R(t, fixture.RFrame(t, trial)+`
d <- transform(d, acute = pmin(time, 0.5), chronic = pmax(time - 0.5, 0))
m <- lme(y ~ factor(arm) * (acute + chronic) + x, d, ~ acute + chronic | id, method = "ML")
for (w in list(1:0, 0:1, c(1, 5) / 6)) cat(sum(w * fixef(m)[6:7]), sqrt(w %*% m$varFix[6:7, 6:7] %*% w), "")`, "nlme")
	for _, keys := range []string{"slope = 'total'", "slope = 'chronic'"} {
		_, rows := fixture.Fit(t, Model, trial, keys).Described()
		for i, span := range []string{acute, chronic, total} {
			got := rows.By("GLSE", models.Difference, "T", span)
			testenv.Near(t, span, got.Value, want[2*i], 1e-3*got.SE)
			testenv.Near(t, "its SE", got.SE, want[2*i+1], 1e-3*got.SE)
		}
	}
}

func TestThePMLEOfTheTotalSlopeRemovesTheBias(t *testing.T) {
	t.Parallel()
	made := bentTrial(t, 2000, "[8, 3]", fixture.Values{alphaSlope: {-0.6, -0.6}})
	fit := fixture.Fit(t, Model, made.Observed, "")
	d, rows := fit.Described()
	truth := fixture.Rows{T: t, All: made.Truth}.Get("slope", "C", total).Value
	testenv.Near(t, "the truth", truth, (0.5*-4+2.5*-4.5)/3, 1e-12)
	ignoring, allowing := rows.By("GLSE", "slope", "C", total), rows.By("PMLE", "slope", "C", total)
	if ignoring.Value-truth < 6*ignoring.SE || d.Warnings != nil {
		t.Errorf("the GLSE is %v where the truth is %v, with the warnings %q", ignoring.Value, truth, d.Warnings)
	}
	testenv.Near(t, "PMLE", allowing.Value, truth, 3*allowing.SE)
	alpha := rows.By("PMLE", alphaSlope, "", total)
	testenv.Near(t, "α₂", alpha.Value, -0.6, 3*alpha.SE)

	fixed := fit.Under(fixture.Values{alphaSlope: {-0.6, -0.6}})
	testenv.Near(t, "with α₂ fixed at the truth", fixed.Get("slope", "C", total).Value, truth, 3*allowing.SE)
}

func TestTheSlopeOfTheConclusionDoesNotChangeThePMLE(t *testing.T) {
	t.Parallel()
	trial := bentTrial(t, 150, "[8, 3]", fixture.Values{alphaSlope: {-0.4, -0.4}}).Observed
	ofTotal, one := fixture.Fit(t, Model, trial, "").Described()
	ofChronic, other := fixture.Fit(t, Model, trial, "slope = 'chronic'").Described()
	if ofTotal.Primary.Time != total || ofChronic.Primary.Time != chronic {
		t.Errorf("the conclusions are of %q and %q", ofTotal.Primary.Time, ofChronic.Primary.Time)
	}
	for _, span := range []string{acute, chronic, total} {
		got, want := one.By("PMLE", models.Difference, "T", span), other.By("PMLE", models.Difference, "T", span)
		testenv.Near(t, span, got.Value, want.Value, 1e-4*want.SE)
		testenv.Near(t, "its SE", got.SE, want.SE, 1e-3*want.SE)
	}
}

// flatten gives every subject the same slope, and errors that leave no variance between them.
func flatten(trial *models.Trial) {
	for i := range trial.Subjects {
		s := &trial.Subjects[i]
		for j, time := range s.Times {
			s.Y[j] = s.Y[0] - 2*time + 8*float64((i+j)%2*2-1)*min(float64(j), 1)
		}
	}
}

func TestASingularCovarianceIsNamed(t *testing.T) {
	t.Parallel()
	trial := bentTrial(t, 100, "[8, 3]", nil).Observed.Clone()
	flatten(trial)
	d, rows := fixture.Fit(t, Model, trial, "").Described()
	testenv.Mentions(t, fmt.Sprint(d.Warnings), "The PMLE is not reported", "singular")
	if e := rows.By("PMLE", models.Difference, "T", total); !math.IsNaN(e.Value) {
		t.Errorf("the PMLE is %v", e.Value)
	}
	glse := rows.By("GLSE", "slope", "C", total)
	testenv.Near(t, "GLSE", glse.Value, -2, 3*glse.SE)

	d, rows = fixture.Fit(t, Model, bentTrial(t, 100, "[0, 3]", nil).Observed, "").Described()
	testenv.Mentions(t, fmt.Sprint(d.Warnings), "depend only on a subject's initial value and total slope", "singular")
	pmle := rows.By("PMLE", "slope", "C", chronic)
	testenv.Near(t, "PMLE", pmle.Value, -4.5, 3*pmle.SE)
}

func TestAKnotOutsideTheDataIsRefused(t *testing.T) {
	trial := bentTrial(t, 30, "[8, 3]", nil).Observed
	for keys, want := range map[string]string{
		"knots = [3]":                     "the knot at time 3 is not before the last cut",
		"knots = [3.5]\ncuts = [2, 4]":    "has 0 subjects measured after time 3.5",
		"knots = [0.05, 0.1, 0.2]":        "measured at too few times",
		"knots = [0.25]\ncuts = [0.5]":    "the measurement error cannot be estimated",
		"knots = [2.9]\ncuts = [1, 2.95]": "has 0 subjects measured after time 2.9",
	} {
		testenv.Fails(t, fixture.Configure(t, Model, trial, keys).Check(trial), want)
	}
	d, _ := fixture.Fit(t, Model, trial, "knots = [0.1]").Described()
	testenv.Mentions(t, fmt.Sprint(d.Warnings), "Nobody in arm C or T is measured in the piece from time 0 to 0.1")
	d, _ = fixture.Fit(t, Model, trial, "cuts = [1, 2, 5]").Described()
	testenv.Mentions(t, fmt.Sprint(d.Warnings), "the last measurement is at 3 in C and 3 in T")
}

func TestTheBootstrapOfABentLineAgreesWithItsInformation(t *testing.T) {
	t.Parallel()
	trial := bentTrial(t, 100, "[8, 3]", fixture.Values{alphaSlope: {-0.3, -0.3}}).Observed
	_, usual := fixture.Fit(t, Model, trial, "").Described()
	_, resampled := fixture.Fit(t, Model, trial, "bootstrap = 100").Described()
	for _, method := range []string{"GLSE", "PMLE"} {
		want, got := usual.By(method, models.Difference, "T", total), resampled.By(method, models.Difference, "T", total)
		testenv.Near(t, method, got.SE, want.SE, 0.25*want.SE)
		if got.SE == want.SE || got.Value != want.Value {
			t.Errorf("the bootstrap gives %v (%v), and the information %v (%v)", got.Value, got.SE, want.Value, want.SE)
		}
	}
}

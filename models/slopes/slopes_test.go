package slopes

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/fixture"
)

var informative = fixture.Values{alphaIntercept: {-2, -2}, alphaSlope: {-6, -6}}

// trialOf has staggered entry, and subjects who were measured only at baseline.
func trialOf(t *testing.T, subjects int, truth fixture.Values) *models.Trial {
	t.Helper()
	return fixture.Generate(t, Model, fmt.Sprintf(`times = [0, 0.4, 1, 1.3, 2, 2.6, 3]
cuts = [1, 2, 3]
error_sd = 0.1
intercept_sd = 0.4
slope_sd = 0.12
correlation = 0.3
dropout = 0.18
staggered = [0, 0.05, 0.1]
arms = [{ name = "C", subjects = %[1]d, intercept = 1, slope = -0.09 }, { name = "T", subjects = %[1]d, intercept = 1, slope = -0.04 }]`, subjects), truth).Observed
}

func TestDerivativesMatchFiniteDifferences(t *testing.T) {
	d, err := newData(trialOf(t, 60, informative), nil)
	testenv.Must(t, err)
	m, err := d.moments()
	testenv.Must(t, err)
	l, stream := newLikelihood(d), random.Seed(1).Stream()
	l.setVariances(m.variances)
	for range 5 {
		theta := l.start(m)
		n := len(theta)
		for i := range theta[:l.alphaAt()+2] {
			theta[i] += 0.5 * stream.NormFloat64()
		}
		at, above, below := newDerivatives(n), newDerivatives(n), newDerivatives(n)
		l.evaluate(theta, at)
		for i := range theta {
			const h = 1e-5
			up, down := slices.Clone(theta), slices.Clone(theta)
			up[i], down[i] = up[i]+h, down[i]-h
			testenv.Near(t, fmt.Sprint("gradient ", i), at.gradient[i], (l.evaluate(up, above)-l.evaluate(down, below))/(2*h), 1e-5)
			for j := range i + 1 {
				testenv.Near(t, fmt.Sprint("information ", i, j), at.information[i*n+j], (below.gradient[j]-above.gradient[j])/(2*h), 1e-4)
			}
		}
	}
}

func TestGLSEUnderMLEqualsLme4(t *testing.T) {
	t.Parallel()
	trial := trialOf(t, 100, informative)
	want := testenv.R(t, fixture.RFrame(t, trial)+`
m <- lmer(y ~ 0 + factor(arm) + factor(arm):time + (time | id), d, REML = FALSE, control = lmerControl(optimizer = "bobyqa"))
cat(fixef(m), sqrt(diag(as.matrix(vcov(m)))))`, "lme4")
	_, rows := fixture.Fit(t, Model, trial, "variance = 'ml'").Described()
	for i, label := range [][2]string{{"intercept", "C"}, {"intercept", "T"}, {"slope", "C"}, {"slope", "T"}} {
		got := rows.By("GLSE", label[0], label[1], "")
		testenv.Near(t, label[0], got.Value, want[i], 1e-4*got.SE)
		testenv.Near(t, "its SE", got.SE, want[4+i], 1e-4*got.SE)
	}
}

func TestPMLEAloneRecoversTheTruthUnderInformativeCensoring(t *testing.T) {
	_, rows := fixture.Fit(t, Model, trialOf(t, 5000, informative), "variance = 'ml'").Described()
	for label, want := range map[[2]string]float64{{"slope", "C"}: -0.09, {"slope", "T"}: -0.04, {alphaIntercept, ""}: -2, {alphaSlope, ""}: -6} {
		got := rows.By("PMLE", label[0], label[1], "")
		testenv.Near(t, label[0], got.Value, want, 3*got.SE)
	}
	if naive := rows.By("GLSE", "slope", "C", ""); naive.Value < -0.09+3*naive.SE {
		t.Errorf("the GLSE is %+v, and should be biased upwards", naive)
	}
}

func TestFixingAlphaAtItsEstimateGivesThePMLE(t *testing.T) {
	for _, variance := range []string{"moments", "ml"} {
		fit := fixture.Fit(t, Model, trialOf(t, 150, informative), "variance = '"+variance+"'")
		_, rows := fit.Described()
		alpha := rows.By("PMLE", alphaSlope, "", "").Value
		testenv.Near(t, "slope", fit.Under(fixture.Values{alphaSlope: {alpha, alpha}}).Get("slope", "T", "").Value, rows.By("PMLE", "slope", "T", "").Value, 1e-6)
	}
}

func TestResultsDoNotDependOnUnits(t *testing.T) {
	trial := trialOf(t, 100, informative)
	scaled := trial.Clone()
	scaled.Cuts = []float64{365.25, 730.5, 1095.75}
	for i := range scaled.Subjects {
		s := &scaled.Subjects[i]
		s.Times, s.FollowUp = slices.Clone(s.Times), 365.25*s.FollowUp
		for j := range s.Y {
			s.Times[j], s.Y[j] = 365.25*s.Times[j], 500+1000*s.Y[j]
		}
	}
	for _, keys := range []string{"", "variance = 'ml'"} {
		_, a := fixture.Fit(t, Model, trial, keys).Described()
		_, b := fixture.Fit(t, Model, scaled, keys).Described()
		for _, method := range methodNames {
			x, y := a.By(method, models.Difference, "T", ""), b.By(method, models.Difference, "T", "")
			testenv.Near(t, method, y.Value*365.25/1000, x.Value, 1e-7)
			testenv.Near(t, "its p", y.P, x.P, 1e-5)
		}
		testenv.Near(t, "lr_slope", b.By("PMLE", "lr_slope", "", "").Value, a.By("PMLE", "lr_slope", "", "").Value, 1e-6)
	}
}

func TestARunawayAlphaGivesNoEstimate(t *testing.T) {
	trial := trialOf(t, 40, nil)
	for i := range trial.Subjects {
		// Deaths are exactly the subjects of a group that starts far lower.
		s := &trial.Subjects[i]
		for j := 0; s.Event && j < len(s.Y); j++ {
			s.Y[j] -= 10
		}
	}
	d, rows := fixture.Fit(t, Model, trial, "cuts = [3]").Described()
	if e := rows.By("PMLE", models.Difference, "T", ""); !math.IsNaN(e.Value) || e.Note == "" {
		t.Errorf("the PMLE is %+v, with α₁ %+v", e, rows.By("PMLE", alphaIntercept, "", ""))
	}
	testenv.Mentions(t, strings.Join(d.Warnings, " "), "The PMLE is not reported")
}

func TestBootstrapAgreesWithTheFormulas(t *testing.T) {
	t.Parallel()
	trial := trialOf(t, 100, informative)
	_, plain := fixture.Fit(t, Model, trial, "variance = 'ml'\ndetect = 0.05").Described()
	_, resampled := fixture.Fit(t, Model, trial, "variance = 'ml'\nbootstrap = 120").Described()
	difference := plain.By("PMLE", models.Difference, "T", "")
	testenv.Near(t, "SE", resampled.By("PMLE", models.Difference, "T", "").SE/difference.SE, 1, 0.15)
	// Formula 3.4, with z = 1.960 for the test and 0.842 for 80% power.
	testenv.Near(t, "sample size", plain.By("PMLE", "sample_size", "T", "").Value, 100*2.8016*2.8016*difference.SE*difference.SE/(0.05*0.05), 1)
}

func TestRepairKeepsOnlyThePositivePart(t *testing.T) {
	between, repaired := repair(square{{5, 0}, {0, 1}}, square{{2, 0}, {0, 3}})
	if !repaired || math.Abs(between[0][0]-3)+math.Abs(between[0][1])+math.Abs(between[1][1]) > 1e-12 {
		t.Errorf("repair = %v, %v", between, repaired)
	}
}

func TestAHugeTrialConverges(t *testing.T) {
	t.Parallel()
	trial := trialOf(t, 150, informative)
	_, small := fixture.Fit(t, Model, trial, "").Described()
	trial.Subjects = slices.Concat(slices.Repeat(trial.Arm(0), 200), slices.Repeat(trial.Arm(1), 200))
	_, huge := fixture.Fit(t, Model, trial, "").Described()
	want := small.By("PMLE", "slope", "T", "")
	testenv.Near(t, "slope", huge.By("PMLE", "slope", "T", "").Value, want.Value, 0.1*want.SE)
}

// At the maximum of the likelihood, an arm's slope is the mean of what is expected of its subjects' own.
func TestOwnSlopesAverageToTheArms(t *testing.T) {
	trial, values := trialOf(t, 150, informative), fixture.Values{alphaSlope: {-6, -9}}
	fit := fixture.Fit(t, Model, trial, "thresholds = 'by arm'")
	slopes, left := fit.Posterior.(models.Sloper).OwnSlopes(fit.Scenario(values))
	testenv.Near(t, "the treated arm's slope", stat.Mean(slopes[150:], nil), fit.Under(values).Get("slope", "T", "").Value, 1e-6)
	weights := make([]float64, len(left))
	for i := range left {
		weights[i] = float64(stats.Indicator(left[i]))
	}
	if own := stat.Mean(slopes, weights); own > stat.Mean(slopes, nil)-0.03 {
		t.Errorf("those who left have a mean slope of %v, and should decline much faster than all", own)
	}
}

package mmrm

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/mixed"
	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/fixture"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

func difference(t *testing.T, trial *models.Trial, keys string) models.Estimate {
	t.Helper()
	_, rows := fixture.Fit(t, Model, trial, keys).Described()
	return rows.By(repeated.Scenario, models.Difference, "T", "3")
}

func TestUnitsDoNotMatter(t *testing.T) {
	t.Parallel()
	trial := trialOf(t, 20, 0.15)
	units := []fixture.Units{{Scale: 1e-6}, {Scale: 1e6}, {Scale: 1, Origin: 1e7}, {Scale: 1e-6, Origin: -3}}
	for _, structure := range mixed.Structures {
		keys := fmt.Sprintf("structure = %q\ndf = 'kenward-roger'", structure)
		want := difference(t, trial, keys)
		for i, outcome := range units {
			got := difference(t, fixture.InUnits(trial, outcome, units[(i+1)%4], units[(i+2)%4]), keys)
			name := fmt.Sprint(structure, " in ", outcome)
			testenv.Near(t, name, got.Value/outcome.Scale, want.Value, 1e-5)
			testenv.Near(t, name+", SE", got.SE/outcome.Scale, want.SE, 1e-5)
		}
	}
}

func TestAnOutcomeThatTheTermsFixHasNoEstimate(t *testing.T) {
	trial := trialOf(t, 20, 0.1)
	for _, s := range trial.Subjects {
		for k := 1; k <= s.LastSeen(); k++ {
			s.Y[k] = s.Y[0] - 0.3*float64(s.Arm*k)
		}
	}
	if got := difference(t, trial, ""); !math.IsNaN(got.Value) || !math.IsNaN(got.P) {
		t.Errorf("without variance the difference is %+v", got)
	}
}

// An arm's mean at a visit uses up its only value there, which leaves nothing for its own variance.
func TestAVarianceThatRestsOnOneValueIsNotEstimated(t *testing.T) {
	for subjects := 12; subjects < 20; subjects++ {
		trial := trialOf(t, subjects, 0)
		for _, s := range trial.Arm(1)[1:] {
			s.Y[3] = math.NaN()
		}
		for _, structure := range []string{"un", "csh", "arh1"} {
			if got := difference(t, trial, "covariance = 'by arm'\nstructure = '"+structure+"'"); !math.IsNaN(got.Value) {
				t.Errorf("%s with %d subjects gives %+v", structure, subjects, got)
			}
		}
	}
}

func TestSparseSitesEqualNlme(t *testing.T) {
	t.Parallel()
	for _, full := range []int{3, linalg.ManyLevels} {
		sparse := func(shift int) *models.Trial {
			trial := trialOf(t, 30, 0.1)
			fixture.MakeSparseSites(trial, full, shift)
			return trial
		}
		want := testenv.R(t, fixture.RFrame(t, sparse(0))+longData+`d$x <- factor(d$x)
m <- gls(I(y - base) ~ 0 + v + v:arm + v:base + x, d, corCompSymm(form = ~ visit | id), control = glsControl(tolerance = 1e-10, msTol = 1e-12))
b <- coef(m); sites <- sum(b[grep("^x", names(b))]) / nlevels(d$x)
cat(summary(m)$tTable["v3:arm1", 1:2], -2 * logLik(m), b["v3"] + b["v3:arm1"] + b["v3:base"] * mean(d$base) + sites)`, "nlme")
		for _, shift := range []int{0, 2} { // with 2, the site without values is the first
			d, rows := fixture.Fit(t, Model, sparse(shift), "structure = 'cs'\nlsmeans = 'equal'").Described()
			got := rows.By(repeated.Scenario, models.Difference, "T", "3")
			testenv.Near(t, "estimate", got.Value, want[0], 1e-4)
			testenv.Near(t, "SE", got.SE, want[1], 1e-4)
			testenv.Near(t, "deviance", rows.By(repeated.Scenario, "minus_2_log_likelihood", "", "").Value, want[2], 1e-3)
			testenv.Near(t, "least-squares mean", rows.By(repeated.Scenario, "change", "T", "3").Value, want[3], 1e-4)
			testenv.Mentions(t, d.Facts["sparse"], fmt.Sprintf("no value after baseline from x “%d”", (full+1+shift)%(full+3)), "only one subject")
		}
	}
}

func TestASiteWithoutValuesIsAsIfItWereNotThere(t *testing.T) {
	t.Parallel()
	const full = 3
	trial := trialOf(t, 30, 0.1)
	fixture.MakeSparseSites(trial, full, 0)
	without := trial.Clone()
	without.Subjects = slices.DeleteFunc(without.Subjects, func(s models.Subject) bool { return s.Covariates[0] == full+1 })
	for _, keys := range []string{"df = 'kenward-roger'", "errors = 'sandwich'\nstructure = 'ar1'", "lsmeans = 'observed'"} {
		_, got := fixture.Fit(t, Model, trial, keys).Described()
		_, want := fixture.Fit(t, Model, without, keys).Described()
		got.Equal(want, 1e-6)
	}
}

func TestASubgroupWithoutValuesIsNoPartOfTheTestOfInteraction(t *testing.T) {
	trial := trialOf(t, 30, 0.1)
	trial.Groups = []models.Covariate{{Name: "third", Levels: []string{"a", "b", "c"}}}
	for i := range trial.Subjects {
		s := &trial.Subjects[i]
		s.Groups = []float64{float64(i % 3)}
		for k := 1; k < len(s.Y) && i%3 == 0; k++ {
			s.Y[k] = math.NaN()
		}
	}
	without := trial.Clone()
	without.Subjects = slices.DeleteFunc(without.Subjects, func(s models.Subject) bool { return s.Groups[0] == 0 })
	got := fixture.Fit(t, Model, trial, "").Posterior.(models.Interacter).Interaction(0, 1)
	want := fixture.Fit(t, Model, without, "").Posterior.(models.Interacter).Interaction(0, 1)
	testenv.Near(t, "p", got.P, want.P, 1e-6)
}

func TestASandwichTestOfInteractionLeavesOutASubgroupWithOneValueInAnArm(t *testing.T) {
	trial := trialOf(t, 30, 0.1)
	trial.Groups = []models.Covariate{{Name: "third", Levels: []string{"a", "b", "c"}}}
	kept := false
	for i := range trial.Subjects {
		s := &trial.Subjects[i]
		s.Groups = []float64{float64(i % 3)}
		if last := len(s.Y) - 1; i%3 == 0 && s.Arm == 1 && !math.IsNaN(s.Y[last]) {
			if kept {
				s.Y[last] = math.NaN()
			}
			kept = true
		}
	}
	without := trial.Clone()
	without.Subjects = slices.DeleteFunc(without.Subjects, func(s models.Subject) bool { return s.Groups[0] == 0 })
	got := fixture.Fit(t, Model, trial, `errors = "sandwich"`).Posterior.(models.Interacter).Interaction(0, 1)
	want := fixture.Fit(t, Model, without, `errors = "sandwich"`).Posterior.(models.Interacter).Interaction(0, 1)
	testenv.Near(t, "p", got.P, want.P, 1e-6)
	testenv.Mentions(t, got.Note, "the test leaves out “a”")
}

func TestWhatASparseInteractionLeavesOpenIsNotEstimated(t *testing.T) {
	trial := trialOf(t, 30, 0.1)
	fixture.MakeSparseSites(trial, 3, 0)
	d, rows := fixture.Fit(t, Model, trial, "terms = ['arm*visit', 'arm*x']").Described()
	if got := rows.By(repeated.Scenario, models.Difference, "T", "3"); !math.IsNaN(got.Value) {
		t.Errorf("a site with one arm gives the difference %v", got.Value)
	}
	testenv.Mentions(t, fmt.Sprint(d.Warnings), "not estimable")
}

func TestACovariateThatIsTheArmIsRefused(t *testing.T) {
	trial := trialOf(t, 20, 0.1)
	trial.Covariates[0].Levels = []string{"a", "b"}
	for _, s := range trial.Subjects {
		s.Covariates[0] = float64(s.Arm % 2)
	}
	testenv.Fails(t, fixture.Configure(t, Model, trial, "").Check(trial), "arm T is collinear", "remove a covariate")
}

func TestACovariateThatTheTermsLeaveOutIsWarnedOf(t *testing.T) {
	trial := trialOf(t, 20, 0.1)
	d, _ := fixture.Fit(t, Model, trial, "terms = ['arm*visit', 'baseline']").Described()
	testenv.Mentions(t, fmt.Sprint(d.Warnings), "not adjusted for x")
	d, _ = fixture.Fit(t, Model, trial, "").Described()
	if d.Warnings != nil || d.Facts["sparse"] != "" {
		t.Errorf("a clean trial draws %q and %q", d.Warnings, d.Facts["sparse"])
	}
}

// Where each visit has its own terms and variance, its unit is a matter of that visit alone.
func TestOneVisitMayBeOnAFarLargerScale(t *testing.T) {
	t.Parallel()
	trial := trialOf(t, 12, 0.15)
	scaled := trial.Clone()
	for _, s := range scaled.Subjects {
		s.Y[3] = 1e4 * (s.Y[3] + 10)
	}
	for _, structure := range []string{"un", "toeph", "arh1", "ante1", "csh"} {
		keys := fmt.Sprintf("structure = %q\nterms = ['arm*visit', 'baseline*visit']\ndf = 'satterthwaite'", structure)
		want, got := difference(t, trial, keys), difference(t, scaled, keys)
		testenv.Near(t, structure, got.Value/1e4, want.Value, 1e-4)
		testenv.Near(t, structure+", SE", got.SE/1e4, want.SE, 1e-4)
	}
}

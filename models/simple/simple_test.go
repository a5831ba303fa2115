package simple_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/fixture"
	"github.com/lacuna/lacuna/models/simple"
)

var missing = math.NaN()

// fourCourses has, in each arm, a completer, a gap, a late dropout and a subject with nothing after baseline.
func fourCourses() *models.Trial {
	trial := &models.Trial{Endpoint: models.Repeated, Arms: []string{"C", "T"}, Visits: []string{"0", "1", "2", "3"}}
	for arm := range trial.Arms {
		for _, y := range [][]float64{
			{10, 11, 12, 13},
			{20, 24, missing, 21},
			{30, 36, 33, missing},
			{40, missing, missing, missing},
		} {
			trial.Subjects = append(trial.Subjects, models.Subject{Arm: arm, Y: y, Informative: true})
		}
	}
	trial.Subjects[4].Y[3] = 15
	return trial
}

// treatedAt returns the treated arm's completed values at a visit.
func treatedAt(fit fixture.Fitted, values fixture.Values, visit int) (y []float64) {
	for _, s := range fit.Posterior.(models.Completer).Complete(fit.Scenario(values), 0, 1).Arm(1) {
		y = append(y, s.Y[visit])
	}
	return y
}

func TestEachRuleByHand(t *testing.T) {
	for _, c := range []struct {
		strategy, better string
		delta            float64
		visit            int
		want             []float64
	}{
		{strategy: "observed", better: "lower", delta: 5, visit: 3, want: []float64{15, 21, missing, missing}},
		{strategy: "LOCF", better: "lower", visit: 3, want: []float64{15, 21, 33, 40}},
		{strategy: "LOCF", better: "lower", delta: 5, visit: 2, want: []float64{12, 29, 33, 45}},
		{strategy: "BOCF", better: "lower", visit: 3, want: []float64{15, 21, 30, 40}},
		{strategy: "WOCF", better: "lower", visit: 3, want: []float64{15, 21, 36, 40}},
		{strategy: "WOCF", better: "higher", visit: 3, want: []float64{15, 21, 33, 40}},
		{strategy: "WOCF", better: "higher", visit: 2, want: []float64{12, 24, 33, 40}},
	} {
		fit := fixture.Fit(t, simple.Model, fourCourses(), "contrast = 'mean'\nbetter = '"+c.better+"'")
		got := treatedAt(fit, fixture.Values{"strategy": {c.strategy, c.strategy}, "delta": {0, c.delta}}, c.visit)
		if slices.Compare(got, c.want) != 0 {
			t.Errorf("%+v gives %v", c, got)
		}
	}
}

// More responders are better, and a low score is a response, so the worst score is the highest.
func TestTheWorstScoreOfAResponderFollowsItsBound(t *testing.T) {
	trial := fourCourses()
	trial.Responder = models.Responder{{Bound: 34}}
	fit := fixture.Fit(t, simple.Model, trial, "analysis = 'mantel-haenszel'\nbetter = 'higher'")
	testenv.Near(t, "the value", treatedAt(fit, fixture.Values{"strategy": {"WOCF", "WOCF"}}, 3)[2], 36, 0)
}

func TestAStrategyByEventStartsAtItsVisit(t *testing.T) {
	trial := fourCourses()
	trial.Events = []models.Event{{Name: "Stop", Handling: models.TreatmentPolicy}}
	for i := range trial.Subjects {
		trial.Subjects[i].Events = []int{3}
	}
	byEvent := models.Value{Choice: "LOCF", Events: map[string]models.Value{"Stop": {Choice: "BOCF"}}}
	fit := fixture.Fit(t, simple.Model, trial, "contrast = 'mean'")
	values := fixture.Values{"strategy": {byEvent, byEvent}}
	testenv.Near(t, "the gap before the event", treatedAt(fit, values, 2)[1], 24, 0)
	testenv.Near(t, "the value after it", treatedAt(fit, values, 3)[2], 30, 0)
}

// Without a baseline, the last subject of each arm has nothing to carry. The others have 13, 21, 33 and 15, 21, 33,
// whose squares about the arms' means sum to 608/3 and 168.
func TestASubjectWithNothingToCarryIsLeftOutAndCounted(t *testing.T) {
	trial := fourCourses()
	trial.NoBaseline = true
	rows := fixture.Fit(t, simple.Model, trial, "").Under(fixture.Values{"strategy": {"LOCF", "LOCF"}})
	difference := rows.Get(models.Difference, "T", "3")
	testenv.Near(t, "the difference", difference.Value, 2.0/3, 1e-9)
	testenv.Near(t, "its SE", difference.SE, math.Sqrt((608.0/3+168)/4*2/3), 1e-9)
	testenv.Near(t, "those analysed", rows.Get(models.Analysed, "T", "3").Value, 3, 0)
	testenv.Near(t, "those left out", rows.Get("left_out", "T", "3").Value, 1, 0)
}

func TestAVisitThatCannotBeAnalysedSaysWhy(t *testing.T) {
	trial := fourCourses()
	for i := range trial.Subjects {
		trial.Subjects[i].Y[2] = missing
	}
	fit := fixture.Fit(t, simple.Model, trial, "")
	testenv.Mentions(t, fit.Under(nil).Get(models.Difference, "T", "2").Note, "there is nobody in C")
	atBaseline := fit.Under(fixture.Values{"strategy": {"BOCF", "BOCF"}}).Get(models.Difference, "T", "2")
	testenv.Mentions(t, atBaseline.Note, "the outcome does not vary")
}

// Leaving subjects out of the analysis is the same as their never having been in the trial.
func TestObservedCasesAreTheTrialOfTheCompleters(t *testing.T) {
	const arm = "subjects = 25, mean = [20, 18, 16], sd = [4, 3, 3], lags = [0.6], dropout = 0.2"
	keys := fmt.Sprintf("visits = [0, 1, 2]\narms = [{ name = 'C', %[1]s }, { name = 'T', %[1]s }]", arm)
	whole := fixture.Generate(t, simple.Model, keys, nil).Observed
	fixture.AddCovariate(whole, 1)
	whole.Responder = models.Responder{{Of: models.Change, Bound: -3}}
	testenv.Property(t, func(r *rapid.T) {
		trial := whole.Clone()
		for _, i := range rapid.SliceOfN(rapid.IntRange(0, 49), 0, 8).Draw(r, "further dropouts") {
			trial.Subjects[i].Y[2] = missing
		}
		completers := trial.Among(func(i int) bool { return !math.IsNaN(trial.Subjects[i].Y[2]) })
		analysis := rapid.SampledFrom([]string{"ancova", "mantel-haenszel", "logistic"}).Draw(r, "analysis")
		difference := func(of *models.Trial) models.Estimate {
			return fixture.Fit(t, simple.Model, of, "analysis = '"+analysis+"'").Under(nil).Get(models.Difference, "T", "2")
		}
		got, want := difference(trial), difference(completers)
		if math.Abs(got.Value-want.Value) > 1e-9 || math.Abs(got.P-want.P) > 1e-9 {
			r.Fatalf("%v, and among the completers %v", got, want)
		}
	})
}

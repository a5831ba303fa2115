package sparse_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/lacuna/lacuna/internal/numeric/twobytwo"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/fixture"
	"github.com/lacuna/lacuna/models/internal/sparse"
)

func scoreOf(strata ...twobytwo.Table) sparse.Score {
	estimate, _ := twobytwo.Difference(strata)
	return sparse.Score{Wald: models.Wald{Estimate: estimate}, Strata: strata}
}

// Newcombe (1998), Statistics in Medicine 17, 873–890, Table II, Mee's method.
func TestScoreIntervalsEqualNewcombes(t *testing.T) {
	for table, want := range map[twobytwo.Table][2]float64{
		{X: 56, N: 70, X0: 48, N0: 80}: {0.0533, 0.3377},
		{X: 9, N: 10, X0: 3, N0: 10}:   {0.1821, 0.8370},
		{X: 0, N: 10, X0: 0, N0: 20}:   {-0.1611, 0.2775},
		{X: 10, N: 10, X0: 0, N0: 20}:  {0.7225, 1},
		{X: 10, N: 10, X0: 0, N0: 10}:  {0.6777, 1},
	} {
		got := scoreOf(table).Summary(0.025)
		testenv.Near(t, fmt.Sprint(table, " lower"), got.Lower, want[0], 5e-5)
		testenv.Near(t, fmt.Sprint(table, " upper"), got.Upper, want[1], 5e-5)
	}
}

func TestTheScoreTestOfNoDifferenceIsPearsonsOrTheCMH(t *testing.T) {
	strata := []twobytwo.Table{{X: 3, N: 9, X0: 0, N0: 14}, {X: 5, N: 5, X0: 2, N0: 4}, {X: 1, N: 1}}
	tail := func(z float64) float64 { return math.Erfc(z/math.Sqrt2) / 2 }
	testenv.Near(t, "one stratum", scoreOf(strata[0]).Tails(0).Below, tail(strata[0].Pearson()), 1e-10)
	testenv.Near(t, "three", scoreOf(strata...).Tails(0).Below, tail(twobytwo.CMH(strata)), 1e-10)
}

func named(name string) analysed {
	return analyses[slices.IndexFunc(analyses, func(a analysed) bool { return a.name == name })]
}

// Where all the observed agree, a search or a map must find no more evidence than the fit does.
func TestArmsWithoutEventsGiveNoConclusion(t *testing.T) {
	t.Parallel()
	for _, a := range analyses {
		for _, risk := range []float64{1e-4, 1 - 1e-4} {
			if a.quantity != risks || a.name == "survival" && risk > 0.5 { // the others refuse such a trial
				continue
			}
			trial := a.trial(setting{sizes: [2]int{12, 30}, risk: risk}, random.Seed(2).Stream())
			fit := fixture.Fit(t, a.model, trial, a.keys)
			effect, err := fit.Effect(t.Context(), fit.Scenario(nil), 1)
			testenv.Must(t, err)
			for _, margin := range []float64{-0.05, 0, 0.05} {
				test := models.Test{Alpha: 0.05, Alternative: models.TwoSided, Margin: margin}
				for _, e := range []models.Estimate{test.Judge(effect), a.primary(t, trial, test, random.Seed(1))} {
					if e.Verdict != models.NotSignificant || e.Lower > -0.05 || e.Upper < 0.05 {
						t.Errorf("%s, risk %v, margin %v: %+v", a.name, risk, margin, e)
					}
				}
			}
		}
	}
}

func TestAnArmWithoutEventsStillLosesToOneWithMany(t *testing.T) {
	t.Parallel()
	for _, a := range analyses {
		if a.quantity == risks {
			trial := a.trial(setting{sizes: [2]int{30, 30}, risk: 1e-4, margin: 0.6}, random.Seed(2).Stream())
			if e := a.primary(t, trial, models.DefaultTest, random.Seed(1)); e.Verdict != models.Higher {
				t.Errorf("%s: %+v", a.name, e)
			}
		}
	}
}

// inUnits multiplies the times and scores by a factor, and does that to the first covariate and moves it far away.
// Every other time is also a few bits out, as if it had been worked out from dates.
func inUnits(trial *models.Trial, factor float64) *models.Trial {
	other := trial.Clone()
	other.Responder = slices.Clone(trial.Responder)
	for i := range other.Responder {
		other.Responder[i].Bound *= factor
	}
	for i := range other.Subjects {
		s := &other.Subjects[i]
		s.FollowUp, s.Planned = s.FollowUp*factor, s.Planned*factor
		if trial.Endpoint == models.TimeToEvent {
			s.FollowUp *= 1 + 1e-14*float64(i%3-1)
		}
		for k := 0; trial.Visits != nil && k < len(s.Y); k++ {
			s.Y[k] *= factor
		}
		s.Covariates = []float64{(s.Covariates[0] + 1e6) * factor, s.Covariates[1]}
	}
	return other
}

func TestUnitsAndRoundingDoNotMatter(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"logistic", "binary", "survival", "cox", "counts"} {
		a := named(name)
		a.covariates = ageAndSex
		if name == "survival" {
			a.keys = "draws = 400"
		}
		trial := a.trial(setting{sizes: [2]int{40, 40}, risk: 0.3, margin: 0.3}, random.Seed(3).Stream())
		for i := range trial.Subjects {
			trial.Subjects[i].FollowUp = math.Ceil(10*trial.Subjects[i].FollowUp) / 10
		}
		_, want := fixture.Fit(t, a.model, trial, a.keys).Described()
		for _, factor := range []float64{1e-6, 1, 1e6} {
			_, got := fixture.Fit(t, a.model, inUnits(trial, factor), a.keys).Described()
			if len(got.All) != len(want.All) {
				t.Fatalf("%s times %v has %d rows, and not %d", name, factor, len(got.All), len(want.All))
			}
			for i, e := range want.All {
				if e.Quantity == a.quantity {
					what := fmt.Sprint(name, " times ", factor, ", row ", i)
					testenv.Near(t, what, got.All[i].Value, e.Value, 1e-5)
					testenv.Near(t, what+", upper limit", got.All[i].Upper, e.Upper, 1e-5)
				}
			}
		}
	}
}

// The last subject is alone at its site and in its region, and nothing is known of its outcome. So it adds nothing.
func TestASiteWithOneSubjectStopsNothing(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"CMH", "binary", "cox", "counts"} {
		a := named(name)
		a.covariates = sex
		trial := a.trial(setting{sizes: [2]int{60, 60}, risk: 0.3, margin: 0.2}, random.Seed(4).Stream())
		want := a.primary(t, trial, models.DefaultTest, random.Seed(1))
		trial.Covariates = []models.Covariate{
			{Name: "sex", Levels: []string{"F", "M", "X"}}, {Name: "region", Levels: []string{"a", "b"}},
		}
		for i := range trial.Subjects {
			trial.Subjects[i].Covariates = append(trial.Subjects[i].Covariates, 0)
		}
		alone := models.Subject{ID: "alone", Arm: 1, Informative: true, Planned: 1, Covariates: []float64{2, 1}}
		alone.Y = map[models.Endpoint][]float64{models.Binary: {math.NaN()}, models.Count: {0}}[trial.Endpoint]
		trial.Subjects = append(trial.Subjects, alone)
		got := a.primary(t, trial, models.DefaultTest, random.Seed(1))
		testenv.Near(t, name, got.Value, want.Value, 1e-6+4*math.Hypot(got.MCSE, want.MCSE))
		if d, _ := fixture.Fit(t, a.model, trial, a.keys).Described(); len(d.Warnings) == 0 {
			t.Errorf("%s does not note it", name)
		}
	}
}

func TestAFactorThatFollowsTheArmIsStillRefused(t *testing.T) {
	for _, name := range []string{"binary", "cox", "counts"} {
		a := named(name)
		a.covariates = sex
		trial := a.trial(setting{sizes: [2]int{30, 30}, risk: 0.5}, random.Seed(4).Stream())
		for _, s := range trial.Subjects {
			s.Covariates[0] = float64(s.Arm)
		}
		err := fixture.Configure(t, a.model, trial, a.keys).Check(trial)
		testenv.Fails(t, err, "collinear")
		if name != "binary" {
			testenv.Fails(t, err, "arm "+trial.Arms[1]+" is collinear with")
		}
	}
}

package chained_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/chained"
	"github.com/lacuna/lacuna/models/internal/fixture"
)

var missing = math.NaN()

// aided makes a trial with two visits and a marker. Subjects leave by the marker alone, which predicts the next
// outcome; the treated ones when it is high and the others when it is low. The true difference at the end is 0.9.
func aided(size int, key random.Key) *models.Trial {
	stream := key.Stream()
	trial := &models.Trial{
		Endpoint:    models.Repeated,
		Outcome:     "score",
		Arms:        []string{"C", "T"},
		Visits:      []string{"0", "1", "2"},
		Covariates:  []models.Covariate{{Name: "age"}},
		Auxiliaries: []models.Auxiliary{{Name: "marker", ByVisit: true}},
	}
	for i := range 2 * size {
		arm := i / size
		age, marker := stream.NormFloat64(), stream.NormFloat64()
		y := []float64{0.6*age + stream.NormFloat64(), 0, 0}
		y[1] = 0.7*y[0] + 0.5*age + 0.5*float64(arm) + stream.NormFloat64()
		y[2] = 0.8*y[1] + marker + 0.5*float64(arm) + 0.7*stream.NormFloat64()
		if stream.Uniform() < stats.Logistic(-1.2+1.2*marker*float64(2*arm-1)) {
			y[2] = missing
		}
		trial.Subjects = append(trial.Subjects, models.Subject{
			ID: fmt.Sprint(i), Arm: arm, Y: y, Informative: true,
			Covariates: []float64{age},
			Auxiliary:  [][]float64{{missing, marker, missing}},
		})
	}
	return trial
}

func withoutAuxiliaries(trial *models.Trial) *models.Trial {
	plain := trial.Clone()
	plain.Auxiliaries = nil
	for i := range plain.Subjects {
		plain.Subjects[i].Auxiliary = nil
	}
	return plain
}

// punch takes away some baselines, covariates and middle visits of the completers, by their last value.
func punch(trial *models.Trial, key random.Key) *models.Trial {
	stream := key.For("holes").Stream()
	for i := range trial.Subjects {
		s := &trial.Subjects[i]
		for _, cell := range []*float64{&s.Y[0], &s.Covariates[0], &s.Y[1]} {
			if stream.Uniform() < stats.Logistic(-2.5+0.6*s.Y[2]) {
				*cell = missing
			}
		}
	}
	return trial
}

func dataset(fit fixture.Fitted, values fixture.Values, index int) *models.Trial {
	completer := fit.Posterior.(models.Completer)
	return completer.Complete(fit.Scenario(values), index, completer.Imputations())
}

func TestCoverageWhenDropoutDependsOnAnAuxiliaryVariableAlone(t *testing.T) {
	const trials = 600
	for _, c := range []struct {
		name, keys  string
		change      func(*models.Trial, random.Key) *models.Trial
		least, most float64 // about three Monte Carlo errors from 95%
	}{
		{name: "regression", least: 0.923, most: 0.977},
		{name: "matching", keys: `method = "matching"`, least: 0.923, most: 0.977},
		{name: "with holes", change: punch, least: 0.923, most: 0.977},
		{name: "without the marker", most: 0.3, change: func(trial *models.Trial, _ random.Key) *models.Trial {
			return withoutAuxiliaries(trial)
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			analysis := fixture.Configure(t, chained.Model, aided(1, 0), "draws = 10\nwarmup = 5\nthin = 1\n"+c.keys)
			var covered, errors stats.Running
			for replicate := range trials {
				key := random.Seed(1).At(replicate)
				trial := aided(120, key)
				if c.change != nil {
					trial = c.change(trial, key)
				}
				posterior, err := analysis.Fit(t.Context(), trial, key)
				testenv.Must(t, err)
				effect, err := posterior.Effect(t.Context(), models.NewMAR(analysis.Parameters(), 2), 1)
				testenv.Must(t, err)
				covered.Add(float64(stats.Indicator(effect.Quantile(0.025) < 0.9 && 0.9 < effect.Quantile(0.975))))
				errors.Add(effect.Mean() - 0.9)
			}
			t.Logf("coverage %.3f, bias %.3f", covered.Mean, errors.Mean)
			if covered.Mean < c.least || covered.Mean > c.most {
				t.Errorf("the coverage is %.3f", covered.Mean)
			}
		})
	}
}

// With one predictor, a missing value's law is Student's: ŷ + s·√(1 + 1/n + (x − x̄)²/Sxx)·t(n − 2).
func TestALinearStepHasItsPredictiveLawByHand(t *testing.T) {
	trial := &models.Trial{Endpoint: models.Repeated, Arms: []string{"C", "T"}, Visits: []string{"0", "1"}}
	for arm := range trial.Arms {
		for x := -5.0; x <= 5; x++ {
			residual := math.Abs(x) - 30.0/11 // even in x, and with a mean of 0
			trial.Subjects = append(trial.Subjects, models.Subject{Arm: arm, Y: []float64{x, 10*float64(arm) + 2*x + residual}})
		}
		trial.Subjects = append(trial.Subjects, models.Subject{Arm: arm, Y: []float64{8, missing}, Informative: true})
	}
	const draws = 20000
	fit := fixture.Fit(t, chained.Model, trial, fmt.Sprint("draws = ", draws))
	variance := (110 - 900.0/11) / 9 * (1 + 1.0/11 + 64.0/110) * 9 / 7
	for strategy, mean := range map[string]float64{"MAR": 26, "CR": 16} {
		var values stats.Running
		for index := range draws {
			values.Add(dataset(fit, fixture.Values{"strategy": {"MAR", strategy}}, index).Subjects[23].Y[1])
		}
		testenv.Near(t, "the mean under "+strategy, values.Mean, mean, 4*values.Error())
		testenv.Near(t, "the variance", values.SD()*values.SD()/variance, 1, 0.06)
	}
}

func TestAShiftIsCarriedOnlyIfAsked(t *testing.T) {
	trial := aided(4000, 2)
	for i := range 300 {
		s := &trial.Subjects[4000+i]
		s.Y[1], s.Y[2], s.Auxiliary[0][1] = missing, missing, missing
	}
	fit := fixture.Fit(t, chained.Model, trial, "draws = 2")
	moved := func(values fixture.Values, visit int) float64 {
		return dataset(fit, values, 0).Subjects[4000].Y[visit] - dataset(fit, nil, 0).Subjects[4000].Y[visit]
	}
	testenv.Near(t, "a plain shift", moved(fixture.Values{"delta": {0, 2.0}}, 2), 2, 1e-9)
	testenv.Near(t, "a carried shift at first", moved(fixture.Values{"delta": {0, 2.0}, "carry": {"true", "true"}}, 1), 2, 1e-9)
	testenv.Near(t, "a carried shift later", moved(fixture.Values{"delta": {0, 2.0}, "carry": {"true", "true"}}, 2), 2+2*0.8, 0.1)
}

// binary has 20 observed and 10 missing in each arm, with so many ones among the observed.
func binary(ones ...int) *models.Trial {
	trial := &models.Trial{Endpoint: models.Repeated, Outcome: "clear", Arms: []string{"C", "T"}, Visits: []string{"0", "1"}, NoBaseline: true}
	for arm := range trial.Arms {
		for i := range 30 {
			y := float64(stats.Indicator(i < ones[arm]))
			if i >= 20 {
				y = missing
			}
			trial.Subjects = append(trial.Subjects, models.Subject{Arm: arm, Y: []float64{0, y}, Informative: true})
		}
	}
	return trial
}

func imputedShare(fit fixture.Fitted, values fixture.Values, arm int) float64 {
	var share stats.Running
	for index := range fit.Posterior.(models.Completer).Imputations() {
		for _, s := range dataset(fit, values, index).Arm(arm)[20:] {
			share.Add(s.Y[1])
		}
	}
	return share.Mean
}

// logitNormalMean integrates the logistic function over a normal law.
func logitNormalMean(mean, variance float64) (sum float64) {
	for z := -8.0; z < 8; z += 0.01 {
		sum += 0.01 * math.Exp(-z*z/2) / math.Sqrt(2*math.Pi) * stats.Logistic(mean+z*math.Sqrt(variance))
	}
	return sum
}

func TestALogisticStepByHandAndUnderPerfectPrediction(t *testing.T) {
	fit := fixture.Fit(t, chained.Model, binary(0, 5), "method = 'logistic'\ndraws = 4000")
	testenv.Near(t, "the share", imputedShare(fit, nil, 1), logitNormalMean(math.Log(5.0/15), 1.0/5+1.0/15), 0.01)
	testenv.Near(t, "the shifted share", imputedShare(fit, fixture.Values{"delta": {0, 1.5}}, 1), logitNormalMean(math.Log(5.0/15)+1.5, 1.0/5+1.0/15), 0.01)
	// Half a made-up subject is added to each category.
	testenv.Near(t, "the share after 0 of 20", imputedShare(fit, nil, 0), logitNormalMean(math.Log(0.5/20.5), 1/0.5+1/20.5), 0.01)
	description, _ := fit.Described()
	testenv.Mentions(t, strings.Join(description.Warnings, "\n"), "clear at visit 1 in C, all the subjects have the same value")
}

func TestMatchingWithoutPredictorsTakesEveryDonorAlike(t *testing.T) {
	fit := fixture.Fit(t, chained.Model, binary(3, 12), "method = 'matching'\ndraws = 2000")
	testenv.Near(t, "the share in C", imputedShare(fit, nil, 0), 3.0/20, 0.01)
	testenv.Near(t, "the share in T", imputedShare(fit, nil, 1), 12.0/20, 0.012)
}

func both(value any) []any { return []any{value, value} }

func TestTheEstimatesAreThoseOfTheDatasets(t *testing.T) {
	testenv.Property(t, func(r *rapid.T) {
		key := random.Seed(rapid.IntRange(0, 1000).Draw(r, "seed"))
		trial := aided(40, key)
		if rapid.Bool().Draw(r, "holes") {
			punch(trial, key)
		}
		keys := fmt.Sprintf("draws = 3\ncontrast = 'mean'\nmethod = %q\npooled = %v\nbounds = { change = [-2, 2] }",
			rapid.SampledFrom([]string{"regression", "matching"}).Draw(r, "method"), rapid.Bool().Draw(r, "pooled"))
		values := fixture.Values{
			"strategy":   both(rapid.SampledFrom([]string{"MAR", "CR"}).Draw(r, "strategy")),
			"carry":      both(rapid.SampledFrom([]string{"false", "true"}).Draw(r, "carry")),
			"shift_gaps": both(rapid.SampledFrom([]string{"false", "true"}).Draw(r, "gaps")),
			"delta":      both(rapid.Float64Range(-2, 2).Draw(r, "delta")),
			"multiplier": both(rapid.SampledFrom([]float64{1, 0.5}).Draw(r, "multiplier")),
		}
		fit := fixture.Fit(t, chained.Model, trial, keys)
		for visit := 1; visit <= 2; visit++ {
			want := 0.0
			for index := range 3 {
				completed := dataset(fit, values, index)
				for i, s := range completed.Subjects {
					observed := trial.Subjects[i].Y[visit]
					if completed.LacksBaseline(&s) || !math.IsNaN(observed) && observed != s.Y[visit] {
						r.Fatalf("subject %d is completed as %v", i, s.Y)
					}
					want += s.Y[visit] * float64(2*s.Arm-1) / 40 / 3
				}
			}
			testenv.Near(t, "the difference", fit.Under(values).Get(models.Difference, "T", trial.Visits[visit]).Value, want, 1e-9)
		}
	})
}

func TestARegressionInTroubleIsNamed(t *testing.T) {
	warnings := func(trial *models.Trial) string {
		description, _ := fixture.Fit(t, chained.Model, trial, "draws = 30").Described()
		return strings.Join(description.Warnings, "\n")
	}
	if said := warnings(punch(aided(60, 1), 1)); said != "" {
		t.Errorf("a clean trial draws %q", said)
	}

	change := punch(aided(60, 1), 1)
	for _, s := range change.Subjects {
		s.Auxiliary[0][1] = s.Y[1] - s.Y[0]
	}
	testenv.Mentions(t, warnings(change), "No regression has as a predictor marker at visit 1")

	constant := aided(60, 1)
	for _, s := range constant.Arm(1) {
		s.Auxiliary[0][1] = 7
	}
	testenv.Mentions(t, warnings(constant), "score at visit 2 in T, marker at visit 1 is constant")

	rare := aided(60, 1)
	rare.Covariates[0].Levels = []string{"a", "b", "c"}
	for i, s := range rare.Subjects {
		s.Covariates[0] = float64(i % 2)
	}
	rare.Subjects[slices.IndexFunc(rare.Subjects, func(s models.Subject) bool { return math.IsNaN(s.Y[2]) })].Covariates[0] = 2
	said := warnings(rare)
	testenv.Mentions(t, said, "score at visit 2 in C, the effect of some level of age is unknown")
	if strings.Contains(said, " in T") {
		t.Errorf("an arm that lacks the level draws %q", said)
	}

	few := aided(7, 1)
	testenv.Fails(t, fixture.Configure(t, chained.Model, few, "").Check(few), "score at visit 2 in ", "needs 8 for its 5 terms", "pooled = true")
}

package sparse_test

import (
	"flag"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/binary"
	"github.com/lacuna/lacuna/models/counts"
	"github.com/lacuna/lacuna/models/cox"
	"github.com/lacuna/lacuna/models/enumeration"
	"github.com/lacuna/lacuna/models/internal/fixture"
	"github.com/lacuna/lacuna/models/refbased"
	"github.com/lacuna/lacuna/models/survival"

	"gonum.org/v1/gonum/stat/distuv"
)

var (
	trials = flag.Int("trials", 120, "how many trials to simulate in each setting")
	seed   = flag.Int("seed", 1, "of the simulated trials")
)

// setting is a small trial in which the null hypothesis is true.
type setting struct {
	sizes  [2]int
	risk   float64 // of the event in control, by time 1
	margin float64 // what the treated arm's risk is higher by
}

// test is two-sided at 5%, or against a margin one-sided at 2.5%.
func (s setting) test() models.Test {
	if s.margin == 0 {
		return models.DefaultTest
	}
	return models.Test{Alpha: 0.025, Alternative: models.Less, Margin: s.margin}
}

// analysed is an analysis, and how a subject's outcome is made for it. A tenth of the subjects leave at random.
type analysed struct {
	name, keys string
	model      models.Model
	quantity   string
	covariates []models.Covariate
	draw       func(s *models.Subject, risk float64, stream *random.Stream)
}

const dropout = 0.1

func drawResponse(s *models.Subject, risk float64, stream *random.Stream) {
	baseline := stream.NormFloat64()
	s.Y = []float64{baseline, 0.5*baseline + math.Sqrt(0.75)*stream.NormFloat64() + distuv.UnitNormal.Quantile(risk)}
	if stream.Uniform() < dropout {
		s.Y[1] = math.NaN()
	}
}

func drawComplete(s *models.Subject, risk float64, stream *random.Stream) {
	s.Y = []float64{float64(stats.Indicator(stream.Uniform() < risk))}
}

func drawBinary(s *models.Subject, risk float64, stream *random.Stream) {
	drawComplete(s, risk, stream)
	if stream.Uniform() < dropout {
		s.Y[0] = math.NaN()
	}
}

func drawFollowUp(s *models.Subject, stream *random.Stream) {
	s.Planned, s.FollowUp = 1, min(1, stream.Uniform()/dropout)
}

func drawTime(s *models.Subject, risk float64, stream *random.Stream) {
	drawFollowUp(s, stream)
	if time := stream.ExpFloat64() / -math.Log(1-risk); time < s.FollowUp {
		s.FollowUp, s.Event = time, true
	}
}

// drawCount has a dispersion of 1, so that a mean of μ gives some event with probability μ/(1 + μ).
func drawCount(s *models.Subject, risk float64, stream *random.Stream) {
	drawFollowUp(s, stream)
	s.Y = []float64{stream.Poisson(risk / (1 - risk) * stream.ExpFloat64() * s.FollowUp)}
}

var (
	sex       = []models.Covariate{{Name: "sex", Levels: []string{"F", "M"}}}
	ageAndSex = []models.Covariate{{Name: "age"}, sex[0]}
)

const (
	imputing   = "draws = 10\nwarmup = 10\nchains = 1\n"
	stratified = imputing + "analysis = 'mantel-haenszel'\nstrata = ['sex']"
	risks      = models.Difference
)

var analyses = []analysed{
	{"Mantel–Haenszel", stratified, refbased.Model, risks, sex, drawResponse},
	{"logistic", imputing + "analysis = 'logistic'", refbased.Model, risks, sex, drawResponse},
	{"chi-square", "", enumeration.Model, risks, nil, drawComplete},
	{"Fisher", "test = 'fisher'", enumeration.Model, risks, nil, drawComplete},
	{"CMH", "strata = ['sex']", enumeration.Model, risks, sex, drawComplete},
	{"binary", "draws = 600\nchains = 1\nwarmup = 100", binary.Model, risks, nil, drawBinary},
	{"survival", "draws = 400\ncuts = [0.5, 1]", survival.Model, risks, nil, drawTime},
	{"cox", "draws = 2", cox.Model, "hazard_ratio", ageAndSex, drawTime},
	{"counts", "draws = 2", counts.Model, "rate_ratio", ageAndSex, drawCount},
}

func (a analysed) trial(s setting, stream *random.Stream) *models.Trial {
	trial := &models.Trial{Endpoint: a.model.Endpoint, Outcome: "y", Arms: []string{"C", "T"}, Covariates: a.covariates}
	if trial.Endpoint == models.Repeated {
		trial.Visits, trial.Responder = []string{"0", "1"}, models.Responder{{Above: true}}
	}
	for arm, size := range s.sizes {
		for i := range size {
			subject := models.Subject{ID: strconv.Itoa(len(trial.Subjects)), Arm: arm, Informative: true}
			subject.Covariates = []float64{stream.NormFloat64(), float64(i % 2)}[2-len(a.covariates):]
			a.draw(&subject, s.risk+float64(arm)*s.margin, stream)
			trial.Subjects = append(trial.Subjects, subject)
		}
	}
	return trial
}

// primary returns a trial's main result, which has no verdict if the trial is refused.
func (a analysed) primary(t *testing.T, trial *models.Trial, test models.Test, key random.Key) models.Estimate {
	t.Helper()
	posterior, err := fixture.Configure(t, a.model, trial, a.keys).Fit(t.Context(), trial, key)
	if fault.IsInput(err) {
		return models.Absent(err.Error())
	}
	testenv.Must(t, err)
	d, err := posterior.Describe(t.Context(), test)
	testenv.Must(t, err)
	return d.Estimates[slices.IndexFunc(d.Estimates, func(e models.Estimate) bool {
		main := e.Scenario == "" || e.Scenario == d.Primary.Scenario
		return main && e.Quantity == a.quantity && e.Time == d.Primary.Time
	})]
}

// errorRates returns the shares of trials with a false conclusion: all of them, and those not said to be in doubt.
func (a analysed) errorRates(t *testing.T, s setting) (all, unwarned float64) {
	t.Helper()
	for i := range *trials {
		key := random.Seed(*seed).For(fmt.Sprint(s)).At(i)
		e := a.primary(t, a.trial(s, key.For("trial").Stream()), s.test(), key)
		if math.IsNaN(e.Value) && !math.IsNaN(e.P) {
			t.Fatalf("%v, trial %d: a p-value without an estimate", s, i)
		}
		if e.Verdict == models.Lower || e.Verdict == models.Higher {
			all++
			unwarned += float64(stats.Indicator(!strings.Contains(e.Note, "in doubt")))
		}
	}
	return all / float64(*trials), unwarned / float64(*trials)
}

func (a analysed) settings() (settings []setting) {
	for _, sizes := range [][2]int{{10, 10}, {10, 30}, {30, 30}} {
		for _, risk := range []float64{0.05, 0.2, 0.5, 0.95} {
			settings = append(settings, setting{sizes: sizes, risk: risk})
		}
		for _, risk := range []float64{0.02, 0.85} {
			if a.quantity == risks {
				settings = append(settings, setting{sizes: sizes, risk: risk, margin: 0.1})
			}
		}
	}
	return settings
}

// With -v and -trials 2000, this prints the figures of docs/validation/error-rates.md.
func TestSmallTrialsKeepTheirLevelOrWarn(t *testing.T) {
	// No large-sample test of a discrete outcome keeps its level exactly. This is Bradley's (1978) liberal bound.
	const tolerated = 1.5
	for _, a := range analyses {
		t.Run(a.name, func(t *testing.T) {
			t.Parallel()
			settings, overall := a.settings(), 0.0
			for _, s := range settings {
				all, unwarned := a.errorRates(t, s)
				t.Logf("%v: %.1f%%, and %.1f%% without a warning", s, 100*all, 100*unwarned)
				bound := tolerated * s.test().Alpha
				if unwarned > bound+3*math.Sqrt(bound*(1-bound)/float64(*trials)) {
					t.Errorf("%v: %.1f%% of trials have a false conclusion without a warning", s, 100*unwarned)
				}
				overall += unwarned / s.test().Alpha / float64(len(settings))
			}
			if overall == 0 || overall > 1.1 {
				t.Errorf("over all settings, false conclusions are %.2f times the level", overall)
			}
		})
	}
}

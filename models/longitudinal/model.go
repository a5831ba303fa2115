// Package longitudinal is the pattern-mixture model of Kaciroti and Little (2021), Statistics in
// Medicine 40, 4609–4628. Equation and section numbers are the paper's; visits count from 0.
package longitudinal

import (
	"context"
	"strings"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/mcmc"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

// Model is the entry for the registry.
var Model = models.Model{
	Name:      "longitudinal",
	Title:     "Longitudinal pattern-mixture model",
	Endpoint:  models.Repeated,
	Completes: true,
	Handlings: []models.Handling{models.TreatmentPolicy, models.Hypothetical},
	Configure: configure,
	Simulator: simulator,
}

var (
	_ models.Analysis   = (*analysis)(nil)
	_ models.Sampled    = (*analysis)(nil)
	_ models.Posterior  = (*posterior)(nil)
	_ models.Completer  = (*posterior)(nil)
	_ models.Reviewable = (*posterior)(nil)
	_ models.Calibrator = (*posterior)(nil)
)

var parameters = []models.Parameter{
	{
		Name:      "l",
		Symbol:    "l",
		Meaning:   "shift in the dropouts' conditional mean at each visit",
		Range:     config.Finite,
		Reach:     100,
		InOutcome: true,
		Words: models.Words{
			Title: "shift at each missed visit",
			Label: "shift of {value}",
			Claim: "each missed value in {arm} is {shift} than a completer's with the same history",
		},
	},
	{
		Name:    "d",
		Symbol:  "d",
		Meaning: "relative change in the dropouts' lag coefficients",
		Range:   config.Range{Min: -100, Max: 100},
		Step:    0.25,
		Reach:   20,
		Words: models.Words{
			Title: "relative change in dependence on earlier visits",
			Label: "dependence changed by {value}",
			Claim: "the dropouts' dependence on their earlier values in {arm} changes by the fraction {value}",
			Gloss: "Dependence is how closely a dropout's values follow its earlier ones, " +
				"and its change is a fraction of the completers'.",
		},
	},
	{
		Name:    "a",
		Symbol:  "a",
		Meaning: "ratio of residual variances, dropouts against those observed",
		MAR:     1,
		Range:   config.Positive,
		Ratio:   true,
		Step:    0.5,
		Reach:   20,
		Words: models.Words{
			Title: "variance ratio for the dropouts",
			Label: "variance ratio of {value}",
			Claim: "the dropouts' variance in {arm} is {value} times the completers'",
		},
	},
	models.Spread,
}

// The contrasts.
const (
	adjusted = "adjusted"
	rawMean  = "mean"
	change   = "change"
)

// byDIC stands for the number of lags when the data are to choose it.
const byDIC = 0

type analysis struct {
	contrast string
	lags     int
	visit    int // of the primary contrast; one past the last for overall
	sampling mcmc.Sampling
}

func configure(settings *config.Table, trial *models.Trial) models.Analysis {
	a := &analysis{
		contrast: settings.Choice("contrast", adjusted, rawMean, change),
		visit:    repeated.ReadVisit(settings, trial, models.Overall),
		sampling: mcmc.ReadSampling(settings, mcmc.Sampling{Draws: 10000, Chains: 4, Warmup: 200, Thin: 1}),
	}
	if v := settings.Peek("lags"); v == nil || v.Kind != config.KindText {
		a.lags = min(settings.Int("lags", 3, 1, 1000), len(trial.Visits)-1)
	} else if !strings.EqualFold(settings.Value("lags").Text, "dic") {
		settings.Errorf(v, "lags is %s", v).Remedy(`use a whole number, or "dic" to choose it by DIC`)
	}
	return a
}

func (*analysis) Parameters() []models.Parameter { return parameters }

func (a *analysis) Draws() int { return a.sampling.Draws }

func (a *analysis) Check(trial *models.Trial) error {
	_, err := a.prepare(trial, 0, max(a.lags, 1))
	return err
}

// prepare lays the trial out for a number of lags, and checks that each regression can be fitted.
func (a *analysis) prepare(trial *models.Trial, key random.Key, lags int) (*posterior, error) {
	if match.Find(models.Overall, trial.Visits) >= 0 {
		return nil, fault.Cause("a visit is called %q, which is the name of the average over visits", models.Overall).
			Remedy("rename it, or leave it out of visits")
	}
	p := &posterior{analysis: a, trial: trial, key: key, state: state{Lags: lags}}
	size := 0
	for index := range trial.Arms {
		arm, err := newArm(trial, index, lags)
		if err != nil {
			return nil, err
		}
		p.arms = append(p.arms, arm)
		size += arm.thetaSize + p.weightings()*arm.sumsSize
		if len(trial.Arms) > 8 { // every arm's response is then held at once
			size += p.weightings() * 3 * (arm.visits + 1)
		}
	}
	if a.contrast == adjusted {
		var err error
		p.adjusters, err = newAdjusters(trial, p.arms)
		if err != nil {
			return nil, err
		}
	}
	p.startMemos()
	return p, mcmc.CheckSize(a.sampling.Draws, size)
}

func (a *analysis) Fit(ctx context.Context, trial *models.Trial, key random.Key) (models.Posterior, error) {
	lags := a.lags
	var criteria []criterion
	if lags == byDIC {
		var err error
		lags, criteria, err = chooseLags(parallel.WithProgress(ctx, nil), trial, key.For("dic"))
		if err != nil {
			return nil, err
		}
	}
	p, err := a.prepare(trial, key, lags)
	if err != nil {
		return nil, err
	}
	p.Criteria = criteria
	p.Theta, err = sampleArms(parallel.Part(ctx, 0.4), p.arms, a.sampling, key.For("regression"))
	if err != nil {
		return nil, err
	}
	return p, p.bootstrap(parallel.Part(ctx, 0.6))
}

func (a *analysis) Restore(trial *models.Trial, key random.Key, packed codec.Packed) (models.Posterior, error) {
	var stored state
	if err := packed.Unpack(&stored); err != nil {
		return nil, err
	}
	p, err := a.prepare(trial, key, stored.Lags)
	if err != nil {
		return nil, err
	}
	p.state = stored
	return p, nil
}

// Package binary is the pattern-mixture model for a binary outcome of Kaciroti, Schork,
// Raghunathan and Julius (2009), Statistics in Medicine 28, 572–585.
package binary

import (
	"context"
	"math"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/mcmc"
	"github.com/lacuna/lacuna/models/internal/risks"
)

// Model is the entry for the registry.
var Model = models.Model{
	Name:      "binary",
	Title:     "Pattern-mixture model for a binary outcome",
	Endpoint:  models.Binary,
	Completes: true,
	Configure: configure,
	Simulator: risks.Simulator,
}

var (
	_ models.Analysis   = (*analysis)(nil)
	_ models.Sampled    = (*analysis)(nil)
	_ models.Presetter  = (*analysis)(nil)
	_ models.Posterior  = (*posterior)(nil)
	_ models.Completer  = (*posterior)(nil)
	_ models.Reviewable = (*posterior)(nil)
	_ models.Calibrator = (*posterior)(nil)
)

var parameters = []models.Parameter{models.OddsRatio, models.Spread}

type analysis struct {
	fixedWeights bool // holds the share of dropouts at its observed value, as the paper does
	better       string
	responders   bool // the outcome is a score that was dichotomised
	sampling     mcmc.Sampling
}

func configure(settings *config.Table, trial *models.Trial) models.Analysis {
	return &analysis{
		fixedWeights: settings.Choice("weights", "posterior", "fixed") == "fixed",
		better:       readBetter(settings, trial),
		responders:   trial.OfResponders,
		sampling:     mcmc.ReadSampling(settings, mcmc.Sampling{Draws: 20000, Chains: 4, Warmup: 600, Thin: 1}),
	}
}

// readBetter takes a response to be good, unless the section says otherwise.
func readBetter(settings *config.Table, trial *models.Trial) string {
	if !trial.OfResponders || settings.Field("better") != nil {
		return settings.Choice("better", "lower", "higher")
	}
	settings.Record("better", config.Quote("higher"))
	return "higher"
}

func (*analysis) Parameters() []models.Parameter { return parameters }

func (a *analysis) Draws() int { return a.sampling.Draws }

// locf is the last observation carried forward. In the paper, nobody had had the event when last seen, so it is
// l = 0. A score has earlier visits, so each dropout keeps its last response, which no odds ratio expresses.
const locf = "LOCF"

func carries(scenario models.Scenario, arm int) bool { return scenario.Values["l"][arm].Choice == locf }

// Presets returns the scenarios of section 4, from the best for the treated arms to the worst.
func (a *analysis) Presets(arms int) []models.Scenario {
	scenario := func(name string, control, treated float64) models.Scenario {
		l := make([]models.Value, arms)
		for arm := range l {
			l[arm].Number = treated
		}
		l[models.Control].Number = control
		return models.Scenario{Name: name, Values: map[string][]models.Value{"l": l}}
	}
	good := 0.0
	bad := math.Inf(1)
	if a.better == "higher" {
		good, bad = bad, good
	}
	carried := scenario(locf, 0, 0)
	if a.responders {
		for arm := range arms {
			carried.Values["l"][arm].Choice = locf
		}
	}
	return []models.Scenario{
		scenario("best case", bad, good),
		models.NewMAR(parameters, arms),
		scenario("dropouts as events", math.Inf(1), math.Inf(1)),
		carried,
		scenario("worst case", good, bad),
	}
}

func (a *analysis) Check(trial *models.Trial) error {
	_, err := a.prepare(trial, 0)
	return err
}

func (a *analysis) Fit(ctx context.Context, trial *models.Trial, key random.Key) (models.Posterior, error) {
	p, err := a.prepare(trial, key)
	if err != nil {
		return nil, err
	}
	if err := p.sample(parallel.Part(ctx, 0.9)); err != nil {
		return nil, err
	}
	return p, p.standardise(parallel.Part(ctx, 0.1))
}

func (a *analysis) Restore(trial *models.Trial, key random.Key, packed codec.Packed) (models.Posterior, error) {
	p, err := a.prepare(trial, key)
	if err != nil {
		return nil, err
	}
	return p, packed.Unpack(&p.state)
}

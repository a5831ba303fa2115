// Package refbased is reference-based and δ-adjusted multiple imputation (Carpenter, Roger and
// Kenward 2013), with the MMRM beside it. Visits count from 0, the first after baseline.
package refbased

import (
	"context"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/mcmc"
	"github.com/lacuna/lacuna/models/internal/read"
)

// Model is the entry for the registry.
var Model = models.Model{
	Name: "refbased", Title: "Reference-based multiple imputation",
	Endpoint: models.Repeated, Completes: true, Configure: configure, Simulator: simulator,
}

// The strategies.
const (
	missingAtRandom = "MAR"
	jumpToReference = "JR"
	copyReference   = "CR"
	copyIncrements  = "CIR"
	lastMean        = "LMCF"
)

var yesOrNo = []string{"false", "true"}

func parametersFor(arms []string) []models.Parameter {
	return []models.Parameter{
		{Name: "delta", Symbol: "δ", Meaning: "amount added to a dropout's imputed values", Range: config.Finite, Reach: 100, InOutcome: true, ByVisit: true},
		{
			Name: "strategy", Meaning: "rule for imputing values after dropout", ByReason: true,
			Choices: []string{missingAtRandom, jumpToReference, copyReference, copyIncrements, lastMean}, Aliases: map[string]string{"J2R": jumpToReference},
		},
		{Name: "reference", Meaning: "arm that a reference-based strategy refers to", Choices: arms, Modifier: true},
		{Name: "carry", Meaning: "choice to add δ visit by visit, so that it carries forward", Choices: yesOrNo, Modifier: true, Shared: true},
		{Name: "shift_gaps", Meaning: "choice to add δ to intermittent gaps too", Choices: yesOrNo, Modifier: true, Shared: true},
	}
}

const maxVisits = 40

type analysis struct {
	parameters  []models.Parameter
	byArm       bool // each arm has its own covariance
	adjusted    bool // the analysis of each dataset is an ANCOVA, not a comparison of means
	mmrm        bool
	visit       int
	imputations int
	sampling    mcmc.Sampling
}

// leastSweeps is the shortest run whose convergence can be judged. With few imputations the
// chains still run this long, and the imputations are spaced out along them.
const leastSweeps = 800

func configure(settings *config.Table, trial *models.Trial) models.Analysis {
	a := &analysis{
		parameters: parametersFor(trial.Arms),
		byArm:      settings.Choice("covariance", "shared", "by arm") != "shared",
		adjusted:   settings.Choice("contrast", "adjusted", "mean") == "adjusted",
		mmrm:       settings.Bool("mmrm", true),
		visit:      read.Visit(settings, trial) - 1,
		sampling:   mcmc.ReadChains(settings, mcmc.Sampling{Chains: 2, Warmup: 100, Thin: 1}),
	}
	a.imputations = settings.Int("draws", 1000, 2, mcmc.MaxDraws)
	a.sampling = a.sampling.Keeping(max(a.imputations, leastSweeps))
	return a
}

func (a *analysis) Parameters() []models.Parameter { return a.parameters }

func (a *analysis) Check(trial *models.Trial) error {
	_, err := a.prepare(trial, 0)
	return err
}

func (a *analysis) prepare(trial *models.Trial, key random.Key) (*posterior, error) {
	if visits := len(trial.Visits) - 1; visits > maxVisits {
		return nil, fault.Input("the trial has %d visits after baseline, and the limit for an unstructured covariance is %d; keep those that the analysis needs with visits", visits, maxVisits)
	}
	d, err := newData(trial, a.byArm)
	if err != nil {
		return nil, err
	}
	p := &posterior{analysis: a, data: d, trial: trial, key: key}
	p.prepareAnalysis()
	return p, mcmc.CheckSize(a.sampling.Draws, d.drawSize()+len(trial.Arms)*d.visits*(d.terms+d.visits+2))
}

func (a *analysis) Fit(ctx context.Context, trial *models.Trial, key random.Key) (models.Posterior, error) {
	p, err := a.prepare(trial, key)
	if err != nil {
		return nil, err
	}
	return p, p.sample(ctx)
}

func (a *analysis) Restore(trial *models.Trial, key random.Key, packed codec.Packed) (models.Posterior, error) {
	p, err := a.prepare(trial, key)
	if err != nil {
		return nil, err
	}
	return p, packed.Unpack(&p.draws)
}

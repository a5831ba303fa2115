// Package cox is the proportional hazards model, with the imputation after informative censoring of
// Jackson et al. (2014), Statistics in Medicine 33, 4681–4694.
package cox

import (
	"context"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/mcmc"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
	"github.com/lacuna/lacuna/models/internal/plan"
	"github.com/lacuna/lacuna/models/internal/plan/analyse"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/plan/pool"
	"github.com/lacuna/lacuna/models/internal/plan/strategies"
)

// Model is the entry for the registry.
var Model = models.Model{
	Name: "cox", Title: "Cox regression", Endpoint: models.TimeToEvent, Completes: true,
	Configure: configure, Simulator: simulator,
}

type analysis struct {
	parameters  []models.Parameter
	strata      []string
	efron       bool
	imputations int
	horizon     float64 // 0 for the default
	planned     float64 // for subjects who have none; 0 for the default
}

func configure(settings *config.Table, trial *models.Trial) models.Analysis {
	a := &analysis{
		parameters:  followup.Parameters("hazard", strategies.MAR, strategies.JumpToReference),
		strata:      modelmatrix.ReadStrata(settings, trial),
		efron:       settings.Choice("ties", "efron", "breslow") == "efron",
		imputations: settings.Int("draws", 1000, 2, mcmc.MaxDraws),
	}
	if settings.Has("horizon") {
		a.horizon = settings.Float("horizon", 1, config.Positive)
	}
	delta := &a.parameters[0]
	delta.Range.Max = math.Inf(1)
	delta.Reach = 16
	delta.Extremes = []string{"none has the event", "all have it at the next time that anyone did"}
	return a
}

func (a *analysis) Parameters() []models.Parameter { return a.parameters }

func (*analysis) Contrast() models.Contrast {
	return models.Contrast{Quantity: analyse.HazardRatio, Ratio: true}
}

func (a *analysis) Check(trial *models.Trial) error {
	_, err := a.prepare(trial, 0)
	return err
}

// exact is the tolerance of the fit to the observed data.
const exact = 1e-14

func (a *analysis) prepare(trial *models.Trial, key random.Key) (*posterior, error) {
	data, err := followup.New(followup.Tied(trial, a.planned), a.planned, a.strata)
	if err != nil {
		return nil, err
	}
	p := &posterior{analysis: a, Cox: analyse.NewCox(data, a.strata, a.efron, a.imputations), key: key}
	// A covariate's coefficient that has no finite estimate never meets the tolerance, and does no harm.
	p.observed = p.Model()
	if !p.Sound(p.observed, 1e-6) {
		return nil, fault.Cause("the Cox likelihood is monotone, so a hazard ratio is 0 or infinite: " +
			"in every stratum, some arm has its events only while the others have nobody at risk").
			Remedy("pool the strata, remove a covariate, or compare risks with the survival model")
	}
	p.observed.Fit(exact)
	p.Start = slices.Clone(p.observed.Beta)
	filler := &completed.Filler{
		Trial:      trial,
		Parameters: a.parameters,
		Open:       data.Open,
		Count:      a.imputations,
		Fill:       p.filler,
		Set:        p.setTime,
	}
	p.Plan = plan.Plan{
		Imputer:  filler,
		Analysis: p.Cox,
		Rule:     pool.Rubin{},
		Arms:     trial.Arms,
		Times:    []string{""},
		Count:    a.imputations,
	}
	p.Recipe = models.Recipe{
		Imputation: "Cox models of bootstrap samples (Jackson et al. 2014)",
		Analysis:   models.Cox,
		Pooling:    models.Rubin,
		Covariates: trial.CovariateNames(a.strata...),
		Strata:     a.strata,
		Breslow:    !a.efron,
	}
	return p, mcmc.CheckSize(a.imputations, p.drawSize()+len(slices.Concat(data.Open...)))
}

func (a *analysis) Fit(ctx context.Context, trial *models.Trial, key random.Key) (models.Posterior, error) {
	p, err := a.prepare(trial, key)
	if err != nil {
		return nil, err
	}
	return p, p.bootstrap(ctx)
}

func (a *analysis) Restore(trial *models.Trial, key random.Key, packed codec.Packed) (models.Posterior, error) {
	p, err := a.prepare(trial, key)
	if err != nil {
		return nil, err
	}
	return p, packed.Unpack(&p.draws)
}

// Package survival is the product-limit model with informative censoring of Kaciroti,
// Raghunathan, Taylor and Julius (2012), Biostatistics 13, 341–354. Steps are those of its section 3.1.
package survival

import (
	"context"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/mcmc"
)

// Model is the entry for the registry.
var Model = models.Model{
	Name:      "survival",
	Title:     "Product-limit model with informative censoring",
	Endpoint:  models.TimeToEvent,
	Configure: configure,
	Simulator: simulator,
}

var (
	_ models.Analysis   = (*analysis)(nil)
	_ models.Sampled    = (*analysis)(nil)
	_ models.Posterior  = (*posterior)(nil)
	_ models.Calibrator = (*posterior)(nil)
	_ models.Pinner     = (*posterior)(nil)
	_ models.Generator  = (*generator)(nil)
)

var parameters = func() []models.Parameter {
	l := models.OddsRatio
	l.Meaning = "odds ratio of an event in each interval, censored subjects against those observed"
	l.Costly = true
	return []models.Parameter{l, models.Spread}
}()

const maxCuts = 1000

type analysis struct {
	cuts    []float64 // nil to take them from the data
	horizon float64   // 0 to take it from the cuts or the data
	draws   int
	weighs  bool // steps 4 and 5, rather than step 5A
}

func configure(settings *config.Table, trial *models.Trial) models.Analysis {
	a := &analysis{
		cuts:   followup.ReadCuts(settings, maxCuts),
		draws:  settings.Int("draws", 50000, 20, mcmc.MaxDraws),
		weighs: settings.Choice("step", "5A", "5") == "5",
	}
	if a.weighs && trial.Competing != "" {
		settings.Errorf(settings.Peek("step"), "step 5 has no form for a competing event").
			Remedy("remove step, so that step 5A is used")
	}
	if settings.Has("horizon") {
		a.horizon = settings.Float("horizon", 1, config.Positive)
		_, found := search(trial.Cuts, a.horizon)
		if n := len(a.cuts); n > 0 && a.cuts[n-1] != a.horizon {
			settings.Errorf(settings.Peek("horizon"), "horizon is %g, and cuts ends at %g", a.horizon, a.cuts[n-1]).
				Remedy("remove one of them")
		} else if trial.Cuts != nil && !found {
			settings.Errorf(settings.Peek("horizon"), "horizon is %g, and no interval of the life table ends there",
				a.horizon).
				Remedy("choose from %v", trial.Cuts)
		}
	}
	for _, cut := range a.cuts {
		if _, found := search(trial.Cuts, cut); trial.Cuts != nil && !found {
			settings.Errorf(settings.Peek("cuts"), "cuts has %g, and no interval of the life table ends there", cut).
				Remedy("choose from %v", trial.Cuts)
		}
	}
	return a
}

func (*analysis) Parameters() []models.Parameter { return parameters }

func (a *analysis) Draws() int { return a.draws }

func (a *analysis) Check(trial *models.Trial) error {
	_, err := a.prepare(trial, 0)
	return err
}

// Fit stores nothing, since the draws are made about as fast as they could be hashed and written.
func (a *analysis) Fit(_ context.Context, trial *models.Trial, key random.Key) (models.Posterior, error) {
	return a.prepare(trial, key)
}

func (a *analysis) Restore(trial *models.Trial, key random.Key, _ codec.Packed) (models.Posterior, error) {
	return a.prepare(trial, key)
}

// Pinned implements models.Pinner, so that every subgroup is compared at the same time.
func (p *posterior) Pinned() models.Analysis {
	pinned := *p.analysis
	pinned.horizon = p.cuts[len(p.cuts)-1]
	return &pinned
}

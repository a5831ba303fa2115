// Package slopes is the shared-parameter model of Wu and Carroll (1988), Biometrics 44, 175–188:
// straight-line change, with a probit model for censoring that depends on each subject's own
// intercept and slope. Equation numbers are the paper's. pieces.go starts the model with knots or covariates.
package slopes

import (
	"context"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
)

// Model is the entry for the registry.
var Model = models.Model{
	Name:      "slopes",
	Title:     "Shared-parameter model for rates of change",
	Endpoint:  models.Slope,
	Configure: configure,
	Simulator: simulator,
}

var (
	_ models.Analysis   = (*analysis)(nil)
	_ models.Posterior  = (*posterior)(nil)
	_ models.Calibrator = (*posterior)(nil)
	_ models.Estimator  = (*posterior)(nil)
	_ models.Pinner     = (*posterior)(nil)
	_ models.Sloper     = (*posterior)(nil)
	_ models.Generator  = (*generator)(nil)
)

const (
	alphaIntercept = "alpha_intercept"
	alphaSlope     = "alpha_slope"
)

var parameters = []models.Parameter{{
	Name:     alphaSlope,
	Meaning:  "probit coefficient of death or withdrawal on a subject's own slope",
	Range:    config.Finite,
	Reach:    20,
	Together: true,
	Costly:   true,
	Words: models.Words{
		Title:  "dependence of dropout on the slope (α₂)",
		Label:  "α₂ = {value}",
		Symbol: "α₂",
		Claim:  "the probit of death or withdrawal in {arm} changes by {value} with each unit of a subject's own slope",
		Gloss: "α₂ is how dropout depends on a subject's own slope. " +
			"At 0 it does not; below 0, those who decline faster leave more often.",
	},
}}

const maxCuts = 50

type analysis struct {
	cuts      []float64 // nil to take them from the data
	ml        bool      // the variances are estimated with the rest, not by equation 3.3
	byArm     bool      // each arm has its own thresholds
	bootstrap int
	// For formula 3.4: the difference in slopes to detect (0 if not asked), and the power wanted.
	detect, power float64
}

func configure(settings *config.Table, trial *models.Trial) models.Analysis {
	a := &analysis{
		cuts:      followup.ReadCuts(settings, maxCuts),
		ml:        settings.Choice("variance", "moments", "ml") == "ml",
		byArm:     settings.Choice("thresholds", "shared", "by arm") != "shared",
		bootstrap: settings.Int("bootstrap", 0, 0, 100000),
		power:     settings.Float("power", 0.8, config.Range{Min: 0.5, Max: 0.9999}),
	}
	if settings.Has("detect") {
		a.detect = settings.Float("detect", 1, config.Positive)
	}
	if a.bootstrap > 0 && a.bootstrap < 20 {
		settings.Errorf(settings.Peek("bootstrap"), "bootstrap is %d", a.bootstrap).
			Remedy("use at least 20 resamples, or 0 for none")
	}
	if isPiecewise(settings, trial) {
		return configurePiecewise(settings, trial, a)
	}
	return a
}

func (*analysis) Parameters() []models.Parameter { return parameters }

func (a *analysis) Check(trial *models.Trial) error {
	_, err := a.prepare(trial)
	return err
}

func (a *analysis) prepare(trial *models.Trial) (*posterior, error) {
	d, err := newData(trial, a.cuts)
	if err != nil {
		return nil, err
	}
	d.ownThresholds = a.byArm
	p := &posterior{analysis: a, data: d, trial: trial}
	p.moments, err = d.moments()
	return p, err
}

func (a *analysis) Fit(ctx context.Context, trial *models.Trial, key random.Key) (models.Posterior, error) {
	p, err := a.prepare(trial)
	if err != nil {
		return nil, err
	}
	p.Fits = p.fitAll(p.moments, a.ml)
	if a.bootstrap > 0 {
		err = p.resample(ctx, key.For("bootstrap"))
	}
	return p, err
}

func (a *analysis) Restore(trial *models.Trial, _ random.Key, packed codec.Packed) (models.Posterior, error) {
	p, err := a.prepare(trial)
	if err != nil {
		return nil, err
	}
	return p, packed.Unpack(&p.state)
}

// Pinned implements models.Pinner, so that every subgroup has the same intervals.
func (p *posterior) Pinned() models.Analysis {
	pinned := *p.analysis
	pinned.cuts = p.data.cuts
	return &pinned
}

package slopes

import (
	"context"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
)

// piecewise is the settings of a fit with knots or covariates.
type piecewise struct {
	common    *analysis
	knots     []float64
	concluded string
}

var (
	_ models.Analysis   = (*piecewise)(nil)
	_ models.Spanner    = (*piecewise)(nil)
	_ models.Posterior  = (*piecewiseFit)(nil)
	_ models.Calibrator = (*piecewiseFit)(nil)
	_ models.Estimator  = (*piecewiseFit)(nil)
	_ models.Pinner     = (*piecewiseFit)(nil)
	_ models.Sloper     = (*piecewiseFit)(nil)
	_ models.Generator  = (*piecewiseGenerator)(nil)
	_ models.Movable    = (*piecewiseGenerator)(nil)
)

// isPiecewise reports whether a fit asks for more than the paper's model.
func isPiecewise(settings *config.Table, trial *models.Trial) bool {
	asked := settings.Has("knots") || trial.Knots != nil || trial.Covariates != nil
	if settings.Has("slope") && !asked {
		refuseSlope(settings)
	}
	return asked
}

func refuseSlope(settings *config.Table) {
	settings.Errorf(settings.Peek("slope"), "slope chooses one of the slopes of a line that bends").
		Remedy("set knots, or remove slope")
}

func configurePiecewise(settings *config.Table, trial *models.Trial, common *analysis) *piecewise {
	a := &piecewise{common: common, knots: trial.Knots, concluded: totalSlope}
	if settings.Has("knots") {
		a.knots = readKnots(settings)
	}
	switch {
	case len(a.knots) > 0:
		a.concluded = settings.Choice("slope", totalSlope, chronicSlope)
	case settings.Has("slope") && !settings.Has("knots"):
		refuseSlope(settings)
	default:
		settings.Unused("slope", "the line has no knots")
	}
	if settings.Has("variance") && !common.ml {
		settings.Errorf(settings.Peek("variance"), "the moments are of straight lines without covariates").
			Remedy(`remove variance, which is "ml" with knots or covariates`)
	}
	settings.Rerecord("variance", `"ml"`)
	common.ml = true
	return a
}

// Parameters has α₂ on the slope of the conclusion.
func (a *piecewise) Parameters() []models.Parameter {
	if len(a.knots) == 0 {
		return parameters
	}
	own := slices.Clone(parameters)
	name := strings.NewReplacer("own slope", "own "+a.concluded+" slope")
	alpha := &own[0]
	alpha.Meaning = name.Replace(alpha.Meaning)
	alpha.Words.Title = "dependence of dropout on the " + a.concluded + " slope (α₂)"
	alpha.Words.Claim = name.Replace(alpha.Words.Claim)
	alpha.Words.Gloss = name.Replace(alpha.Words.Gloss)
	return own
}

// Span implements models.Spanner.
func (a *piecewise) Span(trial *models.Trial) string {
	cuts := cutsFor(trial, a.common.cuts)
	return pieces{knots: a.knots, end: cuts[len(cuts)-1], concluded: a.concluded}.conclusion().label
}

func (a *piecewise) Check(trial *models.Trial) error {
	_, err := a.prepare(trial)
	return err
}

func (a *piecewise) prepare(trial *models.Trial) (*piecewiseFit, error) {
	laidOut, err := newPiecewiseData(trial, a)
	if err != nil {
		return nil, err
	}
	return &piecewiseFit{settings: a, piecewiseData: laidOut}, nil
}

func (a *piecewise) Fit(ctx context.Context, trial *models.Trial, key random.Key) (models.Posterior, error) {
	p, err := a.prepare(trial)
	if err != nil {
		return nil, err
	}
	p.fits = p.fitAll()
	if a.common.bootstrap > 0 {
		err = p.resample(ctx, key.For("bootstrap"))
	}
	return p, err
}

func (a *piecewise) Restore(trial *models.Trial, _ random.Key, packed codec.Packed) (models.Posterior, error) {
	p, err := a.prepare(trial)
	if err != nil {
		return nil, err
	}
	return p, packed.Unpack(&p.fits)
}

// Pinned implements models.Pinner, so that every subgroup has the same intervals.
func (p *piecewiseFit) Pinned() models.Analysis {
	common := *p.settings.common
	common.cuts = p.intervals.cuts
	pinned := *p.settings
	pinned.common = &common
	return &pinned
}

// Package counts is negative binomial regression of event counts, with the imputation after dropout of
// Keene et al. (2014), Pharmaceutical Statistics 13, 258–264.
package counts

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/glm"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/mcmc"
	"github.com/lacuna/lacuna/models/internal/plan"
	"github.com/lacuna/lacuna/models/internal/plan/analyse"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/plan/pool"
	"github.com/lacuna/lacuna/models/internal/plan/strategies"
	"github.com/lacuna/lacuna/models/internal/sparse"
)

// Model is the entry for the registry.
var Model = models.Model{
	Name: "counts", Title: "Negative binomial regression", Endpoint: models.Count, Completes: true,
	Configure: configure, Simulator: simulator,
}

type analysis struct {
	parameters  []models.Parameter
	imputations int
	per         float64 // 0 for the default
	planned     float64 // for subjects who have none; 0 for the default
}

func configure(settings *config.Table, _ *models.Trial) models.Analysis {
	a := &analysis{
		parameters:  followup.Parameters("rate", strategies.MAR, strategies.JumpToReference, strategies.CopyReference),
		imputations: settings.Int("draws", 1000, 2, mcmc.MaxDraws),
	}
	if settings.Has("per") {
		a.per = settings.Float("per", 1, config.Positive)
	}
	return a
}

func (a *analysis) Parameters() []models.Parameter { return a.parameters }

func (*analysis) Contrast() models.Contrast {
	return models.Contrast{Quantity: analyse.RateRatio, Ratio: true}
}

func (a *analysis) Check(trial *models.Trial) error {
	_, err := a.Restore(trial, 0, nil)
	return err
}

// Fit takes milliseconds, so nothing is stored, and Restore fits again.
func (a *analysis) Fit(_ context.Context, trial *models.Trial, key random.Key) (models.Posterior, error) {
	return a.Restore(trial, key, nil)
}

func (a *analysis) Restore(trial *models.Trial, key random.Key, _ codec.Packed) (models.Posterior, error) {
	data, err := followup.New(trial, a.planned, nil)
	if err != nil {
		return nil, err
	}
	p := &posterior{analysis: a, key: key, span: cmp.Or(a.per, slices.Max(data.Planned))}
	p.NegativeBinomial = analyse.NewNegativeBinomial(data, p.span, a.imputations)
	p.observed = glm.NewNegativeBinomial(p.Design)
	converged := p.observed.Fit(p.Counts, p.Exposures, false, 1e-12)
	for j := len(p.Names); j > 0; j-- {
		if variance := p.observed.Variance(j); converged && variance > 100 || !converged && math.Abs(p.observed.Theta[j]) > 2 {
			return nil, fault.Cause("the likelihood is monotone in %s, as when the events are all at one end of it, "+
				"so no rate can be imputed",
				p.Names[j-1]).
				Remedy("pool its levels, or remove it from covariates")
		}
	}
	if !converged {
		return nil, fault.Cause("the negative binomial regression did not converge").
			Remedy("check the counts and times, or remove a covariate")
	}
	p.spread = math.Sqrt(p.observed.Variance(len(p.Names) + 1))
	filler := &completed.Filler{
		Trial:      trial,
		Parameters: a.parameters,
		Open:       data.Open,
		Count:      a.imputations,
		Fill:       p.filler,
		Set:        p.setCount,
	}
	p.Plan = plan.Plan{
		Imputer:  filler,
		Analysis: p.NegativeBinomial,
		Rule:     pool.Rubin{},
		Arms:     trial.Arms,
		Times:    []string{""},
		Count:    a.imputations,
	}
	p.Recipe = models.Recipe{
		Imputation: "a negative binomial model (Keene et al. 2014)",
		Analysis:   models.NegativeBinomial,
		Pooling:    models.Rubin,
		Covariates: trial.CovariateNames(),
	}
	return p, mcmc.CheckSize(a.imputations, 1+len(slices.Concat(data.Open...)))
}

// observedScenario names the analysis of the observed data.
const observedScenario = "ML"

func (p *posterior) Describe(ctx context.Context, test models.Test) (models.Description, error) {
	d := p.Data.Describe(observedScenario, "rate ratio of "+p.Trial.Outcome)
	d.Facts["draws"] = strconv.Itoa(p.imputations)
	d.Facts["per"] = config.FormatNumber(p.span)
	d.Facts["poisson"] = exhibit.Flag(p.observed.Poisson)
	d.Facts["variable"] = "The number of " + p.Trial.Outcome + " over the planned follow-up"
	d.Facts["covariates"] = exhibit.Flag(len(p.Names) >= len(p.Arms))
	all := p.NewSeries(1)
	fit := glm.NewNegativeBinomial(p.Design)
	fit.Fit(p.Counts, p.Exposures, false, 1e-12) // a copy, since the posterior's own is shared
	p.Record(all, 0, fit)
	for _, series := range all {
		estimate := models.Wald{Estimate: series.Estimates[0], SE: math.Sqrt(series.Variances[0])}
		e := test.Summarise(estimate)
		if series.Role == analyse.Primary {
			e = test.Judge(estimate)
			e.Note = sparse.DoubtRegression(test, e.Verdict, estimate, series.Size, series.Coefficients)
		}
		d.Estimates = append(d.Estimates, e.Exp().Of(series.Quantity, p.Arms[series.Arm], ""))
	}
	d.Estimates = append(d.Estimates, models.Point(p.dispersion(0)).Of("dispersion", "", ""))
	d.Facts["dispersion"] = exhibit.Short(p.dispersion(0), 3)
	if p.observed.Poisson {
		d.Warnings = append(d.Warnings,
			"The counts vary no more than a Poisson's, so the dispersion is 0 and the regression is Poisson's.")
	}
	mar, err := p.Evaluate(ctx, models.NewMAR(p.parameters, len(p.Arms)), test)
	d.Estimates = append(followup.Named(observedScenario, d.Estimates), mar...)
	return d, err
}

package impute

import (
	"context"
	"math"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/mcmc"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/plan/strategies"
)

// negativeBinomial is the imputation of counts after dropout of Keene et al. (2014),
// Pharmaceutical Statistics 13, 258–264.
var negativeBinomial = Entry{
	Name:     "counts",
	Title:    "Negative binomial regression",
	Endpoint: models.Count,
	Read: func(settings *config.Table, _ *models.Trial, _ completed.Needs) completed.Imputation {
		return rateSettings{datasets: readDraws(settings)}
	},
}

type rateSettings struct {
	datasets int
	planned  float64 // for subjects who have none; 0 for the default
}

func (rateSettings) Parameters() []models.Parameter {
	return followup.Parameters("rate", strategies.MAR, strategies.JumpToReference, strategies.CopyReference)
}

func (rateSettings) CheckScenario(models.Scenario) error { return nil }

func (s rateSettings) Prepare(trial *models.Trial, key random.Key) (completed.Imputer, error) {
	rates, err := followup.NewRates(trial, s.planned)
	if err != nil {
		return nil, err
	}
	return &rateImputer{settings: s, rates: rates, key: key}, mcmc.CheckSize(s.datasets, 1+rates.Data.CountOpen())
}

// rateImputer needs only the fit to the observed data. That takes milliseconds, so nothing is stored.
type rateImputer struct {
	settings rateSettings
	rates    *followup.Rates
	key      random.Key
}

var _ completed.Imputer = (*rateImputer)(nil)

func (*rateImputer) Fit(context.Context) error { return nil }

func (*rateImputer) State() any { return 0 }

func (*rateImputer) Restore(codec.Packed) error { return nil }

func (*rateImputer) Chains() int { return 0 }

func (r *rateImputer) Layout() *completed.Layout {
	data := r.rates.Data
	return &completed.Layout{Trial: data.Trial, Datasets: r.settings.datasets, FollowUp: data, Rates: r.rates}
}

func (r *rateImputer) Pinned() completed.Imputation {
	pinned := r.settings
	pinned.planned = r.rates.Data.Assumed
	return pinned
}

func (r *rateImputer) Under(
	scenario models.Scenario, parameters []models.Parameter, _ completed.Adjuster,
) completed.Completion {
	return &dropouts{
		trial:      r.rates.Data.Trial,
		data:       r.rates.Data,
		datasets:   r.settings.datasets,
		scenario:   scenario,
		parameters: parameters,
		filler:     r.filler,
	}
}

// dispersion returns 1/k when log k departs from its estimate. Near the Poisson, log k is far from normal,
// and a draw of it could be absurdly overdispersed; there 1/k itself is taken as normal, and stops at 0.
func (r *rateImputer) dispersion(departure float64) float64 {
	estimate := r.rates.Dispersion()
	switch {
	case estimate == 0:
		return 0
	case r.rates.LogKError > 1:
		return max(0, estimate*(1-departure))
	}
	return estimate * math.Exp(-departure)
}

// filler returns the function that gives an arm's dropouts their whole counts in a dataset.
//
// A subject with y events in the time t, at the rate λ before leaving, draws its own frailty, and then a count for the
// time that is left at the rate λ′ after leaving. Together these make the negative binomial of the paper:
//
//	u ~ Gamma(k + y, rate k + λt),  y′ ~ Poisson(δ·u·λ′·(planned − t))
//
// Under jump to reference λ′ is control's rate, and under copy reference so is λ.
func (r *rateImputer) filler(scenario models.Scenario, arm int) func(dataset int, counts []float64) {
	data, observed := r.rates.Data, r.rates.Observed
	open := data.Open[arm]
	deltas := make([]float64, len(open))
	chosen := make([]string, len(open))
	for j, i := range open {
		chosen[j], deltas[j] = data.Assumption(scenario, i)
	}
	parametersKey := r.key.For("parameters")
	armKey := r.key.For("imputation").For(data.Trial.Arms[arm])
	stream := r.key.Stream()
	deviate := observed.Deviator(stream)
	theta := make([]float64, len(observed.Theta)) // the coefficients, and then log k
	logRates := make([]float64, data.Design.Rows)

	return func(dataset int, counts []float64) {
		// Every arm has the same draw of the parameters, from the normal distribution of their estimate.
		stream.Restart(parametersKey.At(dataset))
		deviate(theta)
		dispersion := r.dispersion(theta[len(theta)-1])
		linalg.AddScaled(theta, 1, observed.Theta)
		data.Design.Apply(logRates, theta)
		toControl := math.Exp(data.ToReference(theta, arm))

		stream.Restart(armKey.At(dataset))
		for j, i := range open {
			if data.Idle[i] {
				counts[j] = 0
				continue
			}
			before := math.Exp(logRates[i])
			after := before
			if chosen[j] != strategies.MAR {
				after *= toControl
			}
			if chosen[j] == strategies.CopyReference {
				before = after
			}
			seen, followed := r.rates.Counts[i], r.rates.Exposures[i]
			frailty := 1.0
			if dispersion > 0 {
				k := 1 / dispersion
				frailty = stream.Gamma(k+seen) / (k + before*followed)
			}
			counts[j] = seen + stream.Poisson(deltas[j]*frailty*after*(data.Planned[i]-followed))
		}
	}
}

func (*rateImputer) Record(recipe *models.Recipe) {
	recipe.Imputation = "a negative binomial model (Keene et al. 2014)"
}

func (*rateImputer) Describe(context.Context, models.Scenario, models.Test, *models.Description) error {
	return nil
}

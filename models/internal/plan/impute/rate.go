package impute

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/parallel"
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
	Read: func(settings *config.Table, trial *models.Trial, needs completed.Needs) completed.Imputation {
		return rateSettings{
			datasets:  readDraws(settings),
			timed:     needs.Timed,
			retrieval: followup.ReadRetrieval(settings, trial, strategies.CopyReference),
		}
	},
}

type rateSettings struct {
	datasets  int
	timed     bool // each imputed event has a time, and the rate may change over time
	retrieval followup.Retrieval
	planned   float64 // for subjects who have none; 0 for the default
}

func (s rateSettings) Parameters() []models.Parameter {
	parameters := followup.Parameters("rate",
		strategies.MAR, strategies.JumpToReference, strategies.Retrieved, strategies.CopyReference)
	if s.timed {
		parameters[0].Reach = 7 // each event costs time, and a factor of 128 is far past what is plausible
	}
	return parameters
}

func (s rateSettings) CheckScenario(scenario models.Scenario) error {
	isTooLarge := func(v models.Value) bool {
		return slices.Max(slices.AppendSeq([]float64{v.Number}, maps.Values(v.ByReason))) > mostTimedFactor
	}
	if s.timed && slices.ContainsFunc(scenario.Values["delta"], isTooLarge) {
		return fault.Cause("delta is over %d, and gives too many events for each to have a time", mostTimedFactor).
			Remedy("use a smaller one")
	}
	return s.retrieval.CheckScenario(scenario)
}

func (s rateSettings) Prepare(trial *models.Trial, key random.Key) (completed.Imputer, error) {
	newRates := followup.NewRates
	if s.timed {
		newRates = followup.NewTimedRates
	}
	rates, err := newRates(trial, s.planned)
	if err != nil {
		return nil, err
	}
	rates.Data.Retrieve(s.retrieval)
	r := &rateImputer{settings: s, rates: rates, key: key, prospects: parallel.NewMemo[string, []prospect](0, 0)}
	if s.timed {
		r.timeKeys = timeKeys(rates.Data, key)
	}
	return r, mcmc.CheckSize(s.datasets, 1+rates.Data.CountOpen())
}

// rateImputer needs only the fit to the observed data. That takes milliseconds, so nothing is stored.
type rateImputer struct {
	settings  rateSettings
	rates     *followup.Rates
	key       random.Key
	timeKeys  []random.Key
	prospects *parallel.Memo[string, []prospect] // by arm, and its subjects' strategies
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
	counts := &dropouts{
		trial:      r.rates.Data.Trial,
		data:       r.rates.Data,
		datasets:   r.settings.datasets,
		scenario:   scenario,
		parameters: parameters,
		filler:     r.filler,
	}
	if r.settings.timed {
		return timedCounts{dropouts: counts, rates: r.rates, keys: r.timeKeys}
	}
	return counts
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
// Under jump to reference λ′ is control's rate, and under copy reference so is λ. For retrieved dropouts λ′ is ρλ,
// and so is the rate in any time that the subject was followed after stopping treatment.
func (r *rateImputer) filler(scenario models.Scenario, arm int) func(dataset int, counts []float64) {
	open := r.rates.Data.Open[arm]
	chosen, deltas := assumptions(r.rates.Data, scenario, arm)
	prospects, _ := r.prospects.Get(fmt.Sprint(arm, chosen), func() ([]prospect, error) {
		return r.drawProspects(arm, chosen), nil
	})
	return func(dataset int, counts []float64) {
		for j, p := range prospects[dataset*len(open):][:len(open)] {
			counts[j] = r.rates.Counts[open[j]] + random.PoissonAt(deltas[j]*p.expected, p.uniform)
		}
	}
}

// prospect is what a dropout draws in one dataset, whatever δ is.
type prospect struct {
	expected float64 // u·λ′·(planned − t)
	uniform  float64 // for its Poisson count
}

// drawProspects returns those of an arm's open subjects, dataset by dataset.
func (r *rateImputer) drawProspects(arm int, chosen []string) []prospect {
	data, observed := r.rates.Data, r.rates.Observed
	open := data.Open[arm]
	retrieves := slices.Contains(chosen, strategies.Retrieved)
	remaining := make([]float64, len(open))
	untreated := make([]float64, len(open)) // the exposure after stopping treatment
	for j, i := range open {
		remaining[j] = r.rates.Remaining(i)
		if s := &data.Trial.Subjects[i]; s.Retrieved {
			untreated[j] = r.rates.Exposures[i] - r.rates.Clock.Reading(s.Stopped)
		}
	}
	parametersKey := r.key.For("parameters")
	armKey := r.key.For("imputation").For(data.Trial.Arms[arm])
	stream := r.key.Stream()
	deviate := observed.Deviator(stream)
	theta := make([]float64, len(observed.Theta)) // the coefficients, and then log k
	design := data.Design.Among(open)
	logRates := make([]float64, len(open))
	prospects := make([]prospect, r.settings.datasets*len(open))

	for dataset := range r.settings.datasets {
		// Every arm has the same draw of the parameters, from the normal distribution of their estimate.
		stream.Restart(parametersKey.At(dataset))
		deviate(theta)
		dispersion := r.dispersion(theta[len(theta)-1])
		linalg.AddScaled(theta, 1, observed.Theta)
		design.Apply(logRates, theta)
		toControl := math.Exp(data.ToReference(theta, arm))
		toRetrieved := 1.0
		if retrieves {
			ofAll := make([]float64, data.Design.Rows)
			data.Design.Apply(ofAll, theta)
			stream.Restart(armKey.For("retrieved").At(dataset))
			toRetrieved = r.retrievedRatio(stream, arm, ofAll, dispersion)
		}

		stream.Restart(armKey.At(dataset))
		for j, i := range open {
			if data.Idle[i] { // its rate is 0
				continue
			}
			before := math.Exp(logRates[j])
			after := before
			followed := r.rates.Exposures[i]
			switch chosen[j] {
			case strategies.JumpToReference:
				after *= toControl
			case strategies.CopyReference:
				after *= toControl
				before = after
			case strategies.Retrieved:
				after *= toRetrieved
				followed += (toRetrieved - 1) * untreated[j]
			}
			frailty := drawFrailty(stream, dispersion, r.rates.Counts[i], before*followed)
			prospects[dataset*len(open)+j] = prospect{frailty * after * remaining[j], stream.Uniform()}
		}
	}
	return prospects
}

// drawFrailty draws u for a subject with some events, where an average subject would have had so many.
func drawFrailty(stream *random.Stream, dispersion, seen, expected float64) float64 {
	if dispersion == 0 {
		return 1
	}
	k := 1 / dispersion
	return stream.Gamma(k+seen) / (k + expected)
}

func (*rateImputer) Record(recipe *models.Recipe) {
	recipe.Imputation = "a negative binomial model (Keene et al. 2014)"
}

func (*rateImputer) Describe(context.Context, models.Scenario, models.Test, *models.Description) error {
	return nil
}

package analyse

import (
	"context"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/glm"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// RateRatio is the primary contrast of counts.
const RateRatio = "rate_ratio"

// NegativeBinomial regresses each subject's count on arm and covariates over all arms, with one dispersion.
type NegativeBinomial struct {
	*followup.Data
	Counts, Exposures []float64 // as observed, but that an idle subject has no exposure

	per    float64 // the time that a rate is stated for
	values *parallel.Memo[armKey, *completed.Values]
}

// NewNegativeBinomial prepares the analysis.
func NewNegativeBinomial(data *followup.Data, per float64, datasets int) *NegativeBinomial {
	a := &NegativeBinomial{Data: data, per: per}
	a.values = parallel.NewMemo[armKey, *completed.Values](8*datasets*len(slices.Concat(data.Open...))/len(data.Open), 96<<20).AtLeast(len(data.Open) + 4)
	for i, s := range data.Trial.Subjects {
		a.Counts = append(a.Counts, s.Y[0])
		a.Exposures = append(a.Exposures, s.FollowUp)
		if data.Idle[i] {
			a.Exposures[i] = 0
		}
	}
	return a
}

// NewSeries returns room for each arm's rate at the mean covariates, and then for the ratios.
func (a *NegativeBinomial) NewSeries(datasets int) (all []Series) {
	for arm := range a.Open {
		all = append(all, newSeries("rate", arm, Level, datasets))
	}
	for arm := 1; arm < len(a.Open); arm++ {
		ratio := newSeries(RateRatio, arm, Primary, datasets)
		ratio.Size, ratio.Coefficients = a.Design.Rows-flagged(a.Idle), a.Design.Width+1 // with the dispersion
		all = append(all, ratio)
	}
	for j := range all {
		all[j].Log = true
	}
	return all
}

// Record puts a fit into the series.
func (a *NegativeBinomial) Record(all []Series, dataset int, fit *glm.NegativeBinomial) {
	control := fit.Theta[0] + math.Log(a.per)
	all[models.Control].set(dataset, control, fit.Variance(0))
	for arm := 1; arm < len(a.Open); arm++ {
		all[arm].set(dataset, control+fit.Theta[arm], fit.Variance(0, arm))
		all[len(a.Open)+arm-1].set(dataset, fit.Theta[arm], fit.Variance(arm))
	}
}

// Analyse implements Analysis.
func (a *NegativeBinomial) Analyse(ctx context.Context, data completed.Completion, _ Ask) (all []Series, err error) {
	datasets := data.Datasets()
	values := make([]*completed.Values, len(a.Open))
	exposures := slices.Clone(a.Exposures)
	imputed := make([]Series, len(a.Open))
	for arm, open := range a.Open {
		values[arm], err = a.values.Get(armKey{values: data.Key(arm), arm: arm}, func() (*completed.Values, error) { return data.Values(ctx, arm, 0) })
		if err != nil {
			return nil, err
		}
		for _, i := range open {
			if !a.Idle[i] {
				exposures[i] = a.Planned[i]
			}
		}
		imputed[arm] = Series{Quantity: models.ImputedEvents, Arm: arm, Estimates: make([]float64, datasets)}
	}
	all = a.NewSeries(datasets)
	failed := make([]bool, datasets)
	err = eachBlock(ctx, datasets, func(from, to int) {
		fit := glm.NewNegativeBinomial(a.Design)
		counts := slices.Clone(a.Counts)
		warm := false
		for dataset := from; dataset < to; dataset++ {
			changed := !warm
			for arm, v := range values {
				for j, i := range v.Subjects {
					counts[i], changed = v.In(dataset)[j], changed || v.In(dataset)[j] != counts[i]
					imputed[arm].Estimates[dataset] += counts[i] - a.Counts[i]
				}
			}
			warm = !changed || fit.Fit(counts, exposures, warm, RepeatedFit)
			failed[dataset] = !warm
			if warm {
				a.Record(all, dataset, fit)
			}
		}
	})
	for j := 0; flagged(failed) > 0 && j < len(all); j++ {
		all[j].Failure = "the negative binomial regression did not converge" + inDatasets(flagged(failed), datasets)
	}
	return append(all, imputed...), err
}

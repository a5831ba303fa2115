package impute

import (
	"math"

	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models/internal/followup"
)

// Under the strategy retrieved, a dropout's hazard or rate is the model's times ρ. Let the arm's retrieved dropouts
// have O events after stopping treatment, where the dataset's own model expects E of them. Each dataset draws
//
//	ρ ~ Gamma(O, rate E),
//
// which is the posterior of a Poisson rate under a flat prior on its logarithm. Without covariates, and with a
// constant rate, the dropouts then have the retrieved dropouts' crude rate: their events over their time at risk.

func drawRatio(stream *random.Stream, observed, expected float64) float64 {
	if expected == 0 { // the bootstrap sample has no event in their time, and so nothing to scale
		return 1
	}
	return stream.Gamma(observed) / expected
}

// retrievedRatio draws ρ for a hazard. E is Σ exp(x'β)·(H₀(exit) − H₀(stop)).
func (h *hazardImputer) retrievedRatio(stream *random.Stream, arm int, cumulative, logRisks []float64) float64 {
	retrieved := h.hazards.Data.Retrieved[arm]
	expected := 0.0
	for _, i := range retrieved.Subjects {
		stopped := h.trial.Subjects[i].Stopped * (1 + followup.Rounding)
		exit := h.hazards.Exits[i].Slot
		stop := min(exit, h.hazards.Grid.Exit(h.hazards.Stratum[i], stopped, false).Slot)
		expected += math.Exp(logRisks[i]) * (cumulative[exit] - cumulative[stop])
	}
	return drawRatio(stream, retrieved.Events, expected)
}

// retrievedRatio draws ρ for a rate. E is Σ u·λ·(time after stopping), where a subject's frailty u is drawn given its
// events before stopping. So a dropout's own history is not counted twice.
func (r *rateImputer) retrievedRatio(stream *random.Stream, arm int, logRates []float64, dispersion float64) float64 {
	data := r.rates.Data
	expected := 0.0
	for _, i := range data.Retrieved[arm].Subjects {
		if data.Idle[i] {
			continue
		}
		s := &data.Trial.Subjects[i]
		rate := math.Exp(logRates[i])
		treated := r.rates.Clock.Reading(s.Stopped)
		frailty := drawFrailty(stream, dispersion, followup.EventsBeforeStopping(s), rate*treated)
		expected += frailty * rate * (r.rates.Exposures[i] - treated)
	}
	return drawRatio(stream, data.Retrieved[arm].Events, expected)
}

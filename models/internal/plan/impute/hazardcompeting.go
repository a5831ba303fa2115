package impute

import (
	"math"

	"github.com/lacuna/lacuna/internal/numeric/hazard"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// A dropout may have a competing event before the event of interest. It has a Cox model of its own, fitted to the
// same bootstrap samples, and no scenario changes its hazard.

// competingSize is how many numbers that model adds to a draw.
func (h *hazardImputer) competingSize() int {
	if h.competing == nil {
		return 0
	}
	return h.competing.Design.Width + len(h.competing.Grid.Times)
}

// competingDraw returns a dataset's coefficients, after a 0 for the design's constant, and its baseline hazard.
func (h *hazardImputer) competingDraw(dataset int) (theta, cumulative []float64) {
	end := (dataset + 1) * h.drawSize()
	numbers := h.draws[end-h.competingSize() : end]
	return numbers[:h.competing.Design.Width], numbers[h.competing.Design.Width:]
}

// competingFitter returns the function that fits a sample. A coefficient may be as good as infinite, as for an arm
// in which nobody dies. A sample that cannot be fitted at all gives everyone one hazard.
func (h *hazardImputer) competingFitter() func(dataset int, weights []float64) {
	if h.competing == nil {
		return func(int, []float64) {}
	}
	model := hazard.NewCox(h.competing.Grid, h.competing.Design, h.competing.Exits, h.hazards.Form.Efron)
	return func(dataset int, weights []float64) {
		copy(model.Weights, weights)
		clear(model.Beta)
		if !model.Fit(followup.RepeatedFit) {
			clear(model.Beta)
		}
		theta, cumulative := h.competingDraw(dataset)
		copy(theta[1:], model.Beta)
		model.Breslow(cumulative)
	}
}

// preempter returns the function that draws a competing event for each of an arm's dropouts, and puts it in the
// place of any later event.
func (h *hazardImputer) preempter(arm int) func(dataset int, times []float64) {
	c := h.competing
	if c == nil {
		return func(int, []float64) {}
	}
	data := h.hazards.Data
	key := h.key.For("competing").For(h.trial.Arms[arm])
	stream := h.key.Stream()
	logRisks := make([]float64, c.Design.Rows)

	return func(dataset int, times []float64) {
		stream.Restart(key.At(dataset))
		theta, cumulative := h.competingDraw(dataset)
		c.Design.Apply(logRisks, theta)
		for j, i := range data.Open[arm] {
			further := stream.ExpFloat64() * math.Exp(-logRisks[i])
			time := c.Grid.Reaches(cumulative, c.Stratum[i], c.Exits[i], further)
			if time < times[j] && time <= data.Planned[i] {
				times[j] = completed.CompetingAt(time)
			}
		}
	}
}

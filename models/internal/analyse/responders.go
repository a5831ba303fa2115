package analyse

import (
	"slices"

	"github.com/lacuna/lacuna/models"
)

// The quantities of an analysis of responders.
const (
	Risk       = "risk"
	Responders = "responders"
	Imputed    = "imputed"
	OddsRatio  = "odds_ratio"
)

// observedResponse reports whether a subject's own value at a time is a response.
func observedResponse(trial *models.Trial, s *models.Subject, time int) bool {
	return trial.FirstEvent(s, models.Composite) > time+1 && trial.Responds(s.Y[time+1], s.Y[0])
}

// headcounts returns the series of how many respond in an arm, and of how many values were imputed.
func headcounts(arm int, responders []float64, imputed int) []Series {
	return []Series{
		{Quantity: Responders, Arm: arm, Estimates: responders},
		{Quantity: Imputed, Arm: arm, Estimates: slices.Repeat([]float64{float64(imputed)}, len(responders))},
	}
}

package analyse

import (
	"slices"
)

// The quantities of an analysis of responders.
const (
	Risk       = "risk"
	Responders = "responders"
	Imputed    = "imputed"
	OddsRatio  = "odds_ratio"
)

// headcounts returns the series of how many respond in an arm, and of how many values were imputed.
func headcounts(arm int, responders []float64, imputed int) []Series {
	return []Series{
		{Quantity: Responders, Arm: arm, Estimates: responders},
		{Quantity: Imputed, Arm: arm, Estimates: slices.Repeat([]float64{float64(imputed)}, len(responders))},
	}
}

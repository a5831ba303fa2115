package adjust

import (
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// readEffectLost returns the adjustment that takes k times the treatment effect off: y − k(μ − μ_reference).
// The effect is the imputation model's in each dataset, so its uncertainty is carried.
func readEffectLost(*config.Table, *models.Trial) Adjustment {
	parameter := perDropout(models.Parameter{
		Name:    "effect_lost",
		Meaning: "multiple of the treatment effect that is taken off a dropout's imputed values",
		Range:   config.Finite,
		Step:    0.5,
		Reach:   100,
		Words: models.Words{
			Title: "multiple of the effect that dropouts lose",
			Label: "a loss of {value} times the effect",
			Claim: "the dropouts in {arm} lose {value} times the treatment effect",
		},
	})
	return Adjustment{
		Parameters: []models.Parameter{parameter},
		Predicted:  []string{"effect_lost"},
		Centred:    true,
		Acts:       func(assumed Assumed) bool { return assumed.departs("effect_lost", 0) },
		Step:       effectLostStep,
	}
}

func effectLostStep(assumed Assumed, subject completed.Incomplete) completed.Step {
	lost, _ := assumed.amounts("effect_lost", 0, subject)
	model := subject.Model
	return func(y float64, visit int) float64 {
		if lost[visit] == 0 {
			return y
		}
		return y - lost[visit]*model.Effect(visit)
	}
}

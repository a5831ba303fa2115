package adjust

import (
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// readMultiplier returns the adjustment that multiplies a change from baseline by k: y + (k − 1)(y − baseline).
func readMultiplier(_ *config.Table, trial *models.Trial) Adjustment {
	parameter := perDropout(models.Parameter{
		Name:    "multiplier",
		Meaning: "factor on a dropout's imputed change from baseline",
		MAR:     1,
		Range:   config.Finite,
		Step:    0.25,
		Reach:   100,
		Words: models.Words{
			Title: "factor on the dropouts' change",
			Label: "change times {value}",
			Claim: "the dropouts' change from baseline in {arm} is {value} times that imputed",
		},
	})
	return Adjustment{
		Parameters: []models.Parameter{parameter},
		Centred:    true,
		Acts:       func(assumed Assumed) bool { return assumed.departs("multiplier", 1) },
		Step:       multiplierStep,
		CheckScenario: func(scenario models.Scenario) error {
			if trial.NoBaseline && parameter.Departs(scenario.Values["multiplier"]) {
				return fault.Cause("multiplier starts from the baseline, and the data have baseline = false").
					Remedy("use delta")
			}
			return nil
		},
	}
}

func multiplierStep(assumed Assumed, subject completed.Incomplete) completed.Step {
	factors, _ := assumed.amounts("multiplier", 1, subject)
	unchanged := subject.Trial.Scale.Unchanged(subject.Subject.Y[0]) - subject.Offset
	return func(y float64, visit int) float64 {
		return y + (factors[visit]-1)*(y-unchanged)
	}
}

package analyse

import (
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// coxEntry fits proportional hazards over all arms, and follows each arm's Kaplan–Meier curve.
var coxEntry = Entry{
	Name:     "cox",
	Title:    "Cox regression",
	Endpoint: models.TimeToEvent,
	Contrast: models.Contrast{Quantity: HazardRatio, Ratio: true},
	Keys:     []string{"errors", "horizon", "strata", "test", "ties"},
	Steps:    true,
	Costly:   true,
	Read:     readCox,
}

func readCox(settings *config.Table, trial *models.Trial) Analysis {
	form := followup.ReadHazardModel(settings, trial)
	horizon := 0.0 // of the restricted mean; by default the shortest of the arms' follow-up
	if settings.Has("horizon") {
		horizon = settings.Float("horizon", 1, config.Positive)
	}
	ties := "efron"
	if !form.Efron {
		ties = "breslow"
	}
	inference := coxInference{sandwich: readSandwich(settings), test: readTest(settings, logRankKey, scoreKey)}
	return Analysis{
		Method:     models.Cox,
		Sandwich:   inference.sandwich,
		OwnTest:    inference.test,
		Regression: inference.regression(),
		Adjusted:   true,
		Strata:     form.Strata,
		Breslow:    !form.Efron,
		Estimate:   func(data Dataset) ([]Estimate, error) { return estimateCox(data, form, inference) },
		Words: func(recipe models.Recipe) Words {
			ratio := "hazard ratio of " + recipe.Trial.Outcome
			if recipe.Trial.Competing != "" {
				ratio = "cause-specific " + ratio
			}
			return Words{Estimate: ratio, Method: "Cox regression"}
		},
		Program:    inference.program(ties),
		OtherTests: []string{"log_rank"},
		Fast:       func(layout *completed.Layout) Analyser { return newCoxRefits(layout, inference) },
		Observed: func(layout *completed.Layout, test models.Test, d *models.Description) {
			describeCox(layout.Hazards, inference, test, d)
			describeCurves(layout.FollowUp.Trial, horizon, test, d)
			followup.AsObserved("Cox", d)
		},
	}
}

const coxMonotone = "the Cox likelihood is monotone"

func estimateCox(data Dataset, form followup.HazardModel, inference coxInference) ([]Estimate, error) {
	hazards, err := followup.NewHazards(data.Trial, 0, form)
	if err != nil {
		return nil, &models.NoEstimateError{Reason: fault.CauseOf(err)}
	}
	return inference.observedRatios(hazards), nil
}

// Package classical holds the simple estimators that the papers' simulations compare their models with.
package classical

import (
	"math"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

// Means averages the values that were observed at each visit. On the full data it is the
// benchmark of Kaciroti and Little's section 6.
var Means = models.Comparator{
	Name:     "means",
	Title:    "Means of the values at hand",
	Endpoint: models.Repeated,
	Configure: func(*config.Table, *models.Trial) func(*models.Trial, models.Test) ([]models.Estimate, error) {
		return func(trial *models.Trial, test models.Test) ([]models.Estimate, error) {
			var estimates []models.Estimate
			for k := range trial.Visits {
				observed := func(subjects []models.Subject) []float64 { return models.Observed(subjects, k) }
				rows, err := compare(trial, k, test, observed)
				estimates = append(estimates, rows...)
				if err != nil {
					return nil, err
				}
			}
			return estimates, nil
		}
	},
}

// compare averages a score of each arm's subjects, with Welch's interval for the differences.
func compare(
	trial *models.Trial, visit int, test models.Test, scores func([]models.Subject) []float64,
) ([]models.Estimate, error) {
	var estimates []models.Estimate
	var control models.Wald
	for arm, name := range trial.Arms {
		values := scores(trial.Arm(arm))
		if len(values) < 2 {
			return nil, &models.NoEstimateError{Reason: "too few subjects are observed"}
		}
		mean, sd := stats.MeanSD(values)
		n := float64(len(values))
		average := models.Wald{Estimate: mean, SE: sd / math.Sqrt(n), DF: n - 1}
		estimates = append(estimates, test.Summarise(average).Of("mean", name, trial.Visits[visit]))
		if arm == models.Control {
			control = average
			continue
		}
		difference := test.Judge(welch(average, control))
		estimates = append(estimates, difference.Of(models.Difference, name, trial.Visits[visit]))
	}
	return estimates, nil
}

// welch returns the difference of two independent means: SE² = SE₁² + SE₀², and 1/df = Σ (SEᵢ/SE)⁴ / dfᵢ.
func welch(treated, control models.Wald) models.Wald {
	se := math.Hypot(treated.SE, control.SE)
	df := 1 / (math.Pow(treated.SE/se, 4)/treated.DF + math.Pow(control.SE/se, 4)/control.DF)
	return models.Wald{Estimate: treated.Estimate - control.Estimate, SE: se, DF: df}
}

package pool

import (
	"math"

	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// None is for a single dataset, whose inference is the analysis's own. No key chooses it.
var None = Entry{
	Pool:  takeAsItIs,
	Joint: testAsItIs,
	Title: "Analysis of covariance",
	Words: func(models.Recipe) string { return "" },
}

func takeAsItIs(series *completed.Series, _ int) Pooled {
	pooled := Pooled{Wald: models.Wald{Estimate: series.Estimates[0], DF: series.DF}}
	if series.Variances != nil {
		pooled.SE = math.Sqrt(series.Variances[0] * series.Scale)
	}
	if series.DF > 0 {
		pooled.Extras = []models.Estimate{extra("degrees_of_freedom", series.DF, series.DF)}
	}
	return pooled
}

func testAsItIs(contrasts *completed.Contrasts) models.Estimate {
	statistic := quadraticForm(contrasts.Estimates[0], contrasts.Covariances[0])
	return waldTest(statistic, len(contrasts.Estimates[0]), contrasts.DF)
}

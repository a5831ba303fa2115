// Package simple is the analysis of a repeated outcome without an imputation model: of the observed cases, or after
// single imputation. The rules are in models/internal/plan/impute/simple.
package simple

import (
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/generate"
	"github.com/lacuna/lacuna/models/internal/plan"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// Model is the entry for the registry.
var Model = plan.Model("simple", generate.ByStrategy, calibrate)

func calibrate(layout *completed.Layout, recipe models.Recipe, sizes []int) models.Generator {
	const sharedCovariance = true
	return generate.CalibrateByStrategy(layout.Trial, sizes, sharedCovariance, recipe.Responder)
}

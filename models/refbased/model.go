// Package refbased is reference-based and δ-adjusted imputation of a normal outcome (Carpenter, Roger and
// Kenward 2013), with any analysis of a repeated outcome. The method is in models/internal/plan/impute/normal.
package refbased

import (
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/generate"
	"github.com/lacuna/lacuna/models/internal/plan"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// Model is the entry for the registry.
var Model = plan.Model("refbased", generate.ByStrategy, calibrate)

func calibrate(layout *completed.Layout, recipe models.Recipe, sizes []int) models.Generator {
	sharedCovariance := !layout.CovarianceByArm
	return generate.CalibrateByStrategy(layout.Trial, sizes, sharedCovariance, recipe.Responder)
}

// Package cox is the proportional hazards model, with the imputation after informative censoring of
// Jackson et al. (2014), Statistics in Medicine 33, 4681–4694. The two are in models/internal/plan:
// analyse/cox.go and impute/hazard.go.
package cox

import (
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/generate"
	"github.com/lacuna/lacuna/models/internal/plan"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// Model is the entry for the registry.
var Model = plan.Model("cox", simulator, calibrate)

func calibrate(layout *completed.Layout, _ models.Recipe, sizes []int) models.Generator {
	return generator{spec: generate.CalibrateFollowUp(layout.FollowUp, sizes)}
}

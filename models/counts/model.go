// Package counts is negative binomial regression of event counts, with the imputation after dropout of
// Keene et al. (2014), Pharmaceutical Statistics 13, 258–264. The two are in models/internal/plan:
// analyse/negbin.go and impute/rate.go.
package counts

import (
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/generate"
	"github.com/lacuna/lacuna/models/internal/plan"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// Model is the entry for the registry.
var Model = plan.Model("counts", simulator, calibrate)

func calibrate(layout *completed.Layout, _ models.Recipe, sizes []int) models.Generator {
	return generator{spec: spec{
		Dispersion:   generate.Round(layout.Rates.Dispersion()),
		Timed:        layout.Trial.Timed,
		FollowUpSpec: generate.CalibrateFollowUp(layout.FollowUp, sizes),
	}}
}

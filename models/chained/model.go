// Package chained is multiple imputation by sequential regression, with auxiliary variables, and with any analysis
// of a repeated outcome. The method is in models/internal/plan/impute/chained.
package chained

import (
	"github.com/lacuna/lacuna/models/internal/plan"
	"github.com/lacuna/lacuna/models/internal/plan/impute/chained"
)

// Model is the entry for the registry. Its imputation calibrates a generator itself.
var Model = plan.Model("chained", chained.Simulator, nil)

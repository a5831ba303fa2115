package impute

import (
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/impute/chained"
)

// sequential imputes a repeated outcome and its auxiliary variables visit by visit, each by a regression on all that
// come before it (Rubin 1987, section 5.4).
var sequential = Entry{
	Name:       "chained",
	Title:      "Multiple imputation by sequential regression",
	Endpoint:   models.Repeated,
	Handlings:  []models.Handling{models.TreatmentPolicy, models.Hypothetical, models.Composite},
	Strategies: chained.Strategies,
	NoBaseline: true,
	Sequential: true,
	Read:       chained.Read,
}

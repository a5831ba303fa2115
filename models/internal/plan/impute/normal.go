package impute

import (
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/impute/normal"
	"github.com/lacuna/lacuna/models/internal/plan/strategies"
)

// multivariateNormal is reference-based imputation of a repeated outcome (Carpenter, Roger and Kenward 2013).
var multivariateNormal = Entry{
	Name:       "refbased",
	Title:      "Reference-based multiple imputation",
	Endpoint:   models.Repeated,
	Handlings:  []models.Handling{models.TreatmentPolicy, models.Hypothetical, models.Composite},
	Strategies: strategies.All,
	NoBaseline: true,
	Predicts:   true,
	GivesMeans: true,
	Read:       normal.Read,
}

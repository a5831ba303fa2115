package impute

import (
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/impute/simple"
	"github.com/lacuna/lacuna/models/internal/plan/strategies"
)

// single is the imputation that has no model: each missing value is filled in once by a rule, or its subject is
// left out.
var single = Entry{
	Name:       "simple",
	Title:      "Observed cases, or single imputation",
	Endpoint:   models.Repeated,
	Handlings:  []models.Handling{models.TreatmentPolicy, models.Hypothetical, models.Composite},
	Strategies: strategies.Rules,
	NoBaseline: true,
	Single:     true,
	Read:       simple.Read,
}

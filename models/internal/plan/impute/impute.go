// Package impute holds the ways to complete a trial: the first step of a plan. Each is one file, with a folder
// if its model needs one, and works with any analysis of its endpoint.
package impute

import (
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// Table lists the imputations.
var Table = []Entry{multivariateNormal, single, sequential, proportionalHazards, negativeBinomial}

// Entry is an imputation.
type Entry struct {
	Name     string // the value of `model`
	Title    string
	Endpoint models.Endpoint
	// Handlings lists the ways of handling an intercurrent event that it can honour.
	Handlings []models.Handling
	// Strategies lists the values of its parameter strategy, if another imputation of its endpoint lacks some.
	Strategies []string
	// NoBaseline says that it can impute a repeated outcome that has none.
	NoBaseline bool
	// Predicts says that it gives the adjuster a Predictor for each subject. Without one, there is no carry
	// or effect_lost.
	Predicts bool
	// Sequential says that it imputes visit by visit, and so can carry a δ forward itself. It uses the trial's
	// auxiliary variables too.
	Sequential bool
	// Single says that it has no model, and makes one dataset. An adjustment then acts on all that it fills in.
	Single bool
	// GivesMeans says that it can give conditional means, as a jackknife needs.
	GivesMeans bool
	// Read reads its keys. It may rely on the trial's arms and visits, and not on its subjects.
	Read func(settings *config.Table, trial *models.Trial, needs completed.Needs) completed.Imputation
}

// Named returns the entry with a name, which must be in the table.
func Named(name string) Entry {
	return Table[slices.IndexFunc(Table, func(entry Entry) bool { return entry.Name == name })]
}

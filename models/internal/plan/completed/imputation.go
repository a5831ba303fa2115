package completed

import (
	"context"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
)

// Needs is what the later steps of a plan ask of its imputation.
type Needs struct {
	Visit int // of the conclusion, counted from 0 after baseline
	// OfMeans says that the analysis compares the arms' means, so that a model of them can be shown beside it.
	OfMeans bool
	// OfResponders says that it compares their shares of responders.
	OfResponders bool
	// Timed asks for the times of a count's events.
	Timed bool
	// LeavesOut asks for a jackknife's conditional means, in place of random draws.
	LeavesOut bool
}

// Imputation is a way to impute, with its settings.
type Imputation interface {
	// Parameters lists the sensitivity parameters that act within the imputation.
	Parameters() []models.Parameter
	CheckScenario(scenario models.Scenario) error
	// Prepare lays a trial out, or says quickly why it cannot be imputed.
	Prepare(trial *models.Trial, key random.Key) (Imputer, error)
}

// Imputer completes one trial many times over, with the same random numbers under every scenario.
type Imputer interface {
	Layout() *Layout
	// Fit does all that no scenario changes. State is what it has made, and Restore takes its place.
	Fit(ctx context.Context) error
	State() any
	Restore(state codec.Packed) error

	// Under returns the datasets of a scenario, in which each imputed value has been through the adjuster.
	// parameters are all that a scenario has, the adjustments' too.
	Under(scenario models.Scenario, parameters []models.Parameter, adjuster Adjuster) Completion
	// Chains is the number of Markov chains whose successive draws the datasets come from, or 0 if they do not.
	Chains() int
	// Pinned returns the imputation with the settings that it took from the data fixed, for a subgroup.
	Pinned() Imputation

	// Record fills in the imputation's part of what was done.
	Record(recipe *models.Recipe)
	// Describe adds its facts, diagnostics and warnings, and any estimates to be shown beside the imputed ones.
	// The scenario is the one that the conclusion rests on.
	Describe(ctx context.Context, scenario models.Scenario, test models.Test, description *models.Description) error
}

// Categorical is an Imputation that may give the outcome categories, and not amounts. A δ is then on their log odds.
type Categorical interface {
	Categorical() bool
}

// BaselineImputer is an Imputer that fills in missing baselines and covariates. Its layout's regressors have
// stand-ins for them.
type BaselineImputer interface {
	// WithBaselines returns the trial with those of one dataset, and nothing else filled in.
	WithBaselines(dataset int) *models.Trial
}

// Generating is an Imputer whose own model can make trials like the one that it was fitted to.
type Generating interface {
	// Generator takes each arm's number of subjects.
	Generator(sizes []int) models.Generator
}

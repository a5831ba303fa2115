// Package completed holds what passes between the steps of a plan, so that no step needs to know another:
//
//	imputation  →  adjustments  →  Completion  →  analysis  →  Series  →  pooling
package completed

import (
	"context"
	"strings"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

// Layout is a trial as its regressions take it. The imputation makes it, and the analysis shares it unless it
// has covariates of its own.
type Layout struct {
	Trial    *models.Trial
	Datasets int

	Repeated *repeated.Regressors // of a repeated outcome
	FollowUp *followup.Data       // of a time to an event, or a count
	Hazards  *followup.Hazards    // of a time to an event
	Rates    *followup.Rates      // of a count
	// Recurrences is of a count whose analysis uses the times of its events.
	Recurrences *followup.Recurrences

	CovarianceByArm bool // the imputation gives each arm its own, over the visits
}

// Completion is the completed datasets of one scenario. Times count the visits after baseline from 0;
// an outcome without visits has the one time 0.
type Completion interface {
	Datasets() int
	// LeavesOut reports whether they are a jackknife's: the first has every subject, and each later one is to be
	// analysed without one, in the trial's order.
	LeavesOut() bool
	// Key is the same for two completions exactly when an arm's values are, so that an analysis can keep
	// what it has worked out for that arm over a whole map.
	Key(arm int) string
	// Values returns what is imputed in an arm at a time.
	Values(ctx context.Context, arm, time int) (*Values, error)
	// Set writes one of those values into a copy of the trial.
	Set(trial *models.Trial, subject, time int, outcome float64)
	// Dataset returns the whole of one completed trial.
	Dataset(index int) *models.Trial
	// Note says what a reader should know about the values at a time, or is empty.
	Note(time int) string
}

// Values holds the outcomes of an arm's incomplete subjects. An outcome is a value as Subject.Y holds it,
// with NaN for a non-response; a whole count; or the time of an event, which EndingOf reads.
type Values struct {
	Subjects []int // their indices in the trial, in order
	Cells    []float64
}

// NewValues makes room for some subjects' outcomes.
func NewValues(subjects []int, datasets int) *Values {
	return &Values{Subjects: subjects, Cells: make([]float64, len(subjects)*datasets)}
}

// In returns the outcomes in one dataset.
func (v *Values) In(dataset int) []float64 {
	return v.Cells[dataset*len(v.Subjects):][:len(v.Subjects)]
}

// Linear is a Completion that can give what a linear analysis needs without a pass over the subjects,
// so that a δ is a matter of algebra.
type Linear interface {
	// Sums returns, for each dataset, Z'y and then y'y over an arm's imputed values at a time, where y is less the
	// offset that the layout has for its subject. Z has a row for each subject, which starts with 1, and must be
	// the same in every call. Sums returns nil if the scenario is not linear.
	Sums(ctx context.Context, arm, time int, z *linalg.Rows) ([]float64, error)
}

// Partial is a Completion that may give some subjects no outcome. They are left out of the analysis, and of Values.
type Partial interface {
	// LeftOut returns their indices in the trial, in order.
	LeftOut(time int) []int
}

// Coarse is a Completion whose values are on a scale, so that a change in a subject's regression need not show in them.
type Coarse interface {
	// Smoothed has each outcome's linear predictor in its place. It is only to tell whom a parameter acts on.
	Smoothed() Completion
}

// Key spells out an arm's part of a scenario, for Completion.Key.
func Key(parameters []models.Parameter, scenario models.Scenario, arm int) string {
	var key strings.Builder
	for i := range parameters {
		key.WriteString(scenario.Values[parameters[i].Name][arm].Exact())
		key.WriteByte(0)
	}
	return key.String()
}

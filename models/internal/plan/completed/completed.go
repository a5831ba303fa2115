// Package completed says what completes the data: the first of a plan's three choices. The imputation
// models themselves are in the packages of their methods.
package completed

import (
	"context"
	"strings"

	"github.com/lacuna/lacuna/models"
)

// Imputer completes a trial many times over, with the same random numbers under every scenario.
type Imputer interface {
	Under(scenario models.Scenario) Completion
}

// Completion is the completed datasets of one scenario. Times count the visits after baseline from 0;
// an outcome without visits has the one time 0.
type Completion interface {
	Datasets() int
	// Key is the same for two completions exactly when an arm's values are, so that an analysis can keep
	// what it has worked out for that arm over a whole map.
	Key(arm int) string
	// Values returns what is imputed in an arm at a time.
	Values(ctx context.Context, arm, time int) (*Values, error)
	// Dataset returns the whole of one completed trial.
	Dataset(index int) *models.Trial
	// Note says what a reader should know about the values at a time, or is empty.
	Note(time int) string
}

// Values holds the outcomes of an arm's incomplete subjects. An outcome is a value as Subject.Y holds it,
// with NaN for a non-response; a whole count; or the time of an event, with +∞ for none.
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

// Summer is a Completion that can give what a linear analysis needs without a pass over the subjects,
// so that a δ is a matter of algebra.
type Summer interface {
	// Sums returns, for each dataset, Z'y and then y'y over an arm's imputed values at a time, for the
	// Regressors that it was made with. It returns nil if the scenario is not linear.
	Sums(ctx context.Context, arm, time int) ([]float64, error)
}

// Regressors is Z: for each subject a 1, then its covariates. Offsets are taken off each subject's outcomes.
type Regressors struct {
	Rows    [][]float64
	Offsets []float64
}

// Omitter is a Completion for a jackknife: its first dataset has every subject, and the next ones each
// leave out one, in the trial's order.
type Omitter interface {
	Omits() bool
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

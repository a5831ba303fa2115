package completed

import (
	"context"

	"github.com/lacuna/lacuna/models"
)

// Filler is a model in which each dropout has one outcome to impute.
type Filler struct {
	Trial      *models.Trial
	Parameters []models.Parameter
	Open       [][]int // by arm, the subjects to complete
	Count      int     // of datasets
	// Fill returns the function that gives an arm's open subjects their outcomes in a dataset.
	Fill func(scenario models.Scenario, arm int) func(dataset int, outcomes []float64)
	// Set writes one of them into a completed trial.
	Set func(completed *models.Trial, subject int, outcome float64)
}

// Under implements Imputer.
func (f *Filler) Under(scenario models.Scenario) Completion { return filled{f, scenario} }

type filled struct {
	*Filler
	scenario models.Scenario
}

func (f filled) Datasets() int { return f.Count }

func (f filled) Key(arm int) string { return Key(f.Parameters, f.scenario, arm) }

func (filled) Note(int) string { return "" }

func (f filled) Values(ctx context.Context, arm, _ int) (*Values, error) {
	values := NewValues(f.Open[arm], f.Count)
	fill := f.Fill(f.scenario, arm)
	for dataset := range f.Count {
		fill(dataset, values.In(dataset))
	}
	return values, ctx.Err()
}

func (f filled) Dataset(index int) *models.Trial {
	completed := f.Trial.Clone()
	for arm, open := range f.Open {
		outcomes := make([]float64, len(open))
		f.Fill(f.scenario, arm)(index, outcomes)
		for j, i := range open {
			f.Set(completed, i, outcomes[j])
		}
	}
	return completed
}

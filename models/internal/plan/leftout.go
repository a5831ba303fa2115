package plan

import (
	"context"
	"fmt"
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/analyse"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

// An imputation may leave some subjects without an outcome, as observed cases do. The analysis is then of the others.

// sample is the subjects who are analysed at a time, with their datasets.
type sample struct {
	layout   *completed.Layout
	analyser analyse.Analyser
	data     completed.Completion
}

// sampleAt returns a *models.NoEstimateError if too few are left.
func (p *posterior) sampleAt(data completed.Completion, time int) (sample, error) {
	var leftOut []int
	if partial, is := data.(completed.Partial); is {
		leftOut = partial.LeftOut(time)
	}
	if p.layout.Repeated != nil && p.layout.Repeated.OfChange != p.imputer.Layout().Repeated.OfChange {
		data = withoutSums{data}
	}
	if leftOut == nil {
		return sample{layout: p.whole.layout, analyser: p.whole.analyser, data: data}, nil
	}
	s, err := p.samples.Get(fmt.Sprint(leftOut), func() (sample, error) { return p.sampleWithout(leftOut) })
	if err != nil {
		return s, &models.NoEstimateError{Reason: "among those who have a value, " + fault.CauseOf(err)}
	}
	s.data = remaining{Completion: data, leftOut: leftOut}
	return s, nil
}

func (p *posterior) sampleWithout(leftOut []int) (sample, error) {
	trial := p.layout.Trial.Among(func(subject int) bool {
		_, gone := slices.BinarySearch(leftOut, subject)
		return !gone
	})
	for arm, name := range trial.Arms {
		if len(trial.Arm(arm)) == 0 {
			return sample{}, fault.Input("there is nobody in %s", exhibit.ArmName(name))
		}
	}
	regressors, err := repeated.NewRegressors(trial, p.layout.Repeated.Terms)
	if err != nil {
		return sample{}, err
	}
	layout := &completed.Layout{Trial: trial, Datasets: p.layout.Datasets, Repeated: regressors}
	if err := p.plan.checkRegression(layout); err != nil {
		return sample{}, err
	}
	return sample{layout: layout, analyser: p.plan.analysis.Prepare(layout)}, nil
}

// remaining is a completion with its subjects numbered as they are once some are left out.
type remaining struct {
	completed.Completion
	leftOut []int
}

func (r remaining) Values(ctx context.Context, arm, time int) (*completed.Values, error) {
	values, err := r.Completion.Values(ctx, arm, time)
	if err != nil {
		return nil, err
	}
	renumbered := &completed.Values{Cells: values.Cells}
	for _, subject := range values.Subjects {
		goneBefore, _ := slices.BinarySearch(r.leftOut, subject)
		renumbered.Subjects = append(renumbered.Subjects, subject-goneBefore)
	}
	return renumbered, nil
}

// headcounts returns how many of each arm are analysed at a time and how many are left out, if any can be.
func (p *posterior) headcounts(data completed.Completion, time int) (all []completed.Series) {
	partial, is := data.(completed.Partial)
	if !is {
		return nil
	}
	gone := make([]float64, len(p.arms))
	for _, subject := range partial.LeftOut(time) {
		gone[p.layout.Trial.Subjects[subject].Arm]++
	}
	for arm := range p.arms {
		kept := float64(len(p.layout.Trial.Arm(arm))) - gone[arm]
		all = append(all,
			completed.Series{Quantity: models.Analysed, Arm: arm, Estimates: []float64{kept}},
			completed.Series{Quantity: "left_out", Arm: arm, Estimates: gone[arm : arm+1]},
		)
	}
	return all
}

package analyse

import (
	"context"
	"slices"
	"sync"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// datasets completes a trial again and again.
type datasets struct {
	trial      *models.Trial
	ofChange   bool
	covariates [][]float64 // nil for a regression that has its own design
}

func (a Analysis) datasetsOf(layout *completed.Layout) datasets {
	d := withoutCovariates(layout)
	d.covariates = adjustedFor(layout, a.Adjusted).Whole()
	return d
}

func withoutCovariates(layout *completed.Layout) datasets {
	d := datasets{trial: layout.Trial}
	if layout.FollowUp != nil {
		d.trial = layout.FollowUp.Trial // which has only the analysis's covariates
	}
	if layout.Repeated != nil {
		d.ofChange = layout.Repeated.OfChange
	}
	return d
}

// adjustedFor returns the centred baseline and covariates of an analysis at a visit, or rows with no columns.
func adjustedFor(layout *completed.Layout, adjusted bool) *linalg.Rows {
	if layout.Repeated != nil && adjusted {
		return layout.Repeated.Rows
	}
	return linalg.MakeRows(len(layout.Trial.Subjects), 0, func(int, []float64) {})
}

// datasetWork is given a dataset with all its subjects, even if a jackknife is to leave one out.
type datasetWork func(index int, whole Dataset)

// each goes through a completion's datasets at a time. Each block of them has work of its own, which may start one
// fit from the last.
func (d datasets) each(ctx context.Context, data completed.Completion, time int, newWork func() datasetWork) error {
	values, err := allValues(ctx, data, len(d.trial.Arms), time)
	if err != nil {
		return err
	}
	// Every dataset sets the same values, so one block's copy of the trial can serve the next.
	copies := sync.Pool{New: func() any { return d.trial.Clone() }}
	return eachBlock(ctx, data.Datasets(), func(from, to int) {
		trial := copies.Get().(*models.Trial)
		defer copies.Put(trial)
		whole := Dataset{Trial: trial, OfChange: d.ofChange, Covariates: d.covariates}
		if d.trial.Endpoint == models.Repeated {
			whole.Visit = time + 1
		}
		work := newWork()
		for index := from; index < to; index++ {
			for _, arm := range values {
				for j, subject := range arm.Subjects {
					completed.SetOutcome(data, whole.Trial, index, subject, time, arm.In(index)[j])
				}
			}
			work(index, whole)
		}
	})
}

func (d Dataset) without(subject int) Dataset {
	trial := *d.Trial
	trial.Subjects = slices.Delete(slices.Clone(trial.Subjects), subject, subject+1)
	d.Trial = &trial
	d.Covariates = slices.Delete(slices.Clone(d.Covariates), subject, subject+1)
	return d
}

// pair returns the dataset of control and one treated arm, among the subjects that keep picks.
func (d Dataset) pair(treated int, keep func(subject int) bool) Dataset {
	trial := *d.Trial
	trial.Arms = []string{trial.Arms[models.Control], trial.Arms[treated]}
	trial.Subjects = nil
	var covariates [][]float64
	for i, s := range d.Trial.Subjects {
		if keep(i) && (s.Arm == models.Control || s.Arm == treated) {
			s.Arm = min(s.Arm, 1)
			trial.Subjects = append(trial.Subjects, s)
			covariates = append(covariates, d.Covariates[i])
		}
	}
	d.Trial = &trial
	d.Covariates = covariates
	d.Ask.Treated = 1
	return d
}

// covariateRows returns the dataset's covariates as a regression takes them.
func (d Dataset) covariateRows() *linalg.Rows {
	return linalg.RowsOf(d.Covariates, len(d.Covariates[0]))
}

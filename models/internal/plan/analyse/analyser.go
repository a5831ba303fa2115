package analyse

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/sparse"
)

// Analyser estimates the same quantities in every dataset of a completion.
type Analyser interface {
	Analyse(ctx context.Context, data completed.Completion, ask Ask) ([]completed.Series, error)
}

// Ask says what is wanted.
type Ask struct {
	Time int
	// Treated, unless it is 0, is the one arm whose primary contrast is wanted; other series may then be left out.
	Treated int
}

func (a Ask) everything() bool { return a.Treated == 0 }

func (a Ask) wants(arm int) bool { return a.everything() || a.Treated == arm }

// Prepare returns the analysis of a trial's datasets: its fast path, if it has one.
func (a Analysis) Prepare(layout *completed.Layout) Analyser {
	if a.Fast != nil {
		return a.Fast(layout)
	}
	p := &oneByOne{estimate: a.Estimate, trial: layout.Trial, covariates: make([][]float64, len(layout.Trial.Subjects))}
	if data := layout.Repeated; data != nil {
		p.ofChange = data.OfChange
		if a.Adjusted {
			p.covariates = data.Rows
		}
	}
	return p
}

// oneByOne completes the trial and analyses it, for each dataset in turn.
type oneByOne struct {
	estimate   func(Dataset) ([]Estimate, error)
	trial      *models.Trial
	ofChange   bool
	covariates [][]float64
}

func (p *oneByOne) Analyse(ctx context.Context, data completed.Completion, ask Ask) ([]completed.Series, error) {
	values, err := allValues(ctx, data, len(p.trial.Arms), ask.Time)
	if err != nil {
		return nil, err
	}
	results := make([]Result, data.Datasets())
	err = eachBlock(ctx, len(results), func(from, to int) {
		whole := Dataset{Trial: p.trial.Clone(), OfChange: p.ofChange, Covariates: p.covariates}
		if p.trial.Endpoint == models.Repeated {
			whole.Visit = ask.Time + 1
		}
		for index := from; index < to; index++ {
			for _, arm := range values {
				for j, subject := range arm.Subjects {
					data.Set(whole.Trial, subject, ask.Time, arm.In(index)[j])
				}
			}
			dataset := whole
			if data.LeavesOut() && index > 0 {
				dataset = whole.without(index - 1)
			}
			results[index].Estimates, results[index].Err = p.estimate(dataset)
		}
	})
	if err != nil {
		return nil, err
	}
	return Gather(results)
}

func (d Dataset) without(subject int) Dataset {
	trial := *d.Trial
	trial.Subjects = slices.Delete(slices.Clone(trial.Subjects), subject, subject+1)
	d.Trial = &trial
	d.Covariates = slices.Delete(slices.Clone(d.Covariates), subject, subject+1)
	return d
}

// Result is what an analysis made of one dataset.
type Result struct {
	Estimates []Estimate
	Err       error
}

// Gather turns the datasets' results into a series for each quantity. If some have no estimate, no series has one.
// If all have none, the error says why.
func Gather(results []Result) ([]completed.Series, error) {
	var all []completed.Series
	var failure *models.NoEstimateError
	failures := 0
	for dataset, result := range results {
		if errors.As(result.Err, &failure) {
			failures++
			continue
		}
		if result.Err != nil {
			return nil, result.Err
		}
		for j, e := range result.Estimates {
			if j == len(all) {
				all = append(all, seriesOf(e, len(results)))
			}
			all[j].Set(dataset, e.Value, e.Variance)
			if e.Strata != nil {
				all[j].Counts.AddTables(e.Strata, sparse.NoVariance(e.Variance))
			}
		}
	}
	if failures == len(results) {
		return nil, failure
	}
	if failures > 0 {
		for j := range all {
			all[j].Failure = failure.Reason + inDatasets(failures, len(results))
		}
	}
	return all, nil
}

func seriesOf(e Estimate, datasets int) completed.Series {
	series := completed.NewSeries(e.Quantity, e.Arm, e.Role, datasets)
	series.Log = e.Log
	series.DF = e.DF
	series.Test = e.Test
	if e.Strata != nil {
		series.Counts = &sparse.Tally{Sizes: e.Strata}
	}
	return series
}

// allValues returns what is imputed in every arm.
func allValues(ctx context.Context, data completed.Completion, arms, time int) ([]*completed.Values, error) {
	values := make([]*completed.Values, arms)
	for arm := range values {
		var err error
		values[arm], err = data.Values(ctx, arm, time)
		if err != nil {
			return nil, err
		}
	}
	return values, nil
}

// datasetBlock is how many datasets are fitted one after another, each starting from the last. It is
// fixed, so that the results do not depend on the number of cores.
const datasetBlock = 25

func eachBlock(ctx context.Context, datasets int, work func(from, to int)) error {
	return parallel.For(ctx, (datasets+datasetBlock-1)/datasetBlock, func(_ context.Context, block int) error {
		work(block*datasetBlock, min(datasets, (block+1)*datasetBlock))
		return nil
	})
}

// armKey names what a fast path keeps for an arm.
type armKey struct {
	values    string // the completion's Key
	arm, time int
}

func keyOf(data completed.Completion, arm, time int) armKey {
	return armKey{values: data.Key(arm), arm: arm, time: time}
}

// countTrue counts the datasets, or the subjects, of which something holds.
func countTrue(flags []bool) (count int) {
	for _, flag := range flags {
		if flag {
			count++
		}
	}
	return count
}

// inDatasets words how often something happened.
func inDatasets(count, datasets int) string {
	if count == datasets {
		return ""
	}
	return fmt.Sprintf(" in %d of %d imputed datasets", count, datasets)
}

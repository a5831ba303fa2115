package analyse

import (
	"cmp"
	"context"
	"errors"
	"fmt"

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
	return &oneByOne{estimate: a.Estimate, datasets: a.datasetsOf(layout)}
}

// oneByOne completes the trial and analyses it, for each dataset in turn.
type oneByOne struct {
	estimate func(Dataset) ([]Estimate, error)
	datasets datasets
}

func (p *oneByOne) Analyse(ctx context.Context, data completed.Completion, ask Ask) ([]completed.Series, error) {
	results := make([]Result, data.Datasets())
	work := func(index int, dataset Dataset) {
		if data.LeavesOut() && index > 0 {
			dataset = dataset.without(index - 1)
		}
		dataset.Ask = ask
		dataset.Alone = data.Datasets() == 1
		results[index].Estimates, results[index].Err = p.estimate(dataset)
	}
	if err := p.datasets.each(ctx, data, ask.Time, func() datasetWork { return work }); err != nil {
		return nil, err
	}
	return Gather(results)
}

// Result is what an analysis made of one dataset.
type Result struct {
	Estimates []Estimate
	Err       error
}

// Gather turns the datasets' results into a series for each quantity. If some have no estimate, no series has one.
// If all have none, the error says why.
func Gather(results []Result) ([]completed.Series, error) {
	failure, err := failureOf(results)
	if err != nil {
		return nil, err
	}
	var all []completed.Series
	for dataset, result := range results {
		if result.Err != nil {
			continue
		}
		for j, e := range result.Estimates {
			if j == len(all) {
				all = append(all, seriesOf(e, len(results)))
			}
			all[j].Estimates[dataset] = e.Value
			if !e.Exact {
				all[j].Variances[dataset] = e.Variance
			}
			if all[j].Scores != nil {
				all[j].Scores[dataset] = e.Score
			}
			if e.Strata != nil {
				all[j].Counts.AddTables(e.Strata, sparse.NoVariance(e.Variance))
			}
		}
	}
	if all == nil {
		return nil, &models.NoEstimateError{Reason: failure}
	}
	for j := range all {
		all[j].Failure = cmp.Or(failure, saidOf(results, j, func(e *Estimate) string { return e.Failure }))
		all[j].Note = saidOf(results, j, func(e *Estimate) string { return e.Note })
	}
	return all, nil
}

// saidOf returns what the datasets say of one of their estimates.
func saidOf(results []Result, j int, text func(*Estimate) string) string {
	var texts []string // made only if any says something
	for dataset, result := range results {
		if result.Err != nil || text(&result.Estimates[j]) == "" {
			continue
		}
		if texts == nil {
			texts = make([]string, len(results))
		}
		texts[dataset] = text(&result.Estimates[j])
	}
	return completed.FirstOf(texts)
}

// failureOf says why some datasets have no estimate, and how many, or returns "". Any other error is returned as one.
func failureOf(results []Result) (string, error) {
	var failure *models.NoEstimateError
	failures := 0
	for _, result := range results {
		if errors.As(result.Err, &failure) {
			failures++
		} else if result.Err != nil {
			return "", result.Err
		}
	}
	if failures == 0 {
		return "", nil
	}
	return failure.Reason + inDatasets(failures, len(results)), nil
}

func seriesOf(e Estimate, datasets int) completed.Series {
	series := completed.NewSeries(e.Quantity, e.Arm, e.Role, datasets)
	series.Log = e.Log
	series.DF = e.DF
	series.Test = e.Test
	series.Size = e.Size
	series.Coefficients = e.Coefficients
	series.Limits = e.Limits
	if e.Exact {
		series.Variances = nil
	}
	if !e.Role.IsTest() {
		series.TestBy(e.Test)
	}
	if e.Strata != nil {
		series.Counts = &sparse.Tally{Sizes: e.Strata, Planned: e.ScoreInterval}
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

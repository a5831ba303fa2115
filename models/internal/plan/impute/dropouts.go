package impute

import (
	"context"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/mcmc"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// dropouts is the completion of a trial in which each dropout has one outcome to impute: the time of its event, or
// its count, up to the planned end of follow-up.
type dropouts struct {
	trial      *models.Trial
	data       *followup.Data
	datasets   int
	scenario   models.Scenario
	parameters []models.Parameter
	// filler returns the function that gives an arm's open subjects their outcomes in a dataset.
	filler func(scenario models.Scenario, arm int) func(dataset int, outcomes []float64)
}

var _ completed.Completion = (*dropouts)(nil)

func (d *dropouts) Datasets() int { return d.datasets }

func (*dropouts) LeavesOut() bool { return false }

func (d *dropouts) Key(arm int) string { return completed.Key(d.parameters, d.scenario, arm) }

func (d *dropouts) Note(int) string { return completed.JoinNotes(d.data.RetrievalNotes(d.scenario)...) }

func (d *dropouts) Values(ctx context.Context, arm, _ int) (*completed.Values, error) {
	if err := d.data.CheckRetrieved(d.scenario, arm); err != nil {
		return nil, err
	}
	values := completed.NewValues(d.data.Open[arm], d.datasets)
	const block = 125
	blocks := (d.datasets + block - 1) / block
	err := parallel.For(parallel.WithProgress(ctx, nil), blocks, func(_ context.Context, b int) error {
		fill := d.filler(d.scenario, arm)
		for dataset := b * block; dataset < min(d.datasets, (b+1)*block); dataset++ {
			fill(dataset, values.In(dataset))
		}
		return nil
	})
	return values, err
}

func (d *dropouts) Set(trial *models.Trial, subject, _ int, outcome float64) {
	s := &trial.Subjects[subject]
	planned := d.data.Planned[subject]
	if trial.Endpoint == models.Count {
		s.Y[0] = outcome
		s.FollowUp = planned
		return
	}
	ending := completed.EndingOf(outcome, planned)
	s.FollowUp = ending.Time
	s.Event = ending.Event
	s.Competed = ending.Competed
}

func (d *dropouts) Dataset(index int) *models.Trial { return d.fill(d, index) }

// fill makes one dataset of a completion, which is d or wraps it.
func (d *dropouts) fill(whole completed.Completion, index int) *models.Trial {
	trial := d.trial.Clone()
	_, trial.Timed = whole.(completed.Timed)
	for arm, open := range d.data.Open {
		outcomes := make([]float64, len(open))
		d.filler(d.scenario, arm)(index, outcomes)
		for j, subject := range open {
			completed.SetOutcome(whole, trial, index, subject, 0, outcomes[j])
		}
	}
	return trial
}

// assumptions returns what a scenario says of each of an arm's open subjects.
func assumptions(data *followup.Data, scenario models.Scenario, arm int) (chosen []string, deltas []float64) {
	for _, i := range data.Open[arm] {
		strategy, delta := data.Assumption(scenario, i)
		chosen = append(chosen, strategy)
		deltas = append(deltas, delta)
	}
	return chosen, deltas
}

func readDraws(settings *config.Table) int { return settings.Int("draws", 1000, 2, mcmc.MaxDraws) }

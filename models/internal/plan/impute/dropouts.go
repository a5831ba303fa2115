package impute

import (
	"context"

	"github.com/lacuna/lacuna/internal/config"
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

func (*dropouts) Note(int) string { return "" }

func (d *dropouts) Values(ctx context.Context, arm, _ int) (*completed.Values, error) {
	values := completed.NewValues(d.data.Open[arm], d.datasets)
	fill := d.filler(d.scenario, arm)
	for dataset := range d.datasets {
		fill(dataset, values.In(dataset))
	}
	return values, ctx.Err()
}

func (d *dropouts) Set(trial *models.Trial, subject, _ int, outcome float64) {
	s := &trial.Subjects[subject]
	planned := d.data.Planned[subject]
	if trial.Endpoint == models.Count {
		s.Y[0] = outcome
		s.FollowUp = planned
		return
	}
	s.FollowUp = min(outcome, planned)
	s.Event = outcome <= planned
}

func (d *dropouts) Dataset(index int) *models.Trial {
	trial := d.trial.Clone()
	for arm, open := range d.data.Open {
		outcomes := make([]float64, len(open))
		d.filler(d.scenario, arm)(index, outcomes)
		for j, subject := range open {
			d.Set(trial, subject, 0, outcomes[j])
		}
	}
	return trial
}

func readDraws(settings *config.Table) int { return settings.Int("draws", 1000, 2, mcmc.MaxDraws) }

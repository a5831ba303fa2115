package plan

import (
	"cmp"
	"context"
	"errors"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
	"github.com/lacuna/lacuna/models/internal/plan/analyse"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

var (
	_ models.Trender       = (*plan)(nil)
	_ models.TrendEffecter = (*posterior)(nil)
)

func (p *plan) Scores() []float64 { return p.scores }

func (p *posterior) TrendEffect(ctx context.Context, scenario models.Scenario) (models.Effect, error) {
	series, err := p.trendSeries(ctx, p.under(scenario))
	if err != nil {
		return nil, err
	}
	pooled, err := p.pool(series)
	return pooled.effect, err
}

// readTrend reads the arms' scores, or returns nil if there are none.
func readTrend(settings *config.Table, trial *models.Trial, analysis analyse.Analysis) []float64 {
	scores := modelmatrix.ReadScores(settings, trial)
	if scores != nil && !analysis.HasTrend() {
		settings.Errorf(settings.Peek("trend"), "this analysis has no test of trend").Remedy("remove trend")
		return nil
	}
	return scores
}

// trendSeries returns the slope on the arms' scores in each dataset, where the conclusion is drawn.
func (p *posterior) trendSeries(ctx context.Context, data completed.Completion) (*completed.Series, error) {
	s, err := p.sampleAt(data, p.plan.visit)
	var series completed.Series
	switch {
	case err != nil:
	case p.designs != nil:
		series, err = p.designs.trend(ctx, data)
	default:
		series, err = p.plan.analysis.Trend(ctx, s.layout, s.data, p.plan.visit, p.plan.scores)
	}
	var none *models.NoEstimateError
	if errors.As(err, &none) {
		return &completed.Series{Role: completed.Trend, Failure: none.Reason}, nil
	}
	return &series, err
}

// trend returns the row of that slope, or none if the fit has no scores.
func (p *posterior) trend(ctx context.Context, data completed.Completion, test models.Test) ([]models.Estimate, error) {
	if p.plan.scores == nil {
		return nil, nil
	}
	series, err := p.trendSeries(ctx, data)
	if err != nil {
		return nil, err
	}
	e, _ := p.summarise(series, test)
	return []models.Estimate{e.Of(models.Trend, "", p.times[p.plan.visit])}, nil
}

// describeTrend says what the slope is of. If the conclusion can rest on the observed data, it adds theirs.
func (p *posterior) describeTrend(
	ctx context.Context, words analyse.Words, test models.Test, d *models.Description,
) error {
	if p.plan.scores == nil {
		return nil
	}
	d.Primary.Trend = &models.Scored{Scores: p.plan.scores, Name: cmp.Or(words.Trend, words.Estimate)}
	if p.plan.analysis.Observed == nil {
		return nil
	}
	rows, err := p.trend(ctx, completed.Observed{Trial: p.layout.Trial}, test)
	for _, e := range rows {
		e.Scenario = d.Primary.Scenario
		d.Estimates = append(d.Estimates, e)
	}
	return err
}

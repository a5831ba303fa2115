package plan

import (
	"context"

	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
	"github.com/lacuna/lacuna/models/internal/plan/analyse"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

var _ models.CompleteAnalyser = (*plan)(nil)

// OfComplete analyses a repeated outcome that lacks nothing, without the imputation.
func (p *plan) OfComplete(ctx context.Context, trial *models.Trial) ([]models.Estimate, error) {
	terms := modelmatrix.AllTerms(trial)
	if p.adjust != nil {
		terms = *p.adjust
	}
	regressors, err := repeated.NewRegressors(trial, terms)
	if err != nil {
		return nil, err
	}
	analyser := p.analysis.Prepare(&completed.Layout{Trial: trial, Datasets: 1, Repeated: regressors})
	var estimates []models.Estimate
	for time, visit := range trial.Visits[1:] {
		for arm := 1; arm < len(trial.Arms); arm++ {
			all, err := analyser.Analyse(ctx, completed.Observed{Trial: trial}, analyse.Ask{Time: time, Treated: arm})
			if err != nil {
				return nil, err
			}
			if series := primaryAmong(all, arm); series.Failure == "" {
				e := models.Point(series.Estimates[0])
				estimates = append(estimates, e.Of(series.Quantity, trial.Arms[arm], visit))
			}
		}
	}
	return estimates, nil
}

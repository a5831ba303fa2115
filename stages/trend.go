package stages

import (
	"context"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/models"
)

// A search may follow a fit's test of trend, in place of a comparison of two arms.

// readTarget reads `of`. A search of the trend moves all the arms but control together, unless along says otherwise.
func (t *tippingSection) readTarget(table *config.Table) {
	t.ofTrend = table.Has("of") && table.Choice("of", "comparison", models.Trend) == models.Trend
	if !t.ofTrend {
		return
	}
	if trender, is := t.analysis.(models.Trender); !is || trender.Scores() == nil {
		table.Errorf(table.Peek("of"), "the fit has no test of trend").Remedy("set trend in it, or remove of")
	}
	for _, key := range []string{"arm", "margin", "map"} {
		if v := table.Peek(key); v != nil && v.Text != "false" {
			table.Errorf(v, "%s is for a comparison of two arms, and this search is of the trend", key).
				Remedy("remove it")
		}
	}

	t.test.Margin = 0
	t.plan = nil
	t.alone = false
	if !table.Has("along") {
		t.along = slices.Repeat([]float64{1}, len(t.along))
		t.along[t.trial.Reference] = 0
	}
	t.treated = t.treated[len(t.treated)-1:] // one search serves all the arms
}

// effect returns what a search follows.
func (t *tippingSection) effect(ctx context.Context, scenario models.Scenario, treated int) (models.Effect, error) {
	if t.ofTrend {
		return t.fitted.(models.TrendEffecter).TrendEffect(ctx, scenario)
	}
	return t.posterior.Effect(ctx, scenario, treated)
}

// trendVerdict returns that of the fit's own scenario by a sweep's test, or "" if there is none.
func (f *fitStage) trendVerdict(
	ctx context.Context, posterior models.Posterior, test models.Test,
) (models.Verdict, error) {
	if trender, is := f.analysis.(models.Trender); !is || trender.Scores() == nil {
		return "", nil
	}
	effect, err := posterior.(models.TrendEffecter).TrendEffect(parallel.WithProgress(ctx, nil), f.space().start())
	if isNoEstimate(err) {
		return "", nil
	}
	if err != nil {
		return "", err
	}
	_, _, verdict := test.PValue(effect.Tails(0))
	return verdict, nil
}

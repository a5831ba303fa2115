package stages

import (
	"context"

	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// A search that finds no tipping point has moved only some arms, along one line. What follows looks beside that line,
// so that its sentence claims no more than is so.

// searchControl moves control's dropouts instead, if the search left them alone.
func (t *tippingSection) searchControl(ctx context.Context, fit *results.Fit, search *results.Search) error {
	held := t.parameter.Departs(search.Background.Values[t.parameter.Name][:1])
	if t.along[models.Control] != 0 || held {
		return nil
	}
	instead := *t
	instead.alone = false
	instead.along = make([]float64, len(t.along))
	instead.along[models.Control] = 1
	instead.directions = nil
	for _, direction := range t.directions { // a move one way in control does what the other way does in a treated arm
		instead.directions = append(instead.directions, -direction)
	}
	search.Control = &results.Search{Background: search.Background, Treated: search.Treated}
	if _, err := instead.search(ctx, search.Control); err != nil {
		return err
	}
	return instead.explain(ctx, fit, search.Control, true)
}

// tryCorners puts the compared arm at one limit of the parameter and control at the other, both ways round.
func (t *tippingSection) tryCorners(ctx context.Context, fit *results.Fit, search *results.Search) error {
	limited := t.parameter.Extremes != nil || t.parameter.Most != nil
	if !limited || t.limit != 0 || search.Note != "" {
		return nil
	}
	for _, arm := range []int{models.Control, search.Treated} {
		if dropouts := fit.Primary.Dropouts[arm]; fit.Cause != "" && dropouts.Informative < dropouts.All {
			search.SomeStayMAR = true
		}
	}
	for _, treatedHigh := range []bool{true, false} {
		corner := results.Corner{TreatedHigh: treatedHigh}
		scenario := search.Background.
			With(t.parameter.Name, search.Treated, t.limitIn(search.Treated, treatedHigh)).
			With(t.parameter.Name, models.Control, t.limitIn(models.Control, !treatedHigh))
		effect, err := t.posterior.Effect(ctx, scenario, search.Treated)
		if isNoEstimate(err) {
			search.Corners = nil // then nothing is known of the worst case
			return nil
		}
		if err != nil {
			return err
		}
		corner.Estimate = t.test.Judge(effect)
		search.Corners = append(search.Corners, corner)
	}
	return nil
}

func (t *tippingSection) limitIn(arm int, high bool) models.Value {
	switch {
	case !high:
		return models.Value{Number: t.parameter.Range.Min}
	case t.parameter.Most != nil:
		return models.Value{Number: float64(t.parameter.Most[arm])}
	}
	return models.Value{Number: t.parameter.Range.Max}
}

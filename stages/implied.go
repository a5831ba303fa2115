package stages

import (
	"cmp"
	"context"
	"slices"

	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/pipeline"
)

// Only the HTML page says what each point of a map implies for the dropouts. That takes completed datasets, so it is
// worked out by a report that asks for it, and not by every search.

// briefDatasets is how many give a share of responders, which takes whole ones. It is shown as a whole percentage.
const briefDatasets = 50

// impliedNeeds returns the posteriors of the chosen fits that have maps.
func (s selection) impliedNeeds() (needs []pipeline.Need) {
	for _, f := range s.fits {
		hasMap := func(t *tippingSection) bool { return t.plan != nil && slices.Contains(s.stages, t.stage) }
		if slices.ContainsFunc(f.searches, hasMap) {
			needs = append(needs, f.needs()...)
		}
	}
	return needs
}

// loadImplied is load, with what each value on a map's axes implies.
func (s selection) loadImplied(ctx context.Context) (*results.Set, error) {
	set, err := s.decode()
	if err != nil {
		return nil, err
	}
	for _, fit := range set.Fits {
		f := s.fits[slices.IndexFunc(s.fits, func(f *fitStage) bool { return f.ID == fit.Stage })]
		for _, summary := range fit.Tippings {
			if summary.Maps == nil {
				continue
			}
			isIts := func(t *tippingSection) bool { return t.stage.ID == summary.Stage }
			t := *f.searches[slices.IndexFunc(f.searches, isIts)]
			t.brief = true
			if err := t.restore(f, fit); err != nil {
				return nil, err
			}
			for i := range summary.Maps {
				if err := t.imply(ctx, fit, &summary.Maps[i]); err != nil {
					return nil, err
				}
			}
		}
	}
	return set, nil
}

// imply moves one arm at a time, with the other at the map's centre.
func (t *tippingSection) imply(ctx context.Context, fit *results.Fit, m *results.Map) error {
	name := t.parameter.Name
	centre := m.Background.With(name, models.Control, models.Value{Number: m.Centre[0]}).
		With(name, m.Treated, models.Value{Number: m.Centre[1]})
	values := slices.Concat(m.X, m.Y)
	points := make([]results.Search, len(values))
	_, completes := t.fitted.(models.Completer)
	err := parallel.For(parallel.WithProgress(ctx, nil), len(values), func(ctx context.Context, i int) error {
		arm := models.Control
		if i >= len(m.X) {
			arm = m.Treated
		}
		point := &points[i]
		*point = results.Search{
			Background: centre,
			Treated:    m.Treated,
			Found:      true,
			Moves:      []results.Move{{Arm: arm, Value: values[i]}},
			At:         results.Case{Scenario: centre.With(name, arm, models.Value{Number: values[i]})},
		}
		var err error
		if !completes {
			err = evaluate(ctx, t.posterior, &point.At, t.test)
		}
		err = cmp.Or(err, t.explain(ctx, fit, point, err == nil))
		if isNoEstimate(err) {
			return nil
		}
		return err
	})
	m.AtX, m.AtY = points[:len(m.X)], points[len(m.X):]
	return err
}

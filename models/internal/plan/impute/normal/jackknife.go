package normal

import (
	"context"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/mixed"
	"github.com/lacuna/lacuna/internal/parallel"
)

// refitWithoutEach makes a jackknife's draws: the REML estimate, and then that without each subject.
func (im *imputer) refitWithoutEach(ctx context.Context) error {
	im.draws = make(codec.Bulk, im.datasets*im.model.drawSize())
	return parallel.For(ctx, im.datasets, func(_ context.Context, dataset int) error {
		fit, settlement, err := im.model.without(im.omitted(dataset))
		if err != nil {
			return err
		}
		draw := im.draw(dataset)
		copy(draw, fit.Beta)
		settlement.Apply(draw)
		im.model.setCovariances(draw, fit)
		return nil
	})
}

// without returns the REML estimate without a subject.
func (m *model) without(omitted int) (fit *mixed.Fit, settlement linalg.Settlement, err error) {
	if omitted == nobody {
		return m.reml.Fit, m.settlement, nil
	}
	id := m.data.Trial.Subjects[omitted].ID
	less := m.reml.Without(m.data.Mixed(&m.data.Subjects[omitted]))
	settlement = m.settlement
	if less.Rank() < m.reml.Rank() {
		settlement, err = m.data.Settle(less, omitted)
		if err != nil {
			return nil, settlement,
				fault.Cause("the jackknife cannot leave out subject %s, without whom %s", id, fault.CauseOf(err)).
					Remedy("%s, or remove inference", fault.RemedyOf(err))
		}
	}

	fit = less.NewFit(m.structure)
	if fit.Maximise(m.reml.Theta) == nil {
		return fit, settlement, nil
	}
	sd := m.data.Spread()
	fit, err = less.Fit(m.structure, sd*sd)
	if err != nil {
		return nil, settlement,
			fault.Cause("the jackknife cannot refit the %s covariance without subject %s, as %v",
				m.structure.Title(), id, err).
				Remedy("choose a simpler structure, leave sparse visits out of visits, or remove inference")
	}
	return fit, settlement, nil
}

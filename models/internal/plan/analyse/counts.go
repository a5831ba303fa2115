package analyse

import (
	"context"

	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// What the fast paths of counts share.

// armValues keeps each arm's imputed counts over the points of a map.
type armValues struct {
	arms int
	memo *parallel.Memo[armKey, *completed.Values]
}

func newArmValues(layout *completed.Layout) *armValues {
	arms := len(layout.FollowUp.Open)
	bytesPerArm := 8 * layout.Datasets * layout.FollowUp.CountOpen() / arms
	memo := parallel.NewMemo[armKey, *completed.Values](bytesPerArm, 96<<20).AtLeast(arms + 4)
	return &armValues{arms: arms, memo: memo}
}

func (a *armValues) of(ctx context.Context, data completed.Completion) ([]*completed.Values, error) {
	values := make([]*completed.Values, a.arms)
	for arm := range values {
		var err error
		values[arm], err = a.memo.Get(keyOf(data, arm, 0), func() (*completed.Values, error) {
			return data.Values(ctx, arm, 0)
		})
		if err != nil {
			return nil, err
		}
	}
	return values, nil
}

// imputedCounts returns how many events an arm's dropouts are given in each dataset.
func imputedCounts(data *followup.Data, arm int, values *completed.Values, datasets int) completed.Series {
	events := make([]float64, datasets)
	for dataset := range events {
		for j, count := range values.In(dataset) {
			events[dataset] += count - data.Trial.Subjects[values.Subjects[j]].Y[0]
		}
	}
	return completed.Series{Quantity: models.ImputedEvents, Arm: arm, Estimates: events}
}

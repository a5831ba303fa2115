package parallel

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
)

func TestTheErrorIsThatOfTheFirstPiece(t *testing.T) {
	for workers := 1; workers < 20; workers++ {
		testenv.Fails(t, For(WithWorkers(t.Context(), workers), 100, func(_ context.Context, i int) error {
			if i >= 40 {
				return fmt.Errorf("piece %d", i)
			}
			return nil
		}), "piece 40")
	}
}

func TestAPanicBecomesAnError(t *testing.T) {
	testenv.Fails(t, For(t.Context(), 4, func(context.Context, int) error { panic("oops") }), "internal error: oops")
}

func TestMemoComputesOnce(t *testing.T) {
	var calls atomic.Int64
	memo := NewMemo[int, int](1, 8)
	testenv.Must(t, For(WithWorkers(t.Context(), 8), 400, func(_ context.Context, i int) error {
		got, err := memo.Get(i%4, func() (int, error) { calls.Add(1); return 10 * (i % 4), nil })
		if got != 10*(i%4) {
			t.Errorf("key %d gave %d", i%4, got)
		}
		return err
	}))
	if calls.Load() != 4 {
		t.Errorf("%d computations of 4 keys", calls.Load())
	}
}

func TestProgressCoversEveryStepAndNeverGoesBack(t *testing.T) {
	var seen []int
	ctx := WithProgress(t.Context(), func(done, total int) { seen = append(seen, 100*done/total) })
	idle := func(context.Context, int) error { return nil }
	testenv.Must(t, For(Part(ctx, 0.6), 2, func(ctx context.Context, _ int) error { return For(ctx, 3, idle) }))
	if last := seen[len(seen)-1]; last != 60 {
		t.Errorf("the first step ends at %d%%", last)
	}
	testenv.Must(t, For(Part(ctx, 0.4), 4, idle))
	if !slices.IsSorted(seen) || seen[0] != 10 || seen[len(seen)-1] != 100 {
		t.Errorf("progress went %v", seen)
	}
}

// Package parallel spreads independent pieces of work over the cores.
package parallel

import (
	"context"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"

	"github.com/lacuna/lacuna/internal/fault"
)

type workersKey struct{}

// WithWorkers limits each loop under ctx to n goroutines.
func WithWorkers(ctx context.Context, n int) context.Context {
	return context.WithValue(ctx, workersKey{}, n)
}

// Workers returns the limit set by WithWorkers, or the number of cores.
func Workers(ctx context.Context) int {
	if n, ok := ctx.Value(workersKey{}).(int); ok {
		return n
	}
	return runtime.GOMAXPROCS(0)
}

// For calls work for each i below n, and returns the error of the lowest i that failed, so that
// the error does not depend on timing.
func For(ctx context.Context, n int, work func(ctx context.Context, i int) error) error {
	whole := meterOf(ctx)
	var next atomic.Int64
	var failed atomic.Bool
	errs := make([]error, n)
	worker := func() {
		for !failed.Load() && ctx.Err() == nil {
			i := int(next.Add(1)) - 1
			if i >= n {
				return
			}
			piece := whole.part(1 / float64(n))
			errs[i] = Guard(func() error { return work(piece.attach(ctx), i) })
			if errs[i] != nil {
				failed.Store(true)
			}
			piece.advance(1)
		}
	}
	var helpers sync.WaitGroup
	for range min(n, Workers(ctx)) - 1 {
		helpers.Go(worker)
	}
	worker()
	helpers.Wait()
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

// BlockSize is the number of draws that share a random stream. Changing it changes results.
const BlockSize = 250

// Blocks calls work for each block of the draws from 0 to n.
func Blocks(ctx context.Context, n int, work func(block, from, to int)) error {
	return For(ctx, (n+BlockSize-1)/BlockSize, func(_ context.Context, block int) error {
		work(block, block*BlockSize, min(n, (block+1)*BlockSize))
		return nil
	})
}

// Guard turns a panic into an error, so that a bug still ends in a logged, clean failure.
func Guard(work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fault.Trouble("internal error: %v", cause).
				Remedy("please report it with this trace:\n%s", debug.Stack())
		}
	}()
	return work()
}

package parallel

import (
	"context"
	"math"
	"sync"
)

// Progress is told how much of some work is done. It may be called from any goroutine.
type Progress func(done, total int)

type meterKey struct{}

// meter measures a share of its parent's work. It only ever rises, and stops when it is full.
// A nil meter measures nothing.
type meter struct {
	parent *meter
	share  float64
	report Progress // of the root alone

	mu   sync.Mutex
	done float64
}

const (
	// meterScale is the total that a Progress is given.
	meterScale = 10000
	// finestShare is the least of the whole that is worth dividing further.
	finestShare = 0.01
)

// WithProgress makes the loops under ctx report to progress, or to nothing if that is nil. Loops that
// follow one another need a Part each.
func WithProgress(ctx context.Context, progress Progress) context.Context {
	var root *meter
	if progress != nil {
		root = &meter{share: 1, report: progress}
	}
	return context.WithValue(ctx, meterKey{}, root)
}

// Part returns the context for one step of some work, which takes about a share of its time.
func Part(ctx context.Context, share float64) context.Context {
	return meterOf(ctx).part(share).attach(ctx)
}

// Advance reports that a share of the work under ctx has been done, in a loop other than For.
func Advance(ctx context.Context, share float64) { meterOf(ctx).advance(share) }

func meterOf(ctx context.Context) *meter {
	m, _ := ctx.Value(meterKey{}).(*meter)
	return m
}

func (m *meter) part(share float64) *meter {
	if m == nil {
		return nil
	}
	return &meter{parent: m, share: share}
}

func (m *meter) attach(ctx context.Context) context.Context {
	if m == nil {
		return ctx
	}
	size := 1.0
	for above := m; above != nil; above = above.parent {
		size *= above.share
	}
	if size < finestShare {
		m = nil
	}
	return context.WithValue(ctx, meterKey{}, m)
}

func (m *meter) advance(share float64) {
	if m == nil {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	share = min(share, 1-m.done)
	m.done += share
	if share <= 0 {
		return
	}
	if m.parent != nil {
		m.parent.advance(share * m.share)
	} else {
		m.report(int(math.Round(m.done*meterScale)), meterScale)
	}
}

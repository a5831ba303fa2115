package hazard

import (
	"math"
	"testing"

	"github.com/lacuna/lacuna/internal/random"
)

func TestAnExitIsAtTheLastEventTimeThatItReaches(t *testing.T) {
	stream := random.Seed(1).Stream()
	events := [][]float64{nil, {3}, {1e-300, 2e-300}, nil}
	for range 300 {
		events[3] = append(events[3], math.Round(math.Exp(3*stream.NormFloat64()))/8) // tied, and far from even
	}
	grid := NewGrid(events)
	for stratum, times := range events {
		for _, time := range append([]float64{-1, 0, 3, 1e9, math.Inf(1)}, times...) {
			for _, near := range []float64{time, math.Nextafter(time, -2), math.Nextafter(time, math.Inf(1))} {
				want := grid.Starts[stratum]
				for want+1 < grid.Starts[stratum+1] && grid.Times[want+1] <= near {
					want++
				}
				if got := grid.Exit(stratum, near, false).Slot; int(got) != want {
					t.Errorf("time %v of stratum %d is in slot %d, want %d", near, stratum, got, want)
				}
			}
		}
	}
}

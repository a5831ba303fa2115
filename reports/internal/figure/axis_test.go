package figure

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestAnAxisHasEnoughTicksToShowItsScale(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		unit := math.Pow(10, 12*random.Float64()-6)
		low := unit * 20 * random.NormFloat64()
		high := low + unit
		count := 4 + random.IntN(8)
		ticks := roundNumbers(low, high, count)
		if len(ticks) < 3 || len(ticks) > max(count, 8)+1 {
			t.Fatalf("%g to %g has the ticks %g, for %d", low, high, ticks, count)
		}
		if !slices.IsSorted(ticks) || ticks[0] < low || ticks[len(ticks)-1] > high {
			t.Fatalf("%g to %g has the ticks %g", low, high, ticks)
		}
	}
}

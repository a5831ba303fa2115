package random

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func TestZigguratsReachTheTopOfTheirDensities(t *testing.T) {
	for name, z := range map[string]*ziggurat{"normal": normal, "exponential": exponential} {
		if top := z.floors[layers]; !(math.Abs(top-1) < 1e-10) {
			t.Errorf("%s: the layers end at height %v, want 1", name, top)
		}
	}
}

// The bins are of equal probability, and the outer two are split again, so that the tails count.
func TestFillsFollowTheirDistributions(t *testing.T) {
	const bins, fills = 200, 20000
	for name, c := range map[string]struct {
		fill func(*Stream, []float64)
		cdf  func(float64) float64
	}{
		"normal":      {(*Stream).FillNormal, distuv.UnitNormal.CDF},
		"exponential": {(*Stream).FillExponential, distuv.Exponential{Rate: 1}.CDF},
	} {
		s, x := Seed(1).For(name).Stream(), make([]float64, 250)
		var whole, tails, pairs [bins]float64
		for range fills {
			c.fill(s, x)
			for i, v := range x {
				x[i] = c.cdf(v)
				whole[int(x[i]*bins)]++
				if outer := math.Mod(x[i]*bins+1, bins); outer < 2 {
					tails[int(outer/2*bins)]++
				}
				if i%2 == 1 {
					pairs[int(x[i-1]*10)*20+int(x[i]*20)]++
				}
			}
		}
		for part, table := range map[string]struct {
			counts [bins]float64
			share  float64
		}{"whole": {whole, 1}, "tails": {tails, 2.0 / bins}, "neighbours": {pairs, 0.5}} {
			expected, chiSquared := table.share*fills*float64(len(x))/bins, 0.0
			for _, count := range table.counts {
				chiSquared += (count - expected) * (count - expected) / expected
			}
			if limit := (distuv.ChiSquared{K: bins}).Quantile(0.999); chiSquared > limit {
				t.Errorf("%s, %s: χ² = %.0f, over %.0f", name, part, chiSquared, limit)
			}
		}
	}
}

func BenchmarkNormal(b *testing.B) {
	s, x := Seed(1).Stream(), make([]float64, 250)
	b.Run("rand", func(b *testing.B) {
		for b.Loop() {
			for i := range x {
				x[i] = s.NormFloat64()
			}
		}
	})
	b.Run("fill", func(b *testing.B) {
		for b.Loop() {
			s.FillNormal(x)
		}
	})
}

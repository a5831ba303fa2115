package random

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func TestDrawsFollowTheirDistributions(t *testing.T) {
	const n = 20000
	s, logNormal := Seed(1).Stream(), NewUnitLogNormal(0.5)
	for name, c := range map[string]struct {
		draw func() float64
		cdf  func(float64) float64
	}{
		"gamma":       {func() float64 { return s.Gamma(3.7) }, distuv.Gamma{Alpha: 3.7, Beta: 1}.CDF},
		"small gamma": {func() float64 { return s.Gamma(0.2) }, distuv.Gamma{Alpha: 0.2, Beta: 1}.CDF},
		"beta":        {func() float64 { return s.Beta(2, 30) }, distuv.Beta{Alpha: 2, Beta: 30}.CDF},
		"small beta":  {func() float64 { return s.Beta(0.3, 0.6) }, distuv.Beta{Alpha: 0.3, Beta: 0.6}.CDF},
		"chi-squared": {func() float64 { return s.ChiSquared(5) }, distuv.ChiSquared{K: 5}.CDF},
		"log-normal":  {func() float64 { return logNormal.At(s.NormFloat64()) }, distuv.LogNormal{Mu: -math.Log(1.25) / 2, Sigma: math.Sqrt(math.Log(1.25))}.CDF},
	} {
		s.Restart(Seed(1).For(name))
		u := make([]float64, n)
		for i := range u {
			u[i] = c.cdf(c.draw())
		}
		slices.Sort(u)
		for i, x := range u {
			if !(math.Abs(x-float64(i)/n) < 1.95/math.Sqrt(n)) { // Kolmogorov's test at 0.1%
				t.Errorf("%s: the %d-th of %d draws is at probability %v", name, i, n, x)
				break
			}
		}
	}
}

func TestVagueBetaIsNeverNaN(t *testing.T) {
	s := Seed(1).Stream()
	for range 10000 {
		if x := s.Beta(0.001, 0.001) + s.Beta(0.001, 5); !(x >= 0 && x <= 2) {
			t.Fatal(x)
		}
	}
}

func TestKeysDoNotCollide(t *testing.T) {
	seen := map[Key]bool{}
	for seed := range 30 {
		for i := range 300 {
			k := Seed(seed)
			for _, key := range []Key{k.At(i), k.For("ab").At(i), k.For("a").For("b").At(i), k.At(i).For("ab"), k.For("").At(i)} {
				if seen[key] {
					t.Fatalf("seed %d, index %d repeats a key", seed, i)
				}
				seen[key] = true
			}
		}
	}
}

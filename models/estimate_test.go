package models

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/internal/testenv"
)

func TestPValuesFollowTheTest(t *testing.T) {
	effect := Wald{Estimate: -1.8, SE: 1}
	for test, want := range map[Test]struct {
		p       float64
		verdict Verdict
	}{
		DefaultTest: {0.0718606, NotSignificant}, {0.05, Less, 0}: {0.0359303, Lower}, {0.05, Greater, 0}: {0.9640697, NotSignificant},
		{0.025, Greater, -4}: {0.0139034, Higher}, {0.1, TwoSided, 0}: {0.0718606, Lower},
	} {
		got := test.Judge(effect)
		if testenv.Near(t, "p", got.P, want.p, 1e-7); got.Verdict != want.verdict {
			t.Errorf("%+v gives %q, want %q", test, got.Verdict, want.verdict)
		}
	}
}

func TestAPBeyondTheDrawsIsABound(t *testing.T) {
	if got := DefaultTest.Judge(Draws{Values: []float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10}}); got.P != 0.2 || !got.PBound {
		t.Errorf("p = %v, bound = %v; want 2/draws as a bound", got.P, got.PBound)
	}
}

func TestVerdictAgreesWithTheInterval(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		test := Test{rapid.Float64Range(0.001, 0.4).Draw(t, "alpha"), rapid.SampledFrom([]Alternative{TwoSided, Less, Greater}).Draw(t, "side"), rapid.Float64Range(-3, 3).Draw(t, "margin")}
		e := test.Judge(Wald{Estimate: rapid.Float64Range(-5, 5).Draw(t, "estimate"), SE: 1, DF: rapid.SampledFrom([]float64{0, 3, 40}).Draw(t, "df")})
		if !agrees(test, e) {
			t.Fatalf("%+v", e)
		}
	})
}

// The margin is put among the draws next to an end of the interval, where the two could part.
func TestVerdictAgreesWithTheIntervalOfDraws(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		d := Draws{Values: make([]float64, rapid.SampledFrom([]int{400, 1000, 1234, 10000}).Draw(t, "draws"))}
		random.Seed(rapid.IntRange(0, 99).Draw(t, "seed")).Stream().FillNormal(d.Values)
		test := Test{Alpha: rapid.SampledFrom([]float64{0.01, 0.025, 0.05, 0.07, 0.1}).Draw(t, "alpha"), Alternative: rapid.SampledFrom([]Alternative{TwoSided, Less, Greater}).Draw(t, "side")}
		sorted := slices.Sorted(slices.Values(d.Values))
		for _, share := range []float64{test.Tail(), 1 - test.Tail()} {
			rank := int(share * float64(len(sorted)))
			for i := rank - 2; i < min(rank+2, len(sorted)-1); i++ {
				for _, test.Margin = range []float64{sorted[i], (sorted[i] + sorted[i+1]) / 2} {
					e := test.Judge(d)
					if !agrees(test, e) || e.Lower != d.Quantile(test.Tail()) || e.Upper != d.Quantile(1-test.Tail()) {
						t.Fatalf("%+v gives %+v", test, e)
					}
				}
			}
		}
	})
}

func agrees(test Test, e Estimate) bool {
	return (e.Verdict == Lower) == (e.Upper < test.Margin && test.Alternative != Greater) && (e.Verdict == Higher) == (e.Lower > test.Margin && test.Alternative != Less)
}

func TestMonteCarloErrorsMatchTheSpreadOverSeeds(t *testing.T) {
	var means, quantiles, meanErrors, quantileErrors stats.Running
	for seed := range 300 {
		stream, d, x := random.Seed(seed).Stream(), Draws{Values: make([]float64, 4000), Chains: 2}, 0.0
		for i := range d.Values {
			x = 0.6*x + 0.8*stream.NormFloat64()
			d.Values[i] = x
		}
		mean, _, mcse := d.Moments()
		means.Add(mean)
		meanErrors.Add(mcse)
		quantiles.Add(d.Quantile(0.975))
		quantileErrors.Add(d.QuantileError(0.975))
	}
	testenv.Near(t, "error of the mean", meanErrors.Mean, math.Sqrt(4.0/4000), 0.002)
	testenv.Near(t, "spread of the mean", means.SD()/meanErrors.Mean, 1, 0.12)
	testenv.Near(t, "spread of the quantile", quantiles.SD()/quantileErrors.Mean, 1, 0.12)
}

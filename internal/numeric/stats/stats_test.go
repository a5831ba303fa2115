package stats

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"pgregory.net/rapid"

	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/internal/testenv"
)

func TestOrderStatisticsEqualSorting(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		stream, x := random.Seed(rapid.IntRange(0, 1000).Draw(t, "seed")).Stream(), make([]float64, rapid.SampledFrom([]int{1, 2, 17, 1024, 5000}).Draw(t, "n"))
		grain, trend := rapid.SampledFrom([]float64{1, 1e9}).Draw(t, "grain"), rapid.SampledFrom([]float64{0, 1, -1}).Draw(t, "trend")
		for i := range x {
			x[i] = math.Round(grain*stream.NormFloat64())/grain + trend*float64(i%40)
		}
		p := rapid.OneOf(rapid.Float64Range(0, 1), rapid.SampledFrom([]float64{0, 0.025, 0.975, 1})).Draw(t, "p")
		sorted, before := slices.Sorted(slices.Values(x)), slices.Clone(x)
		whole, share := math.Modf(p * float64(len(x)-1))
		low, high := sorted[int(whole)], sorted[min(int(whole)+1, len(x)-1)]
		if got, want := Quantile(x, p), low+share*(high-low); math.Abs(got-want) > 1e-12 || !slices.Equal(x, before) {
			t.Fatalf("Quantile = %v, want %v, with x as it was", got, want)
		}
		rank := int(whole)
		depth := min(rank+1, len(x)-rank)
		mean, sd := MeanSD(x)
		// Ends must be right however wrong its hints are.
		lower, upper := Ends(x, depth, mean+rapid.SampledFrom([]float64{0, 0.3, -5}).Draw(t, "miss"), sd*rapid.SampledFrom([]float64{1, 0, 0.7, 3}).Draw(t, "stretch"))
		if got := Ranked(x, rank); got != sorted[rank] || lower != sorted[depth-1] || upper != sorted[len(x)-depth] || !slices.Equal(x, before) {
			t.Fatalf("rank %d is %v, and the ends at depth %d are %v and %v", rank, got, depth, lower, upper)
		}
	})
}

func TestMergedSumsEqualOnePass(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		x := rapid.SliceOfN(rapid.Float64Range(1e6, 1e6+10), 2, 50).Draw(t, "x")
		var parts [2]Running
		for _, v := range x {
			parts[rapid.IntRange(0, 1).Draw(t, "part")].Add(v)
		}
		parts[0].Merge(parts[1])
		if mean, sd := MeanSD(x); math.Abs(mean-parts[0].Mean) > 1e-8 || math.Abs(sd-parts[0].SD()) > 1e-8 {
			t.Fatalf("merged %+v, want mean %v and SD %v", parts[0], mean, sd)
		}
	})
}

func TestDiagnosticsMatchAnAutoregression(t *testing.T) {
	stream, x := random.Seed(1).Stream(), make([]float64, 200000)
	for i := 1; i < len(x); i++ {
		x[i] = 0.8*x[i-1] + 0.6*stream.NormFloat64()
	}
	rHat, effective := Diagnose(x, 4)
	testenv.Near(t, "R-hat", rHat, 1, 0.001)
	testenv.Near(t, "effective share", effective/200000, (1-0.8)/(1+0.8), 0.007)
	for i := range x[:50000] {
		x[i] += 2
	}
	// Two of the eight half chains are off by 2, so their means have variance 6/7.
	rHat, _ = Diagnose(x, 4)
	testenv.Near(t, "R-hat with a stuck chain", rHat, math.Sqrt(1+6.0/7), 0.01)
}

func TestLogisticRegressionOfATable(t *testing.T) {
	rows := slices.Concat(slices.Repeat([][]float64{{1, 0, 1}, {1, 0, 0}, {1, 0, 0}}, 100), slices.Repeat([][]float64{{1, 1, 1}, {1, 1, 0}}, 100))
	beta := LogisticRegression(rows)
	testenv.Near(t, "intercept", beta[0], -math.Ln2, 1e-4)
	testenv.Near(t, "log odds ratio", beta[1], math.Ln2, 1e-4)
}

func TestExpAgreesWithTheLibrary(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		for _, x := range rapid.SliceOfN(rapid.OneOf(rapid.Float64Range(-2, 2), rapid.Float64Range(-800, 709)), 100, 100).Draw(t, "x") {
			if got, want := Exp(x), math.Exp(x); !(math.Abs(got-want) <= 2e-13*want) {
				t.Fatalf("Exp(%v) = %v, want %v", x, got, want)
			}
		}
	})
}

func BenchmarkExp(b *testing.B) {
	for name, exp := range map[string]func(float64) float64{"math": math.Exp, "stats": Exp} {
		b.Run(name, func(b *testing.B) {
			for x := -30.0; b.Loop(); x += 1e-7 {
				exp(x)
			}
		})
	}
}

func TestStudentQuantileIsTheLibrarysAndRs(t *testing.T) {
	// This far out the library loses digits, so the value is R's qt.
	testenv.Near(t, "far tail", StudentQuantile(1e-9, 5000), -6.0089127045184, 1e-10)
	for _, df := range []float64{1, 7.9, 8, 12.5, 30, 170, 5000} {
		for _, p := range []float64{0.001, 0.025, 0.3, 0.5, 0.975, 0.9999} {
			want := distuv.StudentsT{Sigma: 1, Nu: df}.Quantile(p)
			testenv.Near(t, "quantile", StudentQuantile(p, df), want, 1e-10*max(1, math.Abs(want)))
		}
	}
}

package vector

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/lacuna/lacuna/internal/testenv"
)

func TestBothPathsGiveTheSameBitsAndThePlainAnswer(t *testing.T) {
	able := accelerated
	defer func() { accelerated = able }()
	testenv.Property(t, func(t *rapid.T) {
		n := rapid.IntRange(0, 40).Draw(t, "n")
		x, y := rapid.SliceOfN(rapid.Float64Range(-900, 900), n, n).Draw(t, "x"), rapid.SliceOfN(rapid.Float64Range(0.1, 9), n, n).Draw(t, "y")
		var got [2][]float64
		var counts [2][]int64
		var dots [2]float64
		for path := range got {
			accelerated, got[path] = able && path == 0, slices.Clone(x)
			z := got[path]
			counts[path] = make([]int64, n)
			Reached(counts[path], y, []float64{0.25, 0.5})
			dots[path] = Dot(x, y)
			Combine(z, 0.1, 0.3, z, -0.7, y)
			Mul(z, y)
			Min(z, x)
			Div(z, y)
			Exp(z, 200)
		}
		if dots[0] != dots[1] || math.Abs(dots[0]-floats.Dot(x, y)) > 1e-9 {
			t.Fatalf("the dot products are %v", dots)
		}
		for i := range x {
			if want := int64(min(y[i]/2, 2)); counts[0][i] != want || counts[1][i] != want {
				t.Fatalf("%v is reached %d and %d times", y[i], counts[0][i], counts[1][i])
			}
			want := math.Exp(min(max(min((0.1+0.3*x[i]-0.7*y[i])*y[i], x[i])/y[i], -200), 200))
			if got[0][i] != got[1][i] || math.Abs(got[0][i]/want-1) > 1e-12 {
				t.Fatalf("element %d is %v and %v, and should be %v", i, got[0][i], got[1][i], want)
			}
		}
	})
}

func TestRunningSumsHaveTheSameBitsOnBothPaths(t *testing.T) {
	able := accelerated
	defer func() { accelerated = able }()
	testenv.Property(t, func(t *rapid.T) {
		x := rapid.SliceOfN(rapid.Float64Range(-900, 900), 1, 40).Draw(t, "x")
		var forward, backward [2][]float64
		for path := range forward {
			accelerated = able && path == 0
			forward[path], backward[path] = slices.Clone(x), slices.Clone(x)
			SumForward(forward[path])
			SumBackward(backward[path])
		}
		if !slices.Equal(forward[0], forward[1]) || !slices.Equal(backward[0], backward[1]) {
			t.Fatalf("the paths give %v and %v", forward, backward)
		}
		for i := range x {
			if math.Abs(forward[0][i]-floats.Sum(x[:i+1]))+math.Abs(backward[0][i]-Sum(x[i:])) > 1e-9 {
				t.Fatalf("at %d the sums are %v and %v", i, forward[0][i], backward[0][i])
			}
		}
	})
}

package linalg

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/internal/testenv"
)

func TestFactorisationAgreesWithGonum(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 8).Draw(t, "n")
		a := make([]float64, n*n)
		for i := range n {
			a[i*n+i]++
			AddOuter(a, n, 2, rapid.SliceOfN(rapid.Float64Range(-3, 3), n, n).Draw(t, "row"))
		}
		Mirror(a, n)
		whole, inverse := mat.NewDense(n, n, slices.Clone(a)), new(mat.Dense)
		if err := inverse.Inverse(whole); err != nil || Cholesky(a, n) >= 0 {
			t.Fatal("not positive definite", err)
		}
		if !floats.EqualApprox(Inverse(a, n), inverse.RawMatrix().Data, 1e-10) || math.Abs(LogDet(a, n)-math.Log(mat.Det(whole))) > 1e-10 {
			t.Fatal("the inverse or the determinant differs")
		}
	})
}

func TestCholeskyNamesTheDependentColumn(t *testing.T) {
	a := make([]float64, 16)
	for _, x := range []float64{0.1, 0.7, 1.3, 2.9, 4.1} {
		AddOuter(a, 4, 1, []float64{1, x, 3*x - 0.3, x * x})
	}
	if got := Cholesky(a, 4); got != 2 {
		t.Errorf("Cholesky = %d, want 2", got)
	}
}

func TestWideRowsGiveThePlainProductsAndSolveThem(t *testing.T) {
	const n = 2*long + 3
	stream := random.Seed(1).Stream()
	rows := make([][]float64, 10*n)
	for i := range rows {
		rows[i] = slices.Repeat([]float64{-0.1}, n)
		rows[i][i%n], rows[i][0] = 0.9, stream.NormFloat64()
	}
	gram, got, want, x := NewGram(rows), make([]float64, n*n), make([]float64, n*n), make([]float64, n)
	for i, row := range rows {
		weight := stream.Uniform()
		gram.Add(got, n, weight, i)
		for j := range n {
			AddScaled(want[j*n:], weight*row[j], row)
		}
	}
	gram.Finish(got, n)
	stream.FillNormal(x)
	b := Apply(want, x)
	Cholesky(got, n)
	Solve(got, n, b)
	for j := range b {
		testenv.Near(t, "the solution", b[j], x[j], 1e-9)
	}
}

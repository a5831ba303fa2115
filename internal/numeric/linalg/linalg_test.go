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

// withFactor returns rows of two arms' indicators, a number, the centred indicators of a factor, and another number.
func withFactor(stream *random.Stream, levels int) [][]float64 {
	rows := make([][]float64, 7*levels)
	for i := range rows {
		rows[i] = slices.Concat([]float64{0, 0, stream.NormFloat64()}, slices.Repeat([]float64{-0.1}, levels-1), []float64{stream.NormFloat64()})
		if rows[i][stream.IntN(2)] = 1; i%levels > 0 {
			rows[i][2+i%levels] = 2
		}
	}
	return rows
}

func TestADesignSolvesThePlainEquations(t *testing.T) {
	stream := random.Seed(1).Stream()
	for _, levels := range []int{4, 2 * long} {
		rows := withFactor(stream, levels)
		design, n := NewDesign(RowsOf(rows, len(rows[0])), 2), len(rows[0])
		if design.HasFactor() != (levels > ManyLevels) {
			t.Errorf("%d levels are held the wrong way", levels)
		}
		weights, plain, x := make([]float64, len(rows)), make([]float64, n*n), make([]float64, n)
		for i, row := range rows {
			weights[i] = stream.Uniform()
			AddOuter(plain, n, weights[i], row)
		}
		stream.FillNormal(x)
		fitted, b, equations := make([]float64, len(rows)), make([]float64, n), design.NewEquations()
		design.Apply(fitted, x)
		floats.Mul(fitted, weights)
		design.Project(b, fitted)
		Mirror(plain, n)
		if !floats.EqualApprox(b, times(plain, x), 1e-10) || !equations.Factor(weights) {
			t.Fatal("X'WXβ differs, or cannot be solved")
		}
		if equations.Solve(b); !floats.EqualApprox(b, x, 1e-5) {
			t.Error("the solution differs")
		}
		Cholesky(plain, n)
		for i, row := range rows[:3] {
			Forward(plain, n, row)
			testenv.Near(t, "a row's variance", equations.RowVariance(i), Dot(row, row), 1e-6)
		}
	}
}

func TestAnArrowAgreesWithTheWholeMatrix(t *testing.T) {
	const n, levels, order = 3, 5, 8
	stream := random.Seed(2).Stream()
	draw := func() (*Arrow, []float64) {
		arrow, whole := NewArrow(n, levels), make([]float64, order*order)
		for i := range 40 {
			z, level := make([]float64, order), i%(levels+1)
			if stream.FillNormal(z[:n]); level > 0 {
				z[n+level-1] = 1.5
			}
			arrow.AddOuter(2, z[:n], level, 1.5)
			AddOuter(whole, order, 2, z)
		}
		Mirror(whole, order)
		return arrow, whole
	}
	a, whole := draw()
	b, other := draw()
	a.Factor()
	Cholesky(whole, order)
	testenv.Near(t, "log determinant", a.LogDet(), LogDet(whole, order), 1e-10)
	inverse, got := Inverse(whole, order), a.Inverse()
	for l := range levels {
		if row := inverse[(n+l)*order:]; !floats.EqualApprox(got.Beside(l), row[:n], 1e-12) || math.Abs(got.Diagonal[l]-row[n+l]) > 1e-12 {
			t.Errorf("the inverse differs at level %d", l)
		}
	}
	product, x := Multiply(inverse, other, order), make([]float64, order)
	a.Whiten(b)
	testenv.Near(t, "trace", b.Trace(b), mat.Trace(mat.NewDense(order, order, Multiply(product, product, order))), 1e-10)
	stream.FillNormal(x)
	want := times(product, times(inverse, x))
	a.Forward(x)
	x = b.Apply(x)
	if a.Backward(x); !floats.EqualApprox(x, want, 1e-12) {
		t.Error("the whitened matrix differs")
	}
}

// times returns the product of a whole matrix and a vector.
func times(a, x []float64) (product []float64) {
	for row := range slices.Chunk(a, len(x)) {
		product = append(product, floats.Dot(row, x))
	}
	return product
}

func TestRowsHoldAFactorByItsLevelsAndLoseNothing(t *testing.T) {
	for _, levels := range []int{4, 200} {
		whole := withFactor(random.Seed(3).Stream(), levels)
		width := len(whole[0])
		rows := RowsOf(whole, width)
		if !slices.EqualFunc(rows.Whole(), whole, slices.Equal) {
			t.Errorf("with %d levels, the rows changed", levels)
		}
		if held := len(rows.dense) / rows.Count; held != min(width, 4) && levels > ManyLevels {
			t.Errorf("with %d levels, each row holds %d numbers", levels, held)
		}
		sums, plain := make([]float64, width), make([]float64, width)
		for i, row := range whole {
			rows.AddTo(sums, float64(i), i)
			AddScaled(plain, float64(i), row)
		}
		for j := range width {
			testenv.Near(t, "a weighted sum", sums[j], plain[j], 1e-7)
			testenv.Near(t, "a column's value", rows.Column(make([]float64, rows.Count), j)[levels+1], whole[levels+1][j], 0)
		}
	}
}

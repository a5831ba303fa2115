// Package linalg factors the small symmetric matrices that the samplers meet millions of times.
// At these sizes gonum's checks and allocations cost more than the arithmetic.
//
// A matrix of order n is a row-major slice, of which only the lower triangle is used.
package linalg

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/blas/gonum"

	"github.com/lacuna/lacuna/internal/numeric/vector"
)

// collinear is the share of a column's sum of squares below which the earlier columns are
// taken to explain it.
const collinear = 1e-10

// long is the length from which a call to the vector instructions pays.
const long = 48

// Cholesky overwrites a with L, where a = LL'. It returns the first column that depends on
// those before it, or -1 if a is positive definite.
func Cholesky(a []float64, n int) int {
	// Column by column, since the divisions in a column need not wait for each other.
	for j := range n {
		row := a[j*n : j*n+j]
		rest := a[j*n+j] - Dot(row, row)
		if !(rest > collinear*a[j*n+j]) {
			return j
		}
		root := math.Sqrt(rest)
		a[j*n+j] = root
		for start := (j + 1) * n; start < n*n; start += n {
			if j >= long {
				a[start+j] = (a[start+j] - vector.Dot(row, a[start:])) / root
			} else {
				a[start+j] = (a[start+j] - Dot(row, a[start:])) / root
			}
		}
	}
	return -1
}

// Dot returns the sum of x[i]·y[i] over the length of x.
func Dot(x, y []float64) float64 {
	y = y[:len(x)]
	sum := 0.0
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}

// AddScaled adds weight·x to sum.
func AddScaled(sum []float64, weight float64, x []float64) {
	sum = sum[:len(x)]
	for i, v := range x {
		sum[i] += weight * v
	}
}

// CombineRows sets sum to keep·sum plus the weighted sum of the rows of a, which are as long as sum.
// Here gonum is the quicker, as there are many rows or long ones.
func CombineRows(sum []float64, keep float64, weights, a []float64) {
	gonum.Implementation{}.Dgemv(blas.Trans, len(weights), len(sum), 1, a, len(sum), weights, 1, keep, sum, 1)
}

// AddOuter adds weight·xx' to the leading block of a, a matrix of order n.
func AddOuter(a []float64, n int, weight float64, x []float64) {
	for i, v := range x {
		if v == 0 {
			continue
		}
		if i >= long {
			vector.Combine(a[i*n:][:i+1], 0, 1, a[i*n:], weight*v, x)
		} else {
			AddScaled(a[i*n:], weight*v, x[:i+1])
		}
	}
}

// Forward overwrites b with L⁻¹b, using the leading block of l, a factor of order n.
func Forward(l []float64, n int, b []float64) {
	for i := range min(len(b), long) {
		b[i] = (b[i] - Dot(b[:i], l[i*n:])) / l[i*n+i]
	}
	for i := long; i < len(b); i++ {
		b[i] = (b[i] - vector.Dot(b[:i], l[i*n:])) / l[i*n+i]
	}
}

// Backward overwrites b with L'⁻¹b, using the leading block of l, a factor of order n.
func Backward(l []float64, n int, b []float64) {
	for i := len(b) - 1; i >= 0; i-- {
		b[i] /= l[i*n+i]
		if i >= long {
			vector.Combine(b[:i], 0, 1, b, -b[i], l[i*n:])
		} else {
			AddScaled(b, -b[i], l[i*n:i*n+i])
		}
	}
}

// Solve overwrites b with (LL')⁻¹b.
func Solve(l []float64, n int, b []float64) {
	Forward(l, n, b)
	Backward(l, n, b)
}

// Inverse returns the whole of (LL')⁻¹.
func Inverse(l []float64, n int) []float64 {
	inverse := make([]float64, n*n)
	for i := range n {
		inverse[i*n+i] = 1
		Solve(l, n, inverse[i*n:(i+1)*n])
	}
	return inverse
}

// LogDet returns the logarithm of the determinant of LL'.
func LogDet(l []float64, n int) float64 {
	sum := 0.0
	for i := range n {
		sum += math.Log(l[i*n+i])
	}
	return 2 * sum
}

// Normal is a source of standard normal draws.
type Normal interface{ NormFloat64() float64 }

// DrawNormal overwrites b with a draw from N(Q⁻¹b, Q⁻¹), where Q = LL'.
func DrawNormal(l []float64, n int, b []float64, source Normal) {
	Forward(l, n, b)
	for i := range b {
		b[i] += source.NormFloat64()
	}
	Backward(l, n, b)
}

// Mirror copies a's lower triangle into its upper one.
func Mirror(a []float64, n int) {
	for i := range n {
		for j, x := range a[i*n : i*n+i] {
			a[j*n+i] = x
		}
	}
}

// Multiply returns the product of two whole matrices.
func Multiply(a, b []float64, n int) []float64 {
	product := make([]float64, n*n)
	if n > 128 { // gonum's blocks then keep the work in the processor's cache
		general := func(data []float64) blas64.General {
			return blas64.General{
				Rows:   n,
				Cols:   n,
				Stride: n,
				Data:   data,
			}
		}
		blas64.Gemm(blas.NoTrans, blas.NoTrans, 1, general(a), general(b), 0, general(product))
		return product
	}
	for i, x := range a {
		if x != 0 {
			AddScaled(product[i/n*n:], x, b[i%n*n:][:n])
		}
	}
	return product
}

// ResidualSquares returns the sum of squares of a regression of column len(beta) on those before it,
// from the lower triangle of n×n cross-products. Rounding can take a perfect fit just below zero.
//
//	y'y − 2β'X'y + β'X'Xβ
func ResidualSquares(products []float64, n int, beta []float64) float64 {
	response := products[len(beta)*n:]
	squares := response[len(beta)] - 2*Dot(beta, response)
	for i, b := range beta {
		squares += b * (2*Dot(beta[:i], products[i*n:]) + b*products[i*n+i])
	}
	return squares
}

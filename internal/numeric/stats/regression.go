package stats

import (
	"math"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
)

// LeastSquares regresses the last column of rows on the others. It returns the coefficients and
// the residual SD, or nil if they are not identified.
//
// If [X y]'[X y] = LL', the last row of L is (L₁₁'β, √RSS), where L₁₁ is its leading block.
func LeastSquares(rows [][]float64) (beta []float64, sd float64) {
	if len(rows) == 0 || len(rows) < len(rows[0]) {
		return nil, 0
	}
	n := len(rows[0])
	products := make([]float64, n*n)
	for _, row := range rows {
		linalg.AddOuter(products, n, 1, row)
	}
	if linalg.Cholesky(products, n) >= 0 {
		return nil, 0
	}
	beta = products[(n-1)*n:][:n-1]
	linalg.Backward(products, n, beta)
	return beta, products[n*n-1] / math.Sqrt(float64(len(rows)-n+1))
}

// LogisticRegression regresses the last column of rows, 0 or 1, on the others. A slight ridge
// keeps the coefficients finite when the outcome is separated. Each step of Newton's method is
//
//	(X'WX + ridge·I)⁻¹ (X'(y − p) − ridge·β),  W = diag(p(1 − p)).
func LogisticRegression(rows [][]float64) []float64 {
	const ridge = 1e-3
	n := len(rows[0]) - 1
	beta := make([]float64, n)
	for range 100 {
		step := make([]float64, n)
		information := make([]float64, n*n)
		for _, row := range rows {
			p := Logistic(linalg.Dot(beta, row))
			linalg.AddScaled(step, row[n]-p, row[:n])
			linalg.AddOuter(information, n, p*(1-p), row[:n])
		}
		for j := range beta {
			step[j] -= ridge * beta[j]
			information[j*n+j] += ridge
		}
		linalg.Cholesky(information, n)
		linalg.Solve(information, n, step)
		length := math.Sqrt(linalg.Dot(step, step))
		linalg.AddScaled(beta, min(1, 3/length), step)
		if length < 1e-9 {
			break
		}
	}
	return beta
}

// Logit is the inverse of Logistic.
func Logit(p float64) float64 { return math.Log(p / (1 - p)) }

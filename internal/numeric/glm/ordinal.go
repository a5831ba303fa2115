package glm

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
)

// Categories is a sample for the proportional-odds model of McCullagh (1980). With two categories it is the
// logistic regression.
//
//	logit P(Y ≤ k) = θₖ − x'β
type Categories struct {
	Rows    [][]float64 // x, without a constant; with one they must have full rank
	Y       []int       // from 0; every category must have some weight
	Weights []float64
	Count   int // of the categories
}

// Ordinal is that model, fitted.
type Ordinal struct {
	// Estimate has β, and then the cuts θ. Factor is L, where LL' is the observed information.
	Estimate, Factor []float64
	LogLikelihood    float64
	// Converged is false if the information became singular, as it can on the way to an infinite estimate.
	Converged bool
}

// Fit is Newton's method from β = 0, with steps halved until the likelihood rises.
func (c Categories) Fit() Ordinal {
	const iterations, halvings = 100, 40
	fit := Ordinal{Estimate: c.start()}
	n := len(fit.Estimate)
	fit.Factor = make([]float64, n*n)
	step := make([]float64, n)
	fit.LogLikelihood = c.derivatives(fit.Estimate, step, fit.Factor)
	for range iterations {
		if linalg.Cholesky(fit.Factor, n) >= 0 {
			return fit
		}
		linalg.Forward(fit.Factor, n, step)
		if gain := linalg.Dot(step, step); gain < 1e-9 {
			fit.Converged = true
			return fit
		}
		linalg.Backward(fit.Factor, n, step)

		from, direction, before := slices.Clone(fit.Estimate), slices.Clone(step), fit.LogLikelihood
		for halving := range halvings {
			copy(fit.Estimate, from)
			linalg.AddScaled(fit.Estimate, math.Ldexp(1, -halving), direction)
			fit.LogLikelihood = c.derivatives(fit.Estimate, step, fit.Factor)
			if fit.LogLikelihood >= before-1e-12*math.Abs(before) { // a NaN, from cuts out of order, fails
				break
			}
		}
	}
	return fit
}

// Variances returns the diagonal of the inverse information.
func (o Ordinal) Variances() []float64 {
	n := len(o.Estimate)
	inverse := linalg.Inverse(o.Factor, n)
	variances := make([]float64, n)
	for j := range variances {
		variances[j] = inverse[j*n+j]
	}
	return variances
}

// start has the cuts that are right if β = 0.
func (c Categories) start() []float64 {
	totals := make([]float64, c.Count)
	whole := 0.0
	for i, y := range c.Y {
		totals[y] += c.Weights[i]
		whole += c.Weights[i]
	}
	estimate := make([]float64, len(c.Rows[0]))
	below := 0.0
	for _, total := range totals[:c.Count-1] {
		below += total
		estimate = append(estimate, math.Log(below/(whole-below)))
	}
	return estimate
}

// derivatives returns the log likelihood, and sets the score and the lower triangle of the information.
// With F as the logistic function, a subject of category k has the probability
//
//	p = F(a) − F(b) = F(a)·F(−b)·(1 − exp(b − a)),  a = θₖ − x'β,  b = θₖ₋₁ − x'β.
func (c Categories) derivatives(estimate, score, information []float64) (logLikelihood float64) {
	n := len(estimate)
	columns := n - (c.Count - 1)
	cuts := estimate[columns:]
	clear(score)
	clear(information)
	for i, x := range c.Rows {
		k, weight := c.Y[i], c.Weights[i]
		eta := linalg.Dot(x, estimate)
		hasUpper, hasLower := k < len(cuts), k > 0

		// log p = log F(a) + log F(−b) + log(1 − exp(b − a)), whose terms are differentiated one by one.
		belowUpper, aboveLower, between := 1.0, 1.0, 1.0
		if hasUpper {
			belowUpper = stats.Logistic(cuts[k] - eta)
		}
		if hasLower {
			aboveLower = stats.Logistic(eta - cuts[k-1])
		}
		if hasUpper && hasLower {
			between = -math.Expm1(cuts[k-1] - cuts[k])
		}
		logLikelihood += weight * math.Log(belowUpper*aboveLower*between)
		apart := (1 - between) / between // the last term's derivative in a
		scoreUpper := weight * (1 - belowUpper + apart)
		scoreLower := -weight * (1 - aboveLower + apart)
		curveUpper := weight * belowUpper * (1 - belowUpper)
		curveLower := weight * aboveLower * (1 - aboveLower)
		curveApart := weight * apart / between

		linalg.AddScaled(score, -(scoreUpper + scoreLower), x)
		linalg.AddOuter(information, n, curveUpper+curveLower, x)
		upper, lower := columns+k, columns+k-1
		if hasUpper {
			score[upper] += scoreUpper
			linalg.AddScaled(information[upper*n:], -curveUpper, x)
			information[upper*n+upper] += curveUpper + curveApart
		}
		if hasLower {
			score[lower] += scoreLower
			linalg.AddScaled(information[lower*n:], -curveLower, x)
			information[lower*n+lower] += curveLower + curveApart
		}
		if hasUpper && hasLower {
			information[upper*n+lower] -= curveApart
		}
	}
	return logLikelihood
}

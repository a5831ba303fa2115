package glm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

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

// Fit is Newton's method from β = 0, with steps halved until the likelihood rises. Where an estimate is infinite, it
// stops when the likelihood has all but reached its limit, and that estimate's variance is then vast.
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
		gain := linalg.Dot(step, step)
		linalg.Backward(fit.Factor, n, step)
		longest := floats.Norm(step, math.Inf(1))
		if drifts := gain < 1e-6 && longest > 0.1; gain < 1e-12 || drifts {
			fit.Converged = true
			return fit
		}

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

// Variance returns that of c'β, where c may be short.
func (o Ordinal) Variance(contrast []float64) float64 {
	padded := make([]float64, len(o.Estimate))
	copy(padded, contrast)
	linalg.Forward(o.Factor, len(padded), padded)
	return linalg.Dot(padded, padded)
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

// term is one subject's part in the likelihood. With F as the logistic function, that of category k is
//
//	p = F(a) − F(b) = F(a)·F(−b)·(1 − exp(b − a)),  a = θₖ − x'β,  b = θₖ₋₁ − x'β,
//
// and the logarithms of the three factors are differentiated one by one.
type term struct {
	hasUpper, hasLower     bool // it has an a, and a b
	logLikelihood          float64
	scoreUpper, scoreLower float64 // in a and b
	// The information in a is curveUpper + curveApart, and likewise in b. Between them it is −curveApart.
	curveUpper, curveLower, curveApart float64
}

func (c Categories) term(i int, estimate []float64) term {
	cuts := estimate[len(c.Rows[i]):]
	k, weight := c.Y[i], c.Weights[i]
	eta := linalg.Dot(c.Rows[i], estimate)
	t := term{hasUpper: k < len(cuts), hasLower: k > 0}
	belowUpper, aboveLower, between := 1.0, 1.0, 1.0
	if t.hasUpper {
		belowUpper = stats.Logistic(cuts[k] - eta)
	}
	if t.hasLower {
		aboveLower = stats.Logistic(eta - cuts[k-1])
	}
	if t.hasUpper && t.hasLower {
		between = -math.Expm1(cuts[k-1] - cuts[k])
	}
	apart := (1 - between) / between // the last factor's derivative in a
	t.logLikelihood = weight * math.Log(belowUpper*aboveLower*between)
	t.scoreUpper = weight * (1 - belowUpper + apart)
	t.scoreLower = -weight * (1 - aboveLower + apart)
	t.curveUpper = weight * belowUpper * (1 - belowUpper)
	t.curveLower = weight * aboveLower * (1 - aboveLower)
	t.curveApart = weight * apart / between
	return t
}

// derivatives returns the log likelihood, and sets the score and the lower triangle of the information.
func (c Categories) derivatives(estimate, score, information []float64) (logLikelihood float64) {
	n := len(estimate)
	clear(score)
	clear(information)
	for i, x := range c.Rows {
		t := c.term(i, estimate)
		logLikelihood += t.logLikelihood
		linalg.AddScaled(score, -(t.scoreUpper + t.scoreLower), x)
		linalg.AddOuter(information, n, t.curveUpper+t.curveLower, x)
		upper := len(x) + c.Y[i]
		lower := upper - 1
		if t.hasUpper {
			score[upper] += t.scoreUpper
			linalg.AddScaled(information[upper*n:], -t.curveUpper, x)
			information[upper*n+upper] += t.curveUpper + t.curveApart
		}
		if t.hasLower {
			score[lower] += t.scoreLower
			linalg.AddScaled(information[lower*n:], -t.curveLower, x)
			information[lower*n+lower] += t.curveLower + t.curveApart
		}
		if t.hasUpper && t.hasLower {
			information[upper*n+lower] -= t.curveApart
		}
	}
	return logLikelihood
}

// TrendOverCuts is the score test of γ = 0, where a column's coefficient at cut k is β + γk (Peterson and Harrell
// 1990). It returns the signed normal score U/√(Iγγ − Iγ'I⁻¹Iγ), or NaN if the information does not bear one.
func (c Categories) TrendOverCuts(fit Ordinal, column int) float64 {
	var score, information float64
	across := make([]float64, len(fit.Estimate)) // Iγ
	for i, x := range c.Rows {
		t := c.term(i, fit.Estimate)
		// How a and b move with γ.
		da := -x[column] * float64(c.Y[i])
		db := -x[column] * float64(c.Y[i]-1)
		score += t.scoreUpper*da + t.scoreLower*db
		withUpper := t.curveUpper*da + t.curveApart*(da-db)
		withLower := t.curveLower*db - t.curveApart*(da-db)
		information += withUpper*da + withLower*db
		linalg.AddScaled(across, -(withUpper + withLower), x)
		if t.hasUpper {
			across[len(x)+c.Y[i]] += withUpper
		}
		if t.hasLower {
			across[len(x)+c.Y[i]-1] += withLower
		}
	}
	efficient := information - fit.Variance(across)
	if efficient <= 1e-9*information {
		return math.NaN()
	}
	return score / math.Sqrt(efficient)
}

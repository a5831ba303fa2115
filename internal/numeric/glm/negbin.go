package glm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/numeric/vector"
)

// NegativeBinomial is a log-linear regression of counts with exposures, whose variance is μ + μ²/k.
type NegativeBinomial struct {
	// Theta is the coefficients, and then log k.
	Theta []float64
	// Poisson says that the counts vary no more than a Poisson's. Then k is infinite, and the end of Theta stands
	// for nothing.
	Poisson bool

	// The information I of the coefficients β and κ = log k is held in three parts.
	equations *linalg.Equations // I(β, β)
	follow    []float64         // I(β, β)⁻¹·I(β, κ): how the coefficients follow κ
	profile   float64           // I(κ, κ) − I(κ, β)·follow: what is left for κ

	// By row. The score of β is X'·residuals, I(β, β) is X'·diag(weights)·X, and I(β, κ) is X'·mixed.
	means, weights, residuals, mixed []float64

	step        []float64
	frequencies []float64 // of each count
}

// NewNegativeBinomial prepares a regression on a design of full rank, whose first column is 1.
func NewNegativeBinomial(design *linalg.Design) *NegativeBinomial {
	byRow := stats.Matrix(4, design.Rows)
	n := design.Width
	return &NegativeBinomial{
		Theta:     make([]float64, n+1),
		equations: design.NewEquations(),
		follow:    make([]float64, n),
		step:      make([]float64, n+1),
		means:     byRow[0],
		weights:   byRow[1],
		residuals: byRow[2],
		mixed:     byRow[3],
	}
}

// Fit is maximum likelihood, to a tolerance on a step's squared length in standard errors. It reports
// whether it converged. With warm, it first tries from the last estimate.
func (m *NegativeBinomial) Fit(y, exposure []float64, warm bool, tolerance float64) bool {
	last := len(m.Theta) - 1
	if warm && !m.Poisson && m.newton(y, exposure, tolerance, 8) && m.Theta[last] < 3 {
		return true
	}
	clear(m.Theta)
	m.Theta[0] = math.Log(floats.Sum(y) / floats.Sum(exposure))
	m.Poisson = true
	if !m.newton(y, exposure, tolerance, 100) {
		return false
	}
	// The method of moments gives a start: k = Σμ² / Σ((y − μ)² − y).
	var excess, squares float64
	for i, mean := range m.means {
		excess = excess + (y[i]-mean)*(y[i]-mean) - y[i]
		squares += mean * mean
	}
	if excess <= 1e-5*squares {
		return m.lookBeyondPoisson(y, exposure, tolerance)
	}
	m.Theta[last] = max(-3, math.Log(squares/excess))
	m.Poisson = false
	return m.newton(y, exposure, tolerance, 200)
}

// lookBeyondPoisson starts from a Poisson fit that is a maximum. In a small trial there can be a higher one at a
// finite k, which is taken if there is.
func (m *NegativeBinomial) lookBeyondPoisson(y, exposure []float64, tolerance float64) bool {
	const (
		iterations = 12
		higher     = 1e-6
	)
	poisson := slices.Clone(m.Theta)
	least := m.logLikelihood(y) + higher
	m.Poisson = false
	m.Theta[len(m.Theta)-1] = 0 // k = 1
	if m.newton(y, exposure, tolerance, iterations) && m.logLikelihood(y) > least {
		return true
	}
	copy(m.Theta, poisson)
	m.Poisson = true
	return m.newton(y, exposure, tolerance, 100)
}

// logLikelihood is that of the last means μ, without the terms in y alone. A subject adds
//
//	log Γ(y + k) − log Γ(k) + y log(μ/(k + μ)) − k log(1 + μ/k),
//
// which goes to Poisson's y log μ − μ as k grows.
func (m *NegativeBinomial) logLikelihood(y []float64) (sum float64) {
	k := math.Exp(m.Theta[len(m.Theta)-1])
	logGammaK, _ := math.Lgamma(k)
	for i, mean := range m.means {
		if m.Poisson {
			sum += y[i]*math.Log(mean) - mean
			continue
		}
		logGammaYK, _ := math.Lgamma(y[i] + k)
		sum += logGammaYK - logGammaK + y[i]*math.Log(mean/(k+mean)) - k*math.Log1p(mean/k)
	}
	return sum
}

// newton reports whether Newton's method converged. With U as the score, it solves for a step by blocks:
//
//	Δκ = (U(κ) − follow'·U(β)) / profile,  Δβ = I(β, β)⁻¹·U(β) − follow·Δκ.
func (m *NegativeBinomial) newton(y, exposure []float64, tolerance float64, iterations int) bool {
	n := len(m.follow)
	for range iterations {
		score, information := m.differentiate(y, exposure)
		if !m.equations.Factor(m.weights) {
			return false
		}
		m.equations.Project(m.follow, m.mixed)
		m.profile = information - m.equations.Solve(m.follow)
		definite := m.profile > 1e-10*math.Abs(information)
		if !definite { // far from the maximum, log k takes a fixed step uphill
			clear(m.follow)
			m.profile = 2*math.Abs(score) + 1e-12
		}
		m.equations.Project(m.step, m.residuals)
		score -= linalg.Dot(m.follow, m.step)
		gain := m.equations.Solve(m.step[:n]) + score*score/m.profile
		m.step[n] = score / m.profile
		linalg.AddScaled(m.step, -m.step[n], m.follow)
		size := min(m.equations.Damp(m.step, m.residuals), 1/math.Abs(m.step[n]))
		linalg.AddScaled(m.Theta, size, m.step)
		if definite && gain < tolerance {
			return true
		}
	}
	return false
}

// differentiate works out each row's part in the score and the observed information, and returns those of log k.
// With η = log μ and ψ as the digamma function, a subject's log likelihood l has
//
//	∂l/∂η = k(y − μ)/(k + μ)
//	−∂²l/∂η² = kμ(k + y)/(k + μ)²
//	−∂²l/∂η∂κ = −kμ(y − μ)/(k + μ)²
//	∂l/∂k = ψ(y + k) − ψ(k) − log(1 + μ/k) − (y − μ)/(k + μ)
//	∂²l/∂k² = ψ'(y + k) − ψ'(k) + (μ/k + (y − μ)/(k + μ))/(k + μ).
func (m *NegativeBinomial) differentiate(y, exposure []float64) (score, information float64) {
	m.equations.Apply(m.means, m.Theta)
	vector.Exp(m.means, 300)
	vector.Mul(m.means, exposure)
	if m.Poisson {
		copy(m.weights, m.means)
		floats.SubTo(m.residuals, y, m.means)
		clear(m.mixed)
		return 0, 1
	}
	var first, second float64 // derivatives in k
	k := math.Exp(m.Theta[len(m.follow)])
	product := 1.0
	for i, mean := range m.means {
		inverse := 1 / (k + mean)
		residual := (y[i] - mean) * inverse
		m.residuals[i] = k * residual
		m.weights[i] = k * mean * (k + y[i]) * inverse * inverse
		m.mixed[i] = -k * mean * residual * inverse
		first -= residual
		// One logarithm serves many subjects, unless k is so large that the sum would round away.
		if k > 100 {
			first -= math.Log1p(mean / k)
		} else {
			product *= 1 + mean/k
			if product > 1e100 {
				first -= math.Log(product)
				product = 1
			}
		}
		second += (mean/k + residual) * inverse
	}
	digamma, trigamma := m.gammaTerms(y, k)
	score = k * (first - math.Log(product) + digamma)
	information = -k*k*(second+trigamma) - score
	return score, information
}

// gammaTerms returns the first two derivatives in k of the sum of log Γ(y + k) − log Γ(k).
// For a whole y they are Σ 1/(k + j − 1) and −Σ 1/(k + j − 1)², over j = 1, …, y.
func (m *NegativeBinomial) gammaTerms(y []float64, k float64) (first, second float64) {
	const tabled = 500
	m.frequencies = m.frequencies[:0]
	for _, count := range y {
		if count > tabled {
			first = first + mathext.Digamma(count+k) - mathext.Digamma(k)
			second = second + mathext.Zeta(2, count+k) - mathext.Zeta(2, k)
			continue
		}
		for len(m.frequencies) <= int(count) {
			m.frequencies = append(m.frequencies, 0)
		}
		m.frequencies[int(count)]++
	}
	subjects := 0.0 // whose count is j or more
	for j := len(m.frequencies) - 1; j > 0; j-- {
		subjects += m.frequencies[j]
		inverse := 1 / (k + float64(j-1))
		first += subjects * inverse
		second -= subjects * inverse * inverse
	}
	return first, second
}

// Variance returns that of the sum of some of Theta, after Fit. For c'β + aκ it is
//
//	c'·I(β, β)⁻¹·c + (a − follow'·c)² / profile.
func (m *NegativeBinomial) Variance(of ...int) float64 {
	clear(m.step)
	for _, j := range of {
		m.step[j] = 1
	}
	return m.varianceOfStep()
}

// VarianceOf returns that of c'β, after Fit.
func (m *NegativeBinomial) VarianceOf(contrast []float64) float64 {
	clear(m.step)
	copy(m.step, contrast)
	return m.varianceOfStep()
}

func (m *NegativeBinomial) varianceOfStep() float64 {
	n := len(m.follow)
	through := m.step[n] - linalg.Dot(m.follow, m.step)
	return m.equations.Variance(m.step[:n]) + through*through/m.profile
}

// Sandwich returns the function that gives the robust variance of c'β, after Fit. It holds k fixed, and takes the
// expected information: a row's weight is μ/(1 + μ/k), and its residual (y − μ)/(1 + μ/k).
func (m *NegativeBinomial) Sandwich(y, exposure []float64) func(contrast []float64) float64 {
	dispersion := math.Exp(-m.Theta[len(m.follow)])
	if m.Poisson {
		dispersion = 0
	}
	byRow := stats.Matrix(3, len(y))
	means, weights, residuals := byRow[0], byRow[1], byRow[2]
	m.equations.Apply(means, m.Theta)
	vector.Exp(means, 300)
	vector.Mul(means, exposure)
	for i, mean := range means {
		weights[i] = mean / (1 + mean*dispersion)
		residuals[i] = (y[i] - mean) / (1 + mean*dispersion)
	}
	expected := m.equations.NewEquations()
	if !expected.Factor(weights) {
		return func([]float64) float64 { return math.NaN() }
	}
	return func(contrast []float64) float64 { return expected.Sandwich(contrast, residuals) }
}

// Deviator returns a function that draws a departure from Theta, from the estimate's normal distribution.
func (m *NegativeBinomial) Deviator(source linalg.Normal) func(into []float64) {
	equations := m.equations.Share()
	n := len(m.follow)
	return func(into []float64) {
		equations.Deviate(into[:n], source)
		into[n] = source.NormFloat64() / math.Sqrt(m.profile)
		linalg.AddScaled(into, -into[n], m.follow)
	}
}

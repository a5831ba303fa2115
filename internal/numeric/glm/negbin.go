package glm

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
)

// NegativeBinomial is a log-linear regression of counts with exposures, whose variance is μ + μ²/k.
type NegativeBinomial struct {
	// Theta is the coefficients, and then log k.
	Theta []float64
	// Poisson says that the counts vary no more than a Poisson's, so k is infinite and the end of Theta stands for nothing.
	Poisson bool

	rows               [][]float64
	gram               *linalg.Gram
	means, above       []float64
	score, information []float64 // the latter ends as Cholesky's factor
}

// NewNegativeBinomial prepares a regression on rows of full rank, of which the first column is 1.
func NewNegativeBinomial(rows [][]float64) *NegativeBinomial {
	n := len(rows[0]) + 1
	return &NegativeBinomial{Theta: make([]float64, n), rows: rows, gram: linalg.NewGram(rows), means: make([]float64, len(rows)), score: make([]float64, n), information: make([]float64, n*n)}
}

// Fit is maximum likelihood, to a tolerance on a step's squared length in standard errors. It reports
// whether it converged. With warm, it first tries from the last estimate.
func (m *NegativeBinomial) Fit(y, exposure []float64, warm bool, tolerance float64) bool {
	last := len(m.Theta) - 1
	if warm && !m.Poisson && m.newton(y, exposure, tolerance, 8) && m.Theta[last] < 3 {
		return true
	}
	clear(m.Theta)
	m.Theta[0], m.Poisson = math.Log(floats.Sum(y)/floats.Sum(exposure)), true
	if !m.newton(y, exposure, tolerance, 100) {
		return false
	}
	var excess, squares float64
	for i, mean := range m.means {
		excess, squares = excess+(y[i]-mean)*(y[i]-mean)-y[i], squares+mean*mean
	}
	if excess <= 1e-5*squares {
		return true
	}
	m.Theta[last], m.Poisson = max(-3, math.Log(squares/excess)), false
	return m.newton(y, exposure, tolerance, 200)
}

func (m *NegativeBinomial) newton(y, exposure []float64, tolerance float64, iterations int) bool {
	n := len(m.Theta)
	for range iterations {
		m.differentiate(y, exposure)
		definite := linalg.Cholesky(m.information, n) < 0
		if !definite { // far from the maximum, log k takes a fixed step uphill
			m.differentiate(y, exposure)
			clear(m.information[(n-1)*n:])
			if m.information[n*n-1] = 2*math.Abs(m.score[n-1]) + 1e-12; linalg.Cholesky(m.information, n) >= 0 {
				return false
			}
		}
		linalg.Forward(m.information, n, m.score)
		gain := linalg.Dot(m.score, m.score)
		linalg.Backward(m.information, n, m.score)
		if linalg.AddScaled(m.Theta, min(1, 1/floats.Norm(m.score, math.Inf(1))), m.score); definite && gain < tolerance {
			return true
		}
	}
	return false
}

// differentiate works out the score and the observed information.
func (m *NegativeBinomial) differentiate(y, exposure []float64) {
	clear(m.score)
	clear(m.information)
	n := len(m.Theta)
	k, mixed := math.Exp(m.Theta[n-1]), m.information[(n-1)*n:]
	var first, second float64 // derivatives in k
	product := 1.0
	for i, row := range m.rows {
		mean := exposure[i] * stats.Exp(linalg.Dot(row, m.Theta))
		if m.means[i] = mean; m.Poisson {
			linalg.AddScaled(m.score, y[i]-mean, row)
			m.gram.Add(m.information, n, mean, i)
			continue
		}
		inverse := 1 / (k + mean)
		residual := (y[i] - mean) * inverse
		linalg.AddScaled(m.score, k*residual, row)
		m.gram.Add(m.information, n, k*mean*(k+y[i])*inverse*inverse, i)
		linalg.AddScaled(mixed, -k*mean*residual*inverse, row)
		// One logarithm serves many subjects, unless k is so large that the sum would round away.
		if first -= residual; k > 100 {
			first -= math.Log1p(mean / k)
		} else if product *= 1 + mean/k; product > 1e100 {
			first, product = first-math.Log(product), 1
		}
		second += (mean/k + residual) * inverse
	}
	m.gram.Finish(m.information, n)
	if mixed[n-1] = 1; !m.Poisson {
		digamma, trigamma := m.gammaTerms(y, k)
		m.score[n-1] = k * (first - math.Log(product) + digamma)
		mixed[n-1] = -k*k*(second+trigamma) - m.score[n-1]
	}
}

// gammaTerms returns the first two derivatives in k of the sum of log Γ(y + k) − log Γ(k).
func (m *NegativeBinomial) gammaTerms(y []float64, k float64) (first, second float64) {
	const tabled = 500
	m.above = m.above[:0]
	for _, count := range y {
		if count > tabled {
			first, second = first+mathext.Digamma(count+k)-mathext.Digamma(k), second+mathext.Zeta(2, count+k)-mathext.Zeta(2, k)
			continue
		}
		for len(m.above) <= int(count) {
			m.above = append(m.above, 0)
		}
		m.above[int(count)]++
	}
	for j, subjects := len(m.above)-1, 0.0; j > 0; j-- {
		subjects += m.above[j]
		inverse := 1 / (k + float64(j-1))
		first, second = first+subjects*inverse, second-subjects*inverse*inverse
	}
	return first, second
}

// Variance returns that of the sum of some of Theta, after Fit.
func (m *NegativeBinomial) Variance(of ...int) float64 {
	clear(m.score)
	for _, j := range of {
		m.score[j] = 1
	}
	linalg.Forward(m.information, len(m.score), m.score)
	return linalg.Dot(m.score, m.score)
}

// Deviate draws a departure from Theta, from the estimate's normal distribution.
func (m *NegativeBinomial) Deviate(into []float64, source linalg.Normal) {
	for j := range into {
		into[j] = source.NormFloat64()
	}
	linalg.Backward(m.information, len(into), into)
}

package refbased

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
)

// mmrm is the mixed model for repeated measures: the imputation model's means with one
// unstructured covariance Σ, fitted by REML. Its parameters are Σ's lower triangle.
type mmrm struct {
	*data
	patterns []*pattern
	entries  [][2]int

	// As of the last call to evaluate.
	beta, covariance []float64
}

// pattern is the subjects who were seen at the same visits.
type pattern struct {
	visits   []int
	size     float64
	products []float64
	// weights is the inverse of their part of Σ, with zeros for the other visits.
	weights, residuals []float64
}

func newMMRM(d *data) *mmrm {
	m, index := &mmrm{data: d}, map[string]*pattern{}
	for i := range d.subjects {
		s := &d.subjects[i]
		key := fmt.Sprint(s.attended, s.gaps)
		if s.attended == 0 {
			continue
		} else if index[key] == nil {
			p := &pattern{products: make([]float64, d.width()*d.width()), weights: make([]float64, d.visits*d.visits), residuals: make([]float64, d.visits*d.visits)}
			for k := range d.visits {
				if s.seen(k) {
					p.visits = append(p.visits, k)
				}
			}
			index[key], m.patterns = p, append(m.patterns, p)
		}
		index[key].size++
		linalg.AddOuter(index[key].products, d.width(), 1, s.row)
	}
	for _, p := range m.patterns {
		linalg.Mirror(p.products, d.width())
	}
	for j := range d.visits {
		for k := range j + 1 {
			m.entries = append(m.entries, [2]int{j, k})
		}
	}
	return m
}

// evaluate returns −2 times the restricted log likelihood, less a constant, or +∞ if Σ is not
// positive definite.
func (m *mmrm) evaluate(sigma []float64) float64 {
	n, deviance := m.coefficients(), 0.0
	precision, beta := make([]float64, n*n), make([]float64, n)
	for _, p := range m.patterns {
		size := len(p.visits)
		factor := make([]float64, size*size)
		for a, j := range p.visits {
			for b, k := range p.visits[:a+1] {
				factor[a*size+b] = sigma[j*(j+1)/2+k]
			}
		}
		if linalg.Cholesky(factor, size) >= 0 {
			return math.Inf(1)
		}
		deviance += p.size * linalg.LogDet(factor, size)
		for i, w := range linalg.Inverse(factor, size) {
			p.weights[p.visits[i/size]*m.visits+p.visits[i%size]] = w
		}
		m.addNormalEquations(precision, beta, p.weights, p.products)
	}
	if linalg.Cholesky(precision, n) >= 0 {
		return math.Inf(1)
	}
	linalg.Solve(precision, n, beta)
	m.beta, m.covariance = beta, linalg.Inverse(precision, n)
	scratch := make([]float64, m.terms*m.visits)
	for _, p := range m.patterns {
		m.residualProducts(beta, p.products, m.visits, p.residuals, scratch)
		deviance += linalg.Dot(p.weights, p.residuals)
	}
	return deviance + linalg.LogDet(precision, n)
}

// spread returns W(R + H)W for a pattern, where R holds its residuals' cross-products and H the
// covariances of its fitted values.
func (m *mmrm) spread(p *pattern) []float64 {
	n, visits := m.coefficients(), m.visits
	inner := slices.Clone(p.residuals)
	for _, j := range p.visits {
		for _, k := range p.visits {
			for a := range m.terms {
				inner[j*visits+k] += m.predict(m.covariance[m.index(j, a)*n:], k, p.products[a*m.width():])
			}
		}
	}
	return linalg.Multiply(linalg.Multiply(p.weights, inner, visits), p.weights, visits)
}

// multiplicity is a half for a variance, which is in Σ once where a covariance is in it twice.
func multiplicity(entry [2]int) float64 {
	if entry[0] == entry[1] {
		return 0.5
	}
	return 1
}

// addTraces adds scale·tr(W·Eₐ·M·E_b) to each entry of information, where Eₐ = ∂Σ/∂θₐ.
func (m *mmrm) addTraces(information []float64, scale float64, w, other []float64) {
	v := m.visits
	for a, e := range m.entries {
		j, k := e[0]*v, e[1]*v
		if w[j+e[0]] == 0 || w[k+e[1]] == 0 {
			continue
		}
		row := information[a*len(m.entries):]
		for b, f := range m.entries[:a+1] {
			r, s := f[0], f[1]
			row[b] += scale * multiplicity(e) * multiplicity(f) * (w[j+s]*other[k+r] + w[j+r]*other[k+s] + w[k+s]*other[j+r] + w[k+r]*other[j+s])
		}
	}
}

// score returns the gradient of the restricted log likelihood, and the information that Σ would
// have if the coefficients were known, which is near enough to steer by.
func (m *mmrm) score() (gradient, information []float64) {
	count := len(m.entries)
	gradient, information = make([]float64, count), make([]float64, count*count)
	for _, p := range m.patterns {
		spread := m.spread(p)
		for a, e := range m.entries {
			i := e[0]*m.visits + e[1]
			gradient[a] += multiplicity(e) * (spread[i] - p.size*p.weights[i])
		}
		m.addTraces(information, p.size/2, p.weights, p.weights)
	}
	return gradient, information
}

var errMMRM = errors.New("the MMRM did not converge")

// fit is Fisher scoring with step halving.
func (m *mmrm) fit() error {
	sigma := make([]float64, len(m.entries))
	baselines := make([]float64, len(m.subjects))
	for i, s := range m.subjects {
		baselines[i] = s.row[m.arms]
	}
	_, sd := stats.MeanSD(baselines)
	for a, e := range m.entries {
		if e[0] == e[1] {
			sigma[a] = sd * sd
		}
	}
	deviance := m.evaluate(sigma)
	for iteration := 0; iteration < 500 && !math.IsInf(deviance, 0); iteration++ {
		gradient, information := m.score()
		if linalg.Cholesky(information, len(sigma)) >= 0 {
			break
		}
		step := slices.Clone(gradient)
		if linalg.Solve(information, len(step), step); linalg.Dot(step, gradient) < 1e-10 {
			return nil
		}
		next, lower := slices.Clone(sigma), math.Inf(1)
		for size := 1.0; size > 1e-10 && lower > deviance+1e-12*math.Abs(deviance); size /= 2 {
			copy(next, sigma)
			linalg.AddScaled(next, size, step)
			lower = m.evaluate(next)
		}
		sigma, deviance = next, lower
	}
	return errMMRM
}

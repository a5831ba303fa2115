package refbased

import (
	"math"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

// satterthwaite holds what the degrees of freedom of any contrast need.
type satterthwaite struct {
	*mmrm
	// sensitivity is C·Dₐ for each parameter, where C is the coefficients' covariance and
	// Dₐ = X'W·Eₐ·W·X, so that ∂C/∂θₐ = C·Dₐ·C.
	sensitivity [][]float64
	factor      []float64 // of the observed information, as SAS and R's mmrm use
}

// newSatterthwaite works out the observed information at the maximum:
//
//	Σ tr(W·Eₐ·(W(R + H)W − nW/2)·E_b) − tr(C·Dₐ·C·D_b)/2 − uₐ'C·u_b, with uₐ = X'W·Eₐ·W·r.
func newSatterthwaite(m *mmrm) (*satterthwaite, error) {
	n, count, visits := m.coefficients(), len(m.entries), m.visits
	s := &satterthwaite{mmrm: m, factor: make([]float64, count*count)}
	pulls := stats.Matrix(count, n)
	weights := make([]float64, visits*visits)
	for a, e := range m.entries {
		d := make([]float64, n*n)
		for _, p := range m.patterns {
			first, second := p.weights[e[0]*visits:][:visits], p.weights[e[1]*visits:][:visits]
			if first[e[0]] == 0 || second[e[1]] == 0 {
				continue
			}
			for j := range visits {
				for k := range visits {
					weights[j*visits+k] = multiplicity(e) * (first[j]*second[k] + second[j]*first[k])
				}
			}
			m.addNormalEquations(d, pulls[a], weights, p.products)
		}
		linalg.Mirror(d, n)
		for i := range pulls[a] {
			pulls[a][i] -= linalg.Dot(m.beta, d[i*n:])
		}
		s.sensitivity = append(s.sensitivity, linalg.Multiply(m.covariance, d, n))
	}
	for _, p := range m.patterns {
		spread := m.spread(p)
		linalg.AddScaled(spread, -p.size/2, p.weights)
		m.addTraces(s.factor, 1, p.weights, spread)
	}
	transposed := make([]float64, n*n)
	for a := range m.entries {
		for i, x := range s.sensitivity[a] {
			transposed[i%n*n+i/n] = x
		}
		pulled := linalg.Apply(m.covariance, pulls[a])
		for b := range a + 1 {
			s.factor[a*count+b] -= linalg.Dot(transposed, s.sensitivity[b])/2 + linalg.Dot(pulled, pulls[b])
		}
	}
	if linalg.Cholesky(s.factor, count) >= 0 {
		return nil, errMMRM
	}
	return s, nil
}

// estimate returns an arm's least-squares mean at a visit, or its difference from control.
func (s *satterthwaite) estimate(visit, arm int, difference bool) models.Wald {
	contrast := make([]float64, s.coefficients())
	if contrast[s.index(visit, arm)] = 1; difference {
		contrast[s.index(visit, models.Control)] = -1
	}
	spread := linalg.Apply(s.covariance, contrast)
	variance := linalg.Dot(contrast, spread)
	gradient := make([]float64, len(s.entries))
	for a, sensitivity := range s.sensitivity {
		gradient[a] = linalg.Dot(contrast, linalg.Apply(sensitivity, spread))
	}
	linalg.Forward(s.factor, len(gradient), gradient)
	return models.Wald{Estimate: linalg.Dot(contrast, s.beta), SE: math.Sqrt(variance), DF: 2 * variance * variance / linalg.Dot(gradient, gradient)}
}

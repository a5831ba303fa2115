package mixture

import (
	"math"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
)

type regressionScratch struct {
	// products holds, by occupied component and visit, the cross-products of (1, y) over its
	// subjects who were seen at the visit or later.
	products [][][]float64
	factors  [][]float64 // by occupied component
	pooled   []float64
	columns  []float64
	linear   []float64
}

func newRegressionScratch(visits, components int) regressionScratch {
	n := visits + 1
	return regressionScratch{
		products: make([][][]float64, components),
		factors:  stats.Matrix(components, n*n),
		pooled:   make([]float64, n*n),
		columns:  make([]float64, n*n),
		linear:   make([]float64, n),
	}
}

// crossProducts fills products[j] with those of (1, y) over the subjects seen at visit j or later.
func crossProducts(products [][]float64, subjects []subject, members []int) {
	n := len(products) + 1
	for _, matrix := range products {
		clear(matrix)
	}
	for _, i := range members {
		y := subjects[i].y
		matrix := products[len(y)-1]
		matrix[0]++
		for a, x := range y { // AddOuter, without a call for each of these short rows
			row := matrix[(a+1)*n:][:a+2]
			row[0] += x
			for b, other := range y[:a+1] {
				row[b+1] += x * other
			}
		}
	}
	for j := len(products) - 2; j >= 0; j-- {
		linalg.AddScaled(products[j], 1, products[j+1][:(j+2)*n])
	}
}

func (s *sampler) updateRegressions() {
	w := &s.regressions
	for o, k := range s.occupied {
		if w.products[o] == nil {
			w.products[o] = stats.Matrix(s.visits, (s.visits+1)*(s.visits+1))
		}
		crossProducts(w.products[o], s.subjects, s.members[k])
	}
	var intercepts, slopes float64 // squared distances from the means
	for j := range s.visits {
		s.updateMeanCoefficients(j)
		precisions := 0.0
		for o, k := range s.occupied {
			r := &s.components[k].visits[j]
			mean := s.coefficients[j]
			precisions += s.updateRegression(o, k, j)
			intercepts += (r.Intercept - mean[0]) * (r.Intercept - mean[0])
			for m, slope := range r.Slopes {
				slopes += (slope - mean[1+m]) * (slope - mean[1+m])
			}
		}
		shape := 1 + precisionShape*float64(len(s.occupied))
		rate := 1 + precisionShape*precisions
		// The floor keeps tied values from driving a variance to zero.
		s.variance[j] = max(s.stream.Gamma(shape)/rate, 1e-8)
	}
	occupied := float64(len(s.occupied))
	visits := float64(s.visits)
	s.interceptPrecision = s.stream.Gamma(shrinkageShape+occupied*visits/2) / (interceptRate + intercepts/2)
	s.slopePrecision = s.stream.Gamma(shrinkageShape+occupied*visits*(visits-1)/4) / (slopeRate + slopes/2)
}

func (s *sampler) shrinkage(term int) float64 {
	if term == 0 {
		return s.interceptPrecision
	}
	return s.slopePrecision
}

// updateMeanCoefficients draws visit j's mean coefficients with the components' own integrated out.
// A component with precision Q = Λ + τX'X adds Λ − ΛQ⁻¹Λ to their precision, and ΛQ⁻¹τX'y to their
// linear term. It leaves each Q's factor for updateRegression.
func (s *sampler) updateMeanCoefficients(j int) {
	w := &s.regressions
	n := s.visits + 1
	d := j + 1
	pooled := w.pooled[:d*d]
	mean := s.coefficients[j]
	clear(pooled)
	clear(mean)
	for o, k := range s.occupied {
		products := w.products[o][j]
		factor := w.factors[o]
		sd := s.components[k].visits[j].SD
		for a := range d {
			for b := range a + 1 {
				factor[a*d+b] = products[a*n+b] / (sd * sd)
			}
			factor[a*d+a] += s.shrinkage(a)
		}
		linalg.Cholesky(factor, d)
		copy(w.linear, products[d*n:][:d])
		linalg.Forward(factor, d, w.linear[:d])
		for a := range d {
			column := w.columns[a*d+a : (a+1)*d] // of L⁻¹Λ, from its diagonal down
			clear(column)
			column[0] = s.shrinkage(a)
			linalg.Forward(factor[a*d+a:], d, column)
			mean[a] += linalg.Dot(column, w.linear[a:]) / (sd * sd)
			for b := range a + 1 {
				pooled[a*d+b] -= linalg.Dot(column, w.columns[b*d+a:])
			}
			pooled[a*d+a] += s.shrinkage(a)
		}
	}
	for a := range d {
		pooled[a*d+a]++ // the standard normal prior
	}
	linalg.Cholesky(pooled, d)
	linalg.DrawNormal(pooled, d, mean, s.stream)
}

// updateRegression draws one component's coefficients and then its precision, which it returns.
func (s *sampler) updateRegression(o, k, j int) float64 {
	w := &s.regressions
	n := s.visits + 1
	d := j + 1
	r := &s.components[k].visits[j]
	products := w.products[o][j]
	beta := w.linear[:d]
	for a := range beta {
		beta[a] = s.shrinkage(a)*s.coefficients[j][a] + products[d*n+a]/(r.SD*r.SD)
	}
	linalg.DrawNormal(w.factors[o], d, beta, s.stream)
	r.Intercept = beta[0]
	copy(r.Slopes, beta[1:])
	// The precision is Gamma(3 + n/2, rate 3·variance + SSE/2).
	squares := max(linalg.ResidualSquares(products, n, beta), 0)
	shape := precisionShape + products[0]/2
	rate := precisionShape*s.variance[j] + squares/2
	precision := s.stream.Gamma(shape) / rate
	r.SD = 1 / math.Sqrt(precision)
	return precision
}

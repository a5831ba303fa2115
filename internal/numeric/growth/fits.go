package growth

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
)

// Ignorable fits the model with α = 0, from a guess at σ and the thresholds of a life table. Its means are then the
// generalised least-squares estimates, and their covariance takes the variances as known: (Σ X'V⁻¹X)⁻¹.
func (m *Model) Ignorable(errorSD float64, thresholds []float64) Fit {
	theta := make([]float64, m.size())
	copy(theta[m.ThresholdAt(0):], thresholds)
	theta[m.errorAt()] = math.Log(errorSD)
	theta[m.rootAt(0, 0)] = 0.8
	for term := 1; term < m.Terms; term++ {
		theta[m.rootAt(term, term)] = max(errorSD, 0.2)
	}

	ofMeans := problem{model: m, free: m.freeUnder(Hypothesis{})[:m.means()]}
	start := ofMeans.at(theta)
	factor := ofMeans.factor(start, 0)
	if factor == nil {
		return Fit{Failure: "the measurements do not determine every mean"}
	}
	theta, _ = ofMeans.newton(start, factor)

	fit := m.Maximise(theta, Hypothesis{})
	if fit.Failure != "" {
		return fit
	}
	factor = ofMeans.factor(ofMeans.at(fit.Theta), 0)
	if factor == nil {
		return Fit{Failure: stuck}
	}
	fit.Covariance = ofMeans.covariance(factor)
	return fit
}

// Maximise starts from some parameters, in which those of α that are not free are 0.
func (m *Model) Maximise(start []float64, h Hypothesis) Fit {
	return problem{model: m, hypothesis: h, free: m.freeUnder(h)}.maximise(start)
}

// WithThresholds returns a fit's parameters with α = 0 and other thresholds, for a model that has so many.
func (m *Model) WithThresholds(f Fit, thresholds []float64) []float64 {
	return slices.Concat(f.Theta[:m.means()], make([]float64, m.Terms), thresholds, f.Theta[m.errorAt():])
}

// CovarianceOf returns that of two of a fit's estimates.
func (m *Model) CovarianceOf(f Fit, i, j int) float64 { return f.Covariance[i*m.ThresholdAt(0)+j] }

// Contrast returns a weighted sum of a fit's first estimates, and its standard error.
func (m *Model) Contrast(f Fit, weights []float64) (estimate, se float64) {
	variance := 0.0
	for i, weight := range weights {
		if weight != 0 {
			variance += weight * linalg.Dot(weights, f.Covariance[i*m.ThresholdAt(0):])
		}
	}
	return linalg.Dot(weights, f.Theta), math.Sqrt(variance)
}

// ErrorSD returns a fit's σ.
func (m *Model) ErrorSD(f Fit) float64 { return math.Exp(f.Theta[m.errorAt()]) }

// Between returns a fit's Σ.
func (m *Model) Between(f Fit) Matrix {
	v := m.variancesOf(f.Theta)
	return terms(m.Terms).timesTransposed(&v.root, &v.root)
}

// Covariation returns the covariance over the subjects of two weighted sums of their coefficients.
func (m *Model) Covariation(f Fit, u, v Vector) float64 {
	q := terms(m.Terms)
	between := m.Between(f)
	applied := q.apply(&between, &v)
	return q.dot(&u, &applied)
}

func (m *Model) spreadOfProbit(theta []float64) float64 {
	alpha := m.alphaOf(theta, Hypothesis{}, 0)
	return math.Sqrt(m.Covariation(Fit{Theta: theta}, alpha, alpha))
}

// Singular reports whether some weighted sum of a few coefficients hardly varies between the subjects, beside the
// error with which one subject's measurements give it.
func (m *Model) Singular(f Fit, among []int) bool {
	const negligible = 1e-4
	q := m.Terms
	information := make([]float64, q*q) // of an average subject
	scale := 1 / (float64(len(m.Subjects)) * math.Pow(m.ErrorSD(f), 2))
	for i := range m.Subjects {
		for row := range q {
			linalg.AddScaled(information[row*q:][:q], scale, m.Subjects[i].Schedule.Products[row][:q])
		}
	}
	if linalg.Cholesky(information, q) >= 0 {
		return true
	}
	errors := linalg.Inverse(information, q)
	between := m.Between(f)
	var excess Matrix
	for a, i := range among {
		for b, j := range among {
			excess[a][b] = between[i][j] - negligible*errors[i*q+j]
		}
	}
	_, definite := terms(len(among)).root(&excess)
	return !definite
}

// Expected returns each subject's expected coefficients, given its measurements and what happened to it.
func (m *Model) Expected(f Fit, h Hypothesis) (all []Vector) {
	q := terms(m.Terms)
	m.eachTerm(f.Theta, h, func(_ *Subject, _ *Vector, _ *shrinkage, t *term) {
		departure := t.departure(q)
		all = append(all, q.plus(&t.mean, 1, &departure))
	})
	return all
}

// Residuals returns the squares and the degrees of freedom that are left about the subjects' own least-squares fits.
func (m *Model) Residuals() (squares, df float64) {
	for i := range m.Subjects {
		s := &m.Subjects[i]
		explained, rank := terms(m.Terms).sweep(s.Schedule.Products, s.Cross)
		squares += s.Squares - explained
		df += s.Schedule.Measurements - rank
	}
	return squares, df
}

// sweep returns y'Z(Z'Z)⁻Z'y and the rank of Z, by elimination that skips a column which the earlier ones determine.
func (q terms) sweep(products Matrix, cross Vector) (explained, rank float64) {
	for i := range q {
		pivot := products[i][i]
		if pivot < 1e-9 {
			continue
		}
		explained += cross[i] * cross[i] / pivot
		rank++
		for row := i + 1; row < q; row++ {
			factor := products[row][i] / pivot
			cross[row] -= factor * cross[i]
			products[row] = q.plus(&products[row], -factor, &products[i])
		}
	}
	return explained, rank
}

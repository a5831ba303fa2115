package growth

import (
	"math"

	"github.com/lacuna/lacuna/internal/numeric/stats"
)

// variances are σ², and the symmetric L with Σ = LL'.
type variances struct {
	error float64
	root  Matrix
}

func (m *Model) variancesOf(theta []float64) (v variances) {
	v.error = math.Exp(2 * theta[m.errorAt()])
	for row := range m.Terms {
		for column := range row + 1 {
			v.root[row][column] = theta[m.rootAt(row, column)]
			v.root[column][row] = v.root[row][column]
		}
	}
	return v
}

// shrinkage is what a schedule and the variances give. With M = I + L'AL, it inverts neither Σ nor A, so a singular Σ
// and a subject with few measurements or none are no trouble.
type shrinkage struct {
	information Matrix  // A = Z'Z/σ²
	covariance  Matrix  // of β given the measurements: C = LM⁻¹L'
	precision   Matrix  // of the measurements about μ: W = A − ACA
	constant    float64 // n·log σ² + log |M|
	learnt      float64 // the trace of AC
}

func (s *shrinkage) set(q terms, schedule *Schedule, v *variances) {
	for i := range q {
		s.information[i] = q.plus(&Vector{}, 1/v.error, &schedule.Products[i])
	}
	half := q.timesTransposed(&v.root, &s.information) // L'A
	inflation := q.timesTransposed(&half, &v.root)
	for i := range q {
		inflation[i][i]++
	}
	factor, _ := q.root(&inflation)

	var spread Matrix // C = spread·spread'
	determinant := 1.0
	for i := range q {
		spread[i] = q.forward(&factor, &v.root[i])
		determinant *= factor[i][i] * factor[i][i]
	}
	s.covariance = q.timesTransposed(&spread, &spread)
	s.constant = schedule.Measurements*math.Log(v.error) + math.Log(determinant)

	gain := q.timesTransposed(&s.information, &s.covariance) // AC
	explained := q.timesTransposed(&gain, &s.information)
	s.learnt = 0
	for i := range q {
		s.precision[i] = q.plus(&s.information[i], -1, &explained[i])
		s.learnt += gain[i][i]
	}
}

// leaving is the log probability T of what happened to a subject, given its measurements. With λ = α'E(β | y) and
// s² = 1 + α'Cα, the probability is Φ(U₁) − Φ(U₀), where Uⱼ = (α₀ⱼ + λ)/s at its two ends.
type leaving struct {
	value        float64
	slope, curve float64    // dT/dλ and d²T/dλ²
	alongEnds    [2]float64 // dT/dα₀ⱼ
}

func newLeaving(thresholds []float64, ends [2]int, location, scale float64) (l leaving) {
	u := [2]float64{math.Inf(-1), math.Inf(1)}
	for side, end := range ends {
		if end >= 0 {
			u[side] = (thresholds[end] + location) / scale
		}
	}
	probability := stats.NormalBetween(u[0], u[1])
	if !(probability > 1e-300) {
		return leaving{value: math.Inf(-1)}
	}
	l.value = math.Log(probability)
	for side, end := range ends {
		if end >= 0 {
			sign := float64(2*side - 1)
			l.alongEnds[side] = sign * stats.NormalDensity(u[side]) / (probability * scale)
			l.slope += l.alongEnds[side]
			l.curve -= l.alongEnds[side] * u[side] / scale
		}
	}
	l.curve -= l.slope * l.slope
	return l
}

// term is one subject's part of the likelihood, which is equation 2.3 of the paper.
type term struct {
	value   float64
	leaving leaving

	mean      Vector  // μ
	score     Vector  // g = Z'(y − Zμ)/σ²
	residual  float64 // |y − Zμ|²/σ²
	deviation Vector  // E(β | y) − μ = Cg
	loading   Vector  // Cα
}

func (m *Model) termOf(theta []float64, s *Subject, alpha *Vector, v *variances, shrunk *shrinkage) (t term) {
	q := terms(m.Terms)
	copy(t.mean[:q], theta[m.MeanAt(s.Arm, 0):])
	for _, shift := range s.Shifts {
		t.mean[0] += theta[m.ColumnAt(shift.Column)] * shift.Value
	}
	cross := q.plus(&Vector{}, 1/v.error, &s.Cross)
	fitted := q.apply(&shrunk.information, &t.mean)
	t.score = q.plus(&cross, -1, &fitted)
	t.residual = s.Squares/v.error - q.dot(&t.mean, &cross) - q.dot(&t.mean, &t.score)
	t.deviation = q.apply(&shrunk.covariance, &t.score)

	t.loading = q.apply(&shrunk.covariance, alpha)
	location := q.dot(alpha, &t.mean) + q.dot(alpha, &t.deviation)
	scale := math.Sqrt(1 + q.dot(alpha, &t.loading))
	t.leaving = newLeaving(theta[m.ThresholdAt(0):], s.Ends, location, scale)

	t.value = t.leaving.value - (shrunk.constant+t.residual-q.dot(&t.score, &t.deviation))/2
	return t
}

// departure returns E(β | y, leaving) − μ = Cg + T′·Cα.
func (t *term) departure(q terms) Vector { return q.plus(&t.deviation, t.leaving.slope, &t.loading) }

// eachTerm goes through the subjects.
func (m *Model) eachTerm(theta []float64, h Hypothesis, visit func(*Subject, *Vector, *shrinkage, *term)) {
	v := m.variancesOf(theta)
	alphas := make([]Vector, m.Arms)
	for arm := range alphas {
		alphas[arm] = m.alphaOf(theta, h, arm)
	}
	var shrunk shrinkage
	var schedule *Schedule
	var t term
	for i := range m.Subjects {
		s := &m.Subjects[i]
		if s.Schedule != schedule {
			schedule = s.Schedule
			shrunk.set(terms(m.Terms), schedule, &v)
		}
		t = m.termOf(theta, s, &alphas[s.Arm], &v, &shrunk)
		visit(s, &alphas[s.Arm], &shrunk, &t)
	}
}

// evaluate returns the log likelihood but for a constant, and fills in its gradient. If information is not nil, it
// also gets the lower triangle of the negative Hessian among the means and γ.
//
// Let b = E(β | y, leaving) − μ, and k = α − ACα. A subject's derivatives are
//
//	by μ      v = g − Ab + T′α, and again H = −W + T″kk'
//	by Σ      (vv' + H)/2, as for any mixture over a normal distribution
//	by α      T′(μ + Cg) + (T″ + T′²)Cα
//	by log σ  E(|y − Zβ|² | y, leaving)/σ² − n, where var(β | y, leaving) = C + T″(Cα)(Cα)'.
func (m *Model) evaluate(theta []float64, h Hypothesis, gradient, information []float64) (value float64) {
	q := terms(m.Terms)
	clear(gradient)
	clear(information)
	var alongSigma Matrix // twice the derivative by Σ
	m.eachTerm(theta, h, func(s *Subject, alpha *Vector, shrunk *shrinkage, t *term) {
		value += t.value
		slope, curve := t.leaving.slope, t.leaving.curve
		b := t.departure(q)
		ab := q.apply(&shrunk.information, &b)
		aLoading := q.apply(&shrunk.information, &t.loading)
		k := q.plus(alpha, -1, &aLoading)
		v := q.plus(&t.score, -1, &ab)
		v = q.plus(&v, slope, alpha)

		var hessian Matrix
		for i := range m.Terms {
			gradient[m.MeanAt(s.Arm, i)] += v[i]
			gradient[m.AlphaAt(i)] += slope*(t.mean[i]+t.deviation[i]) + (curve+slope*slope)*t.loading[i]
			for j := range m.Terms {
				hessian[i][j] = curve*k[i]*k[j] - shrunk.precision[i][j]
				alongSigma[i][j] += v[i]*v[j] + hessian[i][j]
			}
		}
		for _, shift := range s.Shifts {
			gradient[m.ColumnAt(shift.Column)] += shift.Value * v[0]
		}
		for side, end := range s.Ends {
			if end >= 0 {
				gradient[m.ThresholdAt(end)] += t.leaving.alongEnds[side]
			}
		}
		squares := t.residual - 2*q.dot(&t.score, &b) + q.dot(&b, &ab)
		uncertainty := shrunk.learnt + curve*q.dot(&t.loading, &aLoading)
		gradient[m.errorAt()] += squares + uncertainty - s.Schedule.Measurements
		if information != nil {
			m.addInformation(information, s, &hessian)
		}
	})

	// The derivative by L is twice that by Σ, times L. An entry below the diagonal stands above it too.
	v := m.variancesOf(theta)
	alongRoot := q.timesTransposed(&alongSigma, &v.root)
	for row := range m.Terms {
		for column := range row {
			gradient[m.rootAt(row, column)] = alongRoot[row][column] + alongRoot[column][row]
		}
		gradient[m.rootAt(row, row)] = alongRoot[row][row]
	}
	return value
}

// addInformation takes a subject's Hessian by μ to the parameters that μ is made of.
func (m *Model) addInformation(information []float64, s *Subject, hessian *Matrix) {
	n := m.size()
	for i := range m.Terms {
		row := information[m.MeanAt(s.Arm, i)*n:]
		for j := range i + 1 {
			row[m.MeanAt(s.Arm, j)] -= hessian[i][j]
		}
	}
	for a, shift := range s.Shifts {
		row := information[m.ColumnAt(shift.Column)*n:]
		for j := range m.Terms {
			row[m.MeanAt(s.Arm, j)] -= shift.Value * hessian[0][j]
		}
		for _, other := range s.Shifts[:a+1] {
			row[m.ColumnAt(other.Column)] -= shift.Value * other.Value * hessian[0][0]
		}
	}
}

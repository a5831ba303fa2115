package growth

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
)

// Fit is a maximum of the likelihood.
type Fit struct {
	Theta []float64
	// Covariance is that of the parameters before the thresholds, with zeros for what was fixed.
	Covariance    []float64
	LogLikelihood float64
	Failure       string // why the fit is not sound, if it is not
}

// point is the likelihood at some parameters, with its gradient and the lower triangle of its negative Hessian.
type point struct {
	theta, gradient, information []float64
	value                        float64
}

// problem is a likelihood to be maximised over some parameters.
type problem struct {
	model      *Model
	hypothesis Hypothesis
	free       []int
}

// at leaves the information incomplete, since a step that fails needs no more.
func (p problem) at(theta []float64) *point {
	n := len(theta)
	at := &point{theta: theta, gradient: make([]float64, n), information: make([]float64, n*n)}
	at.value = p.model.evaluate(theta, p.hypothesis, at.gradient, at.information)
	return at
}

// complete gives the information its rows after the means', by differences of the gradient.
func (p problem) complete(at *point) {
	m := p.model
	n := len(at.theta)
	moved := slices.Clone(at.theta)
	gradient := make([]float64, n)
	for _, i := range p.free {
		if i < m.means() {
			continue
		}
		step := 1e-6
		if i > m.errorAt() { // L is on the scale of σ
			step *= math.Exp(at.theta[m.errorAt()])
		}
		moved[i] += step
		m.evaluate(moved, p.hypothesis, gradient, nil)
		moved[i] = at.theta[i]
		for j := range i + 1 {
			at.information[i*n+j] = (at.gradient[j] - gradient[j]) / step
		}
	}
}

// factor returns the Cholesky factor of the free parameters' information with a ridge added, or nil.
func (p problem) factor(at *point, ridge float64) []float64 {
	n, k := len(at.theta), len(p.free)
	matrix := make([]float64, k*k)
	for a, i := range p.free {
		for b, j := range p.free[:a+1] {
			matrix[a*k+b] = at.information[i*n+j]
		}
		matrix[a*k+a] += ridge * (1 + math.Abs(matrix[a*k+a]))
		if i > p.model.errorAt() { // near a singular Σ the likelihood can be flat in its root
			matrix[a*k+a] += 1e-3
		}
	}
	if linalg.Cholesky(matrix, k) >= 0 {
		return nil
	}
	return matrix
}

// newton returns where a step leads, and twice what it should gain.
func (p problem) newton(from *point, factor []float64) (theta []float64, gain float64) {
	step := make([]float64, len(p.free))
	for a, i := range p.free {
		step[a] = from.gradient[i]
	}
	linalg.Solve(factor, len(step), step)
	theta = slices.Clone(from.theta)
	for a, i := range p.free {
		theta[i] += step[a]
		gain += step[a] * from.gradient[i]
	}
	return theta, gain
}

// Runaway is the SD of α'β over the subjects beyond which leaving is, in effect, decided by a subject's course, and the
// likelihood has no maximum worth the name.
const Runaway = 50

const (
	ranAway = "α runs away: the likelihood keeps rising as censoring becomes a deterministic function of the trajectory"
	stuck   = "the maximisation did not converge"
)

// maximise is Newton's method, damped as by Levenberg and Marquardt where a step would not climb.
func (p problem) maximise(start []float64) Fit {
	const iterations = 200
	noise := 1e-10 * max(1, float64(len(p.model.Subjects))/200) // the sum's rounding error
	current := p.at(start)
	if math.IsInf(current.value, 0) || math.IsNaN(current.value) {
		return Fit{Failure: stuck}
	}
	p.complete(current)
	ridge := 0.0
	for iteration := 0; iteration < iterations && ridge < 1e12; {
		factor := p.factor(current, ridge)
		if factor == nil {
			ridge = max(10*ridge, 1e-6)
			continue
		}
		theta, gain := p.newton(current, factor)
		next := p.at(theta)
		if gain < 100*noise && ridge <= 1e-6 {
			return p.conclude(next, current)
		}
		iteration++
		if !(next.value >= current.value-noise) || math.IsInf(next.value, 0) {
			ridge = max(10*ridge, 1e-4)
			continue
		}
		if p.model.spreadOfProbit(theta) > Runaway {
			return Fit{Failure: ranAway}
		}
		current = next
		p.complete(current)
		ridge /= 10
		if ridge < 1e-7 {
			ridge = 0
		}
	}
	return Fit{Failure: stuck}
}

// conclude takes the information from the point before the last step, which was negligible.
func (p problem) conclude(last, before *point) Fit {
	factor := p.factor(before, 0)
	if factor == nil {
		return Fit{Failure: "the data do not identify α: the information matrix is singular"}
	}
	m := p.model
	fit := Fit{Theta: last.theta, LogLikelihood: last.value, Covariance: p.covariance(factor)}

	// When the courses separate those who leave, the likelihood is flat to rounding error long before α is large.
	between := m.Between(fit)
	uncertainty := 0.0
	for i := range m.Terms {
		for j := range m.Terms {
			uncertainty += m.CovarianceOf(fit, m.AlphaAt(i), m.AlphaAt(j)) * between[i][j]
		}
	}
	if uncertainty > Runaway*Runaway {
		return Fit{Failure: ranAway}
	}
	return fit
}

func (p problem) covariance(factor []float64) []float64 {
	kept := p.model.ThresholdAt(0)
	covariance := make([]float64, kept*kept)
	inverse := linalg.Inverse(factor, len(p.free))
	for a, i := range p.free {
		for b, j := range p.free {
			if i < kept && j < kept {
				covariance[i*kept+j] = inverse[a*len(p.free)+b]
			}
		}
	}
	return covariance
}

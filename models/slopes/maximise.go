package slopes

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
)

// objective is the likelihood as a function of the parameters that are free. Under ML four more
// follow the likelihood's own: log σ_ε, and the Cholesky factor of Σ_β.
type objective struct {
	*likelihood
	free []int
	ml   bool
}

const varianceParameters = 4

func encodeVariances(v variances) []float64 {
	root := v.Between.root()
	return []float64{math.Log(v.Error) / 2, root[0][0], root[1][0], root[1][1]}
}

func decodeVariances(phi []float64) variances {
	root := square{{phi[1], 0}, {phi[2], phi[3]}}
	return variances{Error: math.Exp(2 * phi[0]), Between: root.times(root.transposed())}
}

func (o *objective) value(theta []float64, into *derivatives) float64 {
	if o.ml {
		o.setVariances(decodeVariances(theta[o.size:]))
	}
	return o.evaluate(theta, into)
}

// differentiate is analytic but for the variances, for which it takes central differences.
func (o *objective) differentiate(theta []float64, into *derivatives) float64 {
	value := o.value(theta, into)
	if !o.ml {
		return value
	}
	const h = 1e-4
	n := len(theta)
	moved := func(into *derivatives, step float64, indices ...int) float64 {
		point := slices.Clone(theta)
		for _, i := range indices {
			point[i] += step
		}
		return o.value(point, into)
	}
	above := newDerivatives(n)
	below := newDerivatives(n)
	for i := o.size; i < n; i++ {
		up := moved(above, h, i)
		down := moved(below, -h, i)
		into.gradient[i] = (up - down) / (2 * h)
		into.information[i*n+i] = -(up - 2*value + down) / (h * h)
		for j := range o.size {
			into.information[i*n+j] = -(above.gradient[j] - below.gradient[j]) / (2 * h)
		}
		for j := o.size; j < i; j++ {
			both := -(moved(nil, h, i, j) - 2*value + moved(nil, -h, i, j)) / (h * h)
			into.information[i*n+j] = (both - into.information[i*n+i] - into.information[j*n+j]) / 2
		}
	}
	return value
}

// factor returns the Cholesky factor of the free parameters' information with a ridge added, or nil.
func (o *objective) factor(d *derivatives, ridge float64) []float64 {
	n := len(d.gradient)
	k := len(o.free)
	matrix := make([]float64, k*k)
	for a, i := range o.free {
		for b, j := range o.free[:a+1] {
			matrix[a*k+b] = d.information[i*n+j]
		}
		// A singular Σ has many Cholesky factors; a trace of ridge picks one.
		matrix[a*k+a] += ridge * (1 + math.Abs(matrix[a*k+a]))
		if i >= o.size {
			matrix[a*k+a] += 1e-3
		}
	}
	if linalg.Cholesky(matrix, k) >= 0 {
		return nil
	}
	return matrix
}

// fit is a maximum of the likelihood, in standard units.
type fit struct {
	Theta         []float64
	Covariance    []float64 // of Theta, with zeros for what was fixed
	Variances     variances
	LogLikelihood float64
	Failure       string // why the fit is not sound, if it is not
}

const (
	maxIterations = 200
	// runaway is the SD of α'β over the subjects beyond which censoring is, in effect, a
	// deterministic function of the trajectory, and the likelihood has no maximum worth the name.
	runaway = 50
	ranAway = "α runs away: the likelihood keeps rising as censoring becomes a deterministic function of the trajectory"
)

// maximise is Newton's method, damped as by Levenberg and Marquardt where a step would not climb.
func (o *objective) maximise(theta []float64, v variances) fit {
	theta = slices.Clone(theta)
	d := newDerivatives(len(theta))
	next := newDerivatives(len(theta))
	value := o.differentiate(theta, d)
	result := fit{Failure: "the maximisation did not converge"}
	trial := make([]float64, len(theta))
	step := make([]float64, len(o.free))
	ridge := 0.0
	// The sum's rounding error grows with the number of subjects.
	noise := 1e-10 * max(1, float64(len(o.subjects))/200)
	for iteration := 0; iteration < maxIterations && ridge < 1e12 && !math.IsInf(value, 0); {
		factor := o.factor(d, ridge)
		if factor == nil {
			ridge = max(10*ridge, 1e-6)
			continue
		}
		gain := 0.0
		for a, i := range o.free {
			step[a] = d.gradient[i]
		}
		linalg.Solve(factor, len(step), step)
		copy(trial, theta)
		for a, i := range o.free {
			trial[i] += step[a]
			gain += step[a] * d.gradient[i]
		}
		if gain < 10*noise && ridge <= 1e-6 {
			return o.conclude(trial, v, d)
		}
		iteration++
		if higher := o.differentiate(trial, next); higher >= value-noise {
			theta, trial = trial, theta
			d, next = next, d
			value = higher
			ridge /= 10
			if ridge < 1e-7 {
				ridge = 0
			}
		} else {
			ridge = max(10*ridge, 1e-4)
		}
		if o.ml {
			v = decodeVariances(theta[o.size:])
		}
		if o.runsAway(theta, v) {
			result.Failure = ranAway
			break
		}
	}
	return result
}

func (o *objective) runsAway(theta []float64, v variances) bool {
	alpha := pair(theta[o.alphaAt():])
	return alpha.dot(v.Between.apply(alpha)) > runaway*runaway || math.Abs(alpha[0])+math.Abs(alpha[1]) > 1e5
}

func (o *objective) conclude(theta []float64, v variances, d *derivatives) fit {
	factor := o.factor(d, 0)
	if factor == nil {
		return fit{Failure: "the data do not identify α: the information matrix is singular"}
	}
	if o.ml {
		v = decodeVariances(theta[o.size:])
	}
	result := fit{
		Theta:         theta,
		Covariance:    make([]float64, o.size*o.size),
		Variances:     v,
		LogLikelihood: o.value(theta, nil),
	}
	inverse := linalg.Inverse(factor, len(o.free))
	for a, i := range o.free {
		for b, j := range o.free {
			if i < o.size && j < o.size {
				result.Covariance[i*o.size+j] = inverse[a*len(o.free)+b]
			}
		}
	}
	// When the trajectories separate the deaths, the likelihood is flat to rounding error long before α is large.
	a := o.alphaAt()
	alphaCovariance := square{
		pair(result.Covariance[a*o.size+a:]),
		pair(result.Covariance[(a+1)*o.size+a:]),
	}
	spread := alphaCovariance.times(v.Between)
	if spread[0][0]+spread[1][1] > runaway*runaway {
		return fit{Failure: ranAway}
	}
	return result
}

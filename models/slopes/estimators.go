package slopes

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// The fits, in the order of fits. The GLSE is the maximum under H₀, and the PMLE that under H₂.
const (
	uwle = iota
	glse
	pmle
	interceptOnly // H₁: α₂ = 0
)

var methodNames = []string{"UWLE", "GLSE", "PMLE"}

type fits [4]fit

// covariance returns an entry of the estimates' covariance.
func (f *fit) covariance(i, j int) float64 {
	return f.Covariance[i*int(math.Sqrt(float64(len(f.Covariance))))+j]
}

// newObjective frees B, the thresholds, the first alphas of α, and under ML the variances.
func newObjective(l *likelihood, alphas int, ml bool) *objective {
	o := &objective{likelihood: l, ml: ml}
	for i := range l.size + varianceParameters {
		alpha := i - l.alphaAt()
		fixedAlpha := alpha >= alphas && alpha < 2
		fixedVariance := i >= l.size && !ml
		if !fixedAlpha && !fixedVariance {
			o.free = append(o.free, i)
		}
	}
	return o
}

func (d *data) fitAll(m *moments, ml bool) fits {
	l := newLikelihood(d)
	var all fits
	all[uwle] = blockFit(m.means, m.covariance, l.size)
	all[uwle].Variances = m.variances
	start := l.start(m)
	v := m.variances
	if ml {
		// Start inside the boundary, where the gradient would vanish.
		v.Between = v.Between.plus(0.05, identity)
		start = append(start, encodeVariances(v)...)
	}
	l.setVariances(v)
	all[glse] = newObjective(l, 0, ml).maximise(start, v)
	previous := all[glse]
	for alphas, hypothesis := range []int{interceptOnly, pmle} {
		switch {
		case !l.hasThresholds():
			all[hypothesis].Failure = nobodyLeaves
		case all[glse].Failure != "":
			all[hypothesis].Failure = all[glse].Failure
		default:
			all[hypothesis] = newObjective(l, alphas+1, ml).maximise(previous.Theta, previous.Variances)
			if all[hypothesis].Failure == "" {
				previous = all[hypothesis]
			}
		}
	}
	if g := &all[glse]; g.Failure == "" {
		g.Covariance = l.glseCovariance(g.Variances)
	}
	return all
}

// blockFit lays out estimates that are independent between arms.
func blockFit(means []pair, covariances []square, size int) fit {
	f := fit{Theta: make([]float64, size), Covariance: make([]float64, size*size)}
	for arm, mean := range means {
		for i := range mean {
			f.Theta[2*arm+i] = mean[i]
			copy(f.Covariance[(2*arm+i)*size+2*arm:], covariances[arm][i][:])
		}
	}
	return f
}

// start returns the UWLE, α = 0, and the life table's thresholds, which are the maximum there.
func (l *likelihood) start(m *moments) []float64 {
	theta := blockFit(m.means, m.covariance, l.size).Theta
	for arm, threshold := range l.threshold {
		for j, survival := range l.sharing(arm).lifeTable(func(s *subject) bool { return s.died }) {
			if threshold[j] >= 0 {
				theta[threshold[j]] = distuv.UnitNormal.Quantile(1 - survival)
			}
		}
	}
	return theta
}

// lifeTable returns, for each number of cuts, the chance of passing them without follow-up
// ending in the way that ends picks.
func (d *data) lifeTable(ends func(*subject) bool) []float64 {
	ended := make([]float64, len(d.cuts)+1)
	lasted := make([]float64, len(d.cuts)+1)
	for i := range d.subjects {
		s := &d.subjects[i]
		for j := range s.survived {
			lasted[j]++
		}
		if ends(s) {
			ended[s.survived]++
		} else if s.died {
			lasted[s.survived]++
		}
	}
	survival := []float64{1}
	for j := range d.cuts {
		hazard := ended[j] / max(ended[j]+lasted[j], 1)
		survival = append(survival, survival[j]*(1-hazard))
	}
	return survival
}

// fitFixed maximises over everything but α₂, which is given by arm in standard units.
func (d *data) fitFixed(from *fits, alpha []float64, ml bool) fit {
	current := from[interceptOnly]
	if current.Failure != "" {
		return current
	}
	l := newLikelihood(d)
	l.setVariances(current.Variances)
	o := newObjective(l, 1, ml)
	// Far from the start, some subject's probability would underflow: go in stages.
	largest := max(slices.Max(alpha), -slices.Min(alpha)) * math.Sqrt(current.Variances.Between[1][1]+1e-3)
	if largest > runaway {
		return fit{Failure: "censoring would be a deterministic function of the slope"}
	}
	l.fixedSlope = make([]float64, len(alpha))
	stages := 1 + int(largest/2)
	for stage := 1; stage <= stages && current.Failure == ""; stage++ {
		start := slices.Clone(current.Theta)
		for arm := range alpha {
			l.fixedSlope[arm] = alpha[arm] * float64(stage) / float64(stages)
			sharers := float64(len(alpha))
			if d.ownThresholds {
				sharers = 1
			}
			for _, i := range slices.Compact(slices.Clone(l.threshold[arm])) {
				if i >= 0 {
					start[i] -= alpha[arm] / float64(stages) * start[2*arm+1] / sharers
				}
			}
		}
		current = o.maximise(start, current.Variances)
	}
	return current
}

// glseCovariance is equation 3.2, which takes the variances as known.
func (l *likelihood) glseCovariance(v variances) []float64 {
	l.setVariances(v)
	means := make([]pair, len(l.arms))
	covariances := make([]square, len(l.arms))
	for arm, part := range l.arms {
		covariances[arm] = part.precision.inverse()
	}
	return blockFit(means, covariances, l.size).Covariance
}

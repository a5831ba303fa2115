package mixture

import "math"

// With the sticks integrated out, the classes have probability proportional to the product, over
// every component k but the last, of α Γ(α + N[k+1]) / Γ(1 + α + N[k]), where N[k] counts the
// subjects in k or later. The two moves below work on that.

// swapLabels tries to exchange neighbouring components. Stick-breaking is not symmetric in the
// labels, and the concentration mixes badly unless they can move.
func (s *sampler) swapLabels() {
	later := float64(len(s.subjects))
	for k := 0; k+2 < len(s.components) && later > 0; k++ {
		size := float64(len(s.members[k]))
		next := float64(len(s.members[k+1]))
		if size+next > 0 && s.stream.Uniform()*(2*s.concentration+2*later-size-next) < s.concentration+later-size {
			s.components[k], s.components[k+1] = s.components[k+1], s.components[k]
			s.members[k], s.members[k+1] = s.members[k+1], s.members[k]
		}
		later -= float64(len(s.members[k]))
	}
}

func (s *sampler) logConcentrationPosterior(logAlpha float64) float64 {
	z := (logAlpha - logConcentration) / logConcentrationSD
	alpha := math.Exp(logAlpha)
	sum := -z * z / 2
	later := float64(len(s.subjects))
	all, _ := math.Lgamma(alpha + later)
	// The gamma functions telescope.
	for k := 0; k+1 < len(s.components) && later > 0; k++ {
		sum += logAlpha - math.Log(alpha+later)
		later -= float64(len(s.members[k]))
	}
	rest, _ := math.Lgamma(alpha + later)
	return sum + rest - all
}

// updateConcentration takes two random-walk Metropolis steps in log α, a long one and a short one.
func (s *sampler) updateConcentration() {
	logAlpha := math.Log(s.concentration)
	density := s.logConcentrationPosterior(logAlpha)
	for _, size := range []float64{3, 1.2} {
		proposal := logAlpha + size*s.stream.NormFloat64()
		proposed := s.logConcentrationPosterior(proposal)
		if s.stream.ExpFloat64() > density-proposed {
			logAlpha = proposal
			density = proposed
		}
	}
	s.concentration = math.Exp(logAlpha)
}

// updateWeights draws the sticks of equation 2.3, truncated as in 3.1.
// Each is Beta(1 + its class's size, α + the later classes' sizes).
func (s *sampler) updateWeights() {
	later := float64(len(s.subjects))
	remaining := 1.0
	last := len(s.components) - 1
	for k := range last {
		size := float64(len(s.members[k]))
		later -= size
		taken := s.stream.Gamma(1 + size)
		left := s.stream.Gamma(s.concentration + later)
		s.components[k].weight = remaining * taken / (taken + left)
		remaining = remaining * left / (taken + left)
	}
	s.components[last].weight = remaining
}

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
		own := float64(len(s.members[k]))
		next := float64(len(s.members[k+1]))
		if own+next > 0 && s.stream.Uniform()*(2*s.concentration+2*later-own-next) < s.concentration+later-own {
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

func (s *sampler) updateConcentration() {
	at := math.Log(s.concentration)
	density := s.logConcentrationPosterior(at)
	for _, size := range []float64{3, 1.2} {
		proposal := at + size*s.stream.NormFloat64()
		if there := s.logConcentrationPosterior(proposal); s.stream.ExpFloat64() > density-there {
			at, density = proposal, there
		}
	}
	s.concentration = math.Exp(at)
}

// updateWeights draws the sticks of equation 2.3, truncated as in 3.1.
func (s *sampler) updateWeights() {
	later := float64(len(s.subjects))
	remaining := 1.0
	last := len(s.components) - 1
	for k := range last {
		own := float64(len(s.members[k]))
		later -= own
		taken := s.stream.Gamma(1 + own)
		left := s.stream.Gamma(s.concentration + later)
		s.components[k].weight = remaining * taken / (taken + left)
		remaining = remaining * left / (taken + left)
	}
	s.components[last].weight = remaining
}

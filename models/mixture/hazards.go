package mixture

import "math"

func (s *sampler) hazardMean(j int) hazard { return hazard{s.zeta[j], s.gamma[0], s.gamma[1]} }

func (s *sampler) hazardNoise() hazard {
	return hazard{s.stream.NormFloat64(), gammaSD * s.stream.NormFloat64(), gammaSD * s.stream.NormFloat64()}
}

// hazardLikelihood returns the log probability of who, among members, stayed after visit j.
func (s *sampler) hazardLikelihood(h *hazard, members []int, j int) float64 {
	sum, product := 0.0, 1.0
	for _, i := range members {
		if y := s.subjects[i].y; j < len(y) {
			if product *= 1 + odds(h.logit(y, j), j == len(y)-1); product > 1e200 {
				sum, product = sum+math.Log(product), 1
			}
		}
	}
	return -sum - math.Log(product)
}

// updateHazard is elliptical slice sampling (Murray, Adams and MacKay 2010), which needs no tuning.
func (s *sampler) updateHazard(h *hazard, members []int, j int) {
	mean, noise := s.hazardMean(j), s.hazardNoise()
	level := s.hazardLikelihood(h, members, j) - s.stream.ExpFloat64()
	angle := 2 * math.Pi * s.stream.Uniform()
	for low, high := angle-2*math.Pi, angle; high-low > 1e-12; angle = low + (high-low)*s.stream.Uniform() {
		sin, cos := math.Sincos(angle)
		var proposal hazard
		for m := range proposal {
			proposal[m] = mean[m] + (h[m]-mean[m])*cos + noise[m]*sin
		}
		if s.hazardLikelihood(&proposal, members, j) > level {
			*h = proposal
			return
		}
		if angle < 0 {
			low = angle
		} else {
			high = angle
		}
	}
}

// normalMean draws the mean of count normal values with a given sum and SD, under a normal prior.
func (s *sampler) normalMean(sum, count, sd, priorMean, priorSD float64) float64 {
	precision := count/(sd*sd) + 1/(priorSD*priorSD)
	return (sum/(sd*sd)+priorMean/(priorSD*priorSD))/precision + s.stream.NormFloat64()/math.Sqrt(precision)
}

func (s *sampler) updateHazards() {
	var gammas [2]float64
	occupied := float64(len(s.occupied))
	for j := range s.zeta {
		zetas := 0.0
		for _, k := range s.occupied {
			h := &s.components[k].hazards[j]
			s.updateHazard(h, s.members[k], j)
			zetas, gammas[0], gammas[1] = zetas+h[0], gammas[0]+h[1], gammas[1]+h[2]
		}
		s.zeta[j] = s.normalMean(zetas, occupied, 1, zetaMean, zetaSD)
	}
	for m, sum := range gammas {
		s.gamma[m] = s.normalMean(sum, occupied*float64(len(s.zeta)), gammaSD, 0, 1)
	}
}

package mixture

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/numeric/vector"
)

func (s *sampler) hazardMean(j int) hazard { return hazard{s.zeta[j], s.gamma[0], s.gamma[1]} }

func (s *sampler) hazardNoise() hazard {
	return hazard{s.stream.NormFloat64(), gammaSD * s.stream.NormFloat64(), gammaSD * s.stream.NormFloat64()}
}

// riskSet holds the terms of one hazard for the members who were seen at its visit. They are negated for
// those who then left.
type riskSet struct{ sign, now, before, odds []float64 }

func (r *riskSet) gather(subjects []subject, members []int, j int) {
	grown := func(x []float64) []float64 { return slices.Grow(x[:0], len(members))[:len(members)] }
	signs := grown(r.sign)
	now := grown(r.now)
	before := grown(r.before)
	seen := 0
	previous := max(j-1, 0)
	hasPrevious := float64(min(j, 1))
	for _, i := range members {
		if y := subjects[i].y; j < len(y) {
			sign := float64(1 - 2*stats.Indicator(j == len(y)-1))
			signs[seen] = sign
			now[seen] = sign * y[j]
			before[seen] = sign * y[previous] * hasPrevious
			seen++
		}
	}
	r.sign = signs[:seen]
	r.now = now[:seen]
	r.before = before[:seen]
	r.odds = grown(r.odds)[:seen]
}

// likelihood returns the log probability of who stayed.
func (r *riskSet) likelihood(h *hazard) float64 {
	vector.Combine(r.odds, 0, h[0], r.sign, h[1], r.now)
	vector.Combine(r.odds, 0, 1, r.odds, h[2], r.before)
	vector.Exp(r.odds, maxLogit)
	sum := 0.0
	product := 1.0
	for _, odds := range r.odds {
		product *= 1 + odds
		if product > 1e200 {
			sum += math.Log(product)
			product = 1
		}
	}
	return -sum - math.Log(product)
}

// updateHazard is elliptical slice sampling (Murray, Adams and MacKay 2010), which needs no tuning.
func (s *sampler) updateHazard(h *hazard, members []int, j int) {
	mean := s.hazardMean(j)
	noise := s.hazardNoise()
	s.atRisk.gather(s.subjects, members, j)
	level := s.atRisk.likelihood(h) - s.stream.ExpFloat64()
	angle := 2 * math.Pi * s.stream.Uniform()
	low := angle - 2*math.Pi
	high := angle
	for high-low > 1e-12 {
		sin, cos := math.Sincos(angle)
		var proposal hazard
		for m := range proposal {
			proposal[m] = mean[m] + (h[m]-mean[m])*cos + noise[m]*sin
		}
		if s.atRisk.likelihood(&proposal) > level {
			*h = proposal
			return
		}
		if angle < 0 {
			low = angle
		} else {
			high = angle
		}
		angle = low + (high-low)*s.stream.Uniform()
	}
}

// normalMean draws the mean of count normal values with a given sum and SD, under a normal prior.
func (s *sampler) normalMean(sum, count, sd, priorMean, priorSD float64) float64 {
	precision := count/(sd*sd) + 1/(priorSD*priorSD)
	mean := (sum/(sd*sd) + priorMean/(priorSD*priorSD)) / precision
	return mean + s.stream.NormFloat64()/math.Sqrt(precision)
}

func (s *sampler) updateHazards() {
	var gammas [2]float64
	occupied := float64(len(s.occupied))
	for j := range s.zeta {
		zetas := 0.0
		for _, k := range s.occupied {
			h := &s.components[k].hazards[j]
			s.updateHazard(h, s.members[k], j)
			zetas += h[0]
			gammas[0] += h[1]
			gammas[1] += h[2]
		}
		s.zeta[j] = s.normalMean(zetas, occupied, 1, zetaMean, zetaSD)
	}
	for m, sum := range gammas {
		s.gamma[m] = s.normalMean(sum, occupied*float64(len(s.zeta)), gammaSD, 0, 1)
	}
}

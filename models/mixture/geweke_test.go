package mixture

import (
	"math"
	"testing"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/random"
)

const gewekeVisits, gewekeComponents, gewekeSubjects = 3, 3, 5

// drawPrior sets every parameter from the prior as docs/statistics/papers.md states it.
func drawPrior(s *sampler, r *random.Stream) {
	s.interceptPrecision, s.slopePrecision = r.Gamma(2)/0.2, r.Gamma(2)/0.05
	s.gamma, s.concentration = [2]float64{r.NormFloat64(), r.NormFloat64()}, math.Exp(-3+2*r.NormFloat64())
	for j, means := range s.coefficients {
		for m := range means {
			means[m] = r.NormFloat64()
		}
		if s.variance[j] = r.ExpFloat64(); j < len(s.zeta) {
			s.zeta[j] = -2 + 2*r.NormFloat64()
		}
	}
	remaining := 1.0
	for k := range s.components {
		c := &s.components[k]
		if c.weight = remaining; k < len(s.components)-1 {
			c.weight *= 1 - math.Pow(r.Uniform(), 1/s.concentration)
		}
		remaining -= c.weight
		for j := range c.visits {
			v := &c.visits[j]
			v.Intercept, v.SD = s.coefficients[j][0]+r.NormFloat64()/math.Sqrt(s.interceptPrecision), math.Sqrt(3*s.variance[j]/r.Gamma(3))
			for m := range v.Slopes {
				v.Slopes[m] = s.coefficients[j][1+m] + r.NormFloat64()/math.Sqrt(s.slopePrecision)
			}
		}
		for j := range c.hazards {
			c.hazards[j] = hazard{s.zeta[j] + r.NormFloat64(), s.gamma[0] + r.NormFloat64()/2, s.gamma[1] + r.NormFloat64()/2}
		}
	}
}

// drawData redraws the subjects given the parameters. Some completers have a gap.
func drawData(s *sampler, r *random.Stream) {
	var weights []float64
	for _, c := range s.components {
		weights = append(weights, c.weight)
	}
	for i := range s.subjects {
		s.class[i] = r.Pick(weights, 1)
		if s.subjects[i] = (subject{y: s.components[s.class[i]].simulate(make([]float64, gewekeVisits), r)}); i%2 == 0 && len(s.subjects[i].y) == gewekeVisits {
			s.subjects[i].gaps = []int{1}
		}
	}
}

// observe returns bounded functions of the parameters and the data, and of how they go together.
func observe(s *sampler) []float64 {
	first := s.subjects[0].y
	own, last := &s.components[s.class[0]], len(first)-1
	values := []float64{
		math.Log(s.concentration) + 3, 5 * (s.components[0].weight - 0.8), float64(s.class[0]), float64(s.class[0] - s.class[1]),
		math.Log(s.interceptPrecision / 10), math.Log(s.slopePrecision / 40), s.coefficients[0][0], s.coefficients[2][1], math.Log(s.variance[1]),
		s.zeta[0] + 2, s.gamma[0], s.gamma[1], own.visits[1].Intercept, own.visits[2].Slopes[1], math.Log(own.visits[2].SD),
		own.hazards[1][0] - s.zeta[1], own.hazards[0][1], own.hazards[0].logit(first, 0) * (float64(last) - 1),
		(first[last] - own.visits[last].Mean(first, last)) / own.visits[last].SD, first[min(last, 1)] * own.hazards[1][1], own.squares(first) / 3,
	}
	var features []float64
	for _, x := range values {
		features = append(features, math.Tanh(x), math.Tanh(x*x))
	}
	return features
}

// Geweke (2004): a sweep leaves the joint law of parameters and data as it is. Each replicate
// starts from an exact draw and alternates sweeps with fresh data, so replicates are independent
// and any drift from the start is an error in the sampler.
func TestSamplerKeepsTheJointDistribution(t *testing.T) {
	t.Parallel()
	const replicates, rounds = 12000, 8
	r := random.Seed(11).Stream()
	subjects := make([]subject, gewekeSubjects)
	for i := range subjects {
		subjects[i].y = []float64{0}
	}
	s := newSampler(subjects, gewekeVisits, gewekeComponents, 0, random.Seed(12).Stream())
	drifts := make([]stats.Running, len(observe(s)))
	for range replicates {
		drawPrior(s, r)
		drawData(s, r)
		before := observe(s)
		for range rounds {
			drawData(s, r)
			s.sweep()
		}
		for i, after := range observe(s) {
			drifts[i].Add(after - before[i])
		}
	}
	for i, drift := range drifts {
		if z := drift.Mean / drift.Error(); !(math.Abs(z) < 3.8) {
			t.Errorf("statistic %d drifts by %.4f, z = %.1f", i, drift.Mean, z)
		}
	}
}

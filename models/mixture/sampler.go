package mixture

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/sequential"
	"github.com/lacuna/lacuna/internal/random"
)

// hyper is the base measure H that the components shrink towards.
type hyper struct {
	// coefficients holds, by visit, the mean intercept and then the mean slopes.
	coefficients                       [][]float64
	interceptPrecision, slopePrecision float64
	variance                           []float64 // by visit: a precision is Gamma(3, rate 3·variance)
	zeta                               []float64
	gamma                              [2]float64
}

// The priors, on the standardised outcome. Each Gamma is by shape and rate.
const (
	precisionShape     = 3
	shrinkageShape     = 2
	interceptRate      = 0.2
	slopeRate          = 0.05
	zetaMean, zetaSD   = -2, 2
	gammaSD            = 0.5 // of a component about the mean, which is standard normal
	logConcentration   = -3
	logConcentrationSD = 2
)

// sampler is the blocked Gibbs sampler of section 3 for one arm.
//
// Hyperparameters are drawn given the occupied components alone, and the empty ones are then drawn
// afresh from them. Conditioning on the empty ones too, as a generic sampler does, would hold the
// hyperparameters almost still.
type sampler struct {
	hyper
	stream     *random.Stream
	subjects   []subject
	visits     int
	components []component
	class      []int
	members    [][]int
	occupied   []int

	concentration float64
	fixed         bool

	gaps        sequential.Gaps
	regressions regressionScratch
	atRisk      riskSet
	classes     classScratch
	saved       []float64
}

func newSampler(subjects []subject, visits, components int, concentration float64, stream *random.Stream) *sampler {
	s := &sampler{
		stream:        stream,
		subjects:      cloneGapped(subjects),
		visits:        visits,
		class:         make([]int, len(subjects)),
		members:       make([][]int, components),
		concentration: concentration,
		fixed:         concentration > 0,
		classes:       newClassScratch(visits, components),
		regressions:   newRegressionScratch(visits, components),
		hyper: hyper{
			interceptPrecision: 10,
			slopePrecision:     40,
			variance:           slices.Repeat([]float64{0.5}, visits),
			zeta:               slices.Repeat([]float64{zetaMean}, visits-1),
		},
	}
	for j := range visits {
		s.coefficients = append(s.coefficients, make([]float64, j+1))
	}
	for k := range components {
		s.components = append(s.components, newComponent(visits))
		s.drawFromPrior(&s.components[k])
	}
	// Chains start with different numbers of classes, so that R-hat can see one that sticks.
	classes := 1 + stream.IntN(min(components, 6))
	for i := range s.class {
		s.class[i] = stream.IntN(classes)
	}
	if !s.fixed {
		s.concentration = 0.5
	}
	s.updateParameters()
	return s
}

func cloneGapped(subjects []subject) []subject {
	subjects = slices.Clone(subjects)
	for i, s := range subjects {
		if s.gaps != nil {
			subjects[i].y = slices.Clone(s.y)
		}
	}
	return subjects
}

func (s *sampler) sweep() {
	s.updateClasses()
	for i := range s.subjects {
		if s.subjects[i].gaps != nil {
			s.updateGaps(&s.subjects[i], &s.components[s.class[i]])
		}
	}
	s.updateParameters()
}

func (s *sampler) current() ([]component, []int) { return s.components, s.class }

func (s *sampler) updateParameters() {
	for k := range s.members {
		s.members[k] = s.members[k][:0]
	}
	for i, k := range s.class {
		s.members[k] = append(s.members[k], i)
	}
	s.swapLabels()
	s.occupied = s.occupied[:0]
	for k, members := range s.members {
		for _, i := range members {
			s.class[i] = k
		}
		if len(members) > 0 {
			s.occupied = append(s.occupied, k)
		}
	}
	s.updateRegressions()
	s.updateHazards()
	for k := range s.components {
		if len(s.members[k]) == 0 {
			s.drawFromPrior(&s.components[k])
		}
	}
	if !s.fixed {
		s.updateConcentration()
	}
	s.updateWeights()
}

func (s *sampler) drawFromPrior(c *component) {
	interceptSD := 1 / math.Sqrt(s.interceptPrecision)
	slopeSD := 1 / math.Sqrt(s.slopePrecision)
	for j := range c.visits {
		r := &c.visits[j]
		mean := s.coefficients[j]
		r.Intercept = mean[0] + interceptSD*s.stream.NormFloat64()
		for m := range r.Slopes {
			r.Slopes[m] = mean[1+m] + slopeSD*s.stream.NormFloat64()
		}
		r.SD = math.Sqrt(precisionShape * s.variance[j] / s.stream.Gamma(precisionShape))
	}
	for j := range c.hazards {
		c.hazards[j] = s.hazardNoise()
		for m, mean := range s.hazardMean(j) {
			c.hazards[j][m] += mean
		}
	}
}

// updateGaps proposes the gaps by the outcomes, and accepts by the dropout time.
func (s *sampler) updateGaps(subject *subject, c *component) {
	before := c.surprise(subject.y)
	s.saved = append(s.saved[:0], subject.y...)
	s.gaps.Condition(subject.y, subject.gaps, len(subject.y)-1, c.regression)
	s.gaps.Draw(subject.y, s.stream)
	if s.stream.Uniform()*c.surprise(subject.y) >= before {
		copy(subject.y, s.saved)
	}
}

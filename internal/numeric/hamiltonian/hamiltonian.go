// Package hamiltonian is Hamiltonian Monte Carlo that tunes itself during warm-up.
package hamiltonian

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/random"
)

// Target fills in the gradient of a log density, and returns the density if needValue is set.
type Target func(position, gradient []float64, needValue bool) float64

const (
	targetAcceptance = 0.85
	// pathLength is about a quarter of a period of a standard normal, which gives independent draws.
	pathLength = 1.7
	maxSteps   = 100
)

// Sampler is one chain.
type Sampler struct {
	Position []float64
	target   Target
	stream   *random.Stream

	value                        float64
	gradient, scale              []float64
	proposal, slope, momentum    []float64
	stepSize                     float64
	steps, warmup, sinceRescaled int
	// positions and gradients are those seen since the last rescaling, by coordinate.
	positions, gradients [][]float64
}

// New starts a chain whose first warmup steps tune it.
func New(target Target, start []float64, stream *random.Stream, warmup int) *Sampler {
	n := len(start)
	vectors := stats.Matrix(4, n)
	s := &Sampler{
		Position:  start,
		target:    target,
		stream:    stream,
		warmup:    warmup,
		stepSize:  0.3,
		scale:     slices.Repeat([]float64{1}, n),
		gradient:  vectors[0],
		proposal:  vectors[1],
		slope:     vectors[2],
		momentum:  vectors[3],
		positions: make([][]float64, n),
		gradients: make([][]float64, n),
	}
	s.Moved()
	return s
}

// Moved must be called after Position has been changed from outside.
func (s *Sampler) Moved() { s.value = s.target(s.Position, s.gradient, true) }

// Step makes one transition. With the energy H = p'p/2 − log density, the end of a path is accepted with
// probability min(1, exp(H at its start − H at its end)).
func (s *Sampler) Step() {
	for j := range s.momentum {
		s.momentum[j] = s.stream.NormFloat64()
	}
	energy := s.kineticEnergy() - s.value
	// Jitter keeps the path from resonating, and now and then takes a sharp corner slowly.
	size := s.stepSize * (0.6 + 0.8*s.stream.Uniform())
	steps := min(int(pathLength/s.stepSize+1), maxSteps)
	value := s.leapfrog(size, steps)
	acceptance := math.Exp(min(0, energy+value-s.kineticEnergy()))
	if math.IsNaN(acceptance) {
		acceptance = 0
	}
	if s.stream.Uniform() < acceptance {
		copy(s.Position, s.proposal)
		copy(s.gradient, s.slope)
		s.value = value
	}
	s.steps++
	if s.steps <= s.warmup {
		s.tune(acceptance)
	}
}

func (s *Sampler) kineticEnergy() float64 { return linalg.Dot(s.momentum, s.momentum) / 2 }

// leapfrog follows a path from Position. It leaves the end in proposal, and returns the log density there.
func (s *Sampler) leapfrog(size float64, steps int) (value float64) {
	copy(s.proposal, s.Position)
	copy(s.slope, s.gradient)
	for left := steps; left > 0; left-- {
		for j, scale := range s.scale {
			s.momentum[j] += size / 2 * scale * s.slope[j]
			s.proposal[j] += size * scale * s.momentum[j]
		}
		value = s.target(s.proposal, s.slope, left == 1)
		for j, scale := range s.scale {
			s.momentum[j] += size / 2 * scale * s.slope[j]
		}
	}
	return value
}

// tune steers the step size to the target acceptance. Twice it also rescales each coordinate by
// √(SD of position / SD of gradient), which is its SD if the target is normal and uncorrelated.
func (s *Sampler) tune(acceptance float64) {
	s.sinceRescaled++
	damping := math.Pow(float64(s.sinceRescaled+5), 0.7)
	logChange := (acceptance - targetAcceptance) * 3 / damping
	s.stepSize = min(1.2, s.stepSize*math.Exp(logChange))
	if s.steps < s.warmup/8 {
		return
	}
	for j := range s.scale {
		s.positions[j] = append(s.positions[j], s.Position[j])
		s.gradients[j] = append(s.gradients[j], s.gradient[j])
	}
	if s.steps != s.warmup/3 && s.steps != 2*s.warmup/3 {
		return
	}
	for j := range s.scale {
		_, positionSD := stats.MeanSD(s.positions[j])
		_, gradientSD := stats.MeanSD(s.gradients[j])
		if positionSD > 0 && gradientSD > 0 {
			s.scale[j] = math.Sqrt(positionSD / gradientSD)
		}
		s.positions[j] = nil
		s.gradients[j] = nil
	}
	s.sinceRescaled = 0
}

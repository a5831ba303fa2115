package mixture

import (
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/numeric/vector"
)

// classBatch is how many subjects are weighed at once.
const classBatch = 128

type classScratch struct {
	y, squares, weights, factors [][]float64 // by visit or component, then subject
	best, scales                 []float64
	proposal                     []float64 // one subject's weights
}

func newClassScratch(visits, components int) classScratch {
	return classScratch{
		y:        stats.Matrix(visits, classBatch),
		squares:  stats.Matrix(visits, classBatch),
		weights:  stats.Matrix(components, classBatch),
		factors:  stats.Matrix(components, classBatch),
		best:     make([]float64, classBatch),
		scales:   make([]float64, visits),
		proposal: make([]float64, components),
	}
}

// weigh sets weights to each component's weight times its density of a subject's outcomes, up to a factor
// for each subject.
func (w *classScratch) weigh(components []component, subjects []subject) {
	for i, s := range subjects {
		for j, value := range s.y {
			w.y[j][i] = value
		}
	}
	// The rows are whole vectors. What lies past a subject's last visit, or past the subjects, is never read.
	n := (len(subjects) + 3) &^ 3
	for k := range components {
		for j, r := range components[k].visits {
			z := w.squares[j][:n]
			precision := 1 / r.SD
			sum := w.y[j]
			scale := precision
			constant := -r.Intercept * precision
			if j == 0 {
				vector.Combine(z, constant, scale, sum, 0, sum)
			}
			for m, slope := range r.Slopes {
				vector.Combine(z, constant, scale, sum, -slope*precision, w.y[m])
				sum = z
				scale = 1
				constant = 0
			}
			vector.Mul(z, z)
			if j > 0 {
				vector.Combine(z, 0, 1, z, 1, w.squares[j-1])
			}
		}
		components[k].scales(w.scales)
		for i := range subjects {
			last := len(subjects[i].y) - 1
			w.weights[k][i] = w.squares[last][i]
			w.factors[k][i] = w.scales[last]
		}
	}
	copy(w.best, w.weights[0])
	for _, row := range w.weights[1:] {
		vector.Min(w.best[:n], row)
	}
	for k, row := range w.weights {
		vector.Combine(row[:n], 0, 0.5, w.best, -0.5, row)
		vector.Exp(row[:n], maxLogit)
		vector.Mul(row[:n], w.factors[k])
	}
}

// updateClasses proposes each subject's class by the weights and the outcomes, and accepts by the
// dropout time. That costs two hazard models a subject rather than one for every component.
func (s *sampler) updateClasses() {
	if len(s.components) == 1 {
		return
	}
	w := &s.classes
	for i := range s.subjects {
		if i%classBatch == 0 {
			w.weigh(s.components, s.subjects[i:min(i+classBatch, len(s.subjects))])
		}
		y := s.subjects[i].y
		total := 0.0
		for k, row := range w.weights {
			w.proposal[k] = row[i%classBatch]
			total += w.proposal[k]
		}
		current := s.class[i]
		proposed := s.stream.Pick(w.proposal, total)
		if proposed == current {
			continue
		}
		// Metropolis–Hastings: accept with probability g(s | y, proposed) / g(s | y, current).
		if s.stream.Uniform()*s.components[proposed].surprise(y) < s.components[current].surprise(y) {
			s.class[i] = proposed
		}
	}
}

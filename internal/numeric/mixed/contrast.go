package mixed

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
)

// Estimate is a contrast of the coefficients.
type Estimate struct{ Value, SE, DF float64 }

// Estimate returns c'β. changes says whether c involves a term that changes within a subject, which
// matters to the between-within degrees of freedom of the sandwich.
func (s *Inference) Estimate(c []float64, changes bool) Estimate {
	u := s.whiten(c)
	return Estimate{
		Value: linalg.Dot(c, s.Beta),
		SE:    math.Sqrt(s.covariance(u, u)),
		DF:    s.degrees(u, changes),
	}
}

func (s *Inference) whiten(c []float64) []float64 {
	u := slices.Clone(c)
	s.factor.Forward(u)
	return u
}

// degrees returns a contrast's. For one contrast, Kenward and Roger's are Satterthwaite's:
//
//	2(c'Φc)² / g'Wg,  where g is the gradient of c'Φc in θ, and W is ThetaCovariance.
func (s *Inference) degrees(u []float64, changes bool) float64 {
	if s.method == Sandwich {
		return s.betweenWithin(changes)
	}
	variance := linalg.Dot(u, u)
	gradient := s.gradient(u, u)
	return 2 * variance * variance / linalg.Dot(gradient, gradient)
}

// gradient returns that of two contrasts' covariance in θ, whitened by the information.
func (s *Inference) gradient(u, v []float64) []float64 {
	gradient := make([]float64, len(s.sensitivity))
	product := make([]float64, len(v))
	for a, sensitivity := range s.sensitivity {
		gradient[a] = linalg.Dot(u, sensitivity.ApplyTo(product, v))
	}
	linalg.Forward(s.information, len(gradient), gradient)
	return gradient
}

// betweenWithin follows SAS, which gives every effect the between-subject ones when Σ is unstructured.
func (s *Inference) betweenWithin(changes bool) float64 {
	if changes && s.Structure != Unstructured && s.Visits > 1 {
		withinRank := s.Rank() - s.betweenRank
		return float64(max(1, s.Observations()-s.Subjects()-withinRank))
	}
	return float64(max(1, s.Subjects()-s.betweenRank))
}

// covariance returns that of two contrasts, by the method in hand.
func (s *Inference) covariance(u, v []float64) float64 {
	switch s.method {
	case Satterthwaite:
		return linalg.Dot(u, v)
	case Sandwich:
		return linalg.Dot(u, s.middle.Apply(v))
	default:
		// Φ + 2Φ{ΣᵢⱼWᵢⱼ(Qᵢⱼ − PᵢΦPⱼ − Rᵢⱼ/4)}Φ
		first := s.moved(u)
		second := first
		if !slices.Equal(u, v) {
			second = s.moved(v)
		}
		return linalg.Dot(u, v) + 2*(linalg.Dot(u, s.middle.Apply(v))-linalg.Dot(first, second))
	}
}

// moved returns a vector whose products with others are ΣᵢⱼWᵢⱼ(Dᵢu)'Φ(Dⱼv).
func (s *Inference) moved(u []float64) []float64 {
	n := len(u)
	d := len(s.sensitivity)
	all := make([]float64, n*d)
	product := make([]float64, n)
	for a, sensitivity := range s.sensitivity {
		for i, x := range sensitivity.ApplyTo(product, u) {
			all[i*d+a] = x
		}
	}
	for row := range slices.Chunk(all, d) {
		linalg.Forward(s.information, d, row)
	}
	return all
}

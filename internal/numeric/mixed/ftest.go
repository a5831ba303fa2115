package mixed

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
)

// FTest is the test that several contrasts are all zero.
type FTest struct{ F, Numerator, Denominator, P float64 }

// Test returns the F test of linearly independent contrasts: that of Kenward and Roger (1997), or with
// the degrees of freedom of Fai and Cornelius (1996), as SAS has them. For q contrasts C,
//
//	F = (Cβ)'·Var(Cβ)⁻¹·(Cβ) / q.
func (s *Inference) Test(contrasts [][]float64, changes bool) (FTest, error) {
	q := len(contrasts)
	rotated, values, err := s.rotate(contrasts)
	if err != nil {
		return FTest{}, err
	}
	covariance := make([]float64, q*q)
	for i, c := range rotated {
		for j, other := range rotated[:i+1] {
			covariance[i*q+j] = s.covariance(c, other)
		}
	}
	if linalg.Cholesky(covariance, q) >= 0 {
		return FTest{}, ErrSingular
	}
	linalg.Forward(covariance, q, values)
	t := FTest{F: linalg.Dot(values, values) / float64(q), Numerator: float64(q)}
	switch {
	case q == 1 || s.method == Sandwich:
		t.Denominator = s.degrees(rotated[0], changes)
	case s.method == Satterthwaite:
		t.Denominator = s.faiCornelius(rotated)
	default:
		var scale float64
		t.Denominator, scale = s.matchMoments(rotated)
		t.F *= scale
	}
	if !(t.Denominator > 0 && t.F >= 0) {
		return FTest{}, ErrUnidentified
	}
	t.P = distuv.F{D1: t.Numerator, D2: t.Denominator}.Survival(t.F)
	return t, nil
}

// rotate returns whitened contrasts that span the same space, and are independent with variance 1 under Φ.
// values holds their estimates.
func (s *Inference) rotate(contrasts [][]float64) (rotated [][]float64, values []float64, err error) {
	q := len(contrasts)
	model := mat.NewSymDense(q, nil)
	whitened := make([][]float64, q)
	for i, c := range contrasts {
		whitened[i] = s.whiten(c)
		for j, other := range whitened[:i+1] {
			model.SetSym(i, j, linalg.Dot(whitened[i], other))
		}
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	if !eigen.Factorize(model, true) {
		return nil, nil, ErrSingular
	}
	eigen.VectorsTo(&vectors)
	rotated = stats.Matrix(q, s.Coefficients())
	values = make([]float64, q)
	for i, eigenvalue := range eigen.Values(nil) {
		for j, c := range contrasts {
			weight := vectors.At(j, i) / math.Sqrt(eigenvalue)
			linalg.AddScaled(rotated[i], weight, whitened[j])
			values[i] += weight * linalg.Dot(c, s.Beta)
		}
	}
	return rotated, values, nil
}

// faiCornelius returns the denominator's degrees of freedom, from those of q independent contrasts
// (Fai and Cornelius 1996):
//
//	2E/(E − q),  E = Σ νᵢ/(νᵢ − 2).
func (s *Inference) faiCornelius(rotated [][]float64) float64 {
	expected := 0.0
	for _, c := range rotated {
		df := s.degrees(c, false)
		if df <= 2 {
			return 2
		}
		expected += df / (df - 2)
	}
	return 2 * expected / (expected - float64(len(rotated)))
}

// matchMoments returns m and λ of Kenward and Roger's section 4, where λF is taken to be F(q, m):
//
//	m = 4 + (q + 2)/(qρ − 1),  λ = m/(E(m − 2)),  ρ = V/2E².
//
// E and V are the approximate mean and variance of F.
func (s *Inference) matchMoments(rotated [][]float64) (df, scale float64) {
	trace := make([]float64, len(s.Theta))
	a2 := 0.0
	for i, c := range rotated {
		for j, other := range rotated {
			gradient := s.gradient(c, other)
			a2 += linalg.Dot(gradient, gradient)
			if i == j {
				linalg.AddScaled(trace, 1, gradient)
			}
		}
	}
	q := float64(len(rotated))
	a1 := linalg.Dot(trace, trace)
	b := (a1 + 6*a2) / (2 * q)
	g := ((q+1)*a1 - (q+4)*a2) / ((q + 2) * a2)
	divisor := 3*q + 2*(1-g)
	c1 := g / divisor
	c2 := (q - g) / divisor
	c3 := (q + 2 - g) / divisor
	mean := 1 / (1 - a2/q)
	variance := 2 / q * (1 + c1*b) / ((1 - c2*b) * (1 - c2*b) * (1 - c3*b))
	df = 4 + (q+2)/(q*variance/(2*mean*mean)-1)
	scale = df / (mean * (df - 2))
	return df, scale
}

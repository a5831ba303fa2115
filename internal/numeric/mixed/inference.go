package mixed

import (
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
)

// Method is a way to get a contrast's standard error and degrees of freedom.
type Method string

// The methods.
const (
	Satterthwaite      Method = "satterthwaite"
	KenwardRoger       Method = "kenward-roger"
	KenwardRogerLinear Method = "kenward-roger-linear" // leaves out the second derivatives of Σ
	Sandwich           Method = "sandwich"             // without a small-sample correction
)

// Inference holds what the error of any contrast needs.
// Contrasts and matrices are whitened by L⁻¹, which makes Φ the identity.
type Inference struct {
	*Fit
	method Method
	// sensitivity is Dᵢ = X'W·(∂Σ/∂θᵢ)·W·X for each parameter, so that ∂Φ/∂θᵢ = Φ·Dᵢ·Φ.
	sensitivity []*linalg.Arrow
	information []float64 // Cholesky's factor of the observed one, as SAS and R's mmrm use
	// middle is ΣᵢⱼWᵢⱼ(Qᵢⱼ − Rᵢⱼ/4) of Kenward and Roger (1997), or the sandwich's meat.
	middle *linalg.Arrow
}

// Infer prepares a method at the maximum.
func (f *Fit) Infer(method Method) (*Inference, error) {
	s := f.observe()
	s.method = method
	if linalg.Cholesky(s.information, len(f.Theta)) >= 0 || s.isFlat() {
		return nil, ErrUnidentified
	}
	switch method {
	case KenwardRoger, KenwardRogerLinear:
		s.adjust()
	case Sandwich:
		s.addMeat()
	default:
	}
	return s, nil
}

// isFlat reports whether the means use up all that the data say about some parameter, as when an arm with its
// own variance has one subject at a visit. The observed information is then rounding error, which may be positive.
func (s *Inference) isFlat() bool {
	const leastShare = 1e-4 // of the information that there would be with the means known
	d := len(s.Theta)
	_, known := s.toParameters(s.score())
	linalg.Cholesky(known, d) // Maximise has done the same
	for i := range d {
		ratio := s.information[i*d+i] / known[i*d+i]
		if ratio*ratio < leastShare {
			return true
		}
	}
	return false
}

// observe works out the observed information, and does not factor it. For Σ's entries it is
//
//	Σ tr(W·Eₐ·(W(R + H)W − nW/2)·E_b) − tr(Φ·Dₐ·Φ·D_b)/2 − uₐ'Φ·u_b, with uₐ = X'W·Eₐ·W·r.
func (f *Fit) observe() *Inference {
	phi := f.factor.Inverse()
	count := len(f.sigma)
	s := &Inference{Fit: f}
	observed := make([]float64, count*count)
	for i, p := range f.patterns {
		spread := f.spread(i, phi)
		linalg.AddScaled(spread, -p.size/2, f.weights[i])
		f.addTraces(observed, p.group, 1, f.weights[i], spread)
	}
	gradient, _ := f.score()
	_, s.information = f.toParameters(gradient, observed)
	d := len(f.Theta)
	f.eachCurvature(func(a, i, j int, curvature float64) {
		s.information[i*d+j] -= gradient[a] * curvature
	})
	pulls := s.differentiate()
	for a := range d {
		for b := range a + 1 {
			s.information[a*d+b] -= s.sensitivity[a].Trace(s.sensitivity[b])/2 + linalg.Dot(pulls[a], pulls[b])
		}
	}
	return s
}

func (f *Fit) eachCurvature(visit func(entry, i, j int, curvature float64)) {
	for group := range f.groups {
		entries := group * len(f.entries)
		parameters := group * len(f.form.kinds)
		f.form.eachCurvature(f.Theta[parameters:], func(a, i, j int, curvature float64) {
			visit(entries+a, parameters+i, parameters+j, curvature)
		})
	}
}

// differentiate sets the sensitivities, and returns uᵢ for each parameter.
func (s *Inference) differentiate() (pulls [][]float64) {
	n := s.Coefficients()
	v := s.Visits
	slopes := s.slopes()
	pulls = stats.Matrix(len(s.Theta), n)
	weights := make([]float64, v*v)
	for parameter := range s.Theta {
		ofParameter := slices.DeleteFunc(slices.Clone(slopes), func(x slope) bool { return x.parameter != parameter })
		d := s.NewPrecision()
		for i, p := range s.patterns {
			if p.group != parameter/len(s.form.kinds) {
				continue
			}
			s.weighSlopes(weights, i, ofParameter)
			s.AddNormalEquations(d, pulls[parameter], weights, p.products)
		}
		d.Mirror()
		linalg.AddScaled(pulls[parameter], -1, d.Apply(s.Beta))
		s.factor.Forward(pulls[parameter])
		s.factor.Whiten(d)
		s.sensitivity = append(s.sensitivity, d)
	}
	return pulls
}

// weighSlopes sets into to W·(∂Σ/∂θᵢ)·W for a pattern, given the slopes of one parameter.
func (s *Inference) weighSlopes(into []float64, pattern int, slopes []slope) {
	v := s.Visits
	clear(into)
	for _, x := range slopes {
		e := s.entries[x.entry%len(s.entries)]
		first := s.weights[pattern][e[0]*v:][:v]
		second := s.weights[pattern][e[1]*v:][:v]
		if first[e[0]] == 0 || second[e[1]] == 0 {
			continue // the pattern lacks one of the entry's visits
		}
		for j := range v {
			for k := range v {
				into[j*v+k] += x.value * multiplicity(e) * (first[j]*second[k] + second[j]*first[k])
			}
		}
	}
}

// ThetaCovariance returns the inverse of the observed information, Kenward and Roger's W.
func (s *Inference) ThetaCovariance() []float64 { return linalg.Inverse(s.information, len(s.Theta)) }

// adjust sets middle to ΣᵢⱼWᵢⱼ(Qᵢⱼ − Rᵢⱼ/4) of Kenward and Roger (1997), where W is ThetaCovariance and
//
//	Qᵢⱼ = X'V⁻¹·(∂V/∂θᵢ)·V⁻¹·(∂V/∂θⱼ)·V⁻¹X,  Rᵢⱼ = X'V⁻¹·(∂²V/∂θᵢ∂θⱼ)·V⁻¹X.
//
// It sums over the parameters first, so that each pattern's normal equations are formed only once.
func (s *Inference) adjust() {
	d := len(s.Theta)
	count := len(s.sigma)
	v := s.Visits
	n := s.Coefficients()
	w := s.ThetaCovariance()
	slopes := s.slopes()
	covariance := make([]float64, count*count) // of Σ's entries
	curved := make([]float64, count)           // ΣᵢⱼWᵢⱼ·∂²σₐ/∂θᵢ∂θⱼ for each entry
	for _, x := range slopes {
		for _, y := range slopes {
			covariance[x.entry*count+y.entry] += x.value * y.value * w[x.parameter*d+y.parameter]
		}
	}
	if s.method == KenwardRoger {
		s.eachCurvature(func(a, i, j int, curvature float64) { curved[a] += w[i*d+j] * curvature })
	}
	s.middle = s.NewPrecision()
	inner := make([]float64, v*v)
	unused := make([]float64, n)
	for i, p := range s.patterns {
		entry := func(j, k int) int { return p.group*len(s.entries) + triangular(max(j, k), min(j, k)) }
		clear(inner)
		for _, j := range p.visits {
			for _, k := range p.visits {
				inner[j*v+k] = -curved[entry(j, k)] / 4
				for _, r := range p.visits {
					for _, t := range p.visits {
						inner[j*v+k] += covariance[entry(j, r)*count+entry(t, k)] * s.weights[i][r*v+t]
					}
				}
			}
		}
		s.AddNormalEquations(s.middle, unused, s.weighBothSides(i, inner), p.products)
	}
	s.factor.Whiten(s.middle)
}

// addMeat sets middle to the sum of uu' over the subjects, where u = X'W·r is a subject's score for β.
func (s *Inference) addMeat() {
	n := s.narrow()
	v := s.Visits
	s.middle = s.NewPrecision()
	score := make([]float64, n)
	residuals := make([]float64, v)
	for _, subject := range s.subjects {
		s.Means(s.Beta, subject.Row, subject.Level, residuals)
		for k := range residuals {
			residuals[k] = subject.Row[s.Terms+k] - residuals[k] // its weights are 0 where it was not seen
		}
		clear(score)
		weights := s.weights[s.patternOf(subject)]
		ofLevel := 0.0
		for _, k := range subject.Seen {
			weighted := linalg.Dot(residuals, weights[k*v:])
			ofLevel += weighted
			for a, x := range subject.Row[:s.Terms] {
				score[s.Index(k, a)] += weighted * x
			}
		}
		s.middle.AddOuter(1, score, subject.Level, ofLevel)
	}
	s.factor.Whiten(s.middle)
}

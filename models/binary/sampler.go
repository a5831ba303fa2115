package binary

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/hamiltonian"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/random"
)

// priorVariance is that of each coefficient. The centres' SD has a half-normal(1) prior.
const priorVariance = 100

// sampler draws the completers' logistic regression, equation 1.
//
// Its position is θ, then each centre's effect in SDs, then that SD. The coefficients are
// β = L'⁻¹θ, with LL' a rough information matrix, so that θ is nearly uncorrelated. The SD may take
// either sign, which leaves the effects' law as it is and spares the sampler a boundary.
type sampler struct {
	*data
	*hamiltonian.Sampler
	stream *random.Stream
	factor []float64
	beta   []float64
}

func newSampler(d *data, stream *random.Stream, warmup int) *sampler {
	s := &sampler{
		data:   d,
		stream: stream,
		factor: make([]float64, d.terms*d.terms),
		beta:   make([]float64, d.terms),
	}
	for _, c := range d.cells {
		linalg.AddOuter(s.factor, d.terms, c.size/5, c.row)
	}
	for j := range d.terms {
		s.factor[j*d.terms+j] += 1.0 / priorVariance
	}
	linalg.Cholesky(s.factor, d.terms)
	size := d.terms
	if d.centres > 0 {
		size += d.centres + 1 // their effects and their SD
	}
	start := make([]float64, size)
	for j := range start {
		start[j] = stream.NormFloat64()
	}
	s.Sampler = hamiltonian.New(s.logPosterior, start, stream, warmup)
	return s
}

func (s *sampler) coefficients(position []float64) []float64 {
	copy(s.beta, position)
	linalg.Backward(s.factor, s.terms, s.beta)
	return s.beta
}

func (s *sampler) centreEffects(position []float64) (standard []float64, sd float64) {
	if s.centres == 0 {
		return nil, 0
	}
	return position[s.terms:][:s.centres], position[s.terms+s.centres]
}

// logPosterior fills in the gradient, and returns the log density if needValue is set. A cell adds
// events·logit − size·log(1 + exp(logit)) to it.
func (s *sampler) logPosterior(position, gradient []float64, needValue bool) float64 {
	beta := s.coefficients(position)
	standard, sd := s.centreEffects(position)
	value := 0.0
	for j, b := range beta {
		value -= b * b / (2 * priorVariance)
		gradient[j] = -b / priorVariance
	}
	for j := s.terms; j < len(position); j++ {
		value -= position[j] * position[j] / 2
		gradient[j] = -position[j]
	}
	for i := range s.cells {
		c := &s.cells[i]
		logit := linalg.Dot(beta, c.row)
		if standard != nil {
			logit += sd * standard[c.centre]
		}
		small := stats.Exp(-math.Abs(logit))
		risk := 1 / (1 + small)
		if needValue {
			value += c.events*logit - c.size*(max(logit, 0)-math.Log(risk))
		}
		if logit < 0 {
			risk *= small
		}
		residual := c.events - c.size*risk
		linalg.AddScaled(gradient, residual, c.row)
		if standard != nil {
			gradient[s.terms+c.centre] += residual * sd
			gradient[s.terms+s.centres] += residual * standard[c.centre]
		}
	}
	linalg.Forward(s.factor, s.terms, gradient[:s.terms])
	return value
}

func (s *sampler) sweep() {
	s.Step()
	if s.centres > 0 {
		s.recentre()
		s.Moved()
	}
}

// recentre makes two moves that leave every subject's logit as it is: it trades the arms'
// intercepts against the centres' effects, and redraws the SD given those effects. They keep the
// chain mixing when large centres pin the logits down.
func (s *sampler) recentre() {
	standard, sd := s.centreEffects(s.Position)
	beta := s.coefficients(s.Position)
	intercepts := beta[:len(s.arms)]
	precision := float64(s.centres)/(sd*sd) + float64(len(intercepts))/priorVariance
	pull := 0.0
	for _, u := range standard {
		pull += u / sd
	}
	for _, b := range intercepts {
		pull -= b / priorVariance
	}
	shift := pull/precision + s.stream.NormFloat64()/math.Sqrt(precision)
	squares := 0.0
	for i := range standard {
		standard[i] -= shift / sd
		squares += sd * sd * standard[i] * standard[i]
	}
	for j := range intercepts {
		for i := range j + 1 {
			s.Position[i] += s.factor[j*s.terms+i] * shift // θ = L'β
		}
	}
	// Propose from the likelihood of the effects, and accept by the prior.
	proposed := math.Sqrt(squares / s.stream.ChiSquared(float64(s.centres-1)))
	if s.stream.ExpFloat64() > (proposed*proposed-sd*sd)/2 {
		for i := range standard {
			standard[i] *= sd / proposed
		}
		s.Position[s.terms+s.centres] = proposed
	}
}

// effects returns each centre's effect on the logit scale.
func (s *sampler) effects() []float64 {
	standard, sd := s.centreEffects(s.Position)
	effects := slices.Clone(standard)
	for i := range effects {
		effects[i] *= sd
	}
	return effects
}

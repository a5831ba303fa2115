package slopes

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/stats"
)

// likelihood is equation 2.3. Its parameters are, in order: each arm's intercept and slope (B),
// α₁, α₂, and the thresholds α₀.
//
// An interval without an event has no threshold of its own: the maximum has it equal to the one
// before. One that nobody survives has an infinite threshold.
type likelihood struct {
	*data
	// threshold gives, by arm and number of cuts passed, its parameter's index, or never or always.
	threshold [][]int
	size      int
	// fixedSlope, if set, is α₂ by arm, and replaces the parameter.
	fixedSlope []float64

	shrunk   []shrunk
	arms     []normalPart
	constant float64
}

// Thresholds of −∞ and +∞.
const (
	never  = -1
	always = -2
)

// shrunk is a subject's posterior for its own intercept and slope given its measurements: the mean
// is keep·B + pull, and the covariance is C₃.
type shrunk struct {
	keep, covariance square
	pull             pair
}

// normalPart is an arm's share of the first terms of 2.3: −B'·precision·B/2 + B'·linear.
type normalPart struct {
	precision square
	linear    pair
}

func newLikelihood(d *data) *likelihood {
	l := &likelihood{
		data:   d,
		size:   2*len(d.arms) + 2,
		shrunk: make([]shrunk, len(d.subjects)),
		arms:   make([]normalPart, len(d.arms)),
	}
	for arm := range d.arms {
		if arm > 0 && !d.ownThresholds {
			l.threshold = append(l.threshold, l.threshold[0])
		} else {
			l.threshold = append(l.threshold, l.addThresholds(d.sharing(arm)))
		}
	}
	return l
}

// sharing returns the data of the subjects who have an arm's thresholds.
func (d *data) sharing(arm int) *data {
	if !d.ownThresholds {
		return d
	}
	alone := *d
	alone.subjects = slices.DeleteFunc(slices.Clone(d.subjects), func(s subject) bool { return s.arm != arm })
	return &alone
}

func (l *likelihood) addThresholds(d *data) []int {
	deaths := make([]int, len(d.cuts))
	furthest := 0
	for i := range d.subjects {
		s := &d.subjects[i]
		furthest = max(furthest, s.survived)
		if s.died {
			deaths[s.survived]++
		}
	}
	threshold := []int{never}
	for j, count := range deaths {
		switch {
		case count == 0:
			threshold = append(threshold, threshold[j])
		case furthest <= j:
			threshold = append(threshold, always)
		default:
			threshold = append(threshold, l.size)
			l.size++
		}
	}
	return threshold
}

func (l *likelihood) alphaAt() int { return 2 * len(l.arms) }

func (l *likelihood) hasThresholds() bool { return l.size > l.alphaAt()+2 }

// setVariances works out all that depends on them alone. With A = X'X/σ², C₃ = (I + ΣA)⁻¹Σ inverts
// neither Σ nor A, so a singular Σ and a subject with one measurement or none are no trouble.
func (l *likelihood) setVariances(v variances) {
	clear(l.arms)
	l.constant = 0
	logError := math.Log(2 * math.Pi * v.Error)
	for i := range l.subjects {
		s := &l.subjects[i]
		conditional := &l.shrunk[i]
		information := s.design.scaled(1 / v.Error)
		score := pair{}.plus(1/v.Error, s.cross)
		inflation := identity.plus(1, v.Between.times(information))
		conditional.keep = inflation.inverse()
		conditional.covariance = conditional.keep.times(v.Between)
		conditional.pull = conditional.covariance.apply(score)
		part := &l.arms[s.arm]
		part.precision = part.precision.plus(1, information.times(conditional.keep))
		part.linear = part.linear.plus(1, conditional.keep.transposed().apply(score))
		squares := s.sum/v.Error - score.dot(conditional.pull)
		l.constant -= (squares + math.Log(inflation.det()) + s.measurements()*logError) / 2
	}
}

// derivatives is a gradient and a negative Hessian. Only the lower triangle of the Hessian is filled.
type derivatives struct {
	gradient, information []float64
}

func newDerivatives(n int) *derivatives {
	return &derivatives{gradient: make([]float64, n), information: make([]float64, n*n)}
}

// evaluate returns the log likelihood, and its derivatives if into is not nil.
func (l *likelihood) evaluate(theta []float64, into *derivatives) float64 {
	value := l.constant
	n := 0
	if into != nil {
		clear(into.gradient)
		clear(into.information)
		n = len(into.gradient)
	}
	for arm, part := range l.arms {
		b := pair(theta[2*arm:])
		slope := part.linear.plus(-1, part.precision.apply(b))
		value += b.dot(slope.plus(1, part.linear)) / 2
		if into == nil {
			continue
		}
		for i := range 2 {
			into.gradient[2*arm+i] = slope[i]
			copy(into.information[(2*arm+i)*n+2*arm:], part.precision[i][:i+1])
		}
	}
	for i := range l.subjects {
		value += l.censoring(theta, i, into)
	}
	return value
}

// probit is what a subject's U_j share: U_j = (α₀ⱼ + location) / scale.
type probit struct {
	alpha, mean     pair
	location, scale float64
}

func (l *likelihood) probit(theta []float64, i int) probit {
	s := &l.subjects[i]
	conditional := &l.shrunk[i]
	b := pair(theta[2*s.arm:])
	p := probit{
		alpha: pair(theta[l.alphaAt():]),
		mean:  conditional.pull.plus(1, conditional.keep.apply(b)),
	}
	if l.fixedSlope != nil {
		p.alpha[1] = l.fixedSlope[s.arm]
	}
	p.location = p.alpha.dot(p.mean)
	p.scale = math.Sqrt(1 + p.alpha.dot(conditional.covariance.apply(p.alpha)))
	return p
}

// at returns U at a threshold's index.
func (p probit) at(theta []float64, threshold int) float64 {
	switch threshold {
	case never:
		return math.Inf(-1)
	case always:
		return math.Inf(1)
	}
	return (theta[threshold] + p.location) / p.scale
}

// local is the number of parameters that one subject's term depends on: B (2), α (2), and the
// thresholds below and above.
const local = 6

// ends returns the thresholds between which a subject's censoring is known to lie.
func (l *likelihood) ends(s *subject) [2]int {
	if s.died {
		return [2]int(l.threshold[s.arm][s.survived:])
	}
	return [2]int{l.threshold[s.arm][s.survived], always}
}

// ownSlope returns a subject's expected slope, given its measurements and what happened to it:
// mean₂ + (C₃α)₂ / scale × (φ(high) − φ(low)) / (Φ(high) − Φ(low)).
func (l *likelihood) ownSlope(theta []float64, i int) float64 {
	p := l.probit(theta, i)
	ends := l.ends(&l.subjects[i])
	low := p.at(theta, ends[0])
	high := p.at(theta, ends[1])
	loading := l.shrunk[i].covariance.apply(p.alpha)[1] / p.scale
	densities := stats.NormalDensity(high) - stats.NormalDensity(low)
	return p.mean[1] + loading*densities/stats.NormalBetween(low, high)
}

// censoring returns T_i, the log probability of what happened to the subject.
func (l *likelihood) censoring(theta []float64, i int, into *derivatives) float64 {
	s := &l.subjects[i]
	conditional := &l.shrunk[i]
	ends := l.ends(s)
	if ends == [2]int{never, always} {
		return 0
	}
	p := l.probit(theta, i)
	u := pair{p.at(theta, ends[0]), p.at(theta, ends[1])}
	probability := stats.NormalBetween(u[0], u[1])
	if !(probability > 1e-300) {
		return math.Inf(-1)
	}
	if into == nil {
		return math.Log(probability)
	}
	// With N = α₀ + α'mean and s the scale, dU = (dN − U ds)/s and
	// d²U = (d²N − dU ds' − ds dU' − U d²s)/s.
	alongB := conditional.keep.transposed().apply(p.alpha)
	ds := pair{}.plus(1/p.scale, conditional.covariance.apply(p.alpha))
	d2s := conditional.covariance.plus(-1, ds.outer()).scaled(1 / p.scale)
	var gradient [local]float64
	var hessian [local][local]float64
	for side, threshold := range ends {
		if threshold < 0 {
			continue
		}
		sign := float64(2*side - 1) // the probability is Φ(high) − Φ(low)
		weight := sign * stats.NormalDensity(u[side]) / probability
		du := [local]float64{
			alongB[0] / p.scale,
			alongB[1] / p.scale,
			(p.mean[0] - u[side]*ds[0]) / p.scale,
			(p.mean[1] - u[side]*ds[1]) / p.scale,
		}
		du[4+side] = 1 / p.scale
		dScale := [local]float64{2: ds[0], 3: ds[1]}
		curved := weight / p.scale
		for a := range local {
			gradient[a] += weight * du[a]
			for b := range a + 1 {
				hessian[a][b] -= weight*u[side]*du[a]*du[b] + curved*(du[a]*dScale[b]+dScale[a]*du[b])
			}
		}
		for a := range 2 {
			for b := range 2 {
				hessian[2+a][b] += curved * conditional.keep[a][b]
				hessian[2+a][2+b] -= curved * u[side] * d2s[a][b]
			}
		}
	}
	index := [local]int{2 * s.arm, 2*s.arm + 1, l.alphaAt(), l.alphaAt() + 1, ends[0], ends[1]}
	into.add(index, &gradient, &hessian)
	return math.Log(probability)
}

// add takes the first and second derivatives of a probability, each divided by it, and adds those
// of its logarithm. Negative indices are skipped.
func (d *derivatives) add(index [local]int, gradient *[local]float64, hessian *[local][local]float64) {
	n := len(d.gradient)
	for a, i := range index {
		if i < 0 {
			continue
		}
		d.gradient[i] += gradient[a]
		for b, j := range index[:a+1] {
			if j >= 0 {
				d.information[i*n+j] += gradient[a]*gradient[b] - hessian[a][b]
			}
		}
	}
}

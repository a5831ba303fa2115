package mixed

import (
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
)

// Derivatives are worked out for the entries of Σ, where Eₐ = ∂Σ/∂σₐ is a matrix of ones and zeros,
// and then carried over to a structure's parameters. W is a pattern's inverse of Σ.

// spread returns W(R + H)W for a pattern, where R holds its residuals' cross-products and H the
// covariances of its fitted values.
func (f *Fit) spread(pattern int, phi *linalg.Arrow) []float64 {
	p := &f.patterns[pattern]
	v := f.Visits
	inner := slices.Clone(f.residuals[pattern])
	ofLevels := linalg.Dot(p.products.Diagonal, phi.Diagonal)
	for _, j := range p.visits {
		withLevels := ofLevels / 2
		for level, count := range p.products.Diagonal {
			if count != 0 {
				withLevels += f.Predict(phi.Beside(level), j, p.products.Beside(level))
			}
		}
		for _, k := range p.visits {
			for a := range f.Terms {
				inner[j*v+k] += f.Predict(phi.Corner[f.Index(j, a)*phi.N:], k, p.products.Corner[a*f.Width():])
			}
			inner[j*v+k] += withLevels
			inner[k*v+j] += withLevels
		}
	}
	return f.weighBothSides(pattern, inner)
}

// weighBothSides returns W·M·W for a pattern.
func (f *Fit) weighBothSides(pattern int, m []float64) []float64 {
	w := f.weights[pattern]
	return linalg.Multiply(linalg.Multiply(w, m, f.Visits), w, f.Visits)
}

// multiplicity is a half for a variance, which is in Σ once where a covariance is in it twice.
func multiplicity(entry [2]int) float64 {
	if entry[0] == entry[1] {
		return 0.5
	}
	return 1
}

// addTraces adds scale·tr(W·Eₐ·M·E_b) to each entry of a group's block of information.
func (f *Fit) addTraces(information []float64, group int, scale float64, w, other []float64) {
	v := f.Visits
	count := len(f.sigma)
	first := group * len(f.entries)
	for a, e := range f.entries {
		j := e[0] * v
		k := e[1] * v
		if w[j+e[0]] == 0 || w[k+e[1]] == 0 {
			continue
		}
		row := information[(first+a)*count+first:]
		for b, g := range f.entries[:a+1] {
			r := g[0]
			s := g[1]
			trace := w[j+s]*other[k+r] + w[j+r]*other[k+s] + w[k+s]*other[j+r] + w[k+r]*other[j+s]
			row[b] += scale * multiplicity(e) * multiplicity(g) * trace
		}
	}
}

// score returns the gradient of the restricted log likelihood, and the information that Σ would
// have if the coefficients were known, which is near enough to steer by. A pattern of n subjects adds
//
//	tr(Eₐ·(W(R + H)W − nW))/2 to the gradient, and n·tr(W·Eₐ·W·E_b)/2 to the information.
func (f *Fit) score() (gradient, information []float64) {
	count := len(f.sigma)
	phi := f.factor.Inverse()
	gradient = make([]float64, count)
	information = make([]float64, count*count)
	for i, p := range f.patterns {
		spread := f.spread(i, phi)
		w := f.weights[i]
		for a, e := range f.entries {
			cell := e[0]*f.Visits + e[1]
			gradient[p.group*len(f.entries)+a] += multiplicity(e) * (spread[cell] - p.size*w[cell])
		}
		f.addTraces(information, p.group, p.size/2, w, w)
	}
	return gradient, information
}

// slope is one entry of the Jacobian J of Σ's entries in the parameters.
type slope struct {
	entry, parameter int
	value            float64
}

func (f *Fit) slopes() (slopes []slope) {
	for group := range f.groups {
		entries := group * len(f.entries)
		parameters := group * len(f.form.kinds)
		f.form.eachSlope(f.Theta[parameters:], func(a, i int, value float64) {
			slopes = append(slopes, slope{entry: entries + a, parameter: parameters + i, value: value})
		})
	}
	return slopes
}

// toParameters returns J'g and J'IJ, from the lower triangle of I.
func (f *Fit) toParameters(gradient, information []float64) (g, i []float64) {
	if f.Structure == Unstructured {
		return gradient, information
	}
	d := len(f.Theta)
	count := len(f.sigma)
	slopes := f.slopes()
	linalg.Mirror(information, count)
	g = make([]float64, d)
	i = make([]float64, d*d)
	half := stats.Matrix(d, count)
	for _, s := range slopes {
		g[s.parameter] += s.value * gradient[s.entry]
		linalg.AddScaled(half[s.parameter], s.value, information[s.entry*count:][:count])
	}
	for row := range half {
		for _, s := range slopes {
			i[row*d+s.parameter] += s.value * half[row][s.entry]
		}
	}
	return g, i
}

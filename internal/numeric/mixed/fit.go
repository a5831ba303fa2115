package mixed

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
)

// Fit is the model at some value of Σ's parameters: after Maximise, the REML estimate.
type Fit struct {
	*Model
	Structure Structure
	Theta     []float64 // group by group
	Beta      []float64
	// NextMaximum is how much greater −2 log L is at the next highest maximum that was found, or 0 if none was.
	NextMaximum float64

	form     form
	sigma    []float64     // each group's lower triangle
	factor   *linalg.Arrow // L, where X'V⁻¹X = LL'. Its inverse is Φ, the covariance of Beta if Σ were known.
	deviance float64
	// By pattern: the inverse of its part of Σ, with zeros for the other visits; and its residuals' cross-products.
	weights, residuals [][]float64
	scratch            []float64
}

// NewFit prepares to evaluate a structure.
func (m *Model) NewFit(s Structure) *Fit {
	n := m.Coefficients()
	square := m.Visits * m.Visits
	return &Fit{
		Model:     m,
		Structure: s,
		Beta:      make([]float64, n),
		form:      newForm(s, m.Visits),
		sigma:     make([]float64, m.groups*len(m.entries)),
		factor:    m.NewPrecision(),
		weights:   stats.Matrix(len(m.patterns), square),
		residuals: stats.Matrix(len(m.patterns), square),
		scratch:   make([]float64, m.Width()*m.Visits),
	}
}

// Kinds says what each of Theta is.
func (f *Fit) Kinds() []Kind { return slices.Repeat(f.form.kinds, f.groups) }

// Start returns the parameters of independent visits with one variance.
func (f *Fit) Start(variance float64) []float64 {
	var theta []float64
	for _, kind := range f.Kinds() {
		switch kind {
		case Variance:
			theta = append(theta, variance)
		case Covariance:
			theta = append(theta, 0)
		case Correlation:
			theta = append(theta, 0.2)
		}
	}
	return theta
}

// Sigma returns the whole of a group's Σ.
func (f *Fit) Sigma(group int) []float64 {
	sigma := make([]float64, f.Visits*f.Visits)
	for a, e := range f.entries {
		sigma[e[0]*f.Visits+e[1]] = f.sigma[group*len(f.entries)+a]
	}
	linalg.Mirror(sigma, f.Visits)
	return sigma
}

// block factors a group's Σ at some visits into the scratch space, or returns nil if that is not positive definite.
func (f *Fit) block(group int, visits []int) []float64 {
	size := len(visits)
	sigma := f.sigma[group*len(f.entries):]
	factor := f.scratch[:size*size]
	for a, j := range visits {
		for b, k := range visits[:a+1] {
			factor[a*size+b] = sigma[triangular(j, k)]
		}
	}
	if linalg.Cholesky(factor, size) >= 0 {
		return nil
	}
	return factor
}

// Evaluate moves the fit to theta. It returns −2 times the restricted log likelihood, less a constant,
// or +∞ if Σ is not positive definite. With Σᵢ as the part of Σ for subject i's visits, and rᵢ = yᵢ − Xᵢβ, that is
//
//	sum of log|Σᵢ| + sum of rᵢ'Σᵢ⁻¹rᵢ + log|X'V⁻¹X|,  at β = (X'V⁻¹X)⁻¹X'V⁻¹y.
func (f *Fit) Evaluate(theta []float64) float64 {
	f.Theta = append(f.Theta[:0], theta...)
	f.deviance = math.Inf(1)
	deviance := 0.0
	for group := range f.groups {
		f.form.sigma(theta[group*len(f.form.kinds):], f.sigma[group*len(f.entries):])
		if linalg.Cholesky(f.Sigma(group), f.Visits) >= 0 {
			return f.deviance
		}
	}
	clear(f.factor.Cells)
	clear(f.Beta)
	for i, p := range f.patterns {
		size := len(p.visits)
		factor := f.block(p.group, p.visits)
		if factor == nil {
			return f.deviance
		}
		deviance += p.size * linalg.LogDet(factor, size)
		for cell, w := range linalg.Inverse(factor, size) {
			row := p.visits[cell/size]
			column := p.visits[cell%size]
			f.weights[i][row*f.Visits+column] = w
		}
		f.AddNormalEquations(f.factor, f.Beta, f.weights[i], p.products)
	}
	f.Aliasing.Hold(f.factor)
	if !f.factor.Factor() {
		return f.deviance
	}
	f.factor.Forward(f.Beta)
	f.factor.Backward(f.Beta)
	for i, p := range f.patterns {
		f.ResidualProducts(f.Beta, p.products, f.Visits, f.residuals[i], f.scratch)
		deviance += linalg.Dot(f.weights[i], f.residuals[i])
	}
	f.deviance = deviance + f.Aliasing.LogDet(f.factor)
	return f.deviance
}

// DrawBeta draws the coefficients from their posterior given Σ, under a flat prior.
func (f *Fit) DrawBeta(into []float64, source linalg.Normal) {
	for i := range into {
		into[i] = source.NormFloat64()
	}
	f.factor.Backward(into)
	linalg.AddScaled(into, 1, f.Beta)
}

// Criteria returns −2 times the restricted log likelihood, AIC and BIC, as SAS prints them.
func (f *Fit) Criteria() (deviance, aic, bic float64) {
	deviance = f.deviance + float64(f.Observations()-f.Rank())*math.Log(2*math.Pi)
	parameters := float64(len(f.Theta))
	aic = deviance + 2*parameters
	bic = deviance + parameters*math.Log(float64(f.Subjects()))
	return deviance, aic, bic
}

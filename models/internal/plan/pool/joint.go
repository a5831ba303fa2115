package pool

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// What the tests of several contrasts at once share.

// quadraticForm returns θ'V⁻¹θ, or NaN if V is singular.
func quadraticForm(theta, covariance []float64) float64 {
	factor := slices.Clone(covariance)
	if linalg.Cholesky(factor, len(theta)) >= 0 {
		return math.NaN()
	}
	solved := slices.Clone(theta)
	linalg.Forward(factor, len(theta), solved)
	return linalg.Dot(solved, solved)
}

// waldTest refers W/k to F(k, df), or W to χ²(k) if df is 0. The estimate is W/k in both cases.
func waldTest(statistic float64, k int, df float64) models.Estimate {
	if math.IsNaN(statistic) {
		return models.Absent("the contrasts have no variance")
	}
	e := models.Point(statistic / float64(k))
	e.Test = models.WaldTest
	e.P = distuv.ChiSquared{K: float64(k)}.Survival(statistic)
	if df > 0 {
		e.Test = "the F test"
		e.P = mathext.RegIncBeta(df/2, float64(k)/2, df/(df+statistic))
	}
	return e
}

// meanAndCovariance returns those of some vectors. The covariance has the divisor n − 1.
func meanAndCovariance(vectors [][]float64) (mean, covariance []float64) {
	n, k := float64(len(vectors)), len(vectors[0])
	mean = make([]float64, k)
	for _, vector := range vectors {
		linalg.AddScaled(mean, 1/n, vector)
	}
	covariance = make([]float64, k*k)
	deviation := make([]float64, k)
	for _, vector := range vectors {
		linalg.AddOuter(covariance, k, 1/(n-1), floats.SubTo(deviation, vector, mean))
	}
	linalg.Mirror(covariance, k)
	return mean, covariance
}

// testByD1 is D₁ of Li, Raghunathan and Rubin (1991). With Ū and B as the covariances within and between m datasets,
//
//	r = (1 + 1/m)·tr(BŪ⁻¹)/k,  D₁ = θ̄'Ū⁻¹θ̄ / (k(1 + r)).
//
// One contrast is tested by Rubin's rules themselves.
func testByD1(contrasts *completed.Contrasts) models.Estimate {
	m := float64(len(contrasts.Estimates))
	mean, between := meanAndCovariance(contrasts.Estimates)
	k := len(mean)
	within := make([]float64, k*k)
	for _, covariance := range contrasts.Covariances {
		linalg.AddScaled(within, 1/m, covariance)
	}

	// tr(BŪ⁻¹) is the sum of the datasets' (θ − θ̄)'Ū⁻¹(θ − θ̄), over m − 1.
	trace := 0.0
	for _, theta := range contrasts.Estimates {
		trace += quadraticForm(floats.SubTo(make([]float64, k), theta, mean), within) / (m - 1)
	}
	r := (1 + 1/m) * trace / float64(k)

	df := degreesOfD1(r, float64(k), m, contrasts.DF)
	name := "Wald's test, pooled as D₁"
	if k == 1 {
		df = combine(within[0], between[0], m, contrasts.DF).df
		name = "Wald's test, pooled by Rubin's rules"
	}
	if !(df < normal) {
		df = 0
	}
	e := waldTest(quadraticForm(mean, within)/(1+r), k, df)
	e.Test = name
	return e
}

// degreesOfD1 is the paper's, with t = k(m − 1). It is for large samples, so it is held to a complete dataset's.
func degreesOfD1(r, k, m, completeDF float64) float64 {
	t := k * (m - 1)
	df := t * (1 + 1/k) * square(1+1/r) / 2
	if t > 4 {
		df = 4 + (t-4)*square(1+(1-2/t)/r)
	}
	if completeDF > 0 {
		return min(df, completeDF)
	}
	return df
}

// testByJackknife takes the covariance (n − 1)/n Σ(θ₍ᵢ₎ − θ̄)(θ₍ᵢ₎ − θ̄)'.
func testByJackknife(contrasts *completed.Contrasts) models.Estimate {
	whole := contrasts.Estimates[0]
	withoutEach := contrasts.Estimates[1:]
	n := float64(len(withoutEach))
	_, covariance := meanAndCovariance(withoutEach)
	floats.Scale((n-1)*(n-1)/n, covariance)
	return waldTest(quadraticForm(whole, covariance), len(whole), 0)
}

func square(x float64) float64 { return x * x }

package glm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/nearby"
	"github.com/lacuna/lacuna/internal/numeric/vector"
)

// Imputed is an outcome that differs between datasets in some rows only. The score and the information of these
// regressions are linear in the outcome, so the other rows' part is worked out once.
type Imputed struct {
	Design   *linalg.Design
	Datasets int
	// Known has 0 in the rows that are Open.
	Known []float64
	Open  []int
	// Fill writes a dataset's outcomes in the open rows.
	Fill func(dataset int, open []float64)
}

// weightedProducts returns X'·diag(weights)·X, in the corner of a matrix of order n.
func weightedProducts(design *linalg.Design, weights []float64, n int) []float64 {
	products := make([]float64, n*n)
	for j := range design.Width {
		design.Project(products[j*n:], nearby.Times(weights, design.Column(j)))
	}
	return products
}

// Logistic returns the likelihood of the datasets, given the fit to one. The score is X'(y − p), and the information
// does not depend on y.
func (d Imputed) Logistic(fit *Logistic) nearby.Likelihood {
	n := d.Design.Width
	columns := nearby.Columns(d.Design, 0, d.Open)
	at := func(beta []float64) func() nearby.Derivatives {
		copy(fit.Beta, beta)
		fit.predict(d.Known)
		known := make([]float64, n)
		d.Design.Project(known, fit.residuals)
		products := weightedProducts(d.Design, fit.weights, n)
		return func() nearby.Derivatives {
			y := make([]float64, len(d.Open))
			return func(dataset int, score, information []float64) bool {
				d.Fill(dataset, y)
				for j, column := range columns {
					score[j] = known[j] + vector.Dot(y, column)
				}
				copy(information, products)
				return true
			}
		}
	}
	return nearby.Likelihood{Datasets: d.Datasets, At: at, Spans: d.Design.Spans(), Weight: floats.Sum(fit.weights)}
}

// NegativeBinomial returns the likelihood of the datasets in β and κ = log k, given the fit to one.
func (d Imputed) NegativeBinomial(fit *NegativeBinomial, exposure []float64) nearby.Likelihood {
	const spanOfLogK = 1
	columns := nearby.Columns(d.Design, 0, d.Open)
	return nearby.Likelihood{
		Datasets: d.Datasets,
		Spans:    append(d.Design.Spans(), spanOfLogK),
		Weight:   floats.Sum(fit.weights),
		At: func(theta []float64) func() nearby.Derivatives {
			copy(fit.Theta, theta)
			terms := d.countTerms(fit, exposure, columns)
			return func() nearby.Derivatives {
				y := make([]float64, len(d.Open))
				return func(dataset int, score, information []float64) bool {
					d.Fill(dataset, y)
					return terms.derivatives(y, score, information)
				}
			}
		},
	}
}

// countTerms is the negative binomial's score and information at one point, as functions of the open rows' counts.
type countTerms struct {
	// score and information are those with no event in any open row.
	score, information []float64
	// Each event in an open row adds these to them. ofInformation has the lower triangle, row by row.
	ofScore, ofInformation [][]float64
	// By count: what log Γ(y + k) − log Γ(k) adds to those of κ, which is not linear in y.
	gammaScore, gammaInformation []float64
}

// mostTabled is the largest count that countTerms allows for.
const mostTabled = 500

// countTerms takes the derivatives in y of the formulas at differentiate. With v = 1/(k + μ), an event adds
//
//	to U(η): kv,  to I(η, η): kμv²,  to I(η, κ): −kμv²,  to U(κ): −kv,  to I(κ, κ): kv − k²v².
func (d Imputed) countTerms(fit *NegativeBinomial, exposure []float64, columns [][]float64) countTerms {
	p := d.Design.Width
	n := p + 1
	var t countTerms
	scoreOfK, informationOfK := fit.differentiate(d.Known, exposure)
	t.score = make([]float64, n)
	d.Design.Project(t.score, fit.residuals)
	t.score[p] = scoreOfK
	t.information = weightedProducts(d.Design, fit.weights, n)
	d.Design.Project(t.information[p*n:], fit.mixed)
	t.information[p*n+p] = informationOfK

	k := math.Exp(fit.Theta[p])
	means := linalg.Pick(fit.means, d.Open)
	kv, weights := make([]float64, len(means)), make([]float64, len(means))
	for i, mean := range means {
		kv[i] = k / (k + mean)
		weights[i] = kv[i] * mean / (k + mean)
	}
	negative := func(x []float64) []float64 { return floats.ScaleTo(make([]float64, len(x)), -1, x) }
	var mixed [][]float64
	for j, column := range columns {
		t.ofScore = append(t.ofScore, nearby.Times(kv, column))
		weighted := nearby.Times(weights, column)
		for _, other := range columns[:j+1] {
			t.ofInformation = append(t.ofInformation, nearby.Times(weighted, other))
		}
		mixed = append(mixed, negative(weighted))
	}
	t.ofScore = append(t.ofScore, negative(kv))
	t.ofInformation = slices.Concat(t.ofInformation, mixed, [][]float64{weights}) // kv − k²v² = kμv²

	// The j-th event adds k/(k + j − 1) to U(κ), and the square of that, less that, to I(κ, κ).
	t.gammaScore, t.gammaInformation = make([]float64, mostTabled+1), make([]float64, mostTabled+1)
	for j := 1; j <= mostTabled; j++ {
		term := k / (k + float64(j-1))
		t.gammaScore[j] = t.gammaScore[j-1] + term
		t.gammaInformation[j] = t.gammaInformation[j-1] + term*term - term
	}
	return t
}

func (t countTerms) derivatives(y, score, information []float64) bool {
	n := len(score)
	cell := 0
	for j := range n {
		score[j] = t.score[j] + vector.Dot(y, t.ofScore[j])
		for k := range j + 1 {
			information[j*n+k] = t.information[j*n+k] + vector.Dot(y, t.ofInformation[cell])
			cell++
		}
	}
	var gammaScore, gammaInformation float64
	for _, count := range y {
		if count > mostTabled {
			return false
		}
		gammaScore += t.gammaScore[int(count)]
		gammaInformation += t.gammaInformation[int(count)]
	}
	score[n-1] += gammaScore
	information[n*n-1] += gammaInformation
	nearby.Mirror(information, n)
	return true
}

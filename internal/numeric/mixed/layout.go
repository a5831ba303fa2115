// Package mixed fits the marginal linear model for repeated measures by REML, with the covariance
// structures of SAS's PROC MIXED. It works on cross-products, so a fit's cost does not depend on
// the number of subjects.
package mixed

import "github.com/lacuna/lacuna/internal/numeric/linalg"

// Layout is the shape of the model. A subject's row is its terms, then its outcome at each visit, with
// 0 where that is missing. The first ByVisit terms have a coefficient at each visit, and the others one for all.
type Layout struct {
	ByVisit, Terms, Visits int
}

// Width returns the length of a row.
func (l Layout) Width() int { return l.Terms + l.Visits }

// Coefficients returns the length of β.
func (l Layout) Coefficients() int { return l.ByVisit*l.Visits + l.Terms - l.ByVisit }

// Index returns the coefficient that a term has at a visit.
func (l Layout) Index(visit, term int) int {
	if term < l.ByVisit {
		return visit*l.ByVisit + term
	}
	return l.ByVisit*l.Visits + term - l.ByVisit
}

// Predict returns the mean at a visit for the given terms.
func (l Layout) Predict(beta []float64, visit int, terms []float64) float64 {
	return linalg.Dot(terms[:l.ByVisit], beta[visit*l.ByVisit:]) + linalg.Dot(terms[l.ByVisit:l.Terms], beta[l.ByVisit*l.Visits:])
}

// Means fills in the mean at each of the first few visits.
func (l Layout) Means(beta, terms, into []float64) {
	constant := linalg.Dot(terms[l.ByVisit:l.Terms], beta[l.ByVisit*l.Visits:])
	for k := range into {
		into[k] = linalg.Dot(terms[:l.ByVisit], beta[k*l.ByVisit:]) + constant
	}
}

// AddNormalEquations adds to X'WX (its lower triangle) and X'Wy the part of some subjects who share
// a weight matrix over the visits. products is the whole of their rows' cross-products.
func (l Layout) AddNormalEquations(precision, linear, weights, products []float64) {
	n, width, shared := l.Coefficients(), l.Width(), l.ByVisit*l.Visits
	// With many constant terms, their block is most of the work, and needs only the weights' sum.
	manyConstant, total := l.Terms-l.ByVisit > 16, 0.0
	for j := range l.Visits {
		for k := range l.Visits {
			w := weights[j*l.Visits+k]
			if total += w; w == 0 {
				continue
			}
			for a := range l.Terms {
				i, row := l.Index(j, a), products[a*width:]
				linear[i] += w * row[l.Terms+k]
				target := precision[i*n:]
				if first := k * l.ByVisit; first <= i {
					linalg.AddScaled(target[first:], w, row[:l.ByVisit])
				}
				if a >= l.ByVisit && !manyConstant {
					linalg.AddScaled(target[shared:], w, row[l.ByVisit:l.Terms])
				}
			}
		}
	}
	for a := l.ByVisit; manyConstant && a < l.Terms; a++ {
		linalg.AddScaled(precision[l.Index(0, a)*n+shared:], total, products[a*width:][l.ByVisit:a+1])
	}
}

// ResidualProducts fills into with the cross-products of the residuals at the first few visits.
// scratch has room for Terms × Visits values.
func (l Layout) ResidualProducts(beta, products []float64, visits int, into, scratch []float64) {
	width := l.Width()
	for k := range visits {
		// The terms' cross-products with visit k's residual.
		against := scratch[k*l.Terms:][:l.Terms]
		for a := range against {
			against[a] = products[a*width+l.Terms+k] - l.Predict(beta, k, products[a*width:])
		}
		for j := range k + 1 {
			row := products[(l.Terms+j)*width:]
			value := row[l.Terms+k] - l.Predict(beta, k, row) - l.Predict(beta, j, against)
			into[j*l.Visits+k], into[k*l.Visits+j] = value, value
		}
	}
}

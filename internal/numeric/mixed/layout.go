// Package mixed fits the marginal linear model for repeated measures by REML, with the covariance
// structures of SAS's PROC MIXED. It works on cross-products, so a fit's cost does not depend on
// the number of subjects.
package mixed

import "github.com/lacuna/lacuna/internal/numeric/linalg"

// Layout is the shape of the model. A subject's row is its terms, then its outcome at each visit, with
// 0 where that is missing. The first ByVisit terms have a coefficient at each visit, and the others one for all.
//
// A factor with many levels is not in the row. Each of its Levels but the first has a coefficient, and those end β.
type Layout struct {
	ByVisit, Terms, Visits, Levels int
}

// Width returns the length of a row.
func (l Layout) Width() int { return l.Terms + l.Visits }

// Coefficients returns the length of β.
func (l Layout) Coefficients() int { return l.narrow() + l.Levels }

// narrow returns the number of the terms' coefficients.
func (l Layout) narrow() int { return l.ByVisit*l.Visits + l.Terms - l.ByVisit }

// NewProducts returns room for the cross-products of rows and their levels' indicators.
func (l Layout) NewProducts() *linalg.Arrow { return linalg.NewArrow(l.Width(), l.Levels) }

// NewPrecision returns room for X'WX.
func (l Layout) NewPrecision() *linalg.Arrow { return linalg.NewArrow(l.narrow(), l.Levels) }

// Index returns the coefficient that a term has at a visit. Here the levels count as terms, after the others.
func (l Layout) Index(visit, term int) int {
	if term < l.ByVisit {
		return visit*l.ByVisit + term
	}
	return l.ByVisit*l.Visits + term - l.ByVisit
}

// Predict returns the part of the mean at a visit that is due to the terms.
func (l Layout) Predict(beta []float64, visit int, terms []float64) float64 {
	return linalg.Dot(terms[:l.ByVisit], beta[visit*l.ByVisit:]) +
		linalg.Dot(terms[l.ByVisit:l.Terms], beta[l.ByVisit*l.Visits:])
}

// Means fills in the mean at each of the first few visits.
func (l Layout) Means(beta, terms []float64, level int, into []float64) {
	constant := linalg.Dot(terms[l.ByVisit:l.Terms], beta[l.ByVisit*l.Visits:])
	if level > 0 {
		constant += beta[l.narrow()+level-1]
	}
	for k := range into {
		into[k] = linalg.Dot(terms[:l.ByVisit], beta[k*l.ByVisit:]) + constant
	}
}

// AddNormalEquations adds to X'WX (its lower triangle) and X'Wy the part of some subjects who share
// a weight matrix over the visits. Their products are mirrored.
func (l Layout) AddNormalEquations(precision *linalg.Arrow, linear, weights []float64, products *linalg.Arrow) {
	n := l.narrow()
	width := l.Width()
	shared := l.ByVisit * l.Visits
	for j := range l.Visits {
		total := 0.0
		for k := range l.Visits {
			w := weights[j*l.Visits+k]
			total += w
			if w == 0 {
				continue
			}
			for a := range l.Terms {
				i := l.Index(j, a)
				row := products.Corner[a*width:]
				linear[i] += w * row[l.Terms+k]
				target := precision.Corner[i*n:]
				if first := k * l.ByVisit; first <= i {
					linalg.AddScaled(target[first:], w, row[:l.ByVisit])
				}
				if a >= l.ByVisit {
					linalg.AddScaled(target[shared:], w, row[l.ByVisit:l.Terms])
				}
			}
		}
		for level, count := range products.Diagonal {
			if count != 0 && total != 0 {
				sums := products.Beside(level)
				target := precision.Beside(level)
				linalg.AddScaled(target[j*l.ByVisit:], total, sums[:l.ByVisit])
				linalg.AddScaled(target[shared:], total, sums[l.ByVisit:l.Terms])
				precision.Diagonal[level] += total * count
				linear[n+level] += total * sums[l.Terms+j]
			}
		}
	}
}

// ResidualProducts fills into with the cross-products of the residuals at the first few visits.
// scratch has room for Width × Visits values.
func (l Layout) ResidualProducts(beta []float64, all *linalg.Arrow, visits int, into, scratch []float64) {
	width := l.Width()
	products := all.Corner
	for k := range visits {
		// The terms' cross-products with visit k's residual.
		against := scratch[k*l.Terms:][:l.Terms]
		for a := range against {
			against[a] = products[a*width+l.Terms+k] - l.Predict(beta, k, products[a*width:])
		}
		for j := range k + 1 {
			row := products[(l.Terms+j)*width:]
			value := row[l.Terms+k] - l.Predict(beta, k, row) - l.Predict(beta, j, against)
			into[j*l.Visits+k] = value
			into[k*l.Visits+j] = value
		}
	}
	if l.Levels > 0 {
		l.subtractLevels(beta, all, visits, into, scratch)
	}
}

// subtractLevels completes ResidualProducts. Each subject's level takes the same off all its residuals.
func (l Layout) subtractLevels(beta []float64, all *linalg.Arrow, visits int, into, scratch []float64) {
	effects := beta[l.narrow():][:l.Levels]
	sums := scratch[:l.Width()]
	squares := 0.0
	linalg.CombineRows(sums, 0, effects, all.Border)
	for level, effect := range effects {
		squares += all.Diagonal[level] * effect * effect
	}
	for j := range visits {
		cross := sums[l.Terms+j] - l.Predict(beta, j, sums) - squares/2
		for k := range visits {
			into[j*l.Visits+k] -= cross
			into[k*l.Visits+j] -= cross
		}
	}
}

// Package twobytwo compares two proportions, alone or over strata.
package twobytwo

import (
	"math"

	"github.com/lacuna/lacuna/internal/numeric/stats"
)

// Table is one stratum: X of N treated subjects have the outcome, and X0 of N0 controls.
type Table struct{ X, N, X0, N0 float64 }

// Informs reports whether the stratum has both arms. One that does not has no weight.
func (t Table) Informs() bool { return t.N > 0 && t.N0 > 0 }

// Difference returns the Mantel–Haenszel difference in risk, with the variance of Sato (1989). With one
// stratum that is the usual binomial variance.
func Difference(strata []Table) (estimate, variance float64) {
	var weight, p, q float64
	for _, t := range strata {
		if n := t.N + t.N0; t.Informs() {
			weight += t.N * t.N0 / n
			estimate += (t.X*t.N0 - t.X0*t.N) / n
			p += (t.N*t.N*t.X0 - t.N0*t.N0*t.X + t.N*t.N0*(t.N0-t.N)/2) / (n * n)
			q += (t.X*(t.N0-t.X0) + t.X0*(t.N-t.X)) / (2 * n)
		}
	}
	estimate /= weight
	return estimate, max(0, estimate*p+q) / (weight * weight)
}

// LogOddsRatio returns the Mantel–Haenszel estimate, with the variance of Robins, Breslow and Greenland
// (1986). It is not finite if no stratum has the pairs for one side.
func LogOddsRatio(strata []Table) (estimate, variance float64) {
	var r, s, rr, rs, ss float64
	for _, t := range strata {
		if n := t.N + t.N0; t.Informs() {
			up := t.X * (t.N0 - t.X0) / n
			down := t.X0 * (t.N - t.X) / n
			agree := (t.X + t.N0 - t.X0) / n
			r = r + up
			s = s + down
			rr = rr + agree*up
			rs = rs + agree*down + (1-agree)*up
			ss = ss + (1-agree)*down
		}
	}
	return math.Log(r / s), (rr/(r*r) + rs/(r*s) + ss/(s*s)) / 2
}

// CMH returns the signed root of the Cochran–Mantel–Haenszel statistic, without a continuity correction.
// It is 0 if nobody, or everybody, has the outcome.
func CMH(strata []Table) float64 {
	var excess, variance float64
	for _, t := range strata {
		if n, x := t.N+t.N0, t.X+t.X0; t.Informs() {
			excess += t.X - t.N*x/n
			variance += t.N * t.N0 * x * (n - x) / (n * n * (n - 1))
		}
	}
	if variance == 0 {
		return 0
	}
	return excess / math.Sqrt(variance)
}

// Pearson returns the signed root of Pearson's χ², without a continuity correction.
func (t Table) Pearson() float64 {
	n := t.N + t.N0
	return CMH([]Table{t}) * math.Sqrt(n/(n-1))
}

// Fisher returns the exact probabilities of as few treated outcomes and of as many, and the two-sided
// p-value: the total of the tables that are no likelier than this one.
func (t Table) Fisher() (fewer, more, both float64) {
	x := t.X + t.X0
	least := max(0, x-t.N0)
	most := min(x, t.N)
	mode := math.Floor((x + 1) * (t.N + 1) / (t.N + t.N0 + 2))
	// ratio is the probability of k + 1 over that of k. The sums go out from the mode, so nothing overflows.
	ratio := func(k float64) float64 { return (t.N - k) * (x - k) / ((k + 1) * (t.N0 - x + k + 1)) }
	each := func(visit func(k, weight float64)) {
		for k, weight := mode, 1.0; k <= most && weight > 1e-300; k, weight = k+1, weight*ratio(k) {
			visit(k, weight)
		}
		for k, weight := mode-1, 1.0; k >= least && weight > 1e-300; k-- {
			weight /= ratio(k)
			visit(k, weight)
		}
	}
	var total, own float64
	each(func(k, weight float64) {
		total += weight
		if k == t.X {
			own = weight
		}
	})
	each(func(k, weight float64) {
		fewer += weight * float64(stats.Indicator(k <= t.X))
		more += weight * float64(stats.Indicator(k >= t.X))
		both += weight * float64(stats.Indicator(weight <= own*(1+1e-7)))
	})
	return fewer / total, more / total, both / total
}

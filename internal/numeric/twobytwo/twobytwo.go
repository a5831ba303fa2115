// Package twobytwo compares two proportions, alone or over strata.
package twobytwo

import (
	"math"
)

// Table is one stratum: X of N treated subjects have the outcome, and X0 of N0 controls.
// The formulas write them as x₁, n₁, x₀ and n₀.
type Table struct{ X, N, X0, N0 float64 }

// Informs reports whether the stratum has both arms. One that does not has no weight.
func (t Table) Informs() bool { return t.N > 0 && t.N0 > 0 }

// Difference returns the Mantel–Haenszel difference in risk, with the variance of Sato (1989). With one
// stratum that is the usual binomial variance. With n = n₁ + n₀ and w = n₁n₀/n in each stratum,
//
//	d = Σ (x₁n₀ − x₀n₁)/n / Σ w,  Var d = (d·ΣP + ΣQ) / (Σ w)²,
//	P = (n₁²x₀ − n₀²x₁ + n₁n₀(n₀ − n₁)/2) / n²,  Q = (x₁(n₀ − x₀) + x₀(n₁ − x₁)) / 2n.
func Difference(strata []Table) (estimate, variance float64) {
	var weight, p, q float64
	for _, t := range strata {
		if !t.Informs() {
			continue
		}
		n := t.N + t.N0
		weight += t.N * t.N0 / n
		estimate += (t.X*t.N0 - t.X0*t.N) / n
		p += (t.N*t.N*t.X0 - t.N0*t.N0*t.X + t.N*t.N0*(t.N0-t.N)/2) / (n * n)
		q += (t.X*(t.N0-t.X0) + t.X0*(t.N-t.X)) / (2 * n)
	}
	estimate /= weight
	return estimate, max(0, estimate*p+q) / (weight * weight)
}

// LogOddsRatio returns the Mantel–Haenszel estimate, with the variance of Robins, Breslow and Greenland
// (1986). It is not finite if no stratum has the pairs for one side. In each stratum,
//
//	R = x₁(n₀ − x₀)/n,  S = x₀(n₁ − x₁)/n,  P = (x₁ + n₀ − x₀)/n,  Q = 1 − P.
//
// The estimate is log(ΣR/ΣS), and its variance is
//
//	(ΣPR/(ΣR)² + Σ(PS + QR)/(ΣR·ΣS) + ΣQS/(ΣS)²) / 2.
func LogOddsRatio(strata []Table) (estimate, variance float64) {
	var sumR, sumS, sumPR, sumMixed, sumQS float64
	for _, t := range strata {
		if !t.Informs() {
			continue
		}
		n := t.N + t.N0
		r := t.X * (t.N0 - t.X0) / n
		s := t.X0 * (t.N - t.X) / n
		p := (t.X + t.N0 - t.X0) / n
		q := 1 - p
		sumR += r
		sumS += s
		sumPR += p * r
		sumMixed = sumMixed + p*s + q*r
		sumQS += q * s
	}
	estimate = math.Log(sumR / sumS)
	variance = (sumPR/(sumR*sumR) + sumMixed/(sumR*sumS) + sumQS/(sumS*sumS)) / 2
	return estimate, variance
}

// CMH returns the signed root of the Cochran–Mantel–Haenszel statistic, without a continuity correction.
// It is 0 if nobody, or everybody, has the outcome. With x = x₁ + x₀ in each stratum, it is
//
//	Σ (x₁ − n₁x/n) / √(Σ n₁n₀x(n − x) / (n²(n − 1))).
func CMH(strata []Table) float64 {
	var excess, variance float64
	for _, t := range strata {
		if !t.Informs() {
			continue
		}
		n := t.N + t.N0
		x := t.X + t.X0
		excess += t.X - t.N*x/n
		variance += t.N * t.N0 * x * (n - x) / (n * n * (n - 1))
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
	const rounding = 1e-7 // tables that are equally likely must count as such
	var total, observed float64
	t.eachTable(func(k, weight float64) {
		total += weight
		if k == t.X {
			observed = weight
		}
	})
	t.eachTable(func(k, weight float64) {
		if k <= t.X {
			fewer += weight
		}
		if k >= t.X {
			more += weight
		}
		if weight <= observed*(1+rounding) {
			both += weight
		}
	})
	return fewer / total, more / total, both / total
}

// eachTable visits the tables that have t's margins, each by its number k of treated outcomes. Its weight is its
// hypergeometric probability over that of the mode. The walk goes out from the mode, so nothing overflows.
//
//	P(k + 1) / P(k) = (n₁ − k)(x − k) / ((k + 1)(n₀ − x + k + 1))
func (t Table) eachTable(visit func(k, weight float64)) {
	const negligible = 1e-300
	x := t.X + t.X0
	least := max(0, x-t.N0)
	most := min(x, t.N)
	mode := math.Floor((x + 1) * (t.N + 1) / (t.N + t.N0 + 2))
	ratio := func(k float64) float64 { return (t.N - k) * (x - k) / ((k + 1) * (t.N0 - x + k + 1)) }

	weight := 1.0
	for k := mode; k <= most && weight > negligible; k++ {
		visit(k, weight)
		weight *= ratio(k)
	}
	weight = 1
	for k := mode - 1; k >= least && weight > negligible; k-- {
		weight /= ratio(k)
		visit(k, weight)
	}
}

package twobytwo

// ScoreVariance returns the variance of the Mantel–Haenszel difference if the true difference is null. Each
// stratum's risks are those of maximum likelihood under that restriction (Farrington and Manning 1990).
// Several strata each get Miettinen and Nurminen's (1985) factor n/(n − 1), so that 0 gives the CMH test.
//
//	Σ w² (p₁(1 − p₁)/n₁ + p₀(1 − p₀)/n₀) / (Σ w)², where w = n₁n₀/n and p₁ = p₀ + null
func ScoreVariance(strata []Table, null float64) float64 {
	var weights, variance float64
	for _, t := range strata {
		if !t.Informs() {
			continue
		}
		n := t.N + t.N0
		weight := t.N * t.N0 / n
		control := t.restrictedRisk(null)
		treated := control + null
		inStratum := treated*(1-treated)/t.N + control*(1-control)/t.N0
		if len(strata) > 1 {
			inStratum *= n / (n - 1)
		}
		weights += weight
		variance += weight * weight * inStratum
	}
	return max(0, variance) / (weights * weights)
}

// restrictedRisk returns control's likeliest risk if the treated arm's is that plus difference. The log
// likelihood is concave, so its slope is bisected; the paper's cubic loses its digits at a risk of 0 or 1.
func (t Table) restrictedRisk(difference float64) float64 {
	low := max(0, -difference)
	high := min(1, 1-difference)
	for range 48 {
		control := (low + high) / 2
		treated := control + difference
		slope := t.X/treated - (t.N-t.X)/(1-treated) + t.X0/control - (t.N0-t.X0)/(1-control)
		if slope > 0 {
			low = control
		} else {
			high = control
		}
	}
	return (low + high) / 2
}

// LeastCell returns the smallest count, over all strata together, of an arm's subjects with or without the outcome.
func LeastCell(strata []Table) float64 {
	var all Table
	for _, t := range strata {
		if t.Informs() {
			all.X += t.X
			all.N += t.N
			all.X0 += t.X0
			all.N0 += t.N0
		}
	}
	return min(all.X, all.N-all.X, all.X0, all.N0-all.X0)
}

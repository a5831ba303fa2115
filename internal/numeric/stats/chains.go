package stats

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Diagnose returns the split R-hat and the effective sample size of x, which holds chains of
// equal length one after another (Gelman et al., Bayesian Data Analysis, 3rd ed., 11.4 and 11.5).
// With m half chains of n draws, whose variances have the mean W and whose means have the variance B/n,
//
//	var⁺ = W(n − 1)/n + B/n,  R-hat = √(var⁺/W),  effective = mn/τ.
func Diagnose(x []float64, chains int) (rHat, effective float64) {
	length := len(x) / chains / 2
	space := borrow()
	defer space.release()
	halves := slices.Collect(slices.Chunk(space.take(2*chains*length), length))
	means := make([]float64, 2*chains)
	within := 0.0
	for h, half := range halves {
		chainStart := h / 2 * (len(x) / chains)
		copy(half, x[chainStart+h%2*length:])
		mean, sd := MeanSD(half)
		floats.AddConst(-mean, half)
		means[h] = mean
		within += sd * sd / float64(len(halves))
	}
	_, betweenSD := MeanSD(means)
	n := float64(length)
	draws := n * float64(len(halves))
	pooled := within*(n-1)/n + betweenSD*betweenSD
	if within == 0 {
		if betweenSD == 0 {
			return 1, draws
		}
		return math.MaxFloat32, float64(chains)
	}
	tau := max(autocorrelationTime(halves, within, pooled), 1/math.Log10(draws))
	return math.Sqrt(pooled / within), draws / tau
}

// autocorrelationTime returns τ = 1 + 2Σρₜ for centred chains, where ρₜ = 1 − (W − autocovariance at lag t)/var⁺.
// The sum is cut by Geyer's initial monotone sequence: sums of adjacent pairs are positive and fall.
func autocorrelationTime(chains [][]float64, within, pooled float64) float64 {
	length := len(chains[0])
	draws := float64(length) * float64(len(chains))
	correlation := func(lag int) float64 {
		sum := 0.0
		for _, chain := range chains {
			sum += floats.Dot(chain[lag:], chain[:length-lag])
		}
		return 1 - (within-sum/draws)/pooled
	}
	pair := 1 + correlation(1)
	tau := -1.0
	for lag := 2; pair > 0; lag += 2 {
		tau += 2 * pair
		if lag+1 >= length {
			break
		}
		pair = min(pair, correlation(lag)+correlation(lag+1))
	}
	return tau
}

// ChainMoments returns the mean, the SD and the mean's Monte Carlo error of Markov chains laid out as
// for Diagnose. For the error, long chains are first averaged in batches, which keeps it and cuts the cost.
func ChainMoments(x []float64, chains int) (mean, sd, mcse float64) {
	length := max(1, len(x)/chains)
	batchSize := max(1, length/200)
	space := borrow()
	defer space.release()
	total := sums{origin: x[0]}
	batches := space.take(chains * (length / batchSize))[:0]
	for chain := range slices.Chunk(x, length) {
		for ; len(chain) >= batchSize; chain = chain[batchSize:] {
			batches = append(batches, total.add(chain[:batchSize]))
		}
		total.add(chain)
	}
	mean, sd = total.meanSD(len(x))
	_, batchSD := MeanSD(batches)
	_, effective := Diagnose(batches, chains)
	// The batches are sums, so their SD is batchSize times that of their means.
	mcse = batchSD / float64(batchSize) / math.Sqrt(effective)
	return mean, sd, mcse
}

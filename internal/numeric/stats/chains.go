package stats

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Diagnose returns the split R-hat and the effective sample size of x, which holds chains of
// equal length one after another (Gelman et al., Bayesian Data Analysis, 3rd ed., 11.4 and 11.5).
func Diagnose(x []float64, chains int) (rHat, effective float64) {
	length := len(x) / chains / 2
	space := borrow()
	defer space.release()
	halves := slices.Collect(slices.Chunk(space.take(2*chains*length), length))
	means := make([]float64, 2*chains)
	within := 0.0
	for h, half := range halves {
		copy(half, x[h/2*(len(x)/chains)+h%2*length:])
		mean, sd := MeanSD(half)
		floats.AddConst(-mean, half)
		means[h] = mean
		within += sd * sd / float64(len(halves))
	}
	_, between := MeanSD(means)
	n := float64(length)
	total := n * float64(len(halves))
	pooled := within*(n-1)/n + between*between
	if within == 0 {
		if between == 0 {
			return 1, total
		}
		return math.MaxFloat32, float64(chains)
	}
	correlation := func(lag int) float64 {
		sum := 0.0
		for _, half := range halves {
			sum += floats.Dot(half[lag:], half[:length-lag])
		}
		return 1 - (within-sum/total)/pooled
	}
	// Geyer's initial monotone sequence: sums of adjacent pairs are positive and fall.
	pair := 1 + correlation(1)
	time := -1.0
	for lag := 2; pair > 0; lag += 2 {
		time += 2 * pair
		if lag+1 >= length {
			break
		}
		pair = min(pair, correlation(lag)+correlation(lag+1))
	}
	return math.Sqrt(pooled / within), total / max(time, 1/math.Log10(total))
}

// ChainMoments returns the mean, the SD and the mean's Monte Carlo error of Markov chains laid out as
// for Diagnose. For the error, long chains are first averaged in batches, which keeps it and cuts the cost.
func ChainMoments(x []float64, chains int) (mean, sd, mcse float64) {
	length := max(1, len(x)/chains)
	size := max(1, length/200)
	space := borrow()
	defer space.release()
	total := sums{origin: x[0]}
	batches := space.take(chains * (length / size))[:0]
	for chain := range slices.Chunk(x, length) {
		for ; len(chain) >= size; chain = chain[size:] {
			batches = append(batches, total.add(chain[:size]))
		}
		total.add(chain)
	}
	mean, sd = total.meanSD(len(x))
	_, spread := MeanSD(batches)
	_, effective := Diagnose(batches, chains)
	return mean, sd, spread / float64(size) / math.Sqrt(effective)
}

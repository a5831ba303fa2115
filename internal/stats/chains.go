package stats

import (
	"math"

	"github.com/lacuna/lacuna/internal/linalg"
)

// Diagnose returns the split R-hat and the effective sample size of x, which holds chains of
// equal length one after another (Gelman et al., Bayesian Data Analysis, 3rd ed., 11.4 and 11.5).
func Diagnose(x []float64, chains int) (rHat, effective float64) {
	length := len(x) / chains / 2
	halves, means := Matrix(2*chains, length), make([]float64, 2*chains)
	within := 0.0
	for h, half := range halves {
		copy(half, x[h/2*(len(x)/chains)+h%2*length:])
		mean, sd := MeanSD(half)
		for i := range half {
			half[i] -= mean
		}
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
			sum += linalg.Dot(half[lag:], half)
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

// MeanError returns the Monte Carlo standard error of the mean of Markov chains laid out as for
// Diagnose. Long chains are first averaged in batches, which keeps the error and cuts the cost.
func MeanError(x []float64, chains int) float64 {
	length := len(x) / chains
	size := max(1, length/200)
	batches := length / size
	means := make([]float64, 0, chains*batches)
	for chain := range chains {
		for batch := range batches {
			sum := 0.0
			for _, v := range x[chain*length+batch*size:][:size] {
				sum += v
			}
			means = append(means, sum/float64(size))
		}
	}
	_, sd := MeanSD(means)
	_, effective := Diagnose(means, chains)
	return sd / math.Sqrt(effective)
}

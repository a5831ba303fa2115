package stats

import (
	"math"
	"slices"
)

// Quantile returns the p-quantile of x by linear interpolation, as R does by default.
// It leaves x as it is.
func Quantile(x []float64, p float64) float64 {
	whole, fraction := math.Modf(p * float64(len(x)-1))
	space := borrow()
	defer space.release()
	pool, skipped := space.bracket(x, int(whole))
	rank := int(whole) - skipped
	partition(pool, rank)
	low := pool[rank]
	if fraction == 0 {
		return low
	}
	if high := slices.Min(pool[rank+1:]); high != low {
		return low + fraction*(high-low)
	}
	return low
}

// Ranked returns the value that would be at index rank if x were sorted. It leaves x as it is.
func Ranked(x []float64, rank int) float64 {
	space := borrow()
	defer space.release()
	pool, skipped := space.bracket(x, rank)
	partition(pool, rank-skipped)
	return pool[rank-skipped]
}

// Ends returns the values that are depth places in from each end of x, counting from 1. The mean and SD
// of x only make it quicker: if x is anything like normal, one pass finds both tails.
func Ends(x []float64, depth int, mean, sd float64) (lower, upper float64) {
	// This leaves a normal sample some standard errors to spare.
	tailFraction := (1.2*float64(depth) + 2*math.Sqrt(float64(depth))) / float64(len(x))
	space := borrow()
	defer space.release()
	var tails []float64
	if tailFraction < 0.25 {
		radius := sd * math.Sqrt2 * math.Erfcinv(2*tailFraction)
		tails = outside(x, mean, radius, space.take(4*depth+32))
	}
	split := gather(tails, mean)
	end := func(tail []float64, rankInTail, rank int) float64 {
		if len(tail) < depth {
			return Ranked(x, rank)
		}
		partition(tail, rankInTail)
		return tail[rankInTail]
	}
	lower = end(tails[:split], depth-1, depth-1)
	upper = end(tails[split:], len(tails)-split-depth, len(x)-depth)
	return lower, upper
}

// CountSides counts the values at or below a limit, and those at or above it.
func CountSides(x []float64, limit float64) (below, above int) {
	for _, v := range x {
		below += Indicator(v <= limit)
		above += Indicator(v >= limit)
	}
	return below, above
}

// outside puts the values further than radius from centre in pool. It returns nil if they would fill it.
func outside(x []float64, centre, radius float64, pool []float64) []float64 {
	kept := 0
	limit := radius * radius
	for _, v := range x {
		if uint(kept) >= uint(len(pool)) {
			return nil
		}
		// Every value is written and only some are kept, which spares the processor a branch that it cannot predict.
		pool[kept] = v
		v -= centre
		kept += Indicator(v*v > limit)
	}
	return pool[:kept]
}

// bracket copies out a run of x's order statistics that holds rank and rank+1, and counts
// those below it. A thinned sample gives limits that spare most of the copy (Floyd and Rivest 1975).
func (s *scratch) bracket(x []float64, rank int) (pool []float64, skipped int) {
	const probes = 256
	n := len(x)
	if n < 4*probes {
		return s.clone(x), 0
	}
	var sample [probes]float64
	for i := range sample {
		sample[i] = x[i*n/probes]
	}
	fraction := float64(rank) / float64(n)
	middle := int(fraction * probes)
	reach := 2 + int(2.5*math.Sqrt(probes*fraction*(1-fraction)))
	limit := func(i int, beyond float64) float64 {
		if i < 0 || i >= probes {
			return beyond
		}
		partition(sample[:], i)
		return sample[i]
	}
	low := limit(middle-reach, math.Inf(-1))
	high := limit(middle+reach, math.Inf(1))
	pool = s.take(3 * (reach + 2) * n / probes)
	kept := 0
	for _, v := range x {
		if uint(kept) >= uint(len(pool)) {
			return s.clone(x), 0
		}
		pool[kept] = v
		below := Indicator(v < low)
		skipped += below
		kept += Indicator(v <= high) - below
	}
	if rank < skipped || min(rank+1, n-1) >= skipped+kept {
		return s.clone(x), 0
	}
	return pool[:kept], skipped
}

// partition moves the k-th smallest value to x[k], with no larger one before it.
func partition(x []float64, k int) {
	for len(x) > 1 {
		a := x[0]
		b := x[len(x)/2]
		c := x[len(x)-1]
		pivot := max(min(a, b), min(max(a, b), c)) // the median of the three
		split := gather(x, pivot)
		if split == 0 {
			// The pivot is the least: set its copies aside.
			split = gather(x, math.Nextafter(pivot, math.Inf(1)))
			if k < split || split == 0 {
				return
			}
		}
		if k < split {
			x = x[:split]
		} else {
			x = x[split:]
			k -= split
		}
	}
}

// gather moves the values below a limit to the front, and counts them.
func gather(x []float64, limit float64) (count int) {
	for i, v := range x {
		x[i], x[count] = x[count], v
		count += Indicator(v < limit)
	}
	return count
}

// Indicator is 1 or 0, and compiles to no branch.
func Indicator(holds bool) (one int) {
	if holds {
		one = 1
	}
	return one
}

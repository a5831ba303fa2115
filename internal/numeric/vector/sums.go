package vector

import "slices"

// SumForward replaces each value with the sum of those up to it. It sums four at a time apart from the running total,
// so that the processor need not wait for one addition to start the next.
func SumForward(x []float64) {
	total := 0.0
	if n := wide(len(x)); n > 0 {
		total = sumForward(&x[0], n)
		x = x[n:]
	}
	for ; len(x) >= 4; x = x[4:] {
		two := x[0] + x[1]
		three, four := two+x[2], two+(x[2]+x[3])
		x[0], x[1], x[2] = total+x[0], total+two, total+three
		total += four
		x[3] = total
	}
	for i := range x {
		total += x[i]
		x[i] = total
	}
}

// SumBackward replaces each value with the sum of those from it on, in the same way.
func SumBackward(x []float64) {
	total := 0.0
	if n := wide(len(x)); n > 0 {
		total = sumBackward(&x[len(x)-n], n)
		x = x[:len(x)-n]
	}
	for ; len(x) >= 4; x = x[:len(x)-4] {
		last := x[len(x)-4:][:4]
		two := last[3] + last[2]
		three, four := two+last[1], two+(last[1]+last[0])
		last[3], last[2], last[1] = total+last[3], total+two, total+three
		total += four
		last[0] = total
	}
	for i := len(x) - 1; i >= 0; i-- {
		total += x[i]
		x[i] = total
	}
}

var ones = slices.Repeat([]float64{1}, 1024)

// Sum returns that of x.
func Sum(x []float64) (sum float64) {
	for some := range slices.Chunk(x, len(ones)) {
		sum += Dot(some, ones)
	}
	return sum
}

package survival

import (
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/stat/distuv"
)

// binomialQuantile inverts the binomial distribution, so that a higher risk never gives fewer events. subjects is under crowd.
func binomialQuantile(subjects int, lasting, u float64) int {
	if lasting < 0.5 {
		return subjects - binomialQuantile(subjects, 1-lasting, 1-u)
	}
	mass, odds, count := 1.0, (1-lasting)/lasting, 0
	for power, square := subjects, lasting; power > 0; power, square = power/2, square*square {
		mass *= [2]float64{1, square}[power&1]
	}
	// mass leaves out the binomial coefficient. Eight counts are passed at a time, while they can be.
	c, square := pascal()[subjects], odds*odds
	for fourth := square * square; count+8 <= subjects; count += 8 {
		c := c[count : count+8]
		eight := mass * (c[0] + odds*c[1] + square*(c[2]+odds*c[3]) + fourth*(c[4]+odds*c[5]+square*(c[6]+odds*c[7])))
		if u <= eight {
			break
		}
		u, mass = u-eight, mass*(fourth*fourth)
	}
	for ; u > mass*c[count] && count < subjects; count++ {
		u, mass = u-mass*c[count], mass*odds
	}
	return count
}

var pascal = sync.OnceValue(func() *[crowd][]float64 {
	var rows [crowd][]float64
	for n := range rows {
		rows[n] = slices.Repeat([]float64{1}, n+1)
		for k := 1; k < n; k++ {
			rows[n][k] = rows[n-1][k-1] + rows[n-1][k]
		}
	}
	return &rows
})

func binomial(source rand.Source, n int, p float64) int {
	if n == 0 || p <= 0 || p >= 1 {
		return n * int(p)
	}
	return int(distuv.Binomial{N: float64(n), P: p, Src: source}.Rand())
}

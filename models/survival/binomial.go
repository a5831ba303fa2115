package survival

import (
	"math"
	"math/rand/v2"
	"sync"

	"gonum.org/v1/gonum/stat/distuv"
)

// binomialQuantile inverts the binomial distribution, so that a higher risk never gives fewer events. subjects is under crowd.
func binomialQuantile(subjects int, lasting, u float64) int {
	if lasting < 0.5 {
		return subjects - binomialQuantile(subjects, 1-lasting, 1-u)
	}
	mass, odds := 1.0, (1-lasting)/lasting // mass leaves out the binomial coefficient
	for power, square := subjects, lasting; power > 0; power, square = power>>1, square*square {
		if power&1 == 1 {
			mass *= square
		}
	}
	// Eight counts go at a time, with one branch.
	row, square := pascal()[subjects], odds*odds
	for count, fourth := 0, square*square; count < subjects; count += 8 {
		c := (*[8]float64)(row[count:])
		two := c[0] + odds*c[1]
		four := two + square*(c[2]+odds*c[3])
		six := four + fourth*(c[4]+odds*c[5])
		eight := mass * (six + fourth*square*(c[6]+odds*c[7]))
		if u <= eight {
			passed := func(sum float64) int { return int(math.Float64bits(mass*sum-u) >> 63) }
			return min(subjects, count+passed(c[0])+passed(two)+passed(two+square*c[2])+passed(four)+passed(four+fourth*c[4])+passed(six)+passed(six+fourth*square*c[6]))
		}
		u, mass = u-eight, mass*(fourth*fourth)
	}
	return subjects
}

var pascal = sync.OnceValue(func() *[crowd][]float64 {
	var rows [crowd][]float64
	for n := range rows {
		rows[n] = make([]float64, n+8)
		rows[n][0] = 1
		for k := 1; k <= n; k++ {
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

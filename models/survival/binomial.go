package survival

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lacuna/lacuna/internal/numeric/stats"
)

// bell is the variance from which a binomial count is taken from the normal distribution.
const bell = 5

// binomial is the normal distribution's means within equally likely strata, scaled to keep its variance.
type binomial [strata]float64

// quantile turns a uniform draw into a count of events, so that a higher risk gives more of them.
//
// A small count is exact. A larger one is Cornish and Fisher's, which has the binomial's mean, variance and skewness.
func (b *binomial) quantile(subjects int, lasting, u float64) int {
	n := float64(subjects)
	if variance := n * lasting * (1 - lasting); variance >= bell {
		z := b[int(u*strata)&(strata-1)]
		skew := (2*lasting - 1) / 6
		// Rounding adds a twelfth to the variance.
		count := n*(1-lasting) + z*math.Sqrt(variance-1.0/12-2*skew*skew) + skew*(z*z-1)
		return min(subjects, max(0, int(count+0.5)))
	}
	if lasting < 0.5 {
		return subjects - smallQuantile(subjects, 1-lasting, 1-u)
	}
	return smallQuantile(subjects, lasting, u)
}

// smallQuantile adds up the distribution from 0.
func smallQuantile(subjects int, lasting, u float64) (count int) {
	mass := 1.0
	odds := (1 - lasting) / lasting
	// P(0) = lasting^subjects, by repeated squaring.
	square := lasting
	for power := subjects; power > 0; power >>= 1 {
		if power&1 == 1 {
			mass *= square
		}
		square *= square
	}
	for ; u > mass && mass > 0 && count < subjects; count++ {
		u -= mass
		mass *= odds * float64(subjects-count) / float64(count+1)
	}
	return count
}

var binomials = sync.OnceValue(func() *binomial {
	var means binomial
	below := 0.0
	for i := range means {
		above := stats.NormalDensity(distuv.UnitNormal.Quantile(float64(i+1) / strata))
		means[i] = below - above
		below = above
	}
	floats.Scale(math.Sqrt(strata)/floats.Norm(means[:], 2), means[:])
	return &means
})

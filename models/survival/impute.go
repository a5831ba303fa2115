package survival

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/random"
)

// The paper's noninformative priors.
const (
	betaPrior      = 0.001
	dirichletPrior = 0.01
)

// Step 1 needs an odds ratio for every pattern and interval, millions in all. They come from a
// table of the log-normal's means within equally likely strata, which keeps its mean exactly and
// takes a tenth of the time.
const (
	strataBits = 12
	strata     = 1 << strataBits
)

type ratioTable [strata]float64

func newRatioTable(l, c float64) *ratioTable {
	table, sigma, below := new(ratioTable), math.Sqrt(math.Log1p(c*c)), 0.0
	for i := range table {
		if table[i] = l; c > 0 {
			next := stats.NormalCDF(distuv.UnitNormal.Quantile(float64(i+1)/strata) - sigma)
			table[i], below = l*strata*(next-below), next
		}
	}
	return table
}

// imputer runs steps 1 and 3 to 5 for one arm, a draw at a time.
type imputer struct {
	*lifeTable
	ratios *ratioTable
	weighs bool
	// Each use has its own stream, and those whose length depends on the scenario restart at each
	// interval, so that every scenario sees the same random numbers.
	fixed, varying *random.Stream
	key            random.Key

	shifted [][]float64 // the odds of each informative pattern, by interval
	failed  [][]int     // e⁽ʳ⁾ for each; the last row is the ignorable ones'
	events  []int

	// Scratch space.
	lasting      []int64
	tally        []int
	growth, left []float64
}

func newImputer(t *lifeTable, ratios *ratioTable, weighs bool, key random.Key) *imputer {
	n := len(t.events)
	m := &imputer{
		lifeTable: t, ratios: ratios, weighs: weighs, key: key, fixed: key.Stream(), varying: key.Stream(),
		shifted: make([][]float64, n), failed: make([][]int, n+1), events: make([]int, n),
		lasting: make([]int64, n), tally: make([]int, n+1), left: make([]float64, n), growth: make([]float64, n+1),
	}
	// Step 5A needs only the totals, so its patterns share one row.
	odds := make([]float64, n)
	for r := range m.failed {
		if m.failed[r] = m.events; weighs && (r == n || t.informative[r] > 0) {
			m.failed[r], odds = make([]int, n), make([]float64, n)
		}
		if r < n {
			m.shifted[r] = odds
		}
	}
	return m
}

// draw fills surviving with S(t) at each cut, given the observed subjects' odds in each interval.
func (m *imputer) draw(index int, odds, surviving []float64) {
	key := m.key.At(index)
	n := len(odds)
	copy(m.events, m.lifeTable.events)
	if m.weighs {
		for _, row := range m.failed {
			clear(row)
		}
	}
	for r := range odds {
		if m.informative[r] > 0 {
			m.shift(odds[r:], m.shifted[r][r:])
			m.impute(m.informative[r], m.shifted[r][r:], m.failed[r][r:], key.At(n+2*r))
		}
	}
	m.imputeIgnorable(odds, key)
	if m.weighs {
		m.weigh(key, odds, surviving)
		return
	}
	// Step 5A: the product-limit posterior of the completed data.
	atRisk, share := m.size, 1.0
	for k, events := range m.events {
		m.varying.Restart(key.At(k))
		atRisk -= events
		share *= m.varying.Beta(float64(atRisk)+betaPrior, float64(events)+betaPrior)
		surviving[k] = share
	}
}

// imputeIgnorable is step 3 for the subjects who stay MAR. They all share the observed subjects'
// odds, so one product serves every pattern.
func (m *imputer) imputeIgnorable(odds []float64, key random.Key) {
	n, growth := len(odds), 1.0
	for k, o := range odds {
		m.growth[k] = growth
		growth *= 1 + o
	}
	m.growth[n] = growth
	for r, subjects := range m.ignorable {
		if subjects >= crowd {
			m.impute(subjects, odds[r:], m.failed[n][r:], key.At(n+2*r+1))
			continue
		}
		for range subjects {
			if limit := m.growth[r] / m.fixed.Uniform(); growth > limit {
				k, _ := slices.BinarySearch(m.growth[r+1:], limit)
				m.failed[n][r+k]++
			}
		}
	}
}

// shift is step 1 and equation 3.2.
func (m *imputer) shift(odds, shifted []float64) {
	var bits uint64
	for k, o := range odds {
		if k%(64/strataBits) == 0 {
			bits = m.fixed.Bits()
		}
		shifted[k], bits = o*m.ratios[bits%strata], bits>>strataBits
	}
}

// crowd is the size from which a pattern is imputed interval by interval, not subject by subject.
const crowd = 400

// impute is step 3 for the subjects of one pattern: it adds their events to failed.
func (m *imputer) impute(subjects int, odds []float64, failed []int, key random.Key) {
	if subjects >= crowd {
		for k, o := range odds {
			m.varying.Restart(key.At(k))
			events := binomial(m.varying, subjects, 1/(1+1/o))
			failed[k], subjects = failed[k]+events, subjects-events
		}
		return
	}
	// A subject fails in the first interval where its chance of lasting falls below a uniform draw,
	// so its event can only come earlier as the odds rise. Counting whole numbers takes no branch,
	// and the processor could not predict one here.
	lasting, growth := m.lasting[:len(odds)], 1.0
	for k, o := range odds {
		growth *= 1 + o
		lasting[k] = int64((1 << 32) / growth)
	}
	tally := m.tally[:len(odds)+1]
	for ; subjects > 0; subjects -= 2 {
		bits := m.fixed.Bits()
		u, v := int64(bits>>32), int64(bits&(1<<32-1))
		if subjects == 1 {
			v = -1 // outlasts every interval
		}
		var first, second int64
		for _, limit := range lasting {
			first, second = first-(u-limit)>>63, second-(v-limit)>>63
		}
		tally[first]++
		tally[second]++
	}
	for k := range odds {
		failed[k], tally[k] = failed[k]+tally[k], 0
	}
	tally[len(odds)] = 0
}

func binomial(source rand.Source, n int, p float64) int {
	if n == 0 || p <= 0 || p >= 1 {
		return n * int(p)
	}
	return int(distuv.Binomial{N: float64(n), P: p, Src: source}.Rand())
}

// weigh is steps 4 and 5: each pattern's risk, averaged with Dirichlet weights on the numbers at risk.
func (m *imputer) weigh(key random.Key, odds, surviving []float64) {
	left := m.left // by pattern
	ignorable, share := 0, 1.0
	for k, o := range odds {
		m.varying.Restart(key.At(k))
		left[k], ignorable = float64(m.informative[k]), ignorable+m.ignorable[k]
		total := m.varying.Gamma(float64(m.observed[k]+ignorable) + dirichletPrior)
		lasting := total / (1 + o)
		for r := range k + 1 {
			if m.informative[r] > 0 {
				weight := m.varying.Gamma(left[r] + dirichletPrior)
				total, lasting, left[r] = total+weight, lasting+weight/(1+m.shifted[r][k]), left[r]-float64(m.failed[r][k])
			}
		}
		ignorable -= m.failed[len(odds)][k]
		share *= lasting / total
		surviving[k] = share
	}
}

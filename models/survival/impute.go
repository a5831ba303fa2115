package survival

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/numeric/vector"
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

type ratioTable struct {
	mean  float64
	units [strata]float64
}

func newRatioTable(l, c float64) *ratioTable {
	table, sigma, below := &ratioTable{mean: l}, math.Sqrt(math.Log1p(c*c)), 0.0
	for i := range table.units {
		if table.units[i] = 1; c > 0 {
			next := stats.NormalCDF(distuv.UnitNormal.Quantile(float64(i+1)/strata) - sigma)
			table.units[i], below = max(strata*(next-below), 1e-30), next
		}
	}
	return table
}

// imputer runs steps 1 and 3 to 5 for one arm's censored subjects of one kind, a draw at a time.
//
// Who has the event by the horizon is drawn first, and when they have it afterwards. So a search,
// which needs only the horizon, can stop early and still have a sweep's very draws.
type imputer struct {
	*lifeTable
	censored []int // by pattern
	ratios   *ratioTable
	binomial *binomial
	// Uses whose length depends on the scenario restart varying, so that every scenario sees the same random numbers.
	fixed, varying *random.Stream
	key            random.Key

	// Step 5 needs each pattern's odds and e⁽ʳ⁾, by interval. They are nil for step 5A.
	shifted [][]float64
	failed  [][]int32

	events              []int32
	strata              []uint16
	chances, draws      []float64
	odds, left, weights []float64
	// By interval, and on to whole vectors: one pattern's growth, and how many have had the event by then.
	growth []float64
	by     []int64
}

// A pattern of at most a handful has a uniform draw for each subject, and a larger one a binomial count with a
// draw for each event. A crowd of events is shared out interval by interval.
const handful, crowd = 16, 40

func newImputer(t *lifeTable, censored []int, ratios *ratioTable, weighs bool, key random.Key) *imputer {
	n := len(t.events)
	m := &imputer{
		lifeTable: t, censored: censored, ratios: ratios, binomial: binomials(), key: key, fixed: key.Stream(), varying: key.Stream(),
		events: make([]int32, n), odds: make([]float64, n), left: make([]float64, n), draws: make([]float64, crowd), growth: make([]float64, (n+7)&^7), by: make([]int64, (n+7)&^7),
	}
	if weighs {
		m.shifted, m.failed = make([][]float64, n), make([][]int32, n)
	}
	cells, chances := 0, 0
	for r, subjects := range censored {
		if subjects > 0 && weighs {
			m.shifted[r], m.failed[r] = make([]float64, n), make([]int32, n)
		}
		cells, chances = cells+(n-r)*min(subjects, 1), chances+chancesFor(subjects)
	}
	m.strata, m.chances = make([]uint16, cells), make([]float64, chances)
	return m
}

func chancesFor(subjects int) int {
	if subjects > handful {
		return 1
	}
	return subjects
}

// impute is steps 1 and 3. It returns how many have the event by the horizon, and if events is not nil adds them to it by interval.
//
// A subject fails in the first interval where its chance of lasting falls below a uniform draw.
func (m *imputer) impute(key random.Key, odds []float64, events []int32) (total int) {
	n, varies := len(odds), m.ratios.units[0] != m.ratios.units[strata-1]
	m.fixed.Fill16(m.strata[:len(m.strata)*stats.Indicator(varies)])
	m.fixed.FillUniform(m.chances)
	if !varies && events == nil && m.failed == nil {
		return m.countAlike(odds)
	}
	odds = floats.ScaleTo(m.odds, m.ratios.mean, odds)
	picks, chances := m.strata, m.chances
	for r, subjects := range m.censored {
		if subjects > 0 {
			grow(m.growth[r:n], odds[r:], picks, &m.ratios.units)
			own := chances[:chancesFor(subjects)]
			switch {
			case m.failed != nil:
				m.keepPattern(r, key, own, picks)
			case events != nil:
				total += m.place(r, key, own, events)
			default:
				total += m.countEvents(subjects, m.growth[n-1], own)
			}
			picks, chances = picks[n-r:], chances[len(own):]
		}
		m.growth[r] = 0 // no later pattern fails here
	}
	return total + m.flush(events)
}

// countAlike is impute for the horizon alone, when the patterns share their odds. One product from the end serves them all.
func (m *imputer) countAlike(odds []float64) (total int) {
	growth, chances := 1.0, m.chances
	for r, subjects := range slices.Backward(m.censored) {
		rest := len(chances) - chancesFor(subjects)
		growth *= 1 + odds[r]*m.ratios.mean
		total, chances = total+m.countEvents(subjects, growth, chances[rest:]), chances[:rest]
	}
	return total
}

// countEvents returns how many of a pattern's subjects have the event by the horizon.
func (m *imputer) countEvents(subjects int, growth float64, chances []float64) (count int) {
	if subjects > handful {
		return m.binomial.quantile(subjects, 1/growth, chances[0])
	}
	for _, u := range chances {
		count += stats.Indicator(growth*u >= 1)
	}
	return count
}

// keepPattern notes a pattern's own odds and events, for step 5.
func (m *imputer) keepPattern(r int, key random.Key, chances []float64, picks []uint16) {
	for k, o := range m.odds[r:] {
		m.shifted[r][r+k] = o * m.ratios.units[picks[k]%strata]
	}
	clear(m.failed[r])
	m.place(r, key, chances, m.failed[r])
	m.flush(m.failed[r])
}

// place gives a pattern's events their intervals. It returns how many it added to events, and leaves the others to flush.
func (m *imputer) place(r int, key random.Key, chances []float64, events []int32) int {
	if n := len(m.censored); m.censored[r] > handful {
		count, end, own := m.countEvents(m.censored[r], m.growth[n-1], chances), 1/m.growth[n-1], key+random.Key(r)
		if count > crowd {
			m.shareOut(count, m.growth[r:n], events[r:], own)
			return count
		}
		chances = m.draws[:count]
		for i := range chances {
			chances[i] = end + (1-end)*own.Uniform(i)
		}
	}
	vector.Reached(m.by[r&^7:], m.growth[r&^7:], chances)
	return 0
}

// flush moves the running counts to events, and returns their number.
func (m *imputer) flush(events []int32) int {
	before := int64(0)
	for k := range events {
		by := max(m.by[k], before) // should rounding have left a growth below the last
		events[k], before = events[k]+int32(by-before), by
	}
	clear(m.by)
	return int(before)
}

// grow is equation 3.2. It fills growth with one over a pattern's chance of outlasting each interval.
func grow(growth, odds []float64, picks []uint16, units *[strata]float64) {
	odds, picks = odds[:len(growth)], picks[:len(growth)]
	product, k := 1.0, 0
	for ; k < len(growth)-1; k += 2 { // two at a time, since each product must wait for the last
		first, second := 1+odds[k]*units[picks[k]%strata], 1+odds[k+1]*units[picks[k+1]%strata]
		growth[k], product = product*first, product*(first*second)
		growth[k+1] = product
	}
	if k < len(growth) {
		growth[k] = product * (1 + odds[k]*units[picks[k]%strata])
	}
}

// shareOut adds some events to their intervals, given that all of them come by the horizon.
func (m *imputer) shareOut(left int, growth []float64, events []int32, key random.Key) {
	end, before := 1/growth[len(growth)-1], 1.0
	for k := 0; left > 0; k++ {
		count, lasting := left, 1/growth[k]
		if lasting > end {
			count = m.binomial.quantile(left, min(1, (lasting-end)/(before-end)), key.Uniform(k))
		}
		events[k], left, before = events[k]+int32(count), left-count, lasting
	}
}

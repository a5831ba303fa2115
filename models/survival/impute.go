package survival

import (
	"math"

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

type ratioTable [strata]float64

func newRatioTable(l, c float64) *ratioTable {
	table := new(ratioTable)
	sigma := math.Sqrt(math.Log1p(c * c))
	below := 0.0
	for i := range table {
		table[i] = l
		if c > 0 {
			next := stats.NormalCDF(distuv.UnitNormal.Quantile(float64(i+1)/strata) - sigma)
			table[i] = l * max(strata*(next-below), 1e-30)
			below = next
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
	patterns []pattern
	ratios   *ratioTable
	// spared is the draw's chance of escaping the competing event in each interval, or nil if there is none.
	spared   []float64
	binomial *binomial
	// Uses whose length depends on the scenario restart varying, so that every scenario sees the same random numbers.
	fixed, varying *random.Stream
	key            random.Key

	// Step 5 needs each pattern's odds and e⁽ʳ⁾, by interval. They are nil for step 5A.
	shifted [][]float64
	failed  [][]int32

	events         []int32
	strata         []uint16
	chances, draws []float64
	left, weights  []float64
	by             []int64 // how many have had the event by each interval, after zeros that fill whole vectors
}

// pattern is those who are censored in one interval.
type pattern struct {
	from, subjects int
	// picks, chances and by are its parts of the imputer's strata, chances and by.
	picks   []uint16
	chances []float64
	by      []int64
	// growth is by interval from its own on, and is the end of padded.
	growth, padded []float64
}

// A pattern of at most a handful has a uniform draw for each subject, and a larger one a binomial count with a
// draw for each event. A crowd of events is shared out interval by interval.
const (
	handful = 16
	crowd   = 40
)

// wholeVectors rounds a length up to a multiple of 8.
func wholeVectors(length int) int { return (length + 7) &^ 7 }

func newImputer(t *lifeTable, censored []int, ratios *ratioTable, weighs bool, key random.Key) *imputer {
	n := len(t.events)
	m := &imputer{
		lifeTable: t,
		ratios:    ratios,
		binomial:  binomials(),
		key:       key,
		fixed:     key.Stream(),
		varying:   key.Stream(),
		events:    make([]int32, n),
		left:      make([]float64, n),
		draws:     make([]float64, crowd),
		by:        make([]int64, wholeVectors(n)),
	}
	if weighs {
		m.shifted = make([][]float64, n)
		m.failed = make([][]int32, n)
	}
	var cells, count int
	for r, subjects := range censored {
		if subjects > 0 {
			cells += n - r
			count += chancesFor(subjects)
		}
	}
	m.strata = make([]uint16, cells)
	m.chances = make([]float64, count)
	picks := m.strata
	chances := m.chances
	for r, subjects := range censored {
		if subjects == 0 {
			continue
		}
		p := pattern{
			from:     r,
			subjects: subjects,
			picks:    picks[:n-r],
			chances:  chances[:chancesFor(subjects)],
			padded:   make([]float64, wholeVectors(n-r)),
		}
		p.growth = last(p.padded, n-r)
		p.by = last(m.by, len(p.padded))
		m.patterns = append(m.patterns, p)
		picks = picks[n-r:]
		chances = chances[len(p.chances):]
		if weighs {
			m.shifted[r] = make([]float64, n)
			m.failed[r] = make([]int32, n)
		}
	}
	return m
}

func chancesFor(subjects int) int {
	if subjects > handful {
		return 1
	}
	return subjects
}

func last[T any](values []T, count int) []T { return values[len(values)-count:] }

// impute is steps 1 and 3. It returns how many have the event by the horizon, and if events is not nil
// adds them to it by interval.
//
// A subject fails in the first interval where its chance of lasting falls below a uniform draw.
func (m *imputer) impute(key random.Key, odds []float64, events []int32) (total int) {
	varies := m.ratios[0] != m.ratios[strata-1]
	if varies {
		m.fixed.Fill16(m.strata)
	} else {
		m.fixed.Fill16(nil) // advances the stream as far, so that every scenario has the same chances
	}
	m.fixed.FillUniform(m.chances)
	if !varies && events == nil && m.failed == nil && m.spared == nil {
		return m.countAlike(odds)
	}
	// The growths come first, since a vector cannot be read until the writes of its elements have landed.
	for i := range m.patterns {
		if m.spared == nil {
			m.patterns[i].grow(odds, m.ratios)
		} else {
			m.patterns[i].growCompeting(odds, m.spared, m.ratios)
		}
	}
	for i := range m.patterns {
		p := &m.patterns[i]
		switch {
		case m.failed != nil:
			m.keepPattern(p, key, odds)
		case events == nil:
			total += m.countEvents(p, p.growth[len(p.growth)-1])
		case p.subjects <= handful:
			vector.Reached(p.by, p.padded, p.chances)
		default:
			total += m.placeMany(p, key, events)
		}
	}
	return total + m.flush(events)
}

// countAlike is impute for the horizon alone, when the patterns share their odds. One product from the
// end serves them all.
func (m *imputer) countAlike(odds []float64) (total int) {
	growth := 1.0
	k := len(odds) - 1
	for i := len(m.patterns) - 1; i >= 0; i-- {
		for ; k >= m.patterns[i].from; k-- {
			growth *= 1 + odds[k]*m.ratios[0]
		}
		total += m.countEvents(&m.patterns[i], growth)
	}
	return total
}

// countEvents returns how many of a pattern's subjects have the event by the horizon, given its growth there.
func (m *imputer) countEvents(p *pattern, growth float64) (count int) {
	if p.subjects > handful {
		return m.binomial.quantile(p.subjects, 1/growth, p.chances[0])
	}
	for _, u := range p.chances {
		count += stats.Indicator(growth*u >= 1)
	}
	return count
}

// keepPattern notes a pattern's own odds and events, for step 5.
func (m *imputer) keepPattern(p *pattern, key random.Key, odds []float64) {
	for k, pick := range p.picks {
		m.shifted[p.from][p.from+k] = odds[p.from+k] * m.ratios[pick%strata]
	}
	events := m.failed[p.from]
	clear(events)
	if p.subjects <= handful {
		vector.Reached(p.by, p.padded, p.chances)
	} else {
		m.placeMany(p, key, events)
	}
	m.flush(events)
}

// placeMany gives a large pattern's events their intervals. It returns how many it added to events, and
// leaves the others to flush.
func (m *imputer) placeMany(p *pattern, key random.Key, events []int32) int {
	growth := p.growth[len(p.growth)-1]
	patternKey := key + random.Key(p.from)
	count := m.countEvents(p, growth)
	end := 1 / growth
	if count > crowd {
		m.shareOut(count, p.growth, events[p.from:], patternKey)
		return count
	}
	for i := range count {
		m.draws[i] = end + (1-end)*patternKey.Uniform(i)
	}
	vector.Reached(p.by, p.padded, m.draws[:count])
	return 0
}

// flush moves the running counts to events, and returns their number.
func (m *imputer) flush(events []int32) int {
	before := int64(0)
	for k, by := range last(m.by, len(events)) {
		by = max(by, before) // should rounding have left a growth below the last
		events[k] += int32(by - before)
		before = by
	}
	clear(m.by)
	return int(before)
}

// grow is equation 3.2. It fills growth with one over a pattern's chance of outlasting each interval.
func (p *pattern) grow(odds []float64, ratios *ratioTable) {
	growth := p.growth
	odds = odds[p.from:][:len(growth)]
	picks := p.picks[:len(growth)]
	product := 1.0
	k := 0
	for ; k < len(growth)-1; k += 2 { // two at a time, since each product must wait for the last
		first := 1 + odds[k]*ratios[picks[k]%strata]
		second := 1 + odds[k+1]*ratios[picks[k+1]%strata]
		growth[k] = product * first
		product *= first * second
		growth[k+1] = product
	}
	if k < len(growth) {
		growth[k] = product * (1 + odds[k]*ratios[picks[k]%strata])
	}
}

// shareOut adds some events to their intervals, given that all of them come by the horizon.
func (m *imputer) shareOut(left int, growth []float64, events []int32, key random.Key) {
	end := 1 / growth[len(growth)-1]
	before := 1.0
	for k := 0; left > 0; k++ {
		count := left
		lasting := 1 / growth[k]
		if lasting > end {
			count = m.binomial.quantile(left, min(1, (lasting-end)/(before-end)), key.Uniform(k))
		}
		events[k] += int32(count)
		left -= count
		before = lasting
	}
}

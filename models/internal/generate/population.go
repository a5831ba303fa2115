package generate

import (
	"fmt"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
)

// Population is what a very large arm looks like under MAR.
type Population struct {
	mar      []float64   // the exact mean at each visit
	shares   []float64   // by last visit
	patterns [][]float64 // by last visit: the mean at every visit
	// Centre is, at [k][j], visit j's mean among those seen at visit k or later.
	Centre [][]float64
}

// Change returns an arm's mean change from baseline at a visit, under MAR.
func (g *Repeated) Change(arm, visit int) float64 {
	mar := g.Population(arm).mar
	return mar[visit] - g.Unchanged(mar[0])
}

// surveyed is the number of subjects behind a Population. Only departures from MAR rest on them,
// which they give to about a quarter of a per cent.
const surveyed = 400_000

// Population returns an arm's.
func (g *Repeated) Population(arm int) *Population { return g.populations()[arm] }

// surveys is shared, since the generators of a simulation's scenarios and null hypotheses mostly have the same arms.
var surveys = parallel.NewMemo[string, *Population](0, 0).AtLeast(64)

func (g *Repeated) remembered(arm int) *Population {
	key := fmt.Sprint(g.Setup.Arms[arm].Class)
	if g.Setup.BaselineMax != nil {
		key += fmt.Sprint(*g.Setup.BaselineMax)
	}
	p, _ := surveys.Get(key, func() (*Population, error) { return g.survey(arm), nil })
	return p
}

func (g *Repeated) survey(arm int) *Population {
	c := &g.Setup.Arms[arm].Class
	n := len(g.Setup.Visits)
	p := &Population{
		mar:      make([]float64, n),
		shares:   make([]float64, n),
		patterns: stats.Matrix(n, n),
		Centre:   stats.Matrix(n, n),
	}
	stream := random.Seed(0).For("population").Stream()
	y := make([]float64, n)
	for range surveyed {
		last := g.observe(c, y, stream)
		p.shares[last] += 1.0 / surveyed
		linalg.AddScaled(p.patterns[last], 1.0/surveyed, y[:last+1])
	}
	sums := make([]float64, n)
	staying := 0.0
	for last, pattern := range slices.Backward(p.patterns) {
		staying += p.shares[last]
		linalg.AddScaled(sums, 1, pattern)
		for k := range pattern {
			p.Centre[last][k] = sums[k] / max(staying, 1e-300)
			pattern[k] /= max(p.shares[last], 1e-300)
			if k > last {
				pattern[k] = c.Centre(pattern, k)
			}
		}
	}
	for k := range p.mar {
		p.mar[k] = c.Centre(p.mar, k)
		if k == 0 && g.Setup.BaselineMax != nil {
			// A normal that is truncated above has the mean μ − σ φ(z)/Φ(z).
			z := (*g.Setup.BaselineMax - c.Mean[0]) / c.SD[0]
			p.mar[0] -= c.SD[0] * stats.NormalDensity(z) / stats.NormalCDF(z)
		}
	}
	return p
}

// means returns the true mean at each visit. As every course is linear, a pattern's mean goes on as one subject would.
func (g *Repeated) means(arm int, extend Extend) []float64 {
	p := g.Population(arm)
	means := slices.Clone(p.mar)
	for last, pattern := range p.patterns[:len(means)-1] {
		for why, chance := range g.Setup.Arms[arm].chances(last) {
			y := slices.Clone(pattern)
			g.course(arm, why, extend)(y, last, func(mean, _ float64) float64 { return mean })
			for k := last + 1; k < len(y); k++ {
				means[k] += chance * p.shares[last] * (y[k] - pattern[k])
			}
		}
	}
	return means
}

// truncation returns what the limits do to the true means, averaged over the mechanism's own randomness.
func (g *Repeated) truncation(truth models.Scenario, arm int) []float64 {
	shifts, _ := g.corrections.Get(fmt.Sprint(truth.Name, truth.Values, arm), func() ([]float64, error) {
		n := len(g.Setup.Visits)
		key := random.Seed(0).For("truncation")
		observed := key.Stream()
		missing := key.Stream()
		shifts := make([]float64, n)
		y := make([]float64, n)
		var extend Extend
		for i := range surveyed {
			if i%1000 == 0 {
				extend = g.mechanism(g, truth, arm, observed)
			}
			last := g.observe(&g.Setup.Arms[arm].Class, y, observed)
			// The subject goes on twice with the same random numbers: without the limits, and with them.
			missing.Restart(key.At(i))
			extend(y, last, g.noise(missing, nil))
			linalg.AddScaled(shifts[last+1:], -1.0/surveyed, y[last+1:])
			missing.Restart(key.At(i))
			extend(y, last, g.noise(missing, g.Setup.Limits))
			linalg.AddScaled(shifts[last+1:], 1.0/surveyed, y[last+1:])
		}
		return shifts, nil
	})
	return shifts
}

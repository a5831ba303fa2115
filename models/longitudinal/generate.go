package longitudinal

import (
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/generate"
)

var simulator = models.Simulator{
	Read: func(t *config.Table) models.Generator {
		return generate.NewRepeated(generate.ReadRepeated(t), mechanism)
	},
	Mechanism: func([]string) []models.Parameter { return parameters },
	Block:     25,
}

// mechanism is equation 4, as section 6 uses it. Each trial has its own λ, δ and ψ, and its truth
// is the mean given them.
func mechanism(g *generate.Repeated, truth models.Scenario, arm int, stream *random.Stream) generate.Extend {
	c := &g.Setup.Arms[arm].Class
	centre := g.Population(arm).Centre
	departure := departureOf(truth, arm)
	visits := len(c.Mean)
	perturbations := random.Key(stream.Bits()).Stream()
	changes := make([]perturbation, visits*visits)
	for last := range visits {
		for k := last + 1; k < visits; k++ {
			changes[last*visits+k] = departure.perturb(len(c.Lags[k-1]), perturbations)
		}
	}
	return func(y []float64, last int, draw func(mean, sd float64) float64) {
		for k := last + 1; k < visits; k++ {
			change := changes[last*visits+k]
			mean := c.Centre(y, k) + change.shift
			for m, beta := range c.Lags[k-1] {
				mean += beta * change.delta[m] * (y[k-1-m] - centre[k][k-1-m])
			}
			y[k] = draw(mean, c.SD[k]*change.scale)
		}
	}
}

func (p *posterior) Calibrate(sizes []int) (models.Generator, *models.Scenario) {
	return generate.NewRepeated(generate.CalibrateRepeated(p.trial, sizes, p.Lags, false), mechanism), nil
}

var _ models.GapSampler = (*analysis)(nil)

// KeysForGaps tells a simulation which keys cannot matter in it: without gaps, the draws are independent.
func (*analysis) KeysForGaps() []string { return []string{"warmup", "thin"} }

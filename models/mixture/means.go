package mixture

import (
	"context"
	"fmt"
	"math"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
)

// pairs returns half the number of pseudo-subjects. By default that grows with the arm, as the
// posterior narrows.
func (p *posterior) pairs(arm int) int {
	if p.pseudo > 0 {
		return p.pseudo / 2
	}
	return max(100, len(p.arms[arm]))
}

// drawCompletion fills in the sensitivity parameters of one draw. Priors are linked by the Gaussian
// copula of section 5.2, whose shared stream gives every arm the same numbers.
func (p *posterior) drawCompletion(c *completion, scenario models.Scenario, arm int, shared, ofArm *random.Stream) {
	mix := func(rho, common, specific float64) float64 { return math.Sqrt(rho)*common + math.Sqrt(1-rho)*specific }
	overTime := scenario.Number("rho_time", arm)
	overArms := scenario.Number("rho_arm", arm)
	sharedLevel := shared.NormFloat64()
	armLevel := ofArm.NormFloat64()
	for j := 1; j < len(c.shift); j++ {
		sharedPart := mix(overTime, sharedLevel, shared.NormFloat64())
		armPart := mix(overTime, armLevel, ofArm.NormFloat64())
		z := mix(overArms, sharedPart, armPart)
		c.shift[j] = valueAt(scenario.Values[shiftParameter.Name][arm].At(j-1), z) / p.spread
		c.tilt[j] = valueAt(scenario.Values[tiltParameter.Name][arm].At(j-1), z) * p.spread
	}
}

// valueAt returns a fixed value, or the quantile of a prior that matches a standard normal z.
func valueAt(v models.Value, z float64) float64 {
	switch {
	case v.Prior == nil:
		return v.Number
	case v.Prior.Normal:
		return v.Prior.A + v.Prior.B*z
	}
	return v.Prior.A + (v.Prior.B-v.Prior.A)*stats.NormalCDF(z)
}

// causes counts an arm's dropouts for equation 5.2, in which λ is Beta(1 + informative, 1 + others).
func (p *posterior) causes(arm int) (informative, others float64) {
	for _, s := range p.trial.Arm(arm) {
		if s.LastSeen() >= len(s.Y)-1 {
			continue
		}
		if s.Informative {
			informative++
		} else {
			others++
		}
	}
	return informative, others
}

// firstMissed returns the first visit that an informative dropout of an arm misses, or the number of visits.
func (p *posterior) firstMissed(arm int) int {
	first := len(p.trial.Visits)
	for _, s := range p.trial.Arm(arm) {
		if s.Informative {
			first = min(first, s.LastSeen()+1)
		}
	}
	return first
}

// gBlock is the number of draws that share a random stream in the G-computation.
const gBlock = 25

func (p *posterior) compute(
	ctx context.Context, draws []codec.Floats, scenario models.Scenario, arm int,
) (*armMeans, error) {
	visits := len(p.trial.Visits)
	name := p.trial.Arms[arm]
	result := &armMeans{byVisit: stats.Matrix(visits, len(draws)), noise: make([]float64, len(draws))}
	informative, others := p.causes(arm)
	first := p.firstMissed(arm)
	return result, parallel.For(ctx, (len(draws)+gBlock-1)/gBlock, func(_ context.Context, block int) error {
		g := newGComputer(visits, p.key.For("pseudo-subjects").For(name).At(block).Stream())
		shared := p.key.For("copula").At(block).Stream()
		ofArm := p.key.For("completion").For(name).At(block).Stream()
		c := &completion{shift: make([]float64, visits), tilt: make([]float64, visits), informative: 1}
		var components []component
		means := make([]float64, visits)
		for draw := block * gBlock; draw < min(len(draws), (block+1)*gBlock); draw++ {
			p.drawCompletion(c, scenario, arm, shared, ofArm)
			if p.trial.ByCause {
				c.informative = ofArm.Beta(1+informative, 1+others)
			}
			// The prior gives every visit some chance of dropout, even if nobody who could be shifted has left.
			if first > p.visit {
				clear(c.shift[:first])
				clear(c.tilt[:first])
			}
			components = decode(draws[draw], visits, components)
			result.noise[draw] = p.spread * p.spread * g.means(components, c, p.pairs(arm), p.visit, means)
			for j, mean := range means {
				result.byVisit[j][draw] = p.centre + p.spread*mean
			}
		}
		return nil
	})
}

func (p *posterior) means(ctx context.Context, scenario models.Scenario, arm int) (*armMeans, error) {
	key := armKey{arm: arm}
	for _, parameter := range parameters {
		key.values += fmt.Sprint(scenario.Values[parameter.Name][arm].Exact(), ";")
	}
	return p.computed.Get(key, func() (*armMeans, error) { return p.compute(ctx, p.Arms[arm].draws, scenario, arm) })
}

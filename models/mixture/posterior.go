package mixture

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
)

// state is what a fit stores.
type state struct{ Arms []armDraws }

type armDraws struct {
	// Cells holds the draws one after another, and Sizes their lengths. draws are its parts.
	Cells codec.Bulk
	Sizes []int
	draws []codec.Floats
	// Classes counts the occupied components of each draw, and Full is 1 where the last was one.
	Classes, Full codec.Floats
	// Partitions are the classes of the subjects in some evenly spaced draws.
	Partitions [][]byte
}

// join moves the draws into Cells.
func (a *armDraws) join() {
	a.Cells = codec.Bulk(slices.Concat(a.draws...))
	for _, draw := range a.draws {
		a.Sizes = append(a.Sizes, len(draw))
	}
	a.split()
}

func (a *armDraws) split() {
	rest := codec.Floats(a.Cells)
	a.draws = make([]codec.Floats, len(a.Sizes))
	for i, size := range a.Sizes {
		a.draws[i] = rest[:size]
		rest = rest[size:]
	}
}

const partitionsKept = 60

type posterior struct {
	*analysis
	state
	trial          *models.Trial
	key            random.Key
	centre, spread float64
	arms           [][]subject
	computed       *parallel.Memo[armKey, *armMeans]
}

type armKey struct {
	arm    int
	values string
}

// armMeans is an arm's means by visit and draw, in the user's units.
type armMeans struct {
	byVisit [][]float64
	noise   []float64 // by draw: the variance that the G-computation adds to the primary change
}

func (p *posterior) startMemos() {
	p.computed = parallel.NewMemo[armKey, *armMeans](8*p.sampling.Draws*(len(p.trial.Visits)+1), 64<<20).AtLeast(len(p.trial.Arms) + 4)
}

func (p *posterior) State() any { return p.state }

// chain is a sampler of any of the three working models.
type chain interface {
	sweep()
	current() (components []component, class []int)
}

func (p *posterior) sample(
	ctx context.Context, key random.Key, start func([]subject, *random.Stream) chain,
) ([]armDraws, error) {
	draws := p.sampling.Draws
	stride := (draws + partitionsKept - 1) / partitionsKept
	arms := make([]armDraws, len(p.arms))
	for i := range arms {
		arms[i] = armDraws{
			draws:      make([]codec.Floats, draws),
			Classes:    make(codec.Floats, draws),
			Full:       make(codec.Floats, draws),
			Partitions: make([][]byte, (draws+stride-1)/stride),
		}
	}
	return arms, parallel.For(ctx, len(arms)*p.sampling.Chains, func(ctx context.Context, job int) error {
		arm := job / p.sampling.Chains
		number := job % p.sampling.Chains
		c := start(p.arms[arm], key.For(p.trial.Arms[arm]).At(number).Stream())
		kept := &arms[arm]
		p.sampling.Run(ctx, number, c.sweep, func(draw int) {
			components, class := c.current()
			kept.draws[draw] = encode(components)
			occupied := make([]float64, len(components))
			for _, k := range class {
				kept.Classes[draw] = kept.Classes[draw] + 1 - occupied[k]
				occupied[k] = 1
				if draw%stride == 0 {
					kept.Partitions[draw/stride] = append(kept.Partitions[draw/stride], byte(k))
				}
			}
			kept.Full[draw] = occupied[len(occupied)-1]
		})
		return nil
	})
}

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
func (p *posterior) drawCompletion(c *completion, scenario models.Scenario, arm int, shared, own *random.Stream) {
	mix := func(rho, common, apart float64) float64 { return math.Sqrt(rho)*common + math.Sqrt(1-rho)*apart }
	overTime := scenario.Number("rho_time", arm)
	overArms := scenario.Number("rho_arm", arm)
	sharedLevel := shared.NormFloat64()
	ownLevel := own.NormFloat64()
	for j := 1; j < len(c.shift); j++ {
		z := mix(overArms, mix(overTime, sharedLevel, shared.NormFloat64()), mix(overTime, ownLevel, own.NormFloat64()))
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

func (p *posterior) causes(arm int) (informative, others float64) {
	for _, s := range p.trial.Arm(arm) {
		if left := s.LastSeen() < len(s.Y)-1; left && s.Informative {
			informative++
		} else if left {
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
	result := &armMeans{stats.Matrix(visits, len(draws)), make([]float64, len(draws))}
	informative, others := p.causes(arm)
	first := p.firstMissed(arm)
	return result, parallel.For(ctx, (len(draws)+gBlock-1)/gBlock, func(_ context.Context, block int) error {
		g := newGComputer(visits, p.key.For("pseudo-subjects").For(name).At(block).Stream())
		shared := p.key.For("copula").At(block).Stream()
		own := p.key.For("completion").For(name).At(block).Stream()
		c := &completion{shift: make([]float64, visits), tilt: make([]float64, visits), informative: 1}
		var components []component
		means := make([]float64, visits)
		for draw := block * gBlock; draw < min(len(draws), (block+1)*gBlock); draw++ {
			p.drawCompletion(c, scenario, arm, shared, own)
			if p.trial.ByCause {
				c.informative = own.Beta(1+informative, 1+others)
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

func (p *posterior) chains(values []float64) models.Draws {
	return models.Draws{Values: values, Chains: p.sampling.Chains}
}

// change is η of equation 1.1, at any visit.
func (p *posterior) change(m *armMeans, visit int) models.Draws {
	if p.trial.Scale == models.PercentChange {
		return p.chains(m.byVisit[visit])
	}
	return p.chains(m.byVisit[visit]).Minus(p.chains(m.byVisit[0]))
}

func (p *posterior) Effect(ctx context.Context, scenario models.Scenario, arm int) (models.Effect, error) {
	treated, err := p.means(ctx, scenario, arm)
	if err != nil {
		return nil, err
	}
	control, err := p.means(ctx, scenario, models.Control)
	if err != nil {
		return nil, err
	}
	return p.change(treated, p.visit).Minus(p.change(control, p.visit)), nil
}

func (p *posterior) Evaluate(
	ctx context.Context, scenario models.Scenario, test models.Test,
) ([]models.Estimate, error) {
	var estimates []models.Estimate
	arms := make([]*armMeans, len(p.arms))
	for arm, name := range p.trial.Arms {
		var err error
		arms[arm], err = p.means(ctx, scenario, arm)
		if err != nil {
			return nil, err
		}
		for j, visit := range p.trial.Visits {
			if j == 0 || p.trial.Scale != models.PercentChange {
				estimates = append(estimates, test.Summarise(p.chains(arms[arm].byVisit[j])).Of("mean", name, visit))
			}
		}
		for j, visit := range p.trial.Visits[1:] {
			estimates = append(estimates, test.Summarise(p.change(arms[arm], j+1)).Of(p.trial.ChangeQuantity(), name, visit))
		}
	}
	for arm := 1; arm < len(arms); arm++ {
		var better models.Estimate
		for j := 1; j < len(p.trial.Visits); j++ {
			difference := p.change(arms[arm], j).Minus(p.change(arms[models.Control], j))
			e := test.Judge(difference).Of(models.Difference, p.trial.Arms[arm], p.trial.Visits[j])
			e.Quartiles = []float64{difference.Quantile(0.25), difference.Quantile(0.75)}
			estimates = append(estimates, e)
			if j == p.visit {
				better = p.superiority(difference, test.Margin).Of("superiority", e.Arm, e.Time)
			}
		}
		estimates = append(estimates, better)
	}
	return estimates, nil
}

// superiority is the posterior probability that the difference is on the better side of the margin.
func (p *posterior) superiority(difference models.Draws, margin float64) models.Estimate {
	wins := p.chains(slices.Clone(difference.Values))
	for i, x := range wins.Values {
		wins.Values[i] = 0
		if x != margin && (x < margin) == (p.better == "lower") {
			wins.Values[i] = 1
		}
	}
	e := models.Point(0)
	e.Value, _, e.MCSE = wins.Moments()
	return e
}

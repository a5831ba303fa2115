package mixture

import (
	"context"
	"slices"

	"github.com/lacuna/lacuna/internal/codec"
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
	size := 8 * p.sampling.Draws * (len(p.trial.Visits) + 1)
	p.computed = parallel.NewMemo[armKey, *armMeans](size, 64<<20).AtLeast(len(p.trial.Arms) + 4)
}

func (p *posterior) State() any { return p.state }

// chain is a sampler of any of the three working models.
type chain interface {
	sweep()
	current() (components []component, class []int)
}

var (
	_ chain = (*sampler)(nil)
	_ chain = (*patternSampler)(nil)
)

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
			occupied := make([]bool, len(components))
			for _, k := range class {
				if !occupied[k] {
					occupied[k] = true
					kept.Classes[draw]++
				}
				if draw%stride == 0 {
					kept.Partitions[draw/stride] = append(kept.Partitions[draw/stride], byte(k))
				}
			}
			if occupied[len(occupied)-1] {
				kept.Full[draw] = 1
			}
		})
		return nil
	})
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
			change := test.Summarise(p.change(arms[arm], j+1))
			estimates = append(estimates, change.Of(p.trial.ChangeQuantity(), name, visit))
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

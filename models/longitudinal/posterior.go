package longitudinal

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/lacuna/lacuna/internal/linalg"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
)

// state is what a fit stores.
type state struct {
	Lags     int
	Criteria []criterion
	Theta    []table   // by arm
	Sums     [][]table // by arm and weighting
}

type posterior struct {
	*analysis
	state
	trial     *models.Trial
	key       random.Key
	arms      []*arm
	adjusters *adjusters

	imputers  []sync.Pool // by arm
	responses *parallel.Memo[responseKey, response]
	armRows   *parallel.Memo[armRowsKey, []models.Estimate]
	mar       *parallel.Memo[int, models.Draws]
}

type responseKey struct {
	arm  int
	d, c float64
}

type armRowsKey struct {
	arm       int
	departure departure
	test      models.Test
}

func (p *posterior) startMemos() {
	p.responses = parallel.NewMemo[responseKey, response](3*8*p.weightings()*len(p.times())*p.sampling.Draws, 64<<20)
	p.imputers = make([]sync.Pool, len(p.arms))
	for i, a := range p.arms {
		p.imputers[i].New = func() any { return newImputer(a, p.weightings(), p.sampling.Draws) }
	}
	p.armRows = parallel.NewMemo[armRowsKey, []models.Estimate](0, 1<<20)
	p.mar = parallel.NewMemo[int, models.Draws](0, 1<<20)
}

func (p *posterior) State() any { return p.state }

// newDraws returns zeros, marked as Markov chains if any arm's gaps made them so.
func (p *posterior) newDraws() models.Draws {
	draws := models.Draws{Values: make([]float64, p.sampling.Draws)}
	if slices.ContainsFunc(p.arms, func(a *arm) bool { return len(a.gapped) > 0 }) {
		draws.Chains = p.sampling.Chains
	}
	return draws
}

// times returns the labels of the visits, then that of their average.
func (p *posterior) times() []string { return append(slices.Clone(p.trial.Visits), models.Overall) }

// completion is an arm's weighted sums under one departure.
type completion struct {
	response
	l, rootA float64
}

func (p *posterior) completion(ctx context.Context, scenario models.Scenario, arm int) (completion, error) {
	departure := departureOf(scenario, arm)
	r, err := p.responses.Get(responseKey{arm, departure.d, departure.c}, func() (response, error) {
		return p.respond(ctx, arm, departure.d, departure.c)
	})
	return completion{r, departure.l, math.Sqrt(departure.a)}, err
}

// addTo adds a multiple of one weighted sum to values.
func (c completion) addTo(values []float64, multiple float64, weighting, time int) {
	linalg.CombineRows(values, 1, []float64{multiple, multiple * c.l, multiple * c.rootA}, c.response[weighting][time].Cells)
}

// difference fills draws with a treated arm's contrast.
func (p *posterior) difference(ctx context.Context, scenario models.Scenario, treated, time int, draws models.Draws) error {
	clear(draws.Values)
	for arm := range p.arms {
		// The ANCOVA's slopes are pooled, so every arm has a part in its contrasts.
		sign, weighting := 1.0, treated
		if p.contrast != adjusted {
			if weighting = 0; arm == models.Control {
				sign = -1
			} else if arm != treated {
				continue
			}
		}
		c, err := p.completion(ctx, scenario, arm)
		if err != nil {
			return err
		}
		if c.addTo(draws.Values, sign, weighting, time); p.contrast == change {
			c.addTo(draws.Values, -sign, weighting, 0)
		}
	}
	return nil
}

func (p *posterior) Effect(ctx context.Context, scenario models.Scenario, arm int) (models.Effect, error) {
	draws := p.newDraws()
	return draws, p.difference(ctx, scenario, arm, p.visit, draws)
}

func (p *posterior) Evaluate(ctx context.Context, scenario models.Scenario, test models.Test) ([]models.Estimate, error) {
	var estimates []models.Estimate
	for arm := range p.arms {
		rows, err := p.armRows.Get(armRowsKey{arm, departureOf(scenario, arm), test}, func() ([]models.Estimate, error) {
			return p.summariseArm(ctx, scenario, arm, test)
		})
		if err != nil {
			return nil, err
		}
		estimates = append(estimates, rows...)
	}
	draws, times := p.newDraws(), p.times()
	for arm := 1; arm < len(p.arms); arm++ {
		var index models.Estimate
		for time := 1; time < len(times); time++ {
			err := p.difference(ctx, scenario, arm, time, draws)
			if err != nil {
				return nil, err
			}
			estimates = append(estimates, test.Judge(draws).Of(models.Difference, p.arms[arm].name, times[time]))
			if time == p.visit {
				if index, err = p.sensitivityIndex(ctx, arm, draws, test); err != nil {
					return nil, err
				}
			}
		}
		estimates = append(estimates, index.Of(sensitivityIndex, p.arms[arm].name, times[p.visit]))
	}
	return estimates, nil
}

func (p *posterior) summariseArm(ctx context.Context, scenario models.Scenario, arm int, test models.Test) ([]models.Estimate, error) {
	c, err := p.completion(ctx, scenario, arm)
	if err != nil {
		return nil, err
	}
	var means, changes []models.Estimate
	draws := p.newDraws()
	for time, label := range p.times() {
		clear(draws.Values)
		c.addTo(draws.Values, 1, 0, time)
		means = append(means, test.Summarise(draws).Of("mean", p.arms[arm].name, label))
		if time > 0 {
			c.addTo(draws.Values, -1, 0, 0)
			changes = append(changes, test.Summarise(draws).Of("change", p.arms[arm].name, label))
		}
	}
	return append(means, changes...), nil
}

const sensitivityIndex = "sensitivity_index"

// sensitivityIndex summarises SI of section 5.2, the percent change in the effect from MAR.
// It overwrites effect.
func (p *posterior) sensitivityIndex(ctx context.Context, arm int, effect models.Draws, test models.Test) (models.Estimate, error) {
	mar, err := p.mar.Get(arm, func() (models.Draws, error) {
		draws := p.newDraws()
		return draws, p.difference(ctx, models.NewMAR(parameters, len(p.arms)), arm, p.visit, draws)
	})
	if err != nil {
		return models.Estimate{}, err
	}
	for i, reference := range mar.Values {
		effect.Values[i] = 100 * (effect.Values[i] - reference) / reference
	}
	return effect.Median(test), nil
}

package longitudinal

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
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

	responses  *parallel.Memo[responseKey, response]
	armRows    *parallel.Memo[armRowsKey, armRows]
	bystanders *parallel.Memo[bystanderKey, []float64]
	mar        *parallel.Memo[int, models.Draws]
}

type responseKey struct {
	arm  int
	d, c float64
}

type armRowsKey struct {
	time, arm int
	departure departure
	test      models.Test
}

func (p *posterior) startMemos() {
	responseBytes := 3 * 8 * p.weightings() * len(p.times()) * p.sampling.Draws
	p.responses = parallel.NewMemo[responseKey, response](responseBytes, 64<<20).AtLeast(len(p.arms) + 4)
	p.bystanders = parallel.NewMemo[bystanderKey, []float64](8*p.sampling.Draws, 16<<20)
	p.armRows = parallel.NewMemo[armRowsKey, armRows](0, 8<<20)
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
	key := responseKey{arm: arm, d: departure.d, c: departure.c}
	r, err := p.responses.Get(key, func() (response, error) {
		return p.respond(ctx, arm, departure.d, departure.c)
	})
	return completion{response: r, l: departure.l, rootA: math.Sqrt(departure.a)}, err
}

// addTo adds a multiple of one weighted sum to values.
func (c completion) addTo(values []float64, multiple float64, weighting, time int) {
	weights := []float64{multiple, multiple * c.l, multiple * c.rootA}
	if time == 0 {
		weights = weights[:1] // nothing is imputed at baseline
	}
	linalg.CombineRows(values, 1, weights, c.response[weighting][time].Cells)
}

// difference fills draws with a treated arm's contrast.
func (p *posterior) difference(
	ctx context.Context, scenario models.Scenario, treated, time int, draws models.Draws,
) error {
	clear(draws.Values)
	if p.contrast == adjusted && len(p.arms) > 2 {
		rest, err := p.otherArms(ctx, scenario, treated, time)
		if err != nil {
			return err
		}
		copy(draws.Values, rest)
	}
	for _, arm := range []int{models.Control, treated} {
		sign := 1.0
		weighting := treated // the ANCOVA's weights have their signs in them
		if p.contrast != adjusted {
			weighting = 0
			if arm == models.Control {
				sign = -1
			}
		}
		c, err := p.completion(ctx, scenario, arm)
		if err != nil {
			return err
		}
		c.addTo(draws.Values, sign, weighting, time)
		if p.contrast == change && !p.isPercent() {
			c.addTo(draws.Values, -sign, weighting, 0)
		}
	}
	return nil
}

type bystanderKey struct {
	treated, time int
	departures    string
}

// otherArms returns the part that the remaining arms have in an adjusted contrast, through the ANCOVA's
// pooled slopes. It stays the same over a whole search or map.
func (p *posterior) otherArms(ctx context.Context, scenario models.Scenario, treated, time int) ([]float64, error) {
	var departures []byte
	for arm := 1; arm < len(p.arms); arm++ {
		if d := departureOf(scenario, arm); arm != treated && d != (departure{a: 1}) {
			departures = fmt.Append(departures, arm, d)
		}
	}
	key := bystanderKey{treated: treated, time: time, departures: string(departures)}
	return p.bystanders.Get(key, func() ([]float64, error) {
		sum := make([]float64, p.sampling.Draws)
		for arm := 1; arm < len(p.arms); arm++ {
			if arm == treated {
				continue
			}
			c, err := p.completion(ctx, scenario, arm)
			if err != nil {
				return nil, err
			}
			c.addTo(sum, 1, treated, time)
		}
		return sum, nil
	})
}

func (p *posterior) Effect(ctx context.Context, scenario models.Scenario, arm int) (models.Effect, error) {
	draws := p.newDraws()
	return draws, p.difference(ctx, scenario, arm, p.visit, draws)
}

// Evaluate goes time by time, while that time's sums are in the processor's cache.
func (p *posterior) Evaluate(
	ctx context.Context, scenario models.Scenario, test models.Test,
) ([]models.Estimate, error) {
	arms := len(p.arms)
	draws := p.newDraws()
	means := make([][]models.Estimate, arms)
	changes := make([][]models.Estimate, arms)
	contrasts := make([][]models.Estimate, arms)
	indexes := make([]models.Estimate, arms)
	for time, label := range p.times() {
		for arm, a := range p.arms {
			key := armRowsKey{time: time, arm: arm, departure: departureOf(scenario, arm), test: test}
			rows, err := p.armRows.Get(key, func() (armRows, error) {
				return p.summariseArm(ctx, scenario, arm, time, test, draws)
			})
			if err != nil {
				return nil, err
			}
			if time == 0 || !p.isPercent() {
				means[arm] = append(means[arm], rows.mean.Of("mean", a.name, label))
			}
			if time > 0 {
				changes[arm] = append(changes[arm], rows.change.Of(p.trial.ChangeQuantity(), a.name, label))
			}
		}
		if time == 0 {
			continue // there is no contrast at baseline
		}
		for arm := 1; arm < arms; arm++ {
			err := p.difference(ctx, scenario, arm, time, draws)
			if err != nil {
				return nil, err
			}
			contrasts[arm] = append(contrasts[arm], test.Judge(draws).Of(models.Difference, p.arms[arm].name, label))
			if time == p.visit {
				indexes[arm], err = p.sensitivityIndex(ctx, arm, draws, test)
				if err != nil {
					return nil, err
				}
			}
		}
	}
	var estimates []models.Estimate
	for arm := range arms {
		estimates = append(estimates, means[arm]...)
		estimates = append(estimates, changes[arm]...)
	}
	for arm := 1; arm < arms; arm++ {
		estimates = append(estimates, contrasts[arm]...)
		estimates = append(estimates, indexes[arm].Of(sensitivityIndex, p.arms[arm].name, p.times()[p.visit]))
	}
	return estimates, nil
}

// isPercent reports whether the values after baseline are changes already.
func (p *posterior) isPercent() bool { return p.trial.Scale == models.PercentChange }

// armRows is an arm's own estimates at one time.
type armRows struct{ mean, change models.Estimate }

// summariseArm uses draws as scratch space.
func (p *posterior) summariseArm(
	ctx context.Context, scenario models.Scenario, arm, time int, test models.Test, draws models.Draws,
) (rows armRows, err error) {
	c, err := p.completion(ctx, scenario, arm)
	if err != nil {
		return rows, err
	}
	clear(draws.Values)
	c.addTo(draws.Values, 1, 0, time)
	rows.mean = test.Summarise(draws)
	rows.change = rows.mean
	if time > 0 && !p.isPercent() {
		c.addTo(draws.Values, -1, 0, 0)
		rows.change = test.Summarise(draws)
	}
	return rows, nil
}

const sensitivityIndex = "sensitivity_index"

// sensitivityIndex summarises SI of section 5.2, the percent change in the effect from MAR.
// It overwrites effect.
func (p *posterior) sensitivityIndex(
	ctx context.Context, arm int, effect models.Draws, test models.Test,
) (models.Estimate, error) {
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

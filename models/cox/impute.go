package cox

import (
	"context"
	"math"
	"sort"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/hazard"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/analyse"
	"github.com/lacuna/lacuna/models/internal/impute"
	"github.com/lacuna/lacuna/models/internal/imputed"
	"github.com/lacuna/lacuna/models/internal/strategies"
)

type posterior struct {
	*analysis
	*analyse.Cox
	imputed.Plan
	observed *hazard.Cox
	key      random.Key
	// A draw is how many bootstrap samples were set aside before it, the coefficients, and the cumulative hazard at each slot.
	draws codec.Bulk
}

func (p *posterior) State() any { return p.draws }

func (p *posterior) drawSize() int { return 1 + len(p.Names) + len(p.Grid.Times) }

func (p *posterior) draw(dataset int) (setAside *float64, beta, cumulative []float64) {
	draw := p.draws[dataset*p.drawSize():][:p.drawSize()]
	return &draw[0], draw[1 : 1+len(p.Names)], draw[1+len(p.Names):]
}

// Pinned implements models.Pinner.
func (p *posterior) Pinned() models.Analysis {
	pinned := *p.analysis
	pinned.planned = p.Assumed
	return &pinned
}

// bootstrap fits samples that are drawn within each arm and stratum.
func (p *posterior) bootstrap(ctx context.Context) error {
	const block, attempts = 25, 100
	cells := make([][]int, len(p.Open)*len(p.Grid.Starts))
	for i, s := range p.Trial.Subjects {
		at := p.Stratum[i]*len(p.Open) + s.Arm
		cells[at] = append(cells[at], i)
	}
	p.draws = make(codec.Bulk, p.imputations*p.drawSize())
	return parallel.For(ctx, (p.imputations+block-1)/block, func(ctx context.Context, b int) error {
		model, stream := p.Model(), p.key.Stream()
		for dataset := b * block; dataset < min(p.imputations, (b+1)*block); dataset++ {
			stream.Restart(p.key.For("bootstrap").At(dataset))
			setAside, beta, cumulative := p.draw(dataset)
			for {
				if err := ctx.Err(); err != nil {
					return err
				}
				clear(model.Weights)
				for _, cell := range cells {
					for range cell {
						model.Weights[cell[stream.IntN(len(cell))]]++
					}
				}
				if copy(model.Beta, p.Start); p.Sound(model, analyse.RepeatedFit) {
					break
				}
				if *setAside++; *setAside == attempts {
					return fault.Input("%d bootstrap samples in a row could not be fitted, so the events are too few to impute from; pool the strata, or remove covariates", attempts)
				}
			}
			copy(beta, model.Beta)
			model.Breslow(cumulative)
		}
		return nil
	})
}

// completion implements impute.Completion.
type completion struct {
	*posterior
	scenario models.Scenario
}

// Under implements impute.Imputer.
func (p *posterior) Under(scenario models.Scenario) impute.Completion { return completion{p, scenario} }

func (c completion) Datasets() int { return c.imputations }

func (c completion) Key(arm int) string { return impute.Key(c.parameters, c.scenario, arm) }

func (completion) Note(int) string { return "" }

func (c completion) Values(ctx context.Context, arm, _ int) (*impute.Values, error) {
	values, fill := impute.NewValues(c.Open[arm], c.imputations), c.filler(arm)
	for dataset := range c.imputations {
		fill(dataset, values.In(dataset))
	}
	return values, ctx.Err()
}

// filler returns the function that gives an arm's dropouts their times of the event in a dataset.
func (c completion) filler(arm int) func(dataset int, times []float64) {
	open, key, stream := c.Open[arm], c.key.For("imputation").For(c.Arms[arm]), c.key.Stream()
	deltas, first := make([]float64, len(open)), make([]int, len(open))
	for j, i := range open {
		var strategy string
		if strategy, deltas[j] = c.Assumption(c.scenario, i); strategy == strategies.JumpToReference {
			first[j] = len(c.Arms) - 1 // it skips the arms' columns
		}
	}
	return func(dataset int, times []float64) {
		stream.Restart(key.At(dataset))
		_, beta, cumulative := c.draw(dataset)
		for j, i := range open {
			from, end := int(c.Exits[i].Slot), c.Grid.Starts[c.Stratum[i]+1]
			needed := cumulative[from] + stream.ExpFloat64()*math.Exp(-linalg.Dot(beta[first[j]:], c.Rows[i][first[j]:]))/deltas[j]
			slot := from + sort.Search(end-from, func(k int) bool { return cumulative[from+k] > needed })
			if times[j] = math.Inf(1); slot < end && c.Grid.Times[slot] <= c.Planned[i] {
				times[j] = c.Grid.Times[slot]
			}
		}
	}
}

func (c completion) Dataset(index int) *models.Trial {
	completed := c.Trial.Clone()
	for arm, open := range c.Open {
		times := make([]float64, len(open))
		c.filler(arm)(index, times)
		for j, i := range open {
			completed.Subjects[i].FollowUp, completed.Subjects[i].Event = min(times[j], c.Planned[i]), times[j] <= c.Planned[i]
		}
	}
	return completed
}

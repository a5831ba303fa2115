package cox

import (
	"context"
	"math"
	"sort"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/hazard"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan"
	"github.com/lacuna/lacuna/models/internal/plan/analyse"
	"github.com/lacuna/lacuna/models/internal/plan/strategies"
)

type posterior struct {
	*analysis
	*analyse.Cox
	plan.Plan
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
		model := p.Model()
		stream := p.key.Stream()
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
				copy(model.Beta, p.Start)
				if p.Sound(model, analyse.RepeatedFit) {
					break
				}
				*setAside++
				if *setAside == attempts {
					return fault.Cause("%d bootstrap samples in a row could not be fitted, "+
						"so the events are too few to impute from",
						attempts).
						Remedy("pool the strata, or remove covariates")
				}
			}
			copy(beta, model.Beta)
			model.Breslow(cumulative)
		}
		return nil
	})
}

// filler returns the function that gives an arm's dropouts their times of the event in a dataset.
func (p *posterior) filler(scenario models.Scenario, arm int) func(dataset int, times []float64) {
	open, key, stream := p.Open[arm], p.key.For("imputation").For(p.Arms[arm]), p.key.Stream()
	deltas := make([]float64, len(open))
	jumps := make([]float64, len(open))
	for j, i := range open {
		var strategy string
		strategy, deltas[j] = p.Assumption(scenario, i)
		jumps[j] = float64(stats.Indicator(strategy == strategies.JumpToReference))
	}
	theta := make([]float64, p.Design.Width)
	logRisks := make([]float64, p.Design.Rows)
	return func(dataset int, times []float64) {
		stream.Restart(key.At(dataset))
		_, beta, cumulative := p.draw(dataset)
		copy(theta[1:], beta)
		p.Design.Apply(logRisks, theta)
		for j, i := range open {
			from := int(p.Exits[i].Slot)
			end := p.Grid.Starts[p.Stratum[i]+1]
			needed := cumulative[from] + stream.ExpFloat64()*math.Exp(jumps[j]*theta[arm]-logRisks[i])/deltas[j]
			slot := from + sort.Search(end-from, func(k int) bool { return cumulative[from+k] > needed })
			times[j] = math.Inf(1)
			if slot < end && p.Grid.Times[slot] <= p.Planned[i] {
				times[j] = p.Grid.Times[slot]
			}
		}
	}
}

func (p *posterior) setTime(completed *models.Trial, i int, time float64) {
	completed.Subjects[i].FollowUp = min(time, p.Planned[i])
	completed.Subjects[i].Event = time <= p.Planned[i]
}

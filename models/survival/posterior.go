package survival

import (
	"context"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/mcmc"
	"github.com/lacuna/lacuna/models/internal/sparse"
)

type posterior struct {
	*analysis
	trial  *models.Trial
	key    random.Key
	cuts   []float64
	rule   string
	tables []*lifeTable

	// A search or a map needs the horizon alone, and so can remember many more evaluations.
	curves, horizons *parallel.Memo[departure, *curves]
	odds             *parallel.Memo[int, []float64] // of an event among an arm's observed, by draw and then interval
	spared           *parallel.Memo[int, []float64] // the chance of escaping a competing event, likewise
	ignored          *parallel.Memo[int, []int32]
	armRows          *parallel.Memo[rowsKey, []models.Estimate]
}

type departure struct {
	arm  int
	l, c float64
}

type rowsKey struct {
	departure
	test models.Test
}

// curves is an arm's draws under one departure. Single precision halves the memory, and is a
// thousand times finer than the Monte Carlo error.
type curves struct {
	incidence  [][]float32 // by cut
	logAverage []float32   // the mean of log S over the cuts
}

func (a *analysis) prepare(trial *models.Trial, key random.Key) (*posterior, error) {
	stated := slices.Concat(a.cuts, trial.Cuts, []float64{a.horizon})
	p := &posterior{analysis: a, trial: followup.Tied(trial, stated...), key: key}
	if err := p.tabulate(); err != nil {
		return nil, err
	}
	arms := len(p.trial.Arms)
	curveBytes := 4 * a.draws * (len(p.cuts) + 1)
	p.curves = parallel.NewMemo[departure, *curves](curveBytes, 64<<20).AtLeast(arms + 4)
	p.horizons = parallel.NewMemo[departure, *curves](4*a.draws, 36<<20).AtLeast(arms + 4)
	p.odds = parallel.NewMemo[int, []float64](0, 0).AtLeast(arms)
	p.spared = parallel.NewMemo[int, []float64](0, 0).AtLeast(arms)
	p.ignored = parallel.NewMemo[int, []int32](4*a.draws*len(p.cuts), 64<<20).AtLeast(arms)
	p.armRows = parallel.NewMemo[rowsKey, []models.Estimate](0, 1<<20)
	return p, mcmc.CheckSize(a.draws, len(p.cuts)*(len(trial.Arms)+4))
}

func (*posterior) State() any { return 0 }

// sampleOdds is step 2. The odds stay above 0 and finite, so that l = 0 and l = ∞ have exact limits.
func (p *posterior) sampleOdds(ctx context.Context, t *lifeTable) ([]float64, error) {
	const bound = 1e100
	n := len(p.cuts)
	odds := make([]float64, p.draws*n)
	return odds, parallel.Blocks(ctx, p.draws, func(block, from, to int) {
		stream := p.key.For("hazards").For(t.name).At(block).Stream()
		for i := from * n; i < to*n; i++ {
			events := float64(t.events[i%n])
			observed := float64(t.observed[i%n])
			// The odds of a Beta(events, observed − events) hazard are a ratio of gammas.
			failing := stream.Gamma(events + betaPrior)
			lasting := stream.Gamma(observed - events + betaPrior)
			odds[i] = min(max(failing/lasting, 1/bound), bound)
		}
	})
}

func departureOf(scenario models.Scenario, arm int) departure {
	return departure{arm: arm, l: scenario.Number("l", arm), c: scenario.Number("c", arm)}
}

// imputeIgnorable is step 3 for the subjects who stay MAR, which no scenario changes. Their events are
// by draw, then interval.
func (p *posterior) imputeIgnorable(ctx context.Context, arm int, odds, spared []float64) ([]int32, error) {
	n := len(p.cuts)
	t := p.tables[arm]
	events := make([]int32, p.draws*n)
	ratios := newRatioTable(1, 0)
	return events, parallel.Blocks(ctx, p.draws, func(block, from, to int) {
		m := newImputer(t, t.ignorable, ratios, false, p.key.For("ignorable").For(t.name).At(block))
		for draw := from; draw < to; draw++ {
			m.spared = ofDraw(spared, draw, n)
			m.impute(m.key.At(draw), odds[draw*n:][:n], events[draw*n:][:n])
		}
	})
}

// simulate returns an arm's curves at every cut, or at the last alone.
func (p *posterior) simulate(ctx context.Context, d departure, whole bool) (*curves, error) {
	n := len(p.cuts)
	t := p.tables[d.arm]
	c := &curves{incidence: make([][]float32, n)}
	first := n - 1
	if whole {
		first = 0
		c.logAverage = make([]float32, p.draws)
	}
	for k := first; k < n; k++ {
		c.incidence[k] = make([]float32, p.draws)
	}
	odds, err := p.odds.Get(d.arm, func() ([]float64, error) { return p.sampleOdds(ctx, t) })
	if err != nil {
		return nil, err
	}
	spared, err := p.spared.Get(d.arm, func() ([]float64, error) { return p.sampleSpared(ctx, t) })
	if err != nil {
		return nil, err
	}
	ignored, err := p.ignored.Get(d.arm, func() ([]int32, error) { return p.imputeIgnorable(ctx, d.arm, odds, spared) })
	if err != nil {
		return nil, err
	}
	ratios := newRatioTable(d.l, d.c)
	return c, parallel.Blocks(ctx, p.draws, func(block, from, to int) {
		m := newImputer(t, t.informative, ratios, p.weighs, p.key.For("imputation").For(t.name).At(block))
		surviving := make([]float64, n-first)
		for draw := from; draw < to; draw++ {
			m.spared = ofDraw(spared, draw, n)
			m.draw(draw, odds[draw*n:][:n], ignored[draw*n:][:n], surviving)
			for k := first; k < n; k++ {
				c.incidence[k][draw] = float32(1 - surviving[k-first])
			}
			if whole {
				c.logAverage[draw] = float32(sumOfLogs(surviving) / float64(n))
			}
		}
	})
}

func sumOfLogs(values []float64) float64 {
	sum := 0.0
	product := 1.0
	for _, v := range values {
		product *= v
		if product < 1e-100 {
			sum += math.Log(product)
			product = 1
		}
	}
	return sum + math.Log(product)
}

// difference fills draws with a − b, or with a if b is nil.
func difference(draws models.Draws, a, b []float32) models.Draws {
	for i, x := range a {
		draws.Values[i] = float64(x)
	}
	for i, x := range b {
		draws.Values[i] -= float64(x)
	}
	return draws
}

func (p *posterior) newDraws() models.Draws { return models.Draws{Values: make([]float64, p.draws)} }

// atHorizon returns an arm's draws at the last cut, from its whole curves if those are at hand.
func (p *posterior) atHorizon(ctx context.Context, d departure) (*curves, error) {
	if !p.curves.Has(d) {
		return p.simulate(ctx, d, false)
	}
	whole, err := p.whole(ctx, d)
	if err != nil {
		return nil, err
	}
	return &curves{incidence: [][]float32{whole.incidence[len(p.cuts)-1]}}, nil
}

func (p *posterior) whole(ctx context.Context, d departure) (*curves, error) {
	return p.curves.Get(d, func() (*curves, error) { return p.simulate(ctx, d, true) })
}

func (p *posterior) Effect(ctx context.Context, scenario models.Scenario, arm int) (models.Effect, error) {
	treated, err := p.incidenceAtHorizon(ctx, departureOf(scenario, arm))
	if err != nil {
		return nil, err
	}
	control, err := p.incidenceAtHorizon(ctx, departureOf(scenario, models.Control))
	if err != nil {
		return nil, err
	}
	last := len(p.cuts) - 1
	draws := p.newDraws()
	if !p.tables[arm].flat(last) && !p.tables[models.Control].flat(last) {
		return difference(draws, treated, control), nil
	}
	basis := func(arm int, incidence []float32) sparse.Arm {
		return p.tables[arm].basis(last, models.DefaultTest.Summarise(difference(draws, incidence, nil)))
	}
	treatedBasis := basis(arm, treated)
	controlBasis := basis(models.Control, control)
	return sparse.Guard(difference(draws, treated, control), treatedBasis, controlBasis), nil
}

func (p *posterior) incidenceAtHorizon(ctx context.Context, d departure) ([]float32, error) {
	c, err := p.horizons.Get(d, func() (*curves, error) { return p.atHorizon(ctx, d) })
	if err != nil {
		return nil, err
	}
	return c.incidence[len(c.incidence)-1], nil
}

func (p *posterior) time(k int) string { return config.FormatNumber(p.cuts[k]) }

func (p *posterior) Evaluate(
	ctx context.Context, scenario models.Scenario, test models.Test,
) ([]models.Estimate, error) {
	var estimates []models.Estimate
	arms := make([]*curves, len(p.tables))
	draws := p.newDraws()
	incidences := make([][]models.Estimate, len(p.tables)) // by arm and cut
	for arm, t := range p.tables {
		d := departureOf(scenario, arm)
		var err error
		arms[arm], err = p.whole(ctx, d)
		if err != nil {
			return nil, err
		}
		rows, _ := p.armRows.Get(rowsKey{d, test}, func() (rows []models.Estimate, _ error) {
			for k, incidence := range arms[arm].incidence {
				e := test.Summarise(difference(draws, incidence, nil))
				rows = append(rows, e.Of("incidence", t.name, p.time(k)))
			}
			return rows, nil
		})
		incidences[arm] = rows
		estimates = append(estimates, rows...)
	}
	control := arms[models.Control]
	for arm := 1; arm < len(arms); arm++ {
		name := p.tables[arm].name
		for k, incidence := range arms[arm].incidence {
			treatedBasis := p.tables[arm].basis(k, incidences[arm][k])
			controlBasis := p.tables[models.Control].basis(k, incidences[models.Control][k])
			effect := difference(draws, incidence, control.incidence[k])
			e := sparse.JudgeGuarded(test, effect, treatedBasis, controlBasis)
			estimates = append(estimates, e.Of(models.Difference, name, p.time(k)))
		}
		distance := p.zDistance(arm, arms[arm], control, test, draws)
		estimates = append(estimates, distance.Of("z_distance", name, ""))
	}
	return estimates, nil
}

// zDistance is equation 2.3: the mean over the cuts of log S in control, less that in a treated arm.
// draws is scratch space.
func (p *posterior) zDistance(arm int, treated, control *curves, test models.Test, draws models.Draws) models.Estimate {
	pair := []*lifeTable{p.tables[models.Control], p.tables[arm]}
	switch {
	case slices.ContainsFunc(pair, (*lifeTable).allFail):
		return models.Absent("infinite, since everyone observed in the last interval of an arm has the event")
	case slices.ContainsFunc(pair, (*lifeTable).eventless):
		return models.Absent("an arm has no events, so the distance's interval and test would rest on the prior")
	}
	return test.JudgeOther(difference(draws, control.logAverage, treated.logAverage), 0)
}

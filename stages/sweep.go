package stages

import (
	"context"
	"errors"
	"slices"

	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/pipeline"
)

// maxSweepSize bounds scenarios × arms × visits, and with it the rows that are held in memory.
const maxSweepSize = 1_000_000

func (b *builder) addSweep(s section) {
	if takesPoints(s) {
		b.waitingSweeps = append(b.waitingSweeps, s)
	} else {
		b.buildSweep(s)
	}
}

func (b *builder) buildSweep(s section) {
	f := b.findSensitive(s)
	if f == nil {
		return
	}
	sweep := results.Sweep{Test: readTest(s.Table, f.test, f.contrast)}
	withPoints := f.space()
	withPoints.takesPoints = true
	cases, drafts := withPoints.readCasesAndDrafts(s.Table)
	sweep.Cases = cases
	points := b.readPoints(f, cases, drafts)
	checkTest(s.Table, f.analysis, sweep.Test)
	f.checkCases(s, sweep.Cases)
	trial := f.trial
	if each := len(trial.Arms) * max(1, len(trial.Visits)); each*len(sweep.Cases) > maxSweepSize {
		s.Errorf(s.Peek("grid"), "%d scenarios of these arms and visits give too many results to hold",
			len(sweep.Cases)).
			Remedy("use at most %d, or a tipping section for a fine map", maxSweepSize/each)
	}
	run := func(ctx context.Context) (pipeline.Output, error) {
		posterior, err := f.posterior()
		if err != nil {
			return nil, err
		}
		// The estimates go in a copy, which is let go once it is encoded.
		sweep := sweep
		sweep.Cases = slices.Clone(sweep.Cases)
		err = atPoints(ctx, points, sweep.Cases, func(ctx context.Context) error {
			return runSweep(ctx, f.reported(posterior), f.space(), &sweep)
		})
		if err != nil {
			return nil, err
		}
		sweep.OfTrend, err = f.trendVerdict(ctx, posterior, sweep.Test)
		if err != nil {
			return nil, err
		}
		fit, err := f.summary()
		if err != nil {
			return nil, err
		}
		sweep.Idle = f.space().idleShifts(fit, posterior, sweep.Cases)
		var scenarios []models.Scenario
		warned := map[int]bool{} // of a shift that moves nobody
		for _, idle := range sweep.Idle {
			warned[idle.Case] = fit.HasDropouts()
		}
		for index, c := range sweep.Cases {
			if !warned[index] && drafts[index].point == "" {
				scenarios = append(scenarios, c.Scenario)
			}
		}
		idle, err := f.space().idleParameters(ctx, posterior, scenarios, f.space().sameEstimates)
		if err != nil {
			return nil, err
		}
		return summaryWithUnused(sweep, idle)
	}
	needs := slices.Concat(f.needs(), []pipeline.Need{{Stage: f.Stage, Part: summaryPart}}, pointNeeds(points))
	f.sweeps = append(f.sweeps, b.watch(b.add(s, &pipeline.Stage{Needs: needs, Run: run})))
}

// checkCases lets the model refuse a combination of values that are each in range.
func (f *fitStage) checkCases(s section, cases []results.Case) {
	f.noteStrategies(cases...)
	sp := f.space()
	if f.assumed != nil && sp.check(f.assumed.Scenario) != nil {
		return // the fault is the fit's, and has been noted there
	}
	for _, c := range cases {
		if err := sp.check(c.Scenario); err != nil {
			s.Errorf(s.Peek("scenarios"), "scenario %q: %v", c.Scenario.Name, err)
		}
	}
}

func runSweep(ctx context.Context, posterior models.Posterior, sp space, sweep *results.Sweep) error {
	sweep.Reference = make([]models.Verdict, len(sp.trial.Arms))
	start := sp.start()
	for arm := 1; arm < len(sweep.Reference); arm++ {
		effect, err := posterior.Effect(parallel.WithProgress(ctx, nil), start, arm)
		if err == nil {
			_, _, sweep.Reference[arm] = sweep.Test.PValue(effect.Tails(sweep.Test.Margin))
		} else if !isNoEstimate(err) {
			return err
		}
	}
	// Workers take scenarios that are far apart, since neighbours share work and would wait for each other.
	// Costly work is spread over the cores anyway, and there it matters more that none is forgotten and done twice.
	runs := parallel.Workers(ctx)
	if sp.parameters[0].Costly {
		runs = 1
	}
	order := interleave(len(sweep.Cases), runs)
	return parallel.For(ctx, len(order), func(ctx context.Context, i int) error {
		return evaluate(ctx, posterior, &sweep.Cases[order[i]], sweep.Test)
	})
}

// interleave returns the numbers below n, taken in turn from each of several runs.
func interleave(n, runs int) []int {
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	length := max(1, (n+runs-1)/runs)
	slices.SortStableFunc(order, func(a, b int) int { return a%length - b%length })
	return order
}

func evaluate(ctx context.Context, posterior models.Posterior, c *results.Case, test models.Test) error {
	estimates, err := posterior.Evaluate(ctx, c.Scenario, test)
	if err == nil {
		c.Estimates, err = vet(estimates, c.Scenario.Name)
	}
	return err
}

func isNoEstimate(err error) bool { return errors.As(err, new(*models.NoEstimateError)) }

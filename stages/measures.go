package stages

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/pipeline"
)

// summarise turns the blocks' sums into measures, and checks those against the limits.
func (sim *simulation) summarise(ctx context.Context, blocks *pipeline.Blocks) (pipeline.Output, error) {
	total, err := mergeBlockScores(ctx, blocks)
	if err != nil {
		return nil, err
	}
	if err := sim.ready(); err != nil {
		return nil, err
	}
	if err := sim.describe(); err != nil {
		return nil, err
	}
	slices.SortStableFunc(total.Cells, func(a, b *cell) int {
		return cmp.Or(
			a.Target.Label.Scenario-b.Target.Label.Scenario,
			a.Target.Label.Method-b.Target.Label.Method,
		)
	})
	for _, c := range total.Cells {
		t := c.Target
		sim.summary.Targets = append(sim.summary.Targets, results.Target{
			Scenario:   t.Label.Scenario,
			Method:     sim.nameOf(t.Label),
			Quantity:   t.Quantity,
			Arm:        t.Arm,
			Time:       t.Time,
			Measures:   c.measures(sim.summary.Replicates),
			Concluding: t.Time == sim.methods[t.Label.Method].time,
		})
	}
	sim.tally(total)
	sim.noteNull(total)
	sim.noteSilentMethods(total)
	for _, l := range sim.limits {
		sim.summary.Checks = append(sim.summary.Checks, l.check(&sim.summary))
	}
	return summaryOutput(sim.summary)
}

// mergeBlockScores merges the blocks in order, one at a time.
func mergeBlockScores(ctx context.Context, blocks *pipeline.Blocks) (*scores, error) {
	total := newScores()
	for encoded, err := range blocks.Results(ctx) {
		var block scores
		err = cmp.Or(err, ctx.Err())
		if err == nil {
			err = codec.Decode(encoded, &block)
		}
		if err != nil {
			return nil, err
		}
		total.merge(&block)
	}
	return total, nil
}

// nameOf returns what the tables call a method, or one of its estimators.
func (sim *simulation) nameOf(l label) string {
	switch m := sim.methods[l.Method]; {
	case l.Estimator == "":
		return m.name
	case m.named || len(sim.methods) > 1:
		return m.name + " " + l.Estimator
	}
	return l.Estimator
}

// tally counts failures. A fit that failed outright fails each of the method's estimators.
func (sim *simulation) tally(total *scores) {
	for scenario, t := range sim.truths {
		attempts := sim.summary.Replicates
		if sim.null && t.null().generator != nil {
			attempts *= 2
		}
		for method := range sim.methods {
			estimators := slices.DeleteFunc(slices.Clone(total.Runs), func(r *runs) bool {
				return r.Label.Scenario != scenario || r.Label.Method != method
			})
			outrightReason := ""
			outright := slices.IndexFunc(estimators, func(r *runs) bool { return r.Label.Estimator == "" })
			if outright >= 0 && len(estimators) > 1 {
				outrightReason = estimators[outright].Reason
				estimators = slices.Delete(estimators, outright, outright+1)
			}
			for _, r := range estimators {
				sim.summary.Tallies = append(sim.summary.Tallies, results.Tally{
					Scenario: scenario,
					Method:   sim.nameOf(r.Label),
					Failed:   attempts - r.Succeeded,
					Runs:     attempts,
					Reason:   cmp.Or(r.Reason, outrightReason),
				})
			}
		}
	}
}

// measures follows Morris, White and Crowther (2019), Table 6. The empirical SE is the SD of the
// errors, which is that of the estimates unless the truth varies between trials.
// Over n replicates, the Monte Carlo errors are
//
//	of a mean or a proportion:  SD/√n
//	of the empirical SE:        SE/√(2(n − 1))
//	of the RMSE:                that of the MSE / (2·RMSE), by the delta method.
func (c *cell) measures(replicates int) []results.Measure {
	var list []results.Measure
	mean := func(name string, kind int) {
		if sum := &c.Sums[kind]; sum.N > 1 {
			list = append(list, results.Measure{Name: name, Value: sum.Mean, MCSE: sum.Error()})
		}
	}
	// A running mean is off in its last digits, and 930 of 1,000 must not read as below 0.93.
	proportion := func(name string, kind int) {
		if sum := &c.Sums[kind]; sum.N > 1 {
			list = append(list, results.Measure{
				Name:  name,
				Value: math.Round(sum.Mean*sum.N) / sum.N,
				MCSE:  sum.Error(),
			})
		}
	}
	mean("truth", sumTruth)
	mean("mean", sumEstimate)
	mean("bias", sumError)
	errors := &c.Sums[sumError]
	squares := &c.Sums[sumSquaredError]
	if errors.N > 1 {
		list = append(list, results.Measure{
			Name:  "empirical_se",
			Value: errors.SD(),
			MCSE:  errors.SD() / math.Sqrt(2*(errors.N-1)),
		})
	}
	mean("average_se", sumSE)
	mean("mse", sumSquaredError)
	root := math.Sqrt(squares.Mean)
	if squares.N > 1 && root > 0 {
		list = append(list, results.Measure{Name: "rmse", Value: root, MCSE: squares.Error() / (2 * root)})
	}
	proportion(results.Coverage, sumCovered)
	mean("width", sumWidth)
	proportion(results.Power, sumRejected)
	proportion(results.TypeIError, sumFalselyRejected)
	return append(list, results.FailedMeasure(replicates-int(c.Sums[sumEstimate].N), replicates))
}

// describe notes the generator and the scenarios for the report.
func (sim *simulation) describe() (err error) {
	sim.summary.Generator, err = config.Flatten(sim.generator.Spec())
	if err != nil {
		return err
	}
	var cases []results.Case
	for _, t := range sim.truths {
		cases = append(cases, t.Case)
	}
	fit := results.Fit{Parameters: sim.mechanism(), Arms: sim.design.Arms}
	varies := fit.Varying(cases)
	sim.noteSymbols(fit.Parameters, cases)
	for _, t := range sim.truths {
		shown := func(p models.Parameter) bool {
			return p.Departs(t.Scenario.Values[p.Name]) || (varies(p) && !p.Modifier)
		}
		scenario := results.SimulatedScenario{Name: t.Scenario.Name, Title: t.Title}
		scenario.Parameters = results.Speller(results.Notation).All(fit.Parameters, t.Scenario, fit.Arms, shown)
		scenario.Generator, err = sim.overriddenSettings(t.generator)
		if err != nil {
			return err
		}
		if t.assumed != nil {
			scenario.Assumed = t.assumed.String()
		}
		sim.summary.Scenarios = append(sim.summary.Scenarios, scenario)
	}
	return nil
}

// noteSymbols explains the symbol of each parameter that some scenario moves from MAR.
func (sim *simulation) noteSymbols(parameters []models.Parameter, cases []results.Case) {
	var symbols []string
	for _, p := range parameters {
		symbol := cmp.Or(p.Words.Symbol, p.Symbol)
		departs := func(c results.Case) bool { return p.Departs(c.Scenario.Values[p.Name]) }
		if symbol != "" && slices.ContainsFunc(cases, departs) {
			symbols = append(symbols, symbol+" is the "+p.Meaning)
		}
	}
	if symbols != nil {
		sim.summary.Symbols = "In the tables, " + strings.Join(symbols, "; ") + "."
	}
}

// overriddenSettings lists where a scenario's generator differs from the section's. A key that it lacks is "none".
func (sim *simulation) overriddenSettings(generator models.Generator) ([]config.Setting, error) {
	settings, err := config.Flatten(generator.Spec())
	if err != nil {
		return nil, err
	}
	usual := sim.summary.Generator
	for _, s := range usual {
		if !slices.ContainsFunc(settings, func(other config.Setting) bool { return other.Key == s.Key }) {
			settings = append(settings, config.Setting{Key: s.Key, Value: "none"})
		}
	}
	return slices.DeleteFunc(settings, func(s config.Setting) bool { return slices.Contains(usual, s) }), nil
}

// limit is an acceptance limit on a measure.
type limit struct {
	measure                           string
	least, most                       float64
	methods, quantities, arms, titles []string // each empty for all
}

func (sim *simulation) readLimits(t *config.Table) {
	var titles []string
	for _, truth := range sim.truths {
		titles = append(titles, truth.Scenario.Name, truth.Title)
	}
	for _, table := range t.Tables("limits") {
		table.Require("measure", "the measure to hold within limits")
		l := limit{measure: table.Choice("measure", results.Measures...), least: math.Inf(-1), most: math.Inf(1)}
		allowed := config.Finite
		if l.measure == results.Coverage || l.measure == results.Power || l.measure == results.TypeIError {
			allowed = config.Probability
		}
		if table.Has("min") {
			l.least = table.Float("min", 0, allowed)
		}
		if table.Has("max") {
			l.most = table.Float("max", 1, allowed)
		}
		if l.least > l.most || (!table.Has("min") && !table.Has("max")) {
			table.Errorf(nil, "a limit needs min, max or both, with min at most max")
		}
		l.methods = table.Texts("method")
		l.quantities = table.Texts("quantity")
		l.arms = table.Texts("arm")
		l.titles = table.Texts("scenario")
		for i, arm := range l.arms {
			found := table.IndexOf("arm", table.Peek("arm"), arm, sim.design.Arms)
			l.arms[i] = sim.design.Arms[max(0, found)]
		}
		for i, title := range l.titles {
			found := table.IndexOf("scenario", table.Peek("scenario"), title, titles)
			l.titles[i] = titles[max(0, found)]
		}
		sim.limits = append(sim.limits, l)
	}
}

func (l limit) String() string {
	text := fmt.Sprintf("%s from %s to %s", l.measure, exhibit.Short(l.least, 6), exhibit.Short(l.most, 6))
	if math.IsInf(l.least, 0) {
		text = l.measure + " at most " + exhibit.Short(l.most, 6)
	} else if math.IsInf(l.most, 0) {
		text = l.measure + " at least " + exhibit.Short(l.least, 6)
	}
	if scope := slices.Concat(l.methods, l.quantities, l.arms, l.titles); scope != nil {
		text += " (" + strings.Join(scope, ", ") + ")"
	}
	return text
}

func (l limit) check(s *results.Simulation) results.Check {
	c := results.Check{Limit: l.String(), Low: math.NaN(), High: math.NaN()}
	picks := func(wanted []string, names ...string) bool {
		isWanted := func(name string) bool { return slices.Contains(wanted, name) }
		return wanted == nil || slices.ContainsFunc(names, isWanted)
	}
	covers := func(method string, scenario int) bool {
		return picks(l.methods, method) && picks(l.titles, s.Scenarios[scenario].Name, s.Scenarios[scenario].Title)
	}
	for _, t := range s.Tallies {
		// A method that never gave an estimate must not pass for want of results.
		if t.Failed == t.Runs && covers(t.Method, t.Scenario) {
			c.Count++
			c.Misses = append(c.Misses, t.Method+" failed on every trial of "+s.Scenarios[t.Scenario].Label())
		}
	}
	for i := range s.Targets {
		t := &s.Targets[i]
		m, found := t.Measure(l.measure)
		if !found || !covers(t.Method, t.Scenario) || !picks(l.quantities, t.Quantity) || !picks(l.arms, t.Arm) {
			continue
		}
		c.Count++
		if math.IsNaN(c.Low) {
			c.Low = m.Value
			c.High = m.Value
		}
		c.Low = min(c.Low, m.Value)
		c.High = max(c.High, m.Value)
		if m.Value < l.least || m.Value > l.most {
			where := t.Arm
			if t.Time != "" {
				where += " at " + t.Time
			}
			c.Misses = append(c.Misses, fmt.Sprintf("%s in %s, %s of %s: %s",
				t.Method, s.Scenarios[t.Scenario].Label(), t.Quantity, where, exhibit.Short(m.Value, 4)))
		}
	}
	return c
}

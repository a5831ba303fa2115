package stages

import (
	"maps"
	"slices"

	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// A simulation that is calibrated from a fit with an assumption analyses every trial under it. By default the
// dropouts really follow it too, as far as the generator can make them.

// plannedTruth returns the mechanism that the scenarios start from, or nil if that is MAR.
func (sim *simulation) plannedTruth() *models.Scenario {
	if sim.planned == nil {
		return nil
	}
	mechanism := sim.mechanism()
	truth := models.NewMAR(mechanism, len(sim.design.Arms))
	for _, p := range mechanism {
		for arm, assumed := range sim.planned.Values[p.Name] {
			value := sim.ofEveryDropout(assumed)
			if canGenerate(p, value) {
				truth.Values[p.Name][arm] = value
			}
		}
	}
	words := results.Fit{Parameters: mechanism}
	if words.IsMAR(truth) {
		return nil
	}
	truth.Name = sim.planned.Name
	return &truth
}

// ofEveryDropout returns the part of a value that holds for a simulated dropout, which has no reason for leaving,
// and has the first treatment-policy event if there is one.
func (sim *simulation) ofEveryDropout(value models.Value) models.Value {
	for _, event := range sim.design.PolicyEvent() {
		if own, named := value.Events[event.Name]; named {
			return own
		}
	}
	value.Events = nil
	value.Reasons = nil
	value.ByReason = nil
	return value
}

func canGenerate(p models.Parameter, value models.Value) bool {
	switch {
	case p.Choices != nil:
		return slices.Contains(p.Choices, value.Choice)
	case value.Visits != nil:
		cannot := func(atVisit models.Value) bool { return !canGenerate(p, atVisit) }
		return p.ByVisit && !slices.ContainsFunc(value.Visits, cannot)
	case value.Prior != nil:
		return p.Prior
	}
	return p.Range.Holds(value.Number)
}

// plannedInWords says what the analyses assume, and what is true unless a scenario says otherwise.
func (sim *simulation) plannedInWords(f *fitStage) string {
	analysis := results.Fit{Parameters: f.analysis.Parameters(), Arms: f.trial.Arms, Assumed: f.assumed}
	truth := "are missing at random"
	if planned := sim.plannedTruth(); planned != nil {
		generator := results.Fit{Parameters: sim.mechanism(), Arms: f.trial.Arms}
		truth = "are generated under " + generator.Departures(*planned, results.Phrase)
	}
	return "As in the fit, each trial is analysed under " + analysis.OriginInWords() + ", and the dropouts' values " +
		truth + ", unless a scenario or a method says otherwise."
}

// lostExceptions names the reasons and events that the fit's assumption singles out, and that a design lacks.
func (from source) lostExceptions(made *models.Trial) (names []string) {
	if from.fit.assumed == nil {
		return nil
	}
	for _, event := range from.fit.trial.Events {
		namesIt := func(value models.Value) bool { return value.Choice == event.Name }
		if slices.ContainsFunc(from.fit.assumed.Scenario.Values["shift_after"], namesIt) {
			names = append(names, event.Name)
		}
	}
	for _, values := range from.fit.assumed.Scenario.Values {
		for _, value := range values {
			names = slices.AppendSeq(names, maps.Keys(value.Reasons))
			names = slices.AppendSeq(names, maps.Keys(value.ByReason))
			names = slices.AppendSeq(names, maps.Keys(value.Events))
		}
	}
	names = slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(names))), func(name string) bool {
		return slices.ContainsFunc(made.Events, func(event models.Event) bool { return event.Name == name })
	})
	if len(names) == 0 {
		return nil
	}
	for i, name := range names {
		names[i] = "“" + name + "”"
	}
	return names
}

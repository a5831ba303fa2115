package stages

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

// A key of a simulation that can change none of its results draws a warning.

func (sim *simulation) noteIdle(key, why string) {
	warning := fault.Warning{
		Cause:  fmt.Sprintf("The setting %s had no effect, since %s.", key, why),
		Remedy: "Remove it.",
	}
	if !slices.Contains(sim.summary.Warnings, warning) {
		sim.summary.Warnings = append(sim.summary.Warnings, warning)
	}
}

func (sim *simulation) noteIdleKeys(t *config.Table) {
	curves := sim.design.Endpoint == models.TimeToEvent && !sim.summary.Contrast.Ratio
	spans := slices.ContainsFunc(sim.methods, func(m *method) bool {
		_, is := m.analysis.(models.Spanner)
		return is
	})
	if sim.all && sim.design.Visits == nil && !curves && !spans {
		sim.noteIdle("times", "the estimates are not made at several times")
	}
	takesAssumption := slices.ContainsFunc(sim.methods, func(m *method) bool {
		return m.sameModel && m.analysis.Parameters() != nil
	})
	for _, truth := range sim.truths {
		switch {
		case truth.assumed == nil:
		case !takesAssumption:
			sim.noteIdle("assume", "no method of the generator's own model has an assumption to vary")
		case truth.assumed.Field("shift_gaps") != nil:
			sim.noteIdle("shift_gaps", "the simulated trials have no gaps")
		}
	}
	for _, m := range sim.methods {
		sim.noteIdleKeysOf(m, t)
	}
	generators := []*config.Value{t.Field("generator")}
	if scenarios := t.Field("scenarios"); scenarios != nil && generators[0] != nil {
		for _, scenario := range scenarios.List() {
			if own := scenario.Field("generator"); own != nil {
				generators = append(generators, config.Merge(generators[0], own))
			}
		}
	}
	sim.noteIdleErrors(generators)
	if sim.design.Timed && !sim.design.Stops && generators[0] != nil && !slices.ContainsFunc(sim.methods, usesTimes) {
		sim.noteIdle("timed", "no method uses the times of the events")
	}
	if slices.ContainsFunc(generators, weighsALoneClass) {
		sim.noteIdle("weight", "its arm has only one class")
	}
}

// noteIdleKeysOf looks at the keys that the method's own table sets, and not at those that it has from a fit.
func (sim *simulation) noteIdleKeysOf(m *method, t *config.Table) {
	idle := func(applies bool, why string, keys ...string) {
		for _, key := range keys {
			if applies && m.written.Field(key) != nil {
				sim.noteIdle(key, why)
			}
		}
	}
	const unscored = "it bears only on results that a simulation does not measure"
	idle(true, unscored, "detect", "mmrm", "power", "rivals")
	idle(m.contrast.Per == 0, unscored, "per")
	idle(!namesPresets(t.Field("scenarios")) && !m.carriesWorst(sim) && !m.contrast.OfWins, unscored, "better")
	idle(m.contrast.Ratio, unscored, "horizon")
	idle(!sim.all && m.time != models.Overall, "the average over visits is not measured", "average")
	idle(sim.all && m.time != models.Overall && sim.summary.Test.Margin == 0, "every visit is measured", "visit")
	keepsCovariates := sim.summary.Calibrated && sim.model.Auxiliaries
	idle(!keepsCovariates, "the simulated trials have no covariates", "strata")
	idle(sim.design.Endpoint != models.Repeated, "the simulated trials have no covariates", "adjust")
	idle(sim.design.Visits != nil && !sim.hasPolicyEvent(), "the simulated trials have no treatment-policy event",
		"after_event", "fallback", "least_retrieved")
	if sampler, ok := m.analysis.(models.GapSampler); ok {
		idle(true, "the simulated trials have no gaps to sample", sampler.KeysForGaps()...)
	}
	if m.assume != nil && m.assume.Field("shift_gaps") != nil {
		sim.noteIdle("shift_gaps", "the simulated trials have no gaps")
	}
	idle(m.full, "the method sees the data as if nobody had left", "assume", "borrow")
	idle(m.assume != nil && m.assume.Text == models.MAR, "the method assumes MAR", "borrow")
	idle(m.analysis != nil && m.analysis.Parameters() == nil, "the model has no assumption to vary", "assume")
}

// carriesWorst reports whether the method uses WOCF under some scenario.
func (m *method) carriesWorst(sim *simulation) bool {
	if m.analysis == nil {
		return false
	}
	usesIt := func(v models.Value) bool { return v.Uses("WOCF") }
	for index, truth := range sim.truths {
		if slices.ContainsFunc(m.assumption(sim.design, index, truth.Scenario).Values[strategyKey], usesIt) {
			return true
		}
	}
	return false
}

// namesPresets reports whether some scenario is one of a paper's, such as the worst case.
func namesPresets(scenarios *config.Value) bool {
	return scenarios != nil && slices.ContainsFunc(scenarios.List(), (*config.Value).Scalar)
}

func (sim *simulation) hasPolicyEvent() bool {
	return sim.design.PolicyEvent() != nil || slices.ContainsFunc(sim.truths, func(t *truth) bool {
		return t.generator != nil && t.generator.Design().PolicyEvent() != nil
	})
}

// noteIdleErrors warns if the shape of the values after dropout is stated, and nothing sees more than their mean.
func (sim *simulation) noteIdleErrors(generators []*config.Value) {
	seen := slices.ContainsFunc(sim.methods, func(m *method) bool { return m.full })
	for _, g := range generators {
		if seen || g == nil || g.Field("errors") == nil {
			continue
		}
		retrieved := g.Field("retrieved") != nil && g.Field("retrieved").Number > 0
		if !retrieved && g.Field("limits") == nil && g.Field("responder") == nil {
			sim.noteIdle("errors", "no method sees the values after dropout")
		}
	}
}

func weighsALoneClass(generator *config.Value) bool {
	if generator == nil || generator.Field("arms") == nil {
		return false
	}
	return slices.ContainsFunc(generator.Field("arms").List(), func(arm *config.Value) bool {
		classes := arm.Field("classes")
		return classes != nil && len(classes.List()) == 1 && classes.List()[0].Field("weight") != nil
	})
}

// noteSilentMethods warns of a method that has neither results nor failures.
func (sim *simulation) noteSilentMethods(total *scores) {
	for i, m := range sim.methods {
		if !slices.ContainsFunc(total.Runs, func(r *runs) bool { return r.Label.Method == i }) {
			sim.summary.Warnings = append(sim.summary.Warnings, fault.Warning{
				Cause: sim.summary.MethodTitle(m.name) + " has no results, " +
					"since it estimates nothing whose true value the generator gives.",
				Remedy: "Remove it, or simulate it from its own model's generator.",
			})
		}
	}
}

func usesTimes(m *method) bool {
	analysis := m.written.Field("analysis")
	return analysis != nil && strings.EqualFold(analysis.Text, "lwyy")
}

package stages

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/pipeline"
)

// No key is ignored in silence. Some are known to have no effect once the file is read, and others only once
// a stage has run; such a stage has this part, with a warning for each.
const unusedPart = "unused"

// withUnused adds that part to a stage's output.
func withUnused(output pipeline.Output, warnings []string) (pipeline.Output, error) {
	encoded, err := codec.Encode(warnings)
	output[unusedPart] = encoded
	return output, err
}

func summaryWithUnused(summary any, warnings []string) (pipeline.Output, error) {
	output, err := summaryOutput(summary)
	if err != nil {
		return nil, err
	}
	return withUnused(output, warnings)
}

// unusedKeys returns the run's warnings about keys, once the stages that watch for them have run.
func (b *builder) unusedKeys() ([]string, error) {
	warnings := append(b.Config.Unused(), b.cautions...)
	var errs []error
	for _, stage := range b.watching {
		var own []string
		errs = append(errs, codec.Decode(stage.Part(unusedPart), &own))
		for _, text := range own {
			warnings = append(warnings, stage.ID+": "+text)
		}
	}
	return warnings, errors.Join(errs...)
}

// watch notes that a stage's output will have that part.
func (b *builder) watch(stage *pipeline.Stage) *pipeline.Stage {
	b.watching = append(b.watching, stage)
	return stage
}

// questionViews warns of an ingest section's keys that only a fit can act on, if none of its fits does.
func (b *builder) questionViews(d *dataStage) {
	fits := slices.DeleteFunc(slices.Clone(b.fits), func(f *fitStage) bool { return f.data != d })
	if len(fits) == 0 {
		return
	}
	ofResponders := 0
	for _, f := range fits {
		ofResponders += stats.Indicator(f.contrast.Percent)
	}
	if ofResponders == 0 {
		d.section.Unused("responder", "no fit of these data is an analysis of responders")
	}
	hasValue := func(e models.Event) bool { return e.Value != "" }
	if slices.ContainsFunc(d.trial.Events, hasValue) && ofResponders == len(fits) {
		d.section.UnusedWithin("intercurrent.value",
			"every fit of these data is of responders, where a composite event is non-response")
	}
	if d.logged && !slices.ContainsFunc(fits, func(f *fitStage) bool { return f.logged }) {
		d.section.Unused("transform", "no fit of these data takes it")
	}
}

// noteStrategies records whether some scenarios have the strategies that a fit's keys are for.
func (f *fitStage) noteStrategies(cases ...results.Case) {
	for _, c := range cases {
		for _, strategy := range c.Scenario.Values[strategyKey] {
			f.mayRetrieve = f.mayRetrieve || strategy.Uses("retrieved")
			f.washesOut = f.washesOut || strategy.Uses("washout")
			f.carriesValues = f.carriesValues || slices.ContainsFunc([]string{"LOCF", "BOCF", "WOCF"}, strategy.Uses)
		}
	}
}

// mayWashOut reports whether a scenario has that strategy, or can fall back on it.
func (f *fitStage) mayWashOut() bool {
	fallback := f.section.Field("fallback")
	return f.washesOut || f.mayRetrieve && (fallback == nil || strings.EqualFold(fallback.Text, "washout"))
}

// questionRetrieval warns of a fit's keys for a strategy that nothing uses. Without an event, the model warns of them.
func (f *fitStage) questionRetrieval() {
	if slices.Contains(f.model.Strategies, "LOCF") && !f.carriesValues {
		for _, key := range []string{"bounds", "round"} {
			f.section.Unused(key, "no scenario fills a score in")
		}
	}
	if !f.mayRetrieve && !f.washesOut {
		f.section.Unused("donors", "no scenario has the strategy retrieved or washout")
	}
	if donors := f.section.Field("donors"); donors != nil && donors.Field("reference_too") != nil && !f.mayWashOut() {
		f.section.UnusedWithin("donors.reference_too", "nothing is imputed by washout")
	}
	if f.mayRetrieve || f.trial.PolicyEvent() == nil && !f.trial.Stops {
		return
	}
	for _, key := range []string{"fallback", "least_retrieved"} {
		f.section.Unused(key, "no scenario has the strategy retrieved")
	}
}

// mostTried is how many scenarios are tried without a parameter. If more have it, it is left unquestioned.
const mostTried = 12

// comparison reports whether two scenarios give the same results.
type comparison func(ctx context.Context, posterior models.Posterior, a, b models.Scenario) (bool, error)

// idleParameters warns of each parameter that some scenarios set, and whose starting value gives the same results in
// all of them.
func (sp space) idleParameters(
	ctx context.Context, posterior models.Posterior, scenarios []models.Scenario, same comparison,
) (warnings []string, err error) {
	ctx = parallel.WithProgress(ctx, nil)
	start := sp.start()
	for _, p := range sp.parameters {
		leavesAlone := func(s models.Scenario) bool { return s.Equal(start, p.Name) }
		setting := slices.DeleteFunc(slices.Clone(scenarios), leavesAlone)
		idle := len(setting) > 0 && len(setting) <= mostTried
		for i := 0; idle && i < len(setting); i++ {
			without := setting[i]
			for arm := range sp.trial.Arms {
				without = without.With(p.Name, arm, start.Values[p.Name][arm])
			}
			idle, err = same(ctx, posterior, setting[i], without)
			if err != nil {
				return nil, err
			}
		}
		if idle {
			warnings = append(warnings, config.UnusedText(p.Name, "the estimates are the same without it"))
		}
	}
	return warnings, nil
}

// sameEffects compares the primary contrasts.
func (sp space) sameEffects(ctx context.Context, posterior models.Posterior, a, b models.Scenario) (bool, error) {
	for arm := len(sp.trial.Arms) - 1; arm > models.Control; arm-- {
		first, errA := posterior.Effect(ctx, a, arm)
		second, errB := posterior.Effect(ctx, b, arm)
		if errA != nil || errB != nil {
			return unlike(errors.Join(errA, errB))
		}
		if first.Mean() != second.Mean() || first.Quantile(0.025) != second.Quantile(0.025) {
			return false, nil
		}
	}
	return true, nil
}

// sameEstimates compares the primary contrasts first, which is quick and usually settles it.
func (sp space) sameEstimates(ctx context.Context, posterior models.Posterior, a, b models.Scenario) (bool, error) {
	if same, err := sp.sameEffects(ctx, posterior, a, b); !same {
		return false, err
	}
	first, errA := posterior.Evaluate(ctx, a, models.DefaultTest)
	second, errB := posterior.Evaluate(ctx, b, models.DefaultTest)
	if errA != nil || errB != nil {
		return unlike(errors.Join(errA, errB))
	}
	return slices.EqualFunc(first, second, func(x, y models.Estimate) bool {
		return cmp.Compare(x.Value, y.Value) == 0 && cmp.Compare(x.SE, y.SE) == 0
	}), nil
}

// unlike ends a comparison. A scenario that the data cannot bear is unlike any other, and is no error here.
func unlike(err error) (bool, error) {
	if isNoEstimate(err) || fault.IsInput(err) {
		return false, nil
	}
	return false, err
}

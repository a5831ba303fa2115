package stages

import (
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/lacuna/lacuna/internal/app/kit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/pipeline"
)

// maxExportRows keeps an export, which is held in memory, to about a gigabyte.
const maxExportRows = 20_000_000

func (b *builder) addExport(s section) {
	s.Unused("title", "no report shows an export")
	if s.Has("data") {
		b.addListing(s)
		return
	}
	f := b.findFit(s)
	if f == nil {
		return
	}
	if !f.model.Completes {
		s.Errorf(s.Peek("fit"), "the %s model imputes no outcomes, so it has no completed datasets", f.model.Name).
			Remedy("remove this section")
	}
	scenario := f.space().readScenario(s.Table)
	f.checkCases(s, []results.Case{{Scenario: scenario}})
	if s.Has("kit") && s.Bool("kit", false) {
		b.addKit(s, f, scenario)
		return
	}
	trial := f.trial
	file := b.claim(s, s.name, ".csv") + ".csv"
	most := maxExportRows / (len(trial.Subjects) * max(1, len(trial.Visits)))
	count := s.Int("imputations", min(20, most), 1, most)
	stated := s.Has("imputations")
	needs := append(f.needs(), pipeline.Need{Stage: f.Stage, Part: summaryPart})
	b.watch(b.add(s, &pipeline.Stage{Needs: needs, Run: func(ctx context.Context) (pipeline.Output, error) {
		posterior, err := f.posterior()
		if err != nil {
			return nil, err
		}
		completer := posterior.(models.Completer)
		count := count
		if available := completer.Imputations(); !stated {
			count = min(count, available)
		} else if count > available {
			return nil, fault.Cause("imputations is %d, and the fit has %s",
				count, fault.Count(available, "completed dataset")).
				Remedy("ask for fewer, or raise draws")
		}
		// A strategy that the data cannot bear has no dataset.
		if _, err := posterior.Effect(ctx, scenario, 1); err != nil && !isNoEstimate(err) {
			return nil, err
		}
		content, err := f.writeCompleted(ctx, completer, scenario, count)
		if err != nil {
			return nil, err
		}
		return f.withScenarioWarnings(ctx, pipeline.Output{pipeline.Private + file: content}, scenario)
	}}))
}

// withScenarioWarnings adds to an export's output the warnings about its scenario, and any others.
func (f *fitStage) withScenarioWarnings(
	ctx context.Context, output pipeline.Output, scenario models.Scenario, others ...string,
) (pipeline.Output, error) {
	posterior, err := f.posterior()
	if err != nil {
		return nil, err
	}
	warnings, err := f.space().idleParameters(ctx, posterior, []models.Scenario{scenario}, f.space().sameEstimates)
	if err != nil {
		return nil, err
	}
	warnings = append(warnings, others...)
	fit, err := f.summary()
	if err != nil {
		return nil, err
	}
	// What a sweep would say of the scenario is as true of its datasets. One without estimates has nothing to say.
	estimates, err := posterior.Evaluate(parallel.WithProgress(ctx, nil), scenario, f.test)
	if err != nil {
		return withUnused(output, warnings)
	}
	for arm := 1; arm < len(fit.Arms); arm++ {
		e := fit.Effect(estimates, arm)
		if e.Note == "" || math.IsNaN(e.Value) {
			continue
		}
		if caveat := "In its scenario, " + e.Note + "."; !slices.Contains(warnings, caveat) {
			warnings = append(warnings, caveat)
		}
	}
	return withUnused(output, warnings)
}

// exported is one value of a completed dataset.
type exported struct {
	imputation          int
	completed, observed *models.Subject
	visit               int
	spell               kit.Spell // of a subject whose events have times
}

type exportColumn struct {
	name  string
	value func(exported) string
}

// exportColumns returns the columns that a fit's trial has. It is Timed if its completed datasets are.
func exportColumns(trial *models.Trial, responders, auxiliaries bool) (columns []exportColumn) {
	add := func(has bool, name string, value func(exported) string) {
		if has {
			columns = append(columns, exportColumn{name, value})
		}
	}
	measured := func(y float64) string { return results.FormatNumber(kit.Measured(trial, y)) }
	timed := trial.Endpoint == models.TimeToEvent || trial.Endpoint == models.Count
	add(true, "imputation", func(e exported) string { return strconv.Itoa(e.imputation) })
	add(true, "subject", func(e exported) string { return e.completed.ID })
	add(true, "arm", func(e exported) string { return trial.Arms[e.completed.Arm] })
	add(trial.Visits != nil, "visit", func(e exported) string { return trial.Visits[e.visit] })
	add(trial.Endpoint != models.TimeToEvent && !trial.Timed, "outcome", func(e exported) string {
		return measured(e.completed.Y[e.visit])
	})
	add(timed && !trial.Timed, "time", func(e exported) string { return results.FormatNumber(e.completed.FollowUp) })
	add(trial.Timed, "start", func(e exported) string { return results.FormatNumber(e.spell.Start) })
	add(trial.Timed, "time", func(e exported) string { return results.FormatNumber(e.spell.Stop) })
	add(trial.Timed, "event", func(e exported) string { return strconv.Itoa(stats.Indicator(e.spell.Event)) })
	add(trial.Endpoint == models.TimeToEvent, "event", func(e exported) string {
		return strconv.Itoa(stats.Indicator(e.completed.Event))
	})
	add(trial.Competing != "", "competing", func(e exported) string {
		ends := !trial.Timed || e.spell.Stop == e.completed.FollowUp
		return strconv.Itoa(stats.Indicator(e.completed.Competed && ends))
	})
	add(responders, "responder", func(e exported) string {
		if trial.Unjudged(e.completed, e.visit) {
			return ""
		}
		return strconv.Itoa(stats.Indicator(trial.RespondsAt(e.completed, e.visit)))
	})
	add(true, "imputed", func(e exported) string {
		observedSpell := trial.Timed && e.spell.Stop <= e.observed.FollowUp
		return flagText(trial.Imputed(e.observed, e.completed, e.visit) && !observedSpell)
	})
	add(trial.Visits != nil && !trial.NoBaseline, "baseline", func(e exported) string {
		return measured(e.completed.Y[0])
	})
	add(trial.Subjects[0].Centre != "", "centre", func(e exported) string { return e.completed.Centre })
	for j, covariate := range trial.Covariates {
		add(true, covariate.Name, func(e exported) string {
			if covariate.Levels == nil {
				return results.FormatNumber(e.completed.Covariates[j])
			}
			return covariate.Levels[int(e.completed.Covariates[j])]
		})
	}
	for j, auxiliary := range trial.Auxiliaries {
		add(auxiliaries, auxiliary.Name, func(e exported) string {
			values := e.completed.Auxiliary[j]
			x := values[min(e.visit, len(values)-1)]
			if auxiliary.Levels == nil || math.IsNaN(x) {
				return results.FormatNumber(x)
			}
			return auxiliary.Levels[int(x)]
		})
	}
	return columns
}

// derivedColumns returns those that the fit's analysis works from, beyond the outcome.
func (f *fitStage) derivedColumns() (columns []exportColumn) {
	deriver, is := f.analysis.(models.Deriver)
	if !is {
		return nil
	}
	for _, column := range deriver.Columns() {
		value := func(e exported) string { return results.FormatNumber(column.Value(f.trial, e.completed, e.visit)) }
		columns = append(columns, exportColumn{name: column.Exported, value: value})
	}
	return columns
}

// eachExported visits the values of count datasets, in long form.
func eachExported(
	ctx context.Context, trial *models.Trial, completer models.Completer, scenario models.Scenario, count int,
	visit func(exported),
) {
	for index := 0; index < count && ctx.Err() == nil; index++ {
		completed := completer.Complete(scenario, index, count)
		for i := range completed.Subjects {
			e := exported{imputation: index + 1, completed: &completed.Subjects[i], observed: &trial.Subjects[i]}
			if completed.Timed {
				for _, e.spell = range kit.Spells(e.completed) {
					visit(e)
				}
				continue
			}
			for e.visit = min(1, len(trial.Visits)); e.visit < max(1, len(trial.Visits)); e.visit++ {
				visit(e)
			}
		}
	}
}

// writeCompleted writes the datasets with the user's own ids.
func (f *fitStage) writeCompleted(
	ctx context.Context, completer models.Completer, scenario models.Scenario, count int,
) ([]byte, error) {
	responders := f.trial.Visits != nil && f.contrast.Percent
	layout := *f.trial
	layout.Timed = layout.Timed && completer.Complete(scenario, 0, count).Timed
	table := newCSVTable(append(exportColumns(&layout, responders, f.model.Auxiliaries), f.derivedColumns()...))
	table.write(func(c exportColumn) string { return c.name })
	overflows := false
	eachExported(ctx, f.trial, completer, scenario, count, func(e exported) {
		overflows = overflows || e.completed.Y != nil && math.IsInf(kit.Measured(f.trial, e.completed.Y[e.visit]), 0)
		table.write(func(c exportColumn) string { return c.value(e) })
	})
	if overflows {
		return nil, kit.ErrOverflow
	}
	return table.content(), ctx.Err()
}

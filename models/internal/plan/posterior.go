package plan

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/analyse"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// posterior is a plan that has been fitted to a trial.
type posterior struct {
	plan    *plan
	imputer completed.Imputer
	layout  *completed.Layout // as the analysis takes it
	// whole is the sample of all the subjects. If each dataset has a design of its own, designs analyses it.
	whole   sample
	designs *ownDesigns
	samples *parallel.Memo[string, sample] // by who is left out
	recipe  models.Recipe
	arms    []string
	times   []string // of the analyses; one blank for an outcome without visits
}

var (
	_ models.Posterior        = (*posterior)(nil)
	_ models.Completer        = (*posterior)(nil)
	_ models.OutcomeCompleter = (*posterior)(nil)
	_ models.Reviewable       = (*posterior)(nil)
	_ models.Calibrator       = (*posterior)(nil)
	_ models.Assumer          = (*posterior)(nil)
	_ models.Pinner           = (*posterior)(nil)
	_ models.CovariateUser    = (*posterior)(nil)
)

func (p *plan) newPosterior(imputer completed.Imputer, layout *completed.Layout) *posterior {
	const bytesPerSubject = 500
	times := []string{""}
	if layout.Repeated != nil {
		times = layout.Trial.Visits[1:]
	}
	fitted := &posterior{
		plan:    p,
		imputer: imputer,
		layout:  layout,
		samples: parallel.NewMemo[string, sample](bytesPerSubject*len(layout.Trial.Subjects), 64<<20),
		recipe:  p.record(imputer, layout),
		arms:    layout.Trial.Arms,
		times:   times,
	}
	fitted.prepareAnalysis()
	return fitted
}

func (p *posterior) prepareAnalysis() {
	layout := *p.layout
	if p.recipe.Responder != nil {
		layout.Trial = withOpenResponses(layout.Trial)
	}
	p.whole.layout = &layout
	p.designs = p.plan.newOwnDesigns(p.imputer, p.layout, p.recipe)
	if p.designs != nil {
		p.whole.analyser = p.designs
	} else {
		p.whole.analyser = p.plan.analysis.Prepare(&layout)
	}
}

func (p *posterior) State() any { return p.imputer.State() }

// under returns a scenario's datasets: imputed, and then adjusted.
func (p *posterior) under(scenario models.Scenario) completed.Completion {
	return p.imputer.Under(scenario, p.plan.parameters, p.plan.adjustments.Under(scenario))
}

func (p *posterior) analyse(
	ctx context.Context, data completed.Completion, ask analyse.Ask,
) ([]completed.Series, error) {
	s, err := p.sampleAt(data, ask.Time)
	if err != nil {
		return nil, err
	}
	return s.analyser.Analyse(ctx, s.data, ask)
}

// primarySeries returns a treated arm's primary contrast in each dataset.
func (p *posterior) primarySeries(ctx context.Context, scenario models.Scenario, arm int) (*completed.Series, error) {
	all, err := p.analyse(ctx, p.under(scenario), analyse.Ask{Time: p.plan.visit, Treated: arm})
	if err != nil {
		return nil, err
	}
	return primaryAmong(all, arm), nil
}

func primaryAmong(all []completed.Series, arm int) *completed.Series {
	isPrimary := func(s completed.Series) bool { return s.Role == completed.Primary && s.Arm == arm }
	return &all[slices.IndexFunc(all, isPrimary)]
}

func (p *posterior) Effect(ctx context.Context, scenario models.Scenario, arm int) (models.Effect, error) {
	series, err := p.primarySeries(ctx, scenario, arm)
	if err != nil {
		return nil, err
	}
	pooled, err := p.pool(series)
	if err != nil {
		return nil, err
	}
	return pooled.effect, nil
}

// row is an estimate, with what it is sorted by.
type row struct {
	estimate models.Estimate
	role     completed.Role
	arm      int
}

// ofPooling is the role of what the pooling rule has to say. It comes last.
const ofPooling = completed.Trend + 1

// Evaluate gives its rows by role, then arm, then time.
func (p *posterior) Evaluate(
	ctx context.Context, scenario models.Scenario, test models.Test,
) ([]models.Estimate, error) {
	data := p.under(scenario)
	var rows []row
	for time := range p.times {
		all, err := p.analyse(ctx, data, analyse.Ask{Time: time})
		var none *models.NoEstimateError
		if errors.As(err, &none) {
			all = p.withoutEstimates(none.Reason)
		} else if err != nil {
			return nil, err
		}
		all = append(all, p.headcounts(data, time)...)
		rows = slices.Grow(rows, len(all)*(len(p.times)-time)+2*(len(p.arms)-1))
		note := completed.JoinNotes(data.Note(time), p.tiesInWords(scenario, time))
		for i := range all {
			rows = p.appendRows(rows, &all[i], time, note, test)
		}
	}
	slices.SortStableFunc(rows, func(a, b row) int { return cmp.Or(cmp.Compare(a.role, b.role), a.arm-b.arm) })
	estimates := make([]models.Estimate, len(rows))
	for i := range rows {
		estimates[i] = rows[i].estimate
	}
	trend, err := p.trend(ctx, data, test)
	return append(estimates, trend...), err
}

// withoutEstimates returns the primary contrasts of an analysis that no dataset could bear.
func (p *posterior) withoutEstimates(reason string) (all []completed.Series) {
	for arm := 1; arm < len(p.arms); arm++ {
		quantity := p.recipe.Contrast.Quantity
		all = append(all, completed.Series{Quantity: quantity, Arm: arm, Role: completed.Primary, Failure: reason})
	}
	return all
}

// appendRows pools a series. A primary contrast gets the imputation's note, and at the visit of the conclusion
// the pooling rule's own rows.
func (p *posterior) appendRows(rows []row, series *completed.Series, time int, note string, test models.Test) []row {
	arm, label := p.arms[series.Arm], p.times[time]
	e, extras := p.summarise(series, test)
	primary := series.Role == completed.Primary
	if primary && note != "" {
		e.Note = completed.JoinNotes(e.Note, note)
	}
	e = e.Of(series.Quantity, arm, cmp.Or(series.Time, label))
	rows = append(rows, row{estimate: e, role: series.Role, arm: series.Arm})
	if primary && time == p.plan.visit {
		for _, extra := range extras {
			rows = append(rows, row{estimate: extra.Of(extra.Quantity, arm, label), role: ofPooling, arm: series.Arm})
		}
	}
	return rows
}

// Imputations is 1 for a jackknife, whose other datasets each lack a subject.
func (p *posterior) Imputations() int {
	if p.plan.pooling.LeavesOut {
		return 1
	}
	return p.layout.Datasets
}

// Complete returns one of the very datasets that the estimates pool.
func (p *posterior) Complete(scenario models.Scenario, index, count int) *models.Trial {
	return p.under(scenario).Dataset(index * p.Imputations() / count)
}

// EachCompleted writes each dataset's values over the last one's. A response can rest on more than the outcome, and
// a subject who is left out has no value, so those take whole datasets.
func (p *posterior) EachCompleted(
	ctx context.Context, scenario models.Scenario, visit int, arms []int, count int, use func(*models.Trial),
) error {
	data := p.under(scenario)
	if p.recipe.Responder != nil || p.plan.single {
		for index := range count {
			use(data.Dataset(index * p.Imputations() / count))
		}
		return ctx.Err()
	}
	time := max(visit-1, 0)
	var imputed []*completed.Values
	for _, arm := range arms {
		values, err := data.Values(ctx, arm, time)
		if err != nil {
			return err
		}
		imputed = append(imputed, values)
	}
	trial := p.layout.Trial.Clone()
	for index := range count {
		for _, values := range imputed {
			for j, outcome := range values.In(index * p.Imputations() / count) {
				data.Set(trial, values.Subjects[j], time, outcome)
			}
		}
		use(trial)
	}
	return nil
}

func (p *posterior) Pinned() models.Analysis {
	pinned := *p.plan
	pinned.scores = nil // a subgroup reports only its contrasts
	pinned.imputation = p.imputer.Pinned()
	return &pinned
}

func (p *posterior) Calibrate(sizes []int) (models.Generator, *models.Scenario) {
	if own, is := p.imputer.(completed.Generating); is {
		return own.Generator(sizes), nil
	}
	return p.plan.calibrate(p.imputer.Layout(), p.recipe, sizes), nil
}

func (p *posterior) CovariatesUsed() []string {
	trial := p.layout.Trial
	if p.layout.Repeated == nil {
		return trial.CovariateNames()
	}
	used := p.recipe.Covariates
	if !p.plan.single {
		used = slices.Concat(used, p.imputer.Layout().Repeated.Terms.Covariates)
	}
	return trial.WithCovariates(used).CovariateNames()
}

package plan

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/analyse"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

// An imputation may fill in baselines and covariates too. Each dataset then has a design of its own, and is analysed
// on its own, so that no analysis needs to know.

// ownDesigns analyses such datasets one by one.
type ownDesigns struct {
	plan    *plan
	imputer completed.BaselineImputer
	layout  *completed.Layout // with stand-ins for what is missing at baseline
	// kept has the analysers of the first datasets, as many as there is room for.
	kept []func() (analyse.Analyser, error)
}

var _ analyse.Analyser = (*ownDesigns)(nil)

// newOwnDesigns returns nil if the analysis uses nothing that is missing at baseline.
func (p *plan) newOwnDesigns(imputer completed.Imputer, layout *completed.Layout, recipe models.Recipe) *ownDesigns {
	ofBaselines, is := imputer.(completed.BaselineImputer)
	if !is || layout.Trial.WithCovariates(slices.Concat(recipe.Covariates, recipe.Strata)).LackingBaselines() == nil {
		return nil
	}
	o := &ownDesigns{plan: p, imputer: ofBaselines, layout: layout}

	const budget = 192 << 20 // bytes
	perSubject := 50 + 16*len(layout.Repeated.OfLevel)
	if !p.entry.Linear {
		perSubject += 400
	}
	for dataset := range min(layout.Datasets, budget/(perSubject*len(layout.Trial.Subjects))) {
		o.kept = append(o.kept, sync.OnceValues(func() (analyse.Analyser, error) { return o.newAnalyser(dataset) }))
	}
	return o
}

func (o *ownDesigns) layOut(dataset int) (*completed.Layout, error) {
	trial := o.imputer.WithBaselines(dataset)
	regressors, err := repeated.NewRegressors(trial, o.layout.Repeated.Terms)
	if err != nil {
		return nil, &models.NoEstimateError{Reason: fault.CauseOf(err)}
	}
	if o.plan.entry.Responders {
		trial = withOpenResponses(trial)
	}
	return &completed.Layout{Trial: trial, Datasets: 1, Repeated: regressors}, nil
}

func (o *ownDesigns) newAnalyser(dataset int) (analyse.Analyser, error) {
	layout, err := o.layOut(dataset)
	if err != nil {
		return nil, err
	}
	if o.plan.entry.Linear && !o.plan.analysis.Sandwich {
		layout.Trial = o.layout.Trial // it takes the baselines from the regressors, so the trial need not be kept
	}
	return o.plan.analysis.Prepare(layout), nil
}

// eachDataset analyses every dataset at a time, as a completion of its own. If one has no estimate, none has.
func eachDataset[T any](
	ctx context.Context, o *ownDesigns, data completed.Completion, time int,
	work func(ctx context.Context, one oneDataset) (T, error),
) ([]T, error) {
	whole := oneDataset{Completion: data}
	for arm := range o.layout.Trial.Arms {
		values, err := data.Values(ctx, arm, time)
		if err != nil {
			return nil, err
		}
		whole.values = append(whole.values, values)
		whole.keys = append(whole.keys, data.Key(arm))
	}
	found := make([]T, data.Datasets())
	failures := make([]error, len(found)) // so that the first is the same for any number of cores
	ctx = parallel.WithProgress(ctx, nil)
	err := parallel.For(ctx, len(found), func(_ context.Context, index int) error {
		one := whole
		one.index = index
		found[index], failures[index] = work(ctx, one)
		return nil
	})
	return found, cmp.Or(err, cmp.Or(failures...))
}

func (o *ownDesigns) Analyse(
	ctx context.Context, data completed.Completion, ask analyse.Ask,
) ([]completed.Series, error) {
	work := func(ctx context.Context, one oneDataset) ([]completed.Series, error) {
		analyser, err := o.analyserOf(one.index)
		if err != nil {
			return nil, err
		}
		return analyser.Analyse(ctx, one, ask)
	}
	found, err := eachDataset(ctx, o, data, ask.Time, work)
	if err != nil {
		return nil, err
	}
	return completed.Join(found), nil
}

func (o *ownDesigns) analyserOf(dataset int) (analyse.Analyser, error) {
	if dataset < len(o.kept) {
		return o.kept[dataset]()
	}
	return o.newAnalyser(dataset)
}

func (o *ownDesigns) trend(ctx context.Context, data completed.Completion) (completed.Series, error) {
	work := func(ctx context.Context, one oneDataset) ([]completed.Series, error) {
		layout, err := o.layOut(one.index)
		if err != nil {
			return nil, err
		}
		slope, err := o.plan.analysis.Trend(ctx, layout, one, o.plan.visit, o.plan.scores)
		return []completed.Series{slope}, err
	}
	found, err := eachDataset(ctx, o, data, o.plan.visit, work)
	if err != nil {
		return completed.Series{}, err
	}
	return completed.Join(found)[0], nil
}

func (o *ownDesigns) interactions(
	ctx context.Context, data completed.Completion, group int,
) ([]analyse.Interaction, error) {
	work := func(ctx context.Context, one oneDataset) ([]analyse.Interaction, error) {
		layout, err := o.layOut(one.index)
		if err != nil {
			return nil, err
		}
		return o.plan.analysis.Interactions(ctx, layout, one, o.plan.visit, group)
	}
	found, err := eachDataset(ctx, o, data, o.plan.visit, work)
	if err != nil {
		return nil, err
	}
	var joined []analyse.Interaction
	for arm := range found[0] {
		each := make([]analyse.Interaction, len(found))
		for dataset := range found {
			each[dataset] = found[dataset][arm]
		}
		joined = append(joined, analyse.JoinInteractions(each))
	}
	return joined, nil
}

// oneDataset is one of a completion's, at one time.
type oneDataset struct {
	completed.Completion
	values []*completed.Values // by arm
	keys   []string
	index  int
}

func (oneDataset) Datasets() int { return 1 }

func (o oneDataset) Key(arm int) string { return o.keys[arm] }

func (o oneDataset) Values(_ context.Context, arm, _ int) (*completed.Values, error) {
	return &completed.Values{Subjects: o.values[arm].Subjects, Cells: o.values[arm].In(o.index)}, nil
}

func (o oneDataset) Dataset(int) *models.Trial { return o.Completion.Dataset(o.index) }

// withOpenResponses returns the trial as an analysis takes it. A response that lacks one of its measures is for the
// imputation to give, so its outcome counts as missing.
func withOpenResponses(trial *models.Trial) *models.Trial {
	if !trial.Responder.HasMeasures() {
		return trial
	}
	open := trial.Clone()
	for i := range open.Subjects {
		s := &open.Subjects[i]
		for visit := 1; visit < len(s.Y); visit++ {
			if trial.LacksMeasure(s, visit) {
				s.Y[visit] = math.NaN()
			}
		}
	}
	return open
}

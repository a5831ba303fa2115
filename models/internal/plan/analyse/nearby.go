package analyse

import (
	"context"
	"fmt"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/glm"
	"github.com/lacuna/lacuna/internal/numeric/hazard"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/nearby"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/numeric/vector"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// A search or a map of a large trial asks for one contrast at hundreds of points. It gets each dataset's estimate from
// an expansion about one fit, which depends on that point alone. A fit or a sweep fits every dataset in full.
// Each function here returns nil where an expansion would not serve.

// Expander is an Analyser whose searches and maps may use expansions.
type Expander interface {
	MayExpand(datasets int) bool
}

var (
	_ Expander = (*coxRefits)(nil)
	_ Expander = (*countRefits)(nil)
	_ Expander = (*logisticRefits)(nil)
)

// ExpansionInWords is a note for the tipping points of an Expander.
func ExpansionInWords() string {
	return fmt.Sprintf("In searches and maps, an imputed dataset's estimate may come from a second-order "+
		"expansion of its likelihood. At each point the expansion is checked against full fits, and is set aside "+
		"if it misses a log ratio by more than %g, or its standard error by more than %g.",
		nearby.EachTolerance, nearby.Tolerance)
}

func (a *coxRefits) MayExpand(datasets int) bool {
	return nearby.Suits(a.data.Design, datasets) && !a.inference.sandwich && a.inference.test == ""
}

func (a *countRefits) MayExpand(datasets int) bool {
	return nearby.Suits(a.rates.Data.Design, datasets) && !a.form.sandwich
}

func (a *logisticRefits) MayExpand(datasets int) bool {
	return nearby.Suits(a.design, datasets) && a.test == ""
}

// imputedOutcome lays some arms' values out beside an outcome's known ones.
func imputedOutcome(design *linalg.Design, datasets int, known []float64, values []*completed.Values) glm.Imputed {
	d := glm.Imputed{Design: design, Datasets: datasets, Known: slices.Clone(known)}
	for _, arm := range values {
		d.Open = append(d.Open, arm.Subjects...)
	}
	for _, i := range d.Open {
		d.Known[i] = 0
	}
	d.Fill = func(dataset int, open []float64) {
		for _, arm := range values {
			open = open[copy(open, arm.In(dataset)):]
		}
	}
	return d
}

func (a *coxRefits) expand(ask Ask, exits []armExits, datasets int) *nearby.Expansion {
	if ask.everything() || !a.MayExpand(datasets) {
		return nil
	}
	first := a.hazards.Model()
	a.moveTo(first, exits, 0)
	if !a.hazards.Sound(first, followup.RepeatedFit) {
		return nil
	}
	imputed := hazard.Imputed{Datasets: datasets, Open: slices.Concat(a.data.Open...), Ends: a.ends}
	imputed.AppendEarly = func(early []hazard.EarlyExit, dataset int) []hazard.EarlyExit {
		for _, arm := range exits {
			early = append(early, arm.early[dataset]...)
		}
		return early
	}
	estimate := slices.Clone(first.Beta)
	return nearby.Expand(imputed.Likelihood(first), estimate, a.logRatios(exits))
}

// coefficients returns the contrasts that pick some of them out.
func coefficients(from, count int) [][]float64 {
	contrasts := stats.Matrix(count, from+count)
	for c, contrast := range contrasts {
		contrast[from+c] = 1
	}
	return contrasts
}

// logRatios are the treated arms'.
func (a *coxRefits) logRatios(exits []armExits) nearby.Target {
	treated := len(exits) - 1
	model := a.hazards.Model()
	fit := func(dataset int, start []float64) (theta, variances []float64, sound bool) {
		a.moveTo(model, exits, dataset)
		copy(model.Beta, start)
		if !a.hazards.Sound(model, followup.RepeatedFit) {
			return nil, nil, false
		}
		variances = make([]float64, treated)
		a.inference.variances(model, variances)
		return model.Beta, variances, true
	}
	return nearby.Target{Contrasts: coefficients(0, treated), FullFit: fit}
}

// expand needs counts that are clearly overdispersed, since the Poisson is an edge of the parameters' range.
func (a *countRefits) expand(ask Ask, values []*completed.Values, datasets int) *nearby.Expansion {
	const largestLogK = 3
	design := a.rates.Data.Design
	if ask.everything() || !a.MayExpand(datasets) {
		return nil
	}
	first := glm.NewNegativeBinomial(design)
	counts := slices.Clone(a.rates.Counts)
	fillInCounts(counts, values, 0)
	fitted := first.Fit(counts, a.exposures, false, followup.RepeatedFit)
	if !fitted || first.Poisson || first.Theta[design.Width] > largestLogK {
		return nil
	}
	estimate := slices.Clone(first.Theta)
	outcome := imputedOutcome(design, datasets, counts, values)
	return nearby.Expand(outcome.NegativeBinomial(first, a.exposures), estimate, a.logRatios(values))
}

// logRatios are the treated arms', which follow the intercept.
func (a *countRefits) logRatios(values []*completed.Values) nearby.Target {
	treated := len(values) - 1
	model := glm.NewNegativeBinomial(a.rates.Data.Design)
	counts := slices.Clone(a.rates.Counts)
	fit := func(dataset int, start []float64) (theta, variances []float64, sound bool) {
		fillInCounts(counts, values, dataset)
		copy(model.Theta, start)
		if !model.Fit(counts, a.exposures, true, followup.RepeatedFit) {
			return nil, nil, false
		}
		for arm := 1; arm <= treated; arm++ {
			variances = append(variances, model.Variance(arm))
		}
		return model.Theta, variances, true
	}
	return nearby.Target{Contrasts: coefficients(1, treated), FullFit: fit}
}

// logisticExpansion also expands the sums that standardisation needs, with no response in any open subject.
type logisticExpansion struct {
	*nearby.Expansion
	outcome    glm.Imputed
	sums       *nearby.Quadratic
	responders []float64 // by arm, among the others
	open       []int     // how many each arm has
}

// expand leaves the Expansion nil where it would not serve.
func (a *logisticRefits) expand(ask Ask, responses []*completed.Values, datasets int) (e logisticExpansion) {
	if ask.everything() || !a.MayExpand(datasets) {
		return e
	}
	first := a.newRegression(ask)
	fillInCounts(first.y, responses, 0)
	if first.fit(); first.state != sound {
		return e
	}
	estimate := slices.Clone(first.model.Beta)
	e.outcome = imputedOutcome(a.design, datasets, first.y, responses)
	e.Expansion = nearby.Expand(e.outcome.Logistic(first.model), estimate, a.logOddsRatios(ask, responses))
	if e.Expansion == nil {
		return e
	}
	e.sums = e.Quadratic(func(beta []float64) []float64 {
		first.predict(beta, e.outcome.Known)
		return first.sums.all
	})
	for arm, imputed := range responses {
		e.responders = append(e.responders, vector.Sum(first.within(arm, e.outcome.Known)))
		e.open = append(e.open, len(imputed.Subjects))
	}
	return e
}

// logOddsRatios are the treated arms'.
func (a *logisticRefits) logOddsRatios(ask Ask, responses []*completed.Values) (target nearby.Target) {
	r := a.newRegression(ask)
	for arm := 1; arm < len(responses); arm++ {
		target.Contrasts = append(target.Contrasts, r.logOddsOf(arm))
	}
	target.FullFit = func(dataset int, start []float64) (theta, variances []float64, isSound bool) {
		fillInCounts(r.y, responses, dataset)
		copy(r.model.Beta, start)
		r.fit()
		if r.state != sound {
			return nil, nil, false
		}
		for _, contrast := range target.Contrasts {
			variances = append(variances, r.model.Variance(contrast))
		}
		return r.model.Beta, variances, true
	}
	return target
}

// standardiser returns the function that stands in for a regression's fit and standardise, or that reports that it
// cannot. It adds the open subjects' own responses to the expanded sums.
func (e logisticExpansion) standardiser(r *logisticRegression, solver *nearby.Solver) func(dataset int) bool {
	if solver == nil {
		return func(int) bool { return false }
	}
	open := newPredictor(r.design.Among(e.outcome.Open), e.open)
	y := make([]float64, len(e.outcome.Open))
	return func(dataset int) bool {
		if !solver.Solve(dataset) {
			return false
		}
		e.sums.At(solver.Theta, r.sums.all)
		e.outcome.Fill(dataset, y)
		open.predict(solver.Theta, y)
		for own := range r.found {
			imputed := vector.Sum(open.within(own, y))
			r.found[own].responders = e.responders[own] + imputed
			for arm, mean := range r.sums.mean {
				r.sums.withOutcome[arm][own] += open.sums.withOutcome[arm][own] + imputed*(open.sums.mean[arm]-mean)
			}
		}
		r.fromSums(solver.Theta, solver.Variance)
		return true
	}
}

// eachBlockOf is eachBlock, with a solver for each block if there is an expansion. Those blocks are longer, since a
// solver costs more to make than to use.
func eachBlockOf(
	ctx context.Context, e *nearby.Expansion, datasets int, work func(solver *nearby.Solver, from, to int),
) error {
	const block = 10 * datasetBlock
	if e == nil {
		return eachBlock(ctx, datasets, func(from, to int) { work(nil, from, to) })
	}
	return parallel.For(ctx, (datasets+block-1)/block, func(_ context.Context, b int) error {
		work(e.NewSolver(), b*block, min(datasets, (b+1)*block))
		return nil
	})
}

package analyse

import (
	"context"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/nearby"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/numeric/twobytwo"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/sparse"
)

// logisticRefits is the logistic analysis's fast path. Each dataset's fit starts from the last one's.
type logisticRefits struct {
	trial  *models.Trial
	design *linalg.Design
	test   string // "" for Wald's
	// responses keeps each arm's imputed ones over the points of a map.
	responses *parallel.Memo[armKey, *completed.Values]
	observed  *parallel.Memo[int, []float64] // by time
}

func newLogisticRefits(layout *completed.Layout, test string) Analyser {
	trial := layout.Trial
	_, dropouts := trial.CountAt(trial.LastVisit())
	most := 0
	for _, arm := range dropouts {
		most = max(most, arm.All)
	}
	return &logisticRefits{
		trial:    trial,
		design:   logisticDesign(trial, layout.Repeated.Rows),
		test:     test,
		observed: parallel.NewMemo[int, []float64](0, 0),
		responses: parallel.NewMemo[armKey, *completed.Values](8*layout.Datasets*most, 96<<20).
			AtLeast(len(dropouts) + 4),
	}
}

// imputedResponses returns each arm's, as 0 or 1.
func (a *logisticRefits) imputedResponses(
	ctx context.Context, data completed.Completion, ask Ask,
) ([]*completed.Values, error) {
	all := make([]*completed.Values, len(a.trial.Arms))
	for arm := range all {
		judge := func() (*completed.Values, error) {
			values, err := data.Values(ctx, arm, ask.Time)
			if err != nil {
				return nil, err
			}
			return a.judge(values, data.Datasets()), nil
		}
		var err error
		if ask.everything() { // a sweep would only fill the memory with every visit
			all[arm], err = judge()
		} else {
			all[arm], err = a.responses.Get(keyOf(data, arm, ask.Time), judge)
		}
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

func (a *logisticRefits) judge(values *completed.Values, datasets int) *completed.Values {
	responses := completed.NewValues(values.Subjects, datasets)
	for dataset := range datasets {
		judged := responses.In(dataset)
		for j, y := range values.In(dataset) {
			judged[j] = float64(stats.Indicator(a.trial.Responds(y, a.trial.Subjects[values.Subjects[j]].Y[0])))
		}
	}
	return responses
}

// newRegression returns one with the observed responses.
func (a *logisticRefits) newRegression(ask Ask) *logisticRegression {
	r := newLogisticRegression(a.trial, a.design)
	observed, _ := a.observed.Get(ask.Time, func() ([]float64, error) {
		y := make([]float64, len(r.y))
		for i := range y {
			y[i] = float64(stats.Indicator(a.trial.RespondsAt(&a.trial.Subjects[i], ask.Time+1)))
		}
		return y, nil
	})
	copy(r.y, observed)
	return r
}

func (a *logisticRefits) Analyse(ctx context.Context, data completed.Completion, ask Ask) ([]completed.Series, error) {
	arms := len(a.trial.Arms)
	values, err := a.imputedResponses(ctx, data, ask)
	if err != nil {
		return nil, err
	}
	states := make([]logisticState, data.Datasets())
	found := make([]armResult, len(states)*arms) // by dataset and arm
	expansion := a.expand(ask, values, len(states))
	err = eachBlockOf(ctx, expansion.Expansion, len(states), func(solver *nearby.Solver, from, to int) {
		r := a.newRegression(ask)
		scorers := a.scorers(ask)
		scores := make([]float64, arms)
		byExpansion := expansion.standardiser(r, solver)
		fitted := false
		for dataset := from; dataset < to; dataset++ {
			if byExpansion(dataset) {
				copy(found[dataset*arms:], r.found)
				continue
			}
			// A dataset that equals the last keeps its fit, so that the two give equal bits.
			if changed := fillInCounts(r.y, values, dataset); changed || !fitted {
				r.fit()
				fitted = true
				for arm, score := range scorers {
					scores[arm] = score(r.y)
				}
			}
			states[dataset] = r.state
			copy(found[dataset*arms:], r.standardise())
			for arm, score := range scores {
				found[dataset*arms+arm].score = score
			}
		}
	})
	if err != nil {
		return nil, err
	}
	var all []completed.Series
	for arm := range arms {
		all = append(all, a.seriesOf(arm, found, states, len(values[arm].Subjects))...)
	}
	return all, nil
}

// scorers returns the score test of each arm that is asked for, if the analysis has that test.
func (a *logisticRefits) scorers(ask Ask) map[int]func([]float64) float64 {
	scorers := map[int]func([]float64) float64{}
	for arm := 1; arm < len(a.trial.Arms); arm++ {
		if a.test != "" && ask.wants(arm) {
			scorers[arm] = logisticScorer(a.design, arm)
		}
	}
	return scorers
}

func (a *logisticRefits) seriesOf(arm int, found []armResult, states []logisticState, imputed int) []completed.Series {
	datasets, arms := len(states), len(a.trial.Arms)
	risk := completed.NewSeries(Risk, arm, completed.Level, datasets)
	risk.Proportion = true
	risk.Size = len(a.trial.Arm(arm))
	responders := make([]float64, datasets)
	for dataset := range datasets {
		own := &found[dataset*arms+arm]
		risk.Set(dataset, own.risk.value, own.risk.variance)
		responders[dataset] = own.responders
	}
	all := []completed.Series{risk}
	if arm != models.Control {
		all = append(all, a.contrasts(arm, found, states)...)
	}
	if failures := countStates(states, diverged); failures > 0 {
		for j := range all {
			all[j].Failure = logisticDiverged + inDatasets(failures, datasets)
		}
	}
	return append(all, headcounts(arm, responders, imputed)...)
}

func (a *logisticRefits) contrasts(arm int, found []armResult, states []logisticState) []completed.Series {
	datasets, arms := len(states), len(a.trial.Arms)
	sizes := twobytwo.Table{N: float64(len(a.trial.Arm(arm))), N0: float64(len(a.trial.Arm(models.Control)))}
	difference := completed.NewSeries(models.Difference, arm, completed.Primary, datasets)
	difference.TestBy(a.test)
	difference.Size = a.design.Rows
	difference.Coefficients = a.design.Width
	difference.Counts = &sparse.Tally{Sizes: []twobytwo.Table{sizes}}
	ratio := completed.NewSeries(riskRatio, arm, completed.Secondary, datasets)
	ratio.Log = true
	odds := completed.NewSeries(OddsRatio, arm, completed.Secondary, datasets)
	odds.Log = true

	varies := false
	for dataset, state := range states {
		own, control := &found[dataset*arms+arm], &found[dataset*arms+models.Control]
		difference.Set(dataset, own.difference.value, own.difference.variance)
		if difference.Scores != nil {
			difference.Scores[dataset] = own.score
		}
		ratio.Set(dataset, own.logRatio.value, own.logRatio.variance)
		odds.Set(dataset, own.logOdds.value, own.logOdds.variance)
		degenerate := state >= separated || sparse.NoVariance(own.difference.variance)
		difference.Counts.Add([]float64{own.responders}, []float64{control.responders}, degenerate)
		responders := own.responders + control.responders
		varies = varies || 0 < responders && responders < sizes.N+sizes.N0
	}

	if !varies {
		odds.Failure = "nobody responds in either arm, or everybody does"
	}
	if count := countStates(states, atLimit); count > 0 {
		difference.Note = "the covariates fix some subjects' response" + inDatasets(count, datasets) +
			", and the limit of the logistic fit is used"
	}
	if count := countStates(states, separated) + countStates(states, diverged); count > 0 {
		difference.Note = completed.JoinNotes(difference.Note, "the arms are separated"+inDatasets(count, datasets)+
			", and there the risks are not adjusted for covariates and the odds ratio is Firth's")
		ratio.Failure = "the arms are separated, so a ratio of risks would rest on the penalty alone"
	} else if slices.Max(ratio.Variances) == 0 {
		ratio.Failure = "the variance of Ye et al. is not positive, as can happen with so few responders"
	}
	return []completed.Series{difference, ratio, odds}
}

func countStates(states []logisticState, wanted logisticState) (count int) {
	for _, state := range states {
		if state == wanted {
			count++
		}
	}
	return count
}

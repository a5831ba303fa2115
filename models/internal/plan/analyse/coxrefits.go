package analyse

import (
	"context"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/hazard"
	"github.com/lacuna/lacuna/internal/numeric/nearby"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// coxRefits is the fast path. An imputed event is at a time when one was observed in the same stratum, so all datasets
// share a grid of times, and each fit starts from the last.
type coxRefits struct {
	inference coxInference
	hazards   *followup.Hazards
	data      *followup.Data
	curves    curveGrid
	firstOpen []int         // each arm's place among ends
	ends      []hazard.Exit // of all arms' open subjects, if they are followed as planned
	exits     *parallel.Memo[armKey, armExits]
}

// armExits is how the follow-up of an arm's open subjects ends, dataset by dataset.
type armExits struct {
	// early has, by dataset, those that differ from the subject's planned end.
	early [][]hazard.EarlyExit
	// outcomes are the imputed ones, if there is a competing event. An exit does not say when that was.
	outcomes []float64
}

func newCoxRefits(layout *completed.Layout, inference coxInference) Analyser {
	data := layout.FollowUp
	arms := len(data.Open)
	bytesPerArm := 6 * layout.Datasets * data.CountOpen() / arms
	if data.Trial.Competing != "" {
		bytesPerArm *= 3
	}
	var ends []hazard.Exit
	var firstOpen []int
	for _, open := range data.Open {
		firstOpen = append(firstOpen, len(ends))
		for _, i := range open {
			ends = append(ends, layout.Hazards.Grid.Exit(layout.Hazards.Stratum[i], data.Planned[i], false))
		}
	}
	return &coxRefits{
		firstOpen: firstOpen,
		ends:      ends,
		inference: inference,
		hazards:   layout.Hazards,
		data:      data,
		curves:    newCurveGrid(data.Trial),
		exits:     parallel.NewMemo[armKey, armExits](bytesPerArm, 96<<20).AtLeast(arms + 4),
	}
}

func (a *coxRefits) imputedExits(ctx context.Context, data completed.Completion, arm int) (armExits, error) {
	return a.exits.Get(keyOf(data, arm, 0), func() (armExits, error) {
		values, err := data.Values(ctx, arm, 0)
		if err != nil {
			return armExits{}, err
		}
		all := armExits{early: make([][]hazard.EarlyExit, data.Datasets())}
		err = eachBlock(ctx, data.Datasets(), func(from, to int) {
			var early []hazard.EarlyExit
			for dataset := from; dataset < to; dataset++ {
				early = early[:0]
				for j, outcome := range values.In(dataset) {
					if !math.IsInf(outcome, 1) {
						i := values.Subjects[j]
						ending := completed.EndingOf(outcome, a.data.Planned[i])
						exit := a.hazards.Grid.Exit(a.hazards.Stratum[i], ending.Time, ending.Event)
						early = append(early, hazard.EarlyExit{Open: int32(a.firstOpen[arm] + j), Exit: exit})
					}
				}
				all.early[dataset] = slices.Clone(early)
			}
		})
		if a.data.Trial.Competing != "" {
			all.outcomes = values.Cells
		}
		return all, err
	})
}

func (a *coxRefits) Analyse(ctx context.Context, data completed.Completion, ask Ask) ([]completed.Series, error) {
	datasets := data.Datasets()
	exits := make([]armExits, len(a.data.Open))
	var all []completed.Series
	for arm := range exits {
		var err error
		exits[arm], err = a.imputedExits(ctx, data, arm)
		if err != nil {
			return nil, err
		}
		if arm != models.Control {
			ratio := completed.NewSeries(HazardRatio, arm, completed.Primary, datasets)
			ratio.Log = true
			ratio.Size = a.data.Design.Rows
			ratio.Coefficients = len(a.data.Names)
			if ask.wants(arm) {
				ratio.TestBy(a.inference.test)
			}
			all = append(all, ratio)
		}
	}

	failed := make([]bool, datasets)
	expansion := a.expand(ask, exits, datasets)
	err := eachBlockOf(ctx, expansion, datasets, func(solver *nearby.Solver, from, to int) {
		if solver == nil {
			a.fitBlock(exits, from, to, all, failed)
		} else {
			a.solveBlock(solver, exits, from, to, all, failed)
		}
	})
	if failures := countTrue(failed); failures > 0 {
		for j := range all {
			all[j].Failure = coxMonotone + inDatasets(failures, datasets)
		}
	}
	if ask.everything() {
		for arm := range exits {
			all = append(all, a.imputedCurves(arm, exits[arm], datasets)...)
		}
	}
	return all, err
}

// solveBlock is fitBlock by an expansion, but for the datasets that are too far from its anchor.
func (a *coxRefits) solveBlock(
	solver *nearby.Solver, exits []armExits, from, to int, ratios []completed.Series, failed []bool,
) {
	contrast := make([]float64, len(solver.Theta))
	for dataset := from; dataset < to; dataset++ {
		if !solver.Solve(dataset) {
			a.fitBlock(exits, dataset, dataset+1, ratios, failed)
			continue
		}
		for j := range ratios {
			clear(contrast)
			contrast[j] = 1
			ratios[j].Set(dataset, solver.Theta[j], solver.Variance(contrast))
		}
	}
}

// fitBlock fills in some datasets of each treated arm's series, and notes those that have no fit.
func (a *coxRefits) fitBlock(exits []armExits, from, to int, ratios []completed.Series, failed []bool) {
	model := a.hazards.Model()
	variances := make([]float64, len(ratios))
	scores := make([]float64, len(ratios))
	scorers := make([]func([]hazard.Exit) float64, len(ratios))
	for j := range ratios {
		if ratios[j].Scores != nil {
			scorers[j] = a.inference.scorer(a.hazards, ratios[j].Arm, followup.RepeatedFit/100)
		}
	}
	for dataset := from; dataset < to; dataset++ {
		// A dataset that equals the last keeps its fit, so that the two give equal bits.
		changed := a.moveTo(model, exits, dataset) || dataset == from || failed[dataset-1]
		if changed {
			comeBack(model)
			failed[dataset] = !a.hazards.Sound(model, followup.RepeatedFit)
		}
		if failed[dataset] {
			continue
		}
		if changed {
			a.inference.variances(model, variances)
		}
		for j := range ratios {
			ratios[j].Set(dataset, model.Beta[j], variances[j])
			if scorers[j] == nil {
				continue
			}
			if changed {
				scores[j] = scorers[j](model.Exits)
			}
			ratios[j].Scores[dataset] = scores[j]
		}
	}
}

// moveTo gives a model a dataset's exits, and reports whether that changed any.
func (a *coxRefits) moveTo(model *hazard.Cox, exits []armExits, dataset int) (changed bool) {
	for arm, open := range a.data.Open {
		for j, exit := range a.exitsIn(arm, exits[arm], dataset) {
			i := open[j]
			changed = changed || exit != model.Exits[i]
			model.Exits[i] = exit
		}
	}
	return changed
}

// exitsIn returns those of an arm's open subjects in a dataset.
func (a *coxRefits) exitsIn(arm int, all armExits, dataset int) []hazard.Exit {
	first := a.firstOpen[arm]
	exits := slices.Clone(a.ends[first:][:len(a.data.Open[arm])])
	for _, early := range all.early[dataset] {
		exits[int(early.Open)-first] = early.Exit
	}
	return exits
}

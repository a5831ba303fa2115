package analyse

import (
	"context"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/hazard"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// coxEntry fits proportional hazards over all arms, and follows each arm's Kaplan–Meier curve.
var coxEntry = Entry{
	Name:     "cox",
	Title:    "Cox regression",
	Endpoint: models.TimeToEvent,
	Contrast: models.Contrast{Quantity: HazardRatio, Ratio: true},
	Keys:     []string{"errors", "horizon", "strata", "test", "ties"},
	Steps:    true,
	Costly:   true,
	Read:     readCox,
}

func readCox(settings *config.Table, trial *models.Trial) Analysis {
	form := followup.ReadHazardModel(settings, trial)
	horizon := 0.0 // of the restricted mean; by default the shortest of the arms' follow-up
	if settings.Has("horizon") {
		horizon = settings.Float("horizon", 1, config.Positive)
	}
	ties := "efron"
	if !form.Efron {
		ties = "breslow"
	}
	inference := coxInference{sandwich: readSandwich(settings), test: readTest(settings, logRankKey, scoreKey)}
	return Analysis{
		Method:     models.Cox,
		Sandwich:   inference.sandwich,
		OwnTest:    inference.test,
		Regression: inference.regression(),
		Adjusted:   true,
		Strata:     form.Strata,
		Breslow:    !form.Efron,
		Estimate:   func(data Dataset) ([]Estimate, error) { return estimateCox(data, form, inference) },
		Words: func(recipe models.Recipe) Words {
			ratio := "hazard ratio of " + recipe.Trial.Outcome
			if recipe.Trial.Competing != "" {
				ratio = "cause-specific " + ratio
			}
			return Words{Estimate: ratio, Method: "Cox regression"}
		},
		Program:    inference.program(ties),
		OtherTests: []string{"log_rank"},
		Fast:       func(layout *completed.Layout) Analyser { return newCoxRefits(layout, inference) },
		Observed: func(layout *completed.Layout, test models.Test, d *models.Description) {
			describeCox(layout.Hazards, inference, test, d)
			describeCurves(layout.FollowUp.Trial, horizon, test, d)
			followup.AsObserved("Cox", d)
		},
	}
}

const coxMonotone = "the Cox likelihood is monotone"

func estimateCox(data Dataset, form followup.HazardModel, inference coxInference) ([]Estimate, error) {
	hazards, err := followup.NewHazards(data.Trial, 0, form)
	if err != nil {
		return nil, &models.NoEstimateError{Reason: fault.CauseOf(err)}
	}
	return inference.observedRatios(hazards), nil
}

// coxRefits is the fast path. An imputed event is at a time when one was observed in the same stratum, so all datasets
// share a grid of times, and each fit starts from the last.
type coxRefits struct {
	inference coxInference
	hazards   *followup.Hazards
	data      *followup.Data
	curves    curveGrid
	exits     *parallel.Memo[armKey, armExits]
}

// armExits is how the follow-up of an arm's open subjects ends, dataset by dataset.
type armExits struct {
	exits []hazard.Exit
	// outcomes are the imputed ones, if there is a competing event. An exit does not say when that was.
	outcomes []float64
}

func newCoxRefits(layout *completed.Layout, inference coxInference) Analyser {
	data := layout.FollowUp
	arms := len(data.Open)
	bytesPerArm := 8 * layout.Datasets * data.CountOpen() / arms
	if data.Trial.Competing != "" {
		bytesPerArm *= 2
	}
	return &coxRefits{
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
		all := armExits{exits: make([]hazard.Exit, len(values.Cells))}
		for cell, outcome := range values.Cells {
			i := values.Subjects[cell%len(values.Subjects)]
			ending := completed.EndingOf(outcome, a.data.Planned[i])
			all.exits[cell] = a.hazards.Grid.Exit(a.hazards.Stratum[i], ending.Time, ending.Event)
		}
		if a.data.Trial.Competing != "" {
			all.outcomes = values.Cells
		}
		return all, nil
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
	err := eachBlock(ctx, datasets, func(from, to int) { a.fitBlock(exits, from, to, all, failed) })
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
		for j, i := range open {
			exit := exits[arm].exits[dataset*len(open)+j]
			changed = changed || exit != model.Exits[i]
			model.Exits[i] = exit
		}
	}
	return changed
}

package analyse

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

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
	Keys:     []string{"horizon", "strata", "ties"},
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
	return Analysis{
		Method:   models.Cox,
		Adjusted: true,
		Strata:   form.Strata,
		Breslow:  !form.Efron,
		Estimate: func(data Dataset) ([]Estimate, error) { return estimateCox(data, form) },
		Words: func(recipe models.Recipe) Words {
			return Words{Estimate: "hazard ratio of " + recipe.Trial.Outcome, Method: "Cox regression"}
		},
		Program:    models.Program{Analysis: fmt.Sprintf(coxProgram, ties), Iterates: true},
		OtherTests: []string{"log_rank"},
		Fast:       newCoxRefits,
		Observed: func(layout *completed.Layout, test models.Test, d *models.Description) {
			describeCox(layout.Hazards, test, d)
			describeCurves(layout.FollowUp.Trial, horizon, test, d)
			followup.AsObserved("Cox", d)
		},
	}
}

const coxMonotone = "the Cox likelihood is monotone"

func estimateCox(data Dataset, form followup.HazardModel) ([]Estimate, error) {
	hazards, err := followup.NewHazards(data.Trial, 0, form)
	if err != nil {
		return nil, &models.NoEstimateError{Reason: fault.CauseOf(err)}
	}
	var estimates []Estimate
	for arm := 1; arm < len(data.Trial.Arms); arm++ {
		estimates = append(estimates, Estimate{
			Quantity: HazardRatio,
			Arm:      arm,
			Role:     completed.Primary,
			Log:      true,
			Value:    hazards.Observed.Beta[arm-1],
			Variance: hazards.Observed.Variance(arm - 1),
		})
	}
	return estimates, nil
}

const coxProgram = `# Cox regression.
library(survival)
analyse <- function(d, treated) {
  # Times that differ only by rounding are tied, in any unit.
  times <- sort(unique(d$AVAL))
  times <- times[c(TRUE, diff(times) > 2^-26 * mean(times))]
  d$AVAL <- times[findInterval(d$AVAL, times)]
  formula <- update(model, Surv(AVAL, CNSR == 0) ~ . + strata(stratum))
  fit <- coxph(formula, d, ties = %q, timefix = FALSE, iter.max = 100)
  c(coef(fit)[treated], sqrt(vcov(fit)[treated, treated]), Inf)
}
`

// coxRefits is the fast path. An imputed event is at a time when one was observed in the same stratum, so all datasets
// share a grid of times, and each fit starts from the last.
type coxRefits struct {
	hazards *followup.Hazards
	data    *followup.Data
	curves  curveGrid
	exits   *parallel.Memo[armKey, []hazard.Exit]
}

func newCoxRefits(layout *completed.Layout) Analyser {
	data := layout.FollowUp
	arms := len(data.Open)
	bytesPerArm := 8 * layout.Datasets * data.CountOpen() / arms
	return &coxRefits{
		hazards: layout.Hazards,
		data:    data,
		curves:  newCurveGrid(data.Trial),
		exits:   parallel.NewMemo[armKey, []hazard.Exit](bytesPerArm, 96<<20).AtLeast(arms + 4),
	}
}

// imputedExits returns those of an arm's open subjects, dataset by dataset.
func (a *coxRefits) imputedExits(ctx context.Context, data completed.Completion, arm int) ([]hazard.Exit, error) {
	return a.exits.Get(keyOf(data, arm, 0), func() ([]hazard.Exit, error) {
		values, err := data.Values(ctx, arm, 0)
		if err != nil {
			return nil, err
		}
		exits := make([]hazard.Exit, len(values.Cells))
		for cell, time := range values.Cells {
			i := values.Subjects[cell%len(values.Subjects)]
			planned := a.data.Planned[i]
			exits[cell] = a.hazards.Grid.Exit(a.hazards.Stratum[i], min(time, planned), time <= planned)
		}
		return exits, nil
	})
}

func (a *coxRefits) Analyse(ctx context.Context, data completed.Completion, ask Ask) ([]completed.Series, error) {
	datasets := data.Datasets()
	exits := make([][]hazard.Exit, len(a.data.Open))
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
			all = append(all, ratio)
		}
	}

	failed := make([]bool, datasets)
	err := eachBlock(ctx, datasets, func(from, to int) {
		model := a.hazards.Model()
		for dataset := from; dataset < to; dataset++ {
			// A dataset that equals the last keeps its fit, so that the two give equal bits.
			if changed := a.moveTo(model, exits, dataset); changed || dataset == from || failed[dataset-1] {
				failed[dataset] = !a.refit(model)
			}
			if failed[dataset] {
				continue
			}
			for j := range all {
				all[j].Set(dataset, model.Beta[j], model.Variance(j))
			}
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

// moveTo gives a model a dataset's exits, and reports whether that changed any.
func (a *coxRefits) moveTo(model *hazard.Cox, exits [][]hazard.Exit, dataset int) (changed bool) {
	for arm, open := range a.data.Open {
		for j, i := range open {
			exit := exits[arm][dataset*len(open)+j]
			changed = changed || exit != model.Exits[i]
			model.Exits[i] = exit
		}
	}
	return changed
}

func (a *coxRefits) refit(model *hazard.Cox) bool {
	// A coefficient that had gone to its limit may now have to come back.
	if floats.Norm(model.Beta, math.Inf(1)) > 3 {
		clear(model.Beta)
	}
	return a.hazards.Sound(model, followup.RepeatedFit)
}

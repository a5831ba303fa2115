package analyse

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/hazard"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// lwyyEntry is the proportional rates model of Lin, Wei, Yang and Ying (2000), Journal of the Royal Statistical
// Society B 62, 711–730: Andersen and Gill's estimate, with Breslow's ties and a sandwich over the subjects.
var lwyyEntry = Entry{
	Name:     "lwyy",
	Title:    "Proportional rates model (LWYY)",
	Endpoint: models.Count,
	Contrast: models.Contrast{Quantity: RateRatio, Ratio: true},
	Keys:     []string{"errors"},
	Timed:    true,
	Steps:    true,
	Costly:   true,
	Read:     readLWYY,
}

func readLWYY(settings *config.Table, trial *models.Trial) Analysis {
	if settings.Field("ties") != nil {
		settings.Errorf(settings.Peek("ties"), "the LWYY model always has Breslow's ties").Remedy("remove ties")
	}
	if !trial.Timed {
		settings.Errorf(settings.Peek("analysis"), `analysis = "lwyy" needs the time of each event`).
			Remedy("set event and at in the ingest section, for a file with a row for each event; " +
				"or timed in a generator")
	}
	readTest(settings)
	if !readSandwich(settings) && settings.Has("errors") {
		settings.Errorf(settings.Peek("errors"), "the proportional rates model has only sandwich errors").
			Remedy("remove errors")
	}
	settings.Rerecord("errors", `"sandwich"`)
	strata := modelmatrix.ReadStrata(settings, trial)
	return Analysis{
		Method:   models.ProportionalRates,
		Adjusted: true,
		Strata:   strata,
		Breslow:  true,
		Sandwich: true,
		Estimate: func(data Dataset) ([]Estimate, error) {
			recurrences, err := followup.NewRecurrences(data.Trial, 0, strata)
			if err != nil {
				return nil, &models.NoEstimateError{Reason: fault.CauseOf(err)}
			}
			return rateRatios(recurrences, startedModel(recurrences), exactFit)
		},
		Regression: &Regression{Log: true, New: newRatesRegression},
		Words: func(recipe models.Recipe) Words {
			return Words{Estimate: "rate ratio of " + recipe.Trial.Outcome, Method: "the proportional rates model"}
		},
		Program:  models.Program{Analysis: lwyyProgram, Iterates: true},
		Fast:     func(layout *completed.Layout) Analyser { return newRateRefits(layout) },
		Observed: describeLWYY,
	}
}

// startedModel returns that of the observed data, at their estimate.
func startedModel(r *followup.Recurrences) *hazard.Cox {
	model := r.Model(r.Data.Design)
	copy(model.Beta, r.Beta)
	return model
}

const ratesMonotone = "the likelihood of the proportional rates model is monotone"

// rateRatios fits a model, and returns each treated arm's log ratio with the paper's variance, I⁻¹(Σ uᵢuᵢ')I⁻¹.
func rateRatios(r *followup.Recurrences, model *hazard.Cox, tolerance float64) ([]Estimate, error) {
	comeBack(model)
	if !r.Sound(model, tolerance) || !model.Settle() {
		return nil, &models.NoEstimateError{Reason: ratesMonotone}
	}
	var estimates []Estimate
	for arm := 1; arm < len(r.Data.Trial.Arms); arm++ {
		contrast := make([]float64, 1+len(model.Beta))
		contrast[arm] = 1
		e := Estimate{Quantity: RateRatio, Arm: arm, Role: completed.Primary, Log: true}
		e.Value = model.Beta[arm-1]
		e.Variance = model.RobustVariance(contrast)
		e.Size = r.Data.Design.Rows - countTrue(r.Data.Idle)
		e.Coefficients = len(model.Beta)
		const negligible = 1e-6
		if e.Variance < negligible*model.VarianceOf(contrast) {
			e.Failure = "the counts do not vary within the arms, so there is no standard error"
		}
		estimates = append(estimates, e)
	}
	return estimates, nil
}

// newRatesRegression is the model with any columns.
func newRatesRegression(layout *completed.Layout, design *linalg.Design) func(Dataset) (Fitted, error) {
	model := layout.Recurrences.Model(design)
	return func(data Dataset) (Fitted, error) {
		for i := range data.Trial.Subjects {
			s := &data.Trial.Subjects[i]
			layout.Recurrences.Place(model, i, s.FollowUp, s.Times)
		}
		comeBack(model)
		if !model.Fit(exactFit) || !model.Settle() {
			return Fitted{}, &models.NoEstimateError{Reason: ratesMonotone}
		}
		return Fitted{
			Beta:     append([]float64{0}, model.Beta...),
			Variance: model.RobustVariance,
			Finite:   func(contrast []float64) bool { return model.VarianceOf(contrast) < unbounded },
		}, nil
	}
}

// rateRefits is the fast path. Only the dropouts are placed anew, and each fit starts from the last.
type rateRefits struct {
	recurrences *followup.Recurrences
	counts      *armValues
	curves      *meanCounts
}

func newRateRefits(layout *completed.Layout) *rateRefits {
	return &rateRefits{
		recurrences: layout.Recurrences,
		counts:      newArmValues(layout),
		curves:      newMeanCounts(layout.FollowUp),
	}
}

func (a *rateRefits) Analyse(ctx context.Context, data completed.Completion, ask Ask) ([]completed.Series, error) {
	values, err := a.counts.of(ctx, data)
	if err != nil {
		return nil, err
	}
	timed := data.(completed.Timed)
	results := make([]Result, data.Datasets())
	err = eachBlock(ctx, data.Datasets(), func(from, to int) {
		model := startedModel(a.recurrences)
		var times []float64
		for dataset := from; dataset < to; dataset++ {
			for _, arm := range values {
				for j, i := range arm.Subjects {
					times = timed.AppendTimes(times[:0], dataset, i, arm.In(dataset)[j])
					a.recurrences.Place(model, i, a.recurrences.Data.Planned[i], times)
				}
			}
			result := &results[dataset]
			if dataset > from && a.recurrences.Data.CountOpen() == 0 { // equal datasets must give equal bits
				*result = results[from]
				continue
			}
			result.Estimates, result.Err = rateRatios(a.recurrences, model, followup.RepeatedFit)
		}
	})
	if err != nil {
		return nil, err
	}
	all, err := Gather(results)
	if err != nil || !ask.everything() {
		return all, err
	}
	for arm := range values {
		all = append(all, imputedCounts(a.recurrences.Data, arm, values[arm], data.Datasets()))
		all = append(all, a.curves.imputed(arm, values[arm], timed, data.Datasets())...)
	}
	return all, nil
}

// describeLWYY adds the analysis of the observed data.
func describeLWYY(layout *completed.Layout, test models.Test, d *models.Description) {
	r := layout.Recurrences
	trial := r.Data.Trial
	ratios, err := rateRatios(r, startedModel(r), exactFit)
	for arm := 1; arm < len(trial.Arms); arm++ {
		var e models.Estimate
		switch {
		case err != nil:
			e = models.Absent(err.Error())
		case ratios[arm-1].Failure != "":
			e = models.Absent(ratios[arm-1].Failure)
		default:
			e = judgeObserved(ratios[arm-1], test, r.Data).Exp()
		}
		d.Estimates = append(d.Estimates, e.Of(RateRatio, trial.Arms[arm], ""))
	}
	describeMeanCounts(r.Data, test, d)
	followup.AsObserved("LWYY", d)
	d.Facts["observed_method"] = lwyyInWords(r)
	d.Warn(questionFewWithEvents(trial)...)
}

func lwyyInWords(r *followup.Recurrences) string {
	trial := r.Data.Trial
	model := "The rate of " + trial.Outcome + " may change over time in any way, and is proportional in " +
		r.Data.TermsInWords()
	if r.Strata != nil {
		model += ", within strata of " + fault.And(r.Strata)
	}
	return model + " (Lin, Wei, Yang and Ying, Journal of the Royal Statistical Society B 2000; 62: 711–730). " +
		"Ties are handled by Breslow's method, and the standard errors allow for a subject's events going together. " +
		"The row “LWYY” is the analysis of the observed data."
}

// questionFewWithEvents warns of an arm that has too few subjects with an event for a sandwich.
func questionFewWithEvents(trial *models.Trial) []fault.Warning {
	const few = 5
	counts := make([]int, len(trial.Arms))
	for i := range trial.Subjects {
		s := &trial.Subjects[i]
		counts[s.Arm] += int(math.Min(s.Y[0], 1))
	}
	fewest := slices.Min(counts)
	if fewest >= few {
		return nil
	}
	return []fault.Warning{{
		Cause: fmt.Sprintf("All the events of arm %s are in %s. With so few, a sandwich standard error is "+
			"often too small.", trial.Arms[slices.Index(counts, fewest)], fault.Count(fewest, "subject")),
		Remedy: "Read it beside the negative binomial analysis.",
	}}
}

const lwyyProgram = `# The proportional rates model. A row is the time up to an event, or up to the end of follow-up.
library(survival)
analyse <- function(d, treated) {
  d$TSTART[!duplicated(d$USUBJID)] <- -1 # so that an event can be at time 0
  formula <- update(model, Surv(TSTART, TSTOP, y) ~ . + strata(stratum))
  environment(formula) <- environment()
  fit <- coxph(formula, d, cluster = USUBJID, ties = "breslow", timefix = FALSE, iter.max = 100)
  c(coef(fit)[treated], sqrt(vcov(fit)[treated, treated]), Inf)
}
`

package analyse

import (
	"fmt"
	"math"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/sparse"
)

// describeCox adds the hazard ratios of the observed data, the log-rank test, and checks on the model.
func describeCox(hazards *followup.Hazards, inference coxInference, test models.Test, d *models.Description) {
	data := hazards.Data
	for _, found := range inference.observedRatios(hazards) {
		arm := data.Trial.Arms[found.Arm]
		z := coxInference{test: logRankTest}.scorer(hazards, found.Arm, exactFit)(hazards.Exits)
		d.Estimates = append(d.Estimates,
			judgeObserved(found, test, data).Exp().Of(HazardRatio, arm, ""),
			chiSquared(z*z, logRankTest).Of("log_rank", arm, ""),
		)
	}
	d.Facts["observed_method"] = coxInWords(hazards)
	d.Warn(questionCovariates(hazards)...)
	checkProportionality(hazards, d)
}

func judgeObserved(found Estimate, test models.Test, data *followup.Data) models.Estimate {
	ratio := models.Wald{Estimate: found.Value, SE: math.Sqrt(found.Variance)}
	switch {
	case math.IsNaN(found.Score):
		return models.Absent(completed.Untested(found.Test))
	case found.Test != "":
		return test.Judge(completed.TestedBy(ratio, models.Wald{Estimate: found.Score, SE: 1}, found.Test))
	}
	e := test.Judge(ratio)
	e.Note = sparse.DoubtRegression(test, e.Verdict, ratio, data.Design.Rows, len(data.Names))
	return e
}

func coxInWords(hazards *followup.Hazards) string {
	data := hazards.Data
	model := "The hazard of " + data.Trial.Outcome + " is proportional in " + data.TermsInWords()
	if strata := hazards.Form.Strata; strata != nil {
		model += ", within strata of " + fault.And(strata)
	}
	if data.Trial.Competing != "" {
		model += ". It is the cause-specific hazard: that among the subjects who have not had the competing event"
	}
	ties := "Breslow's"
	if hazards.Form.Efron {
		ties = "Efron's"
	}
	return model + ". Ties are handled by " + ties + " method. The row “Cox” is the analysis of the observed data."
}

func questionCovariates(hazards *followup.Hazards) (warnings []fault.Warning) {
	data := hazards.Data
	var fixed, unbounded []string
	for j := len(data.Trial.Arms) - 1; j < len(data.Names); j++ {
		switch {
		case hazards.Observed.Finite(j):
		case hazards.FixedByStrata(j):
			fixed = append(fixed, data.Names[j])
		default:
			unbounded = append(unbounded, data.Names[j])
		}
	}
	if fixed != nil {
		warnings = append(warnings, fault.Warning{
			Cause: fmt.Sprintf("There is no coefficient for %s, which the strata determine. "+
				"The hazard ratio is the same without it.", fault.List(fixed, 4)),
			Remedy: "Remove the covariate.",
		})
	}
	if unbounded != nil {
		// If the reference level has no events, it is the others' coefficients that run off.
		cause := "in the covariates, first in the coefficient of " + unbounded[0]
		if levels := data.EventlessLevels(); levels != "" {
			cause = "in the covariates, and there are no events at " + levels
		}
		warnings = append(warnings, fault.Warning{
			Cause:  "The likelihood is monotone or flat " + cause + ". The hazard ratio is that of the limit.",
			Remedy: "Pool the rare levels, or remove the covariate.",
		})
	}
	columns, events := len(data.Names), data.TotalEvents()
	if columns > linalg.ManyLevels && events < 10*float64(columns) {
		warnings = append(warnings, fault.Warning{
			Cause: fmt.Sprintf("The model has %d coefficients for %.0f events. "+
				"With fewer than ten events for each, a hazard ratio is biased away from 1.",
				columns, events),
			Remedy: "Name a covariate with many levels in strata.",
		})
	}
	return warnings
}

// chiSquared returns a statistic with one degree of freedom, and its two-sided p-value.
func chiSquared(statistic float64, test string) models.Estimate {
	if math.IsNaN(statistic) {
		return models.Absent("the events are too few for this test")
	}
	e := models.Point(statistic)
	e.P = 2 * stats.NormalCDF(-math.Sqrt(statistic))
	e.Test = test
	return e
}

// checkProportionality tests each arm's ratio for a trend in the share of all subjects who have had the event
// (Grambsch and Therneau 1994).
func checkProportionality(hazards *followup.Hazards, d *models.Description) {
	trial := hazards.Data.Trial
	curve := followup.ProductLimit(trial.Subjects)
	incidence := make([]float64, len(hazards.Grid.Times))
	for slot, time := range hazards.Grid.Times {
		surviving, _ := curve.At(math.Nextafter(time, math.Inf(-1)))
		incidence[slot] = 1 - surviving
	}
	model := hazards.Model()
	model.Fit(followup.RepeatedFit)
	for j, arm := range trial.Arms[1:] {
		e := chiSquared(model.Drift(j, incidence), "Grambsch and Therneau's test").Of("proportional_hazards", arm, "")
		d.Estimates = append(d.Estimates, e)
		if e.P < 0.05 {
			beside := "restricted mean"
			if trial.Competing != "" {
				beside = "cumulative incidence"
			}
			d.Warn(fault.Warning{
				Cause: fmt.Sprintf("The hazard ratio of %s seems to change over time (%s), "+
					"and both its estimate and the imputation take it as constant.",
					exhibit.ArmName(arm), e.PInWords()),
				Remedy: "Read it beside the " + beside + ".",
			})
		}
	}
}

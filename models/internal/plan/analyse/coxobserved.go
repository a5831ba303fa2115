package analyse

import (
	"fmt"
	"math"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/numeric/twobytwo"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/sparse"
)

// describeCox adds the hazard ratios of the observed data, the log-rank test, and checks on the model.
func describeCox(hazards *followup.Hazards, test models.Test, d *models.Description) {
	data, observed := hazards.Data, hazards.Observed
	arms := data.Trial.Arms
	for arm := 1; arm < len(arms); arm++ {
		ratio := models.Wald{Estimate: observed.Beta[arm-1], SE: math.Sqrt(observed.Variance(arm - 1))}
		e := test.Judge(ratio)
		e.Note = sparse.DoubtRegression(test, e.Verdict, ratio, data.Design.Rows, len(data.Names))
		d.Estimates = append(d.Estimates,
			e.Exp().Of(HazardRatio, arms[arm], ""),
			chiSquared(logRank(hazards, arm), "the log-rank test").Of("log_rank", arms[arm], ""),
		)
	}
	d.Facts["observed_method"] = coxInWords(hazards)
	d.Warn(questionCovariates(hazards)...)
	checkProportionality(hazards, d)
}

func coxInWords(hazards *followup.Hazards) string {
	data := hazards.Data
	model := "The hazard of " + data.Trial.Outcome + " is proportional in " + data.TermsInWords()
	if strata := hazards.Form.Strata; strata != nil {
		model += ", within strata of " + fault.And(strata)
	}
	ties := "Breslow's"
	if hazards.Form.Efron {
		ties = "Efron's"
	}
	return model + ". Ties are handled by " + ties + " method. The row “Cox” is the analysis of the observed data."
}

func questionCovariates(hazards *followup.Hazards) (warnings []fault.Warning) {
	data := hazards.Data
	for j := len(data.Trial.Arms) - 1; j < len(data.Names); j++ {
		if hazards.Observed.Finite(j) {
			continue
		}
		// If the reference level has no events, it is the others' coefficients that run off.
		cause := "in the covariates, first in the coefficient of " + data.Names[j]
		if levels := data.EventlessLevels(); levels != "" {
			cause = "in the covariates, and there are no events at " + levels
		}
		warnings = append(warnings, fault.Warning{
			Cause:  "The likelihood is monotone or flat " + cause + ". The hazard ratio is that of the limit.",
			Remedy: "Pool the rare levels, or remove the covariate.",
		})
		break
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

// logRank returns the stratified statistic of a treated arm and control alone: the CMH statistic over the risk sets.
func logRank(hazards *followup.Hazards, arm int) float64 {
	grid := hazards.Grid
	tables := make([]twobytwo.Table, len(grid.Times))
	for i, exit := range hazards.Exits {
		table := &tables[exit.Slot]
		event := float64(stats.Indicator(exit.Event))
		switch hazards.Data.Trial.Subjects[i].Arm {
		case arm:
			table.N++
			table.X += event
		case models.Control:
			table.N0++
			table.X0 += event
		}
	}
	// Those who leave later are at risk too.
	for stratum, end := range grid.Starts[1:] {
		for slot := end - 2; slot >= grid.Starts[stratum]; slot-- {
			tables[slot].N += tables[slot+1].N
			tables[slot].N0 += tables[slot+1].N0
		}
	}
	z := twobytwo.CMH(tables)
	return z * z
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
			d.Warn(fault.Warning{
				Cause: fmt.Sprintf("The hazard ratio of %s seems to change over time (%s), "+
					"and both its estimate and the imputation take it as constant.",
					exhibit.ArmName(arm), e.PInWords()),
				Remedy: "Read it beside the restricted mean.",
			})
		}
	}
}

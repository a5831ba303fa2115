package cox

import (
	"context"
	"fmt"
	"math"
	"strconv"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/numeric/twobytwo"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/plan/analyse"
	"github.com/lacuna/lacuna/models/internal/sparse"
)

// observedScenario names the analysis of the observed data.
const observedScenario = "Cox"

func (p *posterior) Describe(ctx context.Context, test models.Test) (models.Description, error) {
	d := p.Data.Describe(observedScenario, "hazard ratio of "+p.Trial.Outcome)
	d.Facts["draws"] = strconv.Itoa(p.imputations)
	d.Facts["strata"] = fault.List(p.strata, 9)
	d.Facts["efron"] = exhibit.Flag(p.efron)
	d.Facts["variable"] = "Time to " + p.Trial.Outcome
	d.Facts["covariates"] = exhibit.Flag(len(p.Names) >= len(p.Arms))
	for arm := 1; arm < len(p.Arms); arm++ {
		ratio := models.Wald{Estimate: p.observed.Beta[arm-1], SE: math.Sqrt(p.observed.Variance(arm - 1))}
		e := test.Judge(ratio)
		e.Note = sparse.DoubtRegression(test, e.Verdict, ratio, p.Design.Rows, len(p.Names))
		d.Estimates = append(d.Estimates, e.Exp().Of(analyse.HazardRatio, p.Arms[arm], ""),
			chiSquared(p.logRank(arm)).Of("log_rank", p.Arms[arm], ""))
	}
	for j := len(p.Arms) - 1; j < len(p.Names); j++ {
		if !p.observed.Finite(j) {
			// If the reference level has no events, it is the others' coefficients that run off.
			cause := "in the covariates, first in the coefficient of " + p.Names[j]
			if levels := p.EventlessLevels(); levels != "" {
				cause = "in the covariates, and there are no events at " + levels
			}
			d.Warnings = append(d.Warnings, "The likelihood is monotone or flat "+cause+". The hazard ratio is that of the limit. "+
				"Pool the rare levels, or remove the covariate.")
			break
		}
	}
	if columns, events := len(p.Names), p.TotalEvents(); columns > linalg.ManyLevels && events < 10*float64(columns) {
		d.Warnings = append(d.Warnings, fmt.Sprintf("The model has %d coefficients for %.0f events. "+
			"With fewer than ten events for each, a hazard ratio is biased away from 1. "+
			"Name a covariate with many levels in strata.",
			columns, events))
	}
	p.checkProportionality(&d)
	p.addCurves(&d, test)
	setAside := 0.0
	for dataset := range p.imputations {
		count, _, _ := p.draw(dataset)
		setAside += *count
	}
	if setAside > 0 {
		d.Warnings = append(d.Warnings, fmt.Sprintf("%s had no finite hazard ratio, and others were drawn in their "+
			"place. With so few events, the imputed intervals may be too narrow.",
			fault.Count(int(setAside), "bootstrap sample")))
	}
	mar, err := p.Evaluate(ctx, models.NewMAR(p.parameters, len(p.Arms)), test)
	d.Estimates = append(followup.Named(observedScenario, d.Estimates), mar...)
	return d, err
}

// chiSquared returns a statistic with one degree of freedom, and its two-sided p-value.
func chiSquared(statistic float64) models.Estimate {
	if math.IsNaN(statistic) {
		return models.Absent("the events are too few for this test")
	}
	e := models.Point(statistic)
	e.P = 2 * stats.NormalCDF(-math.Sqrt(statistic))
	return e
}

// logRank returns the stratified statistic of a treated arm and control alone: the CMH statistic over the risk sets.
func (p *posterior) logRank(arm int) float64 {
	tables := make([]twobytwo.Table, len(p.Grid.Times))
	for i, exit := range p.Exits {
		t := &tables[exit.Slot]
		event := float64(stats.Indicator(exit.Event))
		switch p.Trial.Subjects[i].Arm {
		case arm:
			t.N = t.N + 1
			t.X = t.X + event
		case models.Control:
			t.N0 = t.N0 + 1
			t.X0 = t.X0 + event
		}
	}
	for stratum, end := range p.Grid.Starts[1:] {
		for slot := end - 2; slot >= p.Grid.Starts[stratum]; slot-- {
			tables[slot].N += tables[slot+1].N
			tables[slot].N0 += tables[slot+1].N0
		}
	}
	z := twobytwo.CMH(tables)
	return z * z
}

// checkProportionality tests each arm's ratio for a trend in the share of all subjects who have had the event.
func (p *posterior) checkProportionality(d *models.Description) {
	curve := followup.ProductLimit(p.Trial.Subjects)
	share := make([]float64, len(p.Grid.Times))
	for slot, time := range p.Grid.Times {
		surviving, _ := curve.At(math.Nextafter(time, math.Inf(-1)))
		share[slot] = 1 - surviving
	}
	model := p.Model()
	model.Fit(analyse.RepeatedFit) // a copy, since the posterior's own is shared
	for j := range len(p.Arms) - 1 {
		e := chiSquared(model.Drift(j, share)).Of("proportional_hazards", p.Arms[j+1], "")
		d.Estimates = append(d.Estimates, e)
		if e.P < 0.05 {
			d.Warnings = append(d.Warnings, fmt.Sprintf("The hazard ratio of %s seems to change over time (%s), "+
				"and both its estimate and the imputation take it as constant. Read it beside the restricted mean.",
				exhibit.ArmName(e.Arm), exhibit.PText(e.P, false)))
		}
	}
}

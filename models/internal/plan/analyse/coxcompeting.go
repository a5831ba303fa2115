package analyse

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
)

// cause is an event whose incidence is reported.
type cause struct {
	label, quantity string
	incidence       func([]models.Subject) followup.Cumulative
}

// describeIncidence takes the place of describeCurves if something competes with the event. One less Kaplan–Meier
// would overstate the risk, and those who die first have no time to the event, so there is no median or mean.
func describeIncidence(trial *models.Trial, stated float64, test models.Test, d *models.Description) {
	horizon, beyond := settleHorizon(trial, stated, "incidence at the horizon", d)
	causes := []cause{
		{label: exhibit.Capital(trial.Outcome), quantity: Incidence, incidence: followup.Incidence},
		{label: "The competing event", quantity: "competing_incidence", incidence: followup.CompetingIncidence},
	}
	table := exhibit.NewTable("incidence", "Event and arm", "Incidence, % (interval)",
		"Less "+exhibit.ArmName(trial.Arms[models.Control])+", points (interval)", "p")
	chart := exhibit.Chart{Name: "incidence"}
	for _, c := range causes {
		curves := make([]followup.Cumulative, len(trial.Arms))
		for arm := range curves {
			curves[arm] = c.incidence(trial.Arm(arm))
		}
		chart.Panels = append(chart.Panels, incidencePanel(trial, c.label, curves))
		if c.quantity == Incidence {
			d.Estimates = append(d.Estimates, incidenceCurves(trial, curves, horizon)...)
		}
		if !beyond {
			table.AddGroup(c.label)
			d.Estimates = append(d.Estimates, c.compareAt(horizon, trial, curves, test, &table)...)
		}
	}
	if !beyond {
		d.Tables = append(d.Tables, table)
	}
	d.Tables = append(d.Tables, atRiskTable(trial))
	d.Charts = append(d.Charts, chart)
}

// incidenceCurves returns each arm's incidence at the times that imputed curves have, but for the horizon.
func incidenceCurves(trial *models.Trial, curves []followup.Cumulative, horizon float64) (all []models.Estimate) {
	times := slices.DeleteFunc(newCurveGrid(trial).reported, func(time float64) bool { return time == horizon })
	for arm, name := range trial.Arms {
		for _, time := range times {
			incidence, _ := curves[arm].At(time)
			all = append(all, models.Point(incidence).Of(Incidence, name, config.FormatNumber(time)))
		}
	}
	return all
}

// compareAt returns each arm's incidence at the horizon and its difference from control's, and adds them to a table.
func (c cause) compareAt(
	horizon float64, trial *models.Trial, curves []followup.Cumulative, test models.Test, table *exhibit.Table,
) (all []models.Estimate) {
	time := config.FormatNumber(horizon)
	var control models.Wald
	for arm, name := range trial.Arms {
		var own models.Wald
		own.Estimate, own.SE = curves[arm].At(horizon)
		level := summariseIncidence(own, test)
		all = append(all, level.Of(c.quantity, name, time))
		if arm == models.Control {
			control = own
			table.AddFor(name, exhibit.ArmName(name), percentInterval(level))
			continue
		}
		difference := incidenceGap(own, control, test)
		all = append(all, difference.Of(c.quantity+"_difference", name, time))
		table.AddFor(name, exhibit.ArmName(name),
			percentInterval(level), percentInterval(difference), difference.PCell())
	}
	return all
}

const noIncidenceError = "an arm's incidence is 0 or 1, so there is no interval or test"

// summariseIncidence takes the interval on the scale log(−log(1 − F)), so that it ends within 0 and 1.
func summariseIncidence(incidence models.Wald, test models.Test) models.Estimate {
	e := models.Point(incidence.Estimate)
	if incidence.SE == 0 {
		e.Note = noIncidenceError
		return e
	}
	cumulativeHazard := -math.Log1p(-incidence.Estimate)
	slope := 1 / ((1 - incidence.Estimate) * cumulativeHazard)
	scaled := test.Summarise(models.Wald{Estimate: math.Log(cumulativeHazard), SE: slope * incidence.SE})
	e.SE = incidence.SE
	e.Lower = -math.Expm1(-math.Exp(scaled.Lower))
	e.Upper = -math.Expm1(-math.Exp(scaled.Upper))
	e.Level = scaled.Level
	return e
}

// incidenceGap has a two-sided p-value and no verdict, since the conclusion rests on the hazard ratio.
func incidenceGap(treated, control models.Wald, test models.Test) models.Estimate {
	gap := models.Wald{Estimate: treated.Estimate - control.Estimate, SE: math.Hypot(treated.SE, control.SE)}
	if treated.SE == 0 || control.SE == 0 {
		e := models.Point(gap.Estimate)
		e.Note = noIncidenceError
		return e
	}
	e := test.Summarise(gap)
	e.Lower = max(e.Lower, -1)
	e.Upper = min(e.Upper, 1)
	e.P = 2 * stats.NormalCDF(-math.Abs(gap.Estimate)/gap.SE)
	e.Test = models.WaldTest
	return e
}

func percentInterval(e models.Estimate) exhibit.Cell {
	if math.IsNaN(e.Lower) {
		return percentCell(e)
	}
	return intervalCell(e, 1).Percent()
}

func incidencePanel(trial *models.Trial, title string, curves []followup.Cumulative) exhibit.Panel {
	panel := exhibit.Panel{
		Title: title,
		X:     followup.TimeAxis(trial, math.Inf(1)),
		Y:     exhibit.Axis{Label: "Cumulative incidence (%)", FromZero: true, Shared: true},
	}
	for arm, curve := range curves {
		series := curve.Series(100)
		series.Name = exhibit.ArmName(trial.Arms[arm])
		series.Arm = trial.Arms[arm]
		series.Style = arm
		series.AtRisk = followup.AtRisk(trial.Arm(arm), panel.X.Ticks)
		series.Censored = followup.Censored(trial.Arm(arm), math.Inf(1), func(s *models.Subject) bool {
			return s.Event || s.Competed
		})
		panel.Series = append(panel.Series, series)
	}
	return panel
}

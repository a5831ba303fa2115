package analyse

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
)

// describeCurves adds what the observed Kaplan–Meier curves give: medians, restricted means, a figure and the numbers
// at risk. A horizon of 0 stands for the shortest of the arms' follow-up.
func describeCurves(trial *models.Trial, horizon float64, test models.Test, d *models.Description) {
	if trial.Competing != "" {
		describeIncidence(trial, horizon, test, d)
		return
	}
	horizon, beyond := settleHorizon(trial, horizon, "restricted mean", d)
	restricted := func(e models.Estimate) models.Estimate {
		if beyond {
			return models.Absent("the horizon is beyond some arm's follow-up")
		}
		return e
	}

	reported := newCurveGrid(trial).reported
	var controlMean models.Wald
	for arm, name := range trial.Arms {
		add := func(e models.Estimate, quantity, time string) {
			d.Estimates = append(d.Estimates, e.Of(quantity, name, time))
		}
		curve := followup.ProductLimit(trial.Arm(arm))
		mean := restrictedMean(curve, horizon)
		add(median(curve, test), "median", "")
		add(restricted(summariseMean(mean, test)), "restricted_mean", "")
		if arm == models.Control {
			controlMean = mean
		} else {
			add(restricted(timeGained(mean, controlMean, test)), "restricted_mean_difference", "")
		}
		for _, time := range reported {
			surviving, _ := curve.At(time)
			add(models.Point(1-surviving), Incidence, config.FormatNumber(time))
		}
	}
	d.Charts = append(d.Charts, kaplanMeierChart(trial))
	d.Tables = append(d.Tables, atRiskTable(trial))
}

// shortestFollowUp returns the longest time that every arm reaches.
func shortestFollowUp(trial *models.Trial) float64 {
	shortest := math.Inf(1)
	for arm := range trial.Arms {
		shortest = min(shortest, followup.Longest(trial.Arm(arm)))
	}
	return shortest
}

// settleHorizon returns the stated one or its default. If some arm does not reach it, it warns of what is lost.
func settleHorizon(
	trial *models.Trial, stated float64, lost string, d *models.Description,
) (horizon float64, beyond bool) {
	shortest := shortestFollowUp(trial)
	horizon = cmp.Or(stated, shortest)
	d.Facts["horizon"] = config.FormatNumber(horizon)
	d.Facts["horizon_time"] = trial.TimeUnit.Point(d.Facts["horizon"])
	beyond = horizon > shortest*(1+followup.Rounding)
	if beyond {
		d.Warn(fault.Warning{
			Cause:  fmt.Sprintf("There is no %s, since some arm was followed only to %g.", lost, shortest),
			Remedy: "Set horizon to that or less.",
		})
	}
	return horizon, beyond
}

// withoutError returns a restricted mean, or a difference of them, for which Greenwood's formula gives no variance.
func withoutError(value float64) models.Estimate {
	e := models.Point(value)
	e.Note = "an arm's times do not vary before the horizon, so there is no interval or test"
	return e
}

func summariseMean(mean models.Wald, test models.Test) models.Estimate {
	if mean.SE == 0 {
		e := withoutError(mean.Estimate)
		e.SE = 0
		return e
	}
	return test.Summarise(mean)
}

// timeGained compares restricted means. Its p-value is two-sided and has no verdict, since a one-sided test
// of the hazard ratio points the other way.
func timeGained(treated, control models.Wald, test models.Test) models.Estimate {
	gain := models.Wald{Estimate: treated.Estimate - control.Estimate, SE: math.Hypot(treated.SE, control.SE)}
	if treated.SE == 0 || control.SE == 0 {
		return withoutError(gain.Estimate)
	}
	e := test.Summarise(gain)
	e.P = 2 * stats.NormalCDF(-math.Abs(gain.Estimate)/gain.SE)
	e.Test = models.WaldTest
	return e
}

// restrictedMean returns the area under a curve up to a horizon. Its variance is Σ Aₖ²·dₖ/(nₖ(nₖ − dₖ)), where Aₖ is
// the area from the kth event's time on.
func restrictedMean(c followup.Curve, horizon float64) models.Wald {
	var area, variance float64
	end := horizon
	for k, time := range slices.Backward(c.Times) {
		if time >= horizon {
			continue
		}
		area += c.Surviving[k] * (end - time)
		end = time
		term := c.Greenwood[k]
		if k > 0 {
			term -= c.Greenwood[k-1]
		}
		variance += area * area * term
	}
	beforeAnyEvent := end
	return models.Wald{Estimate: area + beforeAnyEvent, SE: math.Sqrt(variance)}
}

// median returns where a curve passes a half, with Brookmeyer and Crowley's interval on the log-log scale.
// Where the curve is exactly a half, it is the middle of that step.
func median(c followup.Curve, test models.Test) models.Estimate {
	const rounding = 1e-12
	const lowerBand, theCurve, upperBand = -1, 0, 1
	z := distuv.UnitNormal.Quantile(test.Tail())
	firstBelow := func(band, limit float64) float64 {
		for k, s := range c.Surviving {
			if s == 0 && band == upperBand {
				continue // it has no upper limit there
			}
			if s > 0 {
				s = math.Pow(s, math.Exp(-band*z*math.Sqrt(c.Greenwood[k])/math.Log(s)))
			}
			if s < limit {
				return c.Times[k]
			}
		}
		return math.NaN()
	}
	e := models.Point((firstBelow(theCurve, 0.5+rounding) + firstBelow(theCurve, 0.5-rounding)) / 2)
	if math.IsNaN(e.Value) {
		e = models.Absent("the median is not reached") // though the lower limit may be
	}
	if lower := firstBelow(lowerBand, 0.5); !math.IsNaN(lower) {
		e.Lower = lower
		e.Upper = firstBelow(upperBand, 0.5)
		e.Level = test.Level()
	}
	return e
}

func kaplanMeierChart(trial *models.Trial) exhibit.Chart {
	panel := exhibit.Panel{
		X: followup.TimeAxis(trial, math.Inf(1)),
		Y: exhibit.Axis{Label: "Free of the event (%)", FromZero: true},
	}
	for arm, name := range trial.Arms {
		series := followup.KaplanMeier(trial.Arm(arm), math.Inf(1), func(s *models.Subject) bool { return s.Event })
		series.Name = exhibit.ArmName(name)
		series.Arm = name
		series.Style = arm
		series.AtRisk = followup.AtRisk(trial.Arm(arm), panel.X.Ticks)
		floats.Scale(100, series.Y)
		panel.Series = append(panel.Series, series)
	}
	return exhibit.Chart{Name: "kaplan_meier", Panels: []exhibit.Panel{panel}}
}

func atRiskTable(trial *models.Trial) exhibit.Table {
	axis := followup.TimeAxis(trial, math.Inf(1))
	table := exhibit.NewTable("at_risk", axis.Label)
	var counts [][]int
	for arm, name := range trial.Arms {
		table.AddColumnFor(name, exhibit.ArmName(name))
		counts = append(counts, followup.AtRisk(trial.Arm(arm), axis.Ticks))
	}
	for k, time := range axis.Ticks {
		cells := make([]exhibit.Cell, len(counts))
		for arm := range cells {
			cells[arm] = exhibit.Count(counts[arm][k])
		}
		table.Add(exhibit.Short(time, 6), cells...)
	}
	return table
}

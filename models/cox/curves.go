package cox

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/plan/analyse"
)

// addCurves adds what the Kaplan–Meier curves give: medians, restricted means, a figure and the numbers at risk.
func (p *posterior) addCurves(d *models.Description, test models.Test) {
	shortest := math.Inf(1)
	for arm := range p.Arms {
		shortest = min(shortest, followup.Longest(p.Trial.Arm(arm)))
	}
	horizon := cmp.Or(p.horizon, shortest)
	d.Facts["horizon"] = config.FormatNumber(horizon)
	beyond := horizon > shortest*(1+followup.Rounding)
	if beyond {
		d.Warnings = append(d.Warnings, fmt.Sprintf("There is no restricted mean, since some arm was followed only "+
			"to %g. Set horizon to that or less.",
			shortest))
	}
	add := func(e models.Estimate, quantity string, arm int, time string) {
		if beyond && strings.HasPrefix(quantity, "restricted") {
			e = models.Absent("the horizon is beyond some arm's follow-up")
		}
		d.Estimates = append(d.Estimates, e.Of(quantity, p.Arms[arm], time))
	}
	panel := exhibit.Panel{
		X: exhibit.Axis{Label: "Time", FromZero: true},
		Y: exhibit.Axis{Label: "Free of the event (%)", FromZero: true},
	}
	var control models.Wald
	for arm, name := range p.Arms {
		subjects := p.Trial.Arm(arm)
		curve := followup.ProductLimit(subjects)
		mean := restrictedMean(curve, horizon)
		add(median(curve, test), "median", arm, "")
		add(summariseMean(mean, test), "restricted_mean", arm, "")
		if arm == models.Control {
			control = mean
		} else {
			add(timeGained(mean, control, test), "restricted_mean_difference", arm, "")
		}
		for _, time := range p.CurveTimes {
			surviving, _ := curve.At(time)
			add(models.Point(1-surviving), analyse.Incidence, arm, config.FormatNumber(time))
		}
		series := followup.KaplanMeier(subjects, math.Inf(1), func(s *models.Subject) bool { return s.Event })
		series.Name = exhibit.ArmName(name)
		series.Style = arm
		floats.Scale(100, series.Y)
		panel.Series = append(panel.Series, series)
	}
	d.Charts = append(d.Charts, exhibit.Chart{Name: "kaplan_meier", Panels: []exhibit.Panel{panel}})
	d.Tables = append(d.Tables, p.atRisk())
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
	return e
}

// restrictedMean returns the area under a curve up to a horizon.
func restrictedMean(c followup.Curve, horizon float64) models.Wald {
	area := 0.0
	variance := 0.0
	end := horizon
	for k, time := range slices.Backward(c.Times) {
		if time < horizon {
			area = area + c.Surviving[k]*(end-time)
			end = time
			step := c.Greenwood[k]
			if k > 0 {
				step -= c.Greenwood[k-1]
			}
			variance += area * area * step
		}
	}
	return models.Wald{Estimate: area + end, SE: math.Sqrt(variance)}
}

// median returns where a curve passes a half, with Brookmeyer and Crowley's interval on the log-log scale.
// Where the curve is exactly a half, it is the middle of that step.
func median(c followup.Curve, test models.Test) models.Estimate {
	const rounding = 1e-12
	z := distuv.UnitNormal.Quantile(test.Tail())
	passes := func(side, limit float64) float64 {
		for k, s := range c.Surviving {
			if s > 0 {
				s = math.Pow(s, math.Exp(-side*z*math.Sqrt(c.Greenwood[k])/math.Log(s)))
			}
			if s < limit && (side <= 0 || c.Surviving[k] > 0) {
				return c.Times[k]
			}
		}
		return math.NaN()
	}
	e := models.Point((passes(0, 0.5+rounding) + passes(0, 0.5-rounding)) / 2)
	if math.IsNaN(e.Value) {
		e = models.Absent("the median is not reached") // though the lower limit may be
	}
	if lower := passes(-1, 0.5); !math.IsNaN(lower) {
		e.Lower, e.Upper, e.Level = lower, passes(1, 0.5), test.Level()
	}
	return e
}

func (p *posterior) atRisk() exhibit.Table {
	longest := followup.Longest(p.Trial.Subjects)
	step := math.Pow(10, math.Floor(math.Log10(longest/8)))
	factors := []float64{1, 2, 5, 10}
	step *= factors[slices.IndexFunc(factors, func(f float64) bool { return longest/(f*step) < 8.5 })]
	table := exhibit.NewTable("at_risk", "Time")
	cells := make([][]exhibit.Cell, len(p.Arms))
	for k := 0.0; k*step*(1-followup.Rounding) <= longest; k++ {
		table.Header[0] = append(table.Header[0], exhibit.Headings(exhibit.Short(k*step, 6))...)
		for arm := range cells {
			count := 0
			for _, s := range p.Trial.Arm(arm) {
				count += stats.Indicator(s.FollowUp >= k*step*(1-followup.Rounding))
			}
			cells[arm] = append(cells[arm], exhibit.Count(count))
		}
	}
	for arm, name := range p.Arms {
		table.Add(exhibit.ArmName(name), cells[arm]...)
	}
	return table
}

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
	"github.com/lacuna/lacuna/models/internal/analyse"
	"github.com/lacuna/lacuna/models/internal/describe"
	"github.com/lacuna/lacuna/models/internal/followup"
)

// addCurves adds what the Kaplan–Meier curves give: medians, restricted means, a figure and the numbers at risk.
func (p *posterior) addCurves(d *models.Description, test models.Test) {
	shortest := math.Inf(1)
	for arm := range p.Arms {
		shortest = min(shortest, followup.Longest(p.Trial.Arm(arm)))
	}
	horizon := cmp.Or(p.horizon, shortest)
	if d.Facts["horizon"] = config.FormatNumber(horizon); horizon > shortest {
		d.Warnings = append(d.Warnings, fmt.Sprintf("There is no restricted mean, since some arm was followed only to %g. Set horizon to that or less.", shortest))
	}
	add := func(e models.Estimate, quantity string, arm int, time string) {
		if horizon > shortest && strings.HasPrefix(quantity, "restricted") {
			e = models.Absent("the horizon is beyond some arm's follow-up")
		}
		d.Estimates = append(d.Estimates, e.Of(quantity, p.Arms[arm], time))
	}
	panel := exhibit.Panel{X: exhibit.Axis{Label: "Time", FromZero: true}, Y: exhibit.Axis{Label: "Free of the event (%)", FromZero: true}}
	var control models.Wald
	for arm, name := range p.Arms {
		subjects := p.Trial.Arm(arm)
		curve := describe.ProductLimit(subjects)
		mean := restrictedMean(curve, horizon)
		add(median(curve, test), "median", arm, "")
		if add(test.Summarise(mean), "restricted_mean", arm, ""); arm == models.Control {
			control = mean
		} else if se := math.Hypot(mean.SE, control.SE); se > 0 {
			add(test.JudgeOther(models.Wald{Estimate: mean.Estimate - control.Estimate, SE: se}, 0), "restricted_mean_difference", arm, "")
			d.Estimates[len(d.Estimates)-1].Verdict = "" // a one-sided test of the ratio points the other way
			d.Estimates[len(d.Estimates)-1].P = 2 * stats.NormalCDF(-math.Abs(mean.Estimate-control.Estimate)/se)
		}
		for _, time := range p.CurveTimes {
			surviving, _ := curve.At(time)
			add(models.Point(1-surviving), analyse.Incidence, arm, config.FormatNumber(time))
		}
		series := describe.KaplanMeier(subjects, math.Inf(1), func(s *models.Subject) bool { return s.Event })
		series.Name, series.Style = exhibit.ArmName(name), arm
		floats.Scale(100, series.Y)
		panel.Series = append(panel.Series, series)
	}
	d.Charts, d.Tables = append(d.Charts, exhibit.Chart{Name: "kaplan_meier", Panels: []exhibit.Panel{panel}}), append(d.Tables, p.atRisk())
}

// restrictedMean returns the area under a curve up to a horizon.
func restrictedMean(c describe.Curve, horizon float64) models.Wald {
	area, variance, end := 0.0, 0.0, horizon
	for k, time := range slices.Backward(c.Times) {
		if time < horizon {
			area, end = area+c.Surviving[k]*(end-time), time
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
func median(c describe.Curve, test models.Test) models.Estimate {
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
		return models.Absent("the median is not reached")
	}
	e.Lower, e.Upper, e.Level = passes(-1, 0.5), passes(1, 0.5), test.Level()
	return e
}

func (p *posterior) atRisk() exhibit.Table {
	longest := followup.Longest(p.Trial.Subjects)
	step := math.Pow(10, math.Floor(math.Log10(longest/8)))
	factors := []float64{1, 2, 5, 10}
	step *= factors[slices.IndexFunc(factors, func(f float64) bool { return longest/(f*step) < 8.5 })]
	table := exhibit.NewTable("at_risk", "Time")
	cells := make([][]exhibit.Cell, len(p.Arms))
	for k := 0.0; k*step <= longest; k++ {
		table.Header[0] = append(table.Header[0], exhibit.Headings(exhibit.Short(k*step, 6))...)
		for arm := range cells {
			count := 0
			for _, s := range p.Trial.Arm(arm) {
				count += stats.Indicator(s.FollowUp >= k*step)
			}
			cells[arm] = append(cells[arm], exhibit.Count(count))
		}
	}
	for arm, name := range p.Arms {
		table.Add(exhibit.ArmName(name), cells[arm]...)
	}
	return table
}

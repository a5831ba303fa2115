package reports

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// pick returns the cases of a sweep that depart from MAR and that prefer likes, or all that depart
// if it likes none. If they are more than limit, it takes them evenly and says so.
func (c *composer) pick(
	sweep *results.Sweep, limit int, prefer func(results.Case) bool,
) (cases []results.Case, notes []string) {
	departing := slices.DeleteFunc(slices.Clone(sweep.Cases), func(item results.Case) bool { return c.fit.Repeats(item.Scenario) })
	pool := slices.DeleteFunc(slices.Clone(departing), func(item results.Case) bool { return !prefer(item) })
	if len(pool) == 0 || len(departing) <= min(limit, 7) {
		pool = departing
	}
	for i := range min(limit, len(pool)) {
		cases = append(cases, pool[i*(len(pool)-1)/max(min(limit, len(pool))-1, 1)])
	}
	if len(cases) < len(departing) {
		notes = []string{fmt.Sprintf("The figure shows %d of the %d scenarios; the tables have them all.",
			len(cases), len(sweep.Cases))}
	}
	if len(cases) > 0 {
		varies := c.fit.Varying(cases)
		common := results.Speller(results.Phrase).All(c.fit.Parameters, cases[0].Scenario, c.fit.Arms, func(p models.Parameter) bool {
			return !varies(p) && p.Departs(cases[0].Scenario.Values[p.Name])
		})
		if common != "" && len(cases) > 1 {
			notes = append(notes, "Common to every scenario that departs from "+c.fit.Origin()+": "+common+".")
		}
	}
	return cases, notes
}

// labelled is a case's estimates and its name in a figure.
type labelled struct {
	label     string
	estimates []models.Estimate
}

// withMAR labels cases, after the fit's own estimates.
func (c *composer) withMAR(cases []results.Case) []labelled {
	all := []labelled{{exhibit.Capital(cmp.Or(c.fit.Primary.Label, c.fit.Primary.Scenario)), c.fit.Main()}}
	varies := c.fit.Varying(cases)
	for _, item := range cases {
		all = append(all, labelled{exhibit.Capital(c.fit.ShortLabel(item, varies, results.Phrase)), item.Estimates})
	}
	return all
}

// eachSweep adds a figure for each sweep, or one for MAR alone if there is no sweep.
func (c *composer) eachSweep(b *block, limit int, draw func([]labelled) []exhibit.Panel) {
	sweeps := c.fit.Sweeps
	if sweeps == nil {
		sweeps = []*results.Sweep{{Stage: c.fit.Stage, Test: c.fit.Test}}
	}
	for _, sweep := range sweeps {
		cases, notes := c.pick(sweep, limit, func(item results.Case) bool {
			return !slices.ContainsFunc(b.hold, func(name string) bool { return c.fit.Parameter(name).Departs(item.Scenario.Values[name]) })
		})
		c.addChart(b, c.sweepFacts(sweep), exhibit.Chart{Panels: draw(c.withMAR(cases)), Columns: 2, Notes: notes})
	}
}

func scaleOf(percent bool) float64 {
	if percent {
		return 100
	}
	return 1
}

// contrastAxis returns an axis for the fit's primary contrast, with a line at a margin.
func (c *composer) contrastAxis(label string, margin float64) exhibit.Axis {
	primary := c.fit.Primary
	if primary.Ratio && strings.HasPrefix(label, "Difference") {
		label = exhibit.Capital(strings.ReplaceAll(primary.Quantity, "_", " "))
	} else if primary.Percent && label == "Difference" {
		label += " (percentage points)"
	}
	return exhibit.Axis{Label: label, Log: primary.Ratio, References: []float64{results.Shown(margin, primary)}}
}

// visitsOf returns the times of a quantity, without the average over them.
func (c *composer) visitsOf(quantity string) []string {
	return slices.DeleteFunc(timesOf(c.fit.Main(), quantity), func(time string) bool { return time == models.Overall })
}

// curves adds a quantity over time in each arm, and the differences, for up to seven scenarios.
func (c *composer) curves(b *block) {
	level := c.fit.Quantity(b.quantity)
	times := c.visitsOf(level)
	c.eachSweep(b, 7, func(cases []labelled) []exhibit.Panel {
		var panels []exhibit.Panel
		add := func(title, quantity, arm string, y exhibit.Axis) {
			panel := exhibit.Panel{Title: title, X: exhibit.Axis{Label: "Visit", Categories: times}, Y: y}
			if b.steps {
				panel.X = exhibit.Axis{Label: "Time", FromZero: true}
			}
			for style, item := range cases {
				series := curve(b, item.estimates, quantity, arm, times)
				series.Name = item.label
				series.Style = style
				series.Bold = style == 0
				panel.Series = append(panel.Series, series)
			}
			panels = append(panels, panel)
		}
		for _, arm := range c.fit.Arms {
			add(exhibit.ArmName(arm), level, arm, exhibit.Axis{Label: b.label, Shared: true, FromZero: b.steps})
		}
		for arm := 1; arm < len(c.fit.Arms); arm++ {
			if c.fit.Primary.Time != "" { // a hazard ratio is one for all times
				add(c.fit.Comparison(arm), c.fit.Primary.Quantity, c.fit.Arms[arm], c.contrastAxis("Difference", 0))
			}
		}
		return panels
	})
}

func curve(b *block, estimates []models.Estimate, quantity, arm string, times []string) exhibit.Series {
	var series exhibit.Series
	if b.steps {
		series.Shape = exhibit.Step
		series.Add(0, 0)
	}
	for k, time := range times {
		x := float64(k)
		if b.steps {
			x, _ = strconv.ParseFloat(time, 64)
		}
		e, _ := results.Find(estimates, quantity, arm, time)
		series.Add(x, scaleOf(b.percent)*e.Value)
	}
	return series
}

// dodge returns the offset of the i-th of n series that share a position.
func dodge(i, n int) float64 { return (float64(i) - float64(n-1)/2) * min(0.3, 0.8/float64(n)) }

// boxes adds the posterior of each difference over time, for up to three scenarios.
func (c *composer) boxes(b *block) {
	times := c.visitsOf(c.fit.Primary.Quantity)
	c.eachSweep(b, 3, func(cases []labelled) []exhibit.Panel {
		var panels []exhibit.Panel
		for arm := 1; arm < len(c.fit.Arms); arm++ {
			panel := exhibit.Panel{
				Title: c.fit.Comparison(arm), X: exhibit.Axis{Label: "Visit", Categories: times},
				Y: c.contrastAxis(b.label, 0),
			}
			panel.Y.Shared = true
			for style, item := range cases {
				series := exhibit.Series{Name: item.label, Style: style, Shape: exhibit.Points}
				for k, time := range times {
					e, _ := results.Find(item.estimates, c.fit.Primary.Quantity, c.fit.Arms[arm], time)
					series.AddInterval(float64(k)+dodge(style, len(cases)), e.Value, e.Lower, e.Upper)
					if e.Quartiles != nil {
						series.BoxLower = append(series.BoxLower, e.Quartiles[0])
						series.BoxUpper = append(series.BoxUpper, e.Quartiles[1])
					}
				}
				panel.Series = append(panel.Series, series)
			}
			panels = append(panels, panel)
		}
		return panels
	})
}

// forestRow is one line of a forest plot.
type forestRow struct {
	label     string
	estimates []models.Estimate
	time      string
}

// forest adds a quantity with its interval for each scenario.
func (c *composer) forest(b *block) {
	quantity := c.fit.Quantity(b.quantity)
	for _, sweep := range c.fit.Sweeps {
		cases, notes := c.pick(sweep, 28, func(item results.Case) bool {
			moved := 0
			for _, p := range c.fit.Parameters {
				if !p.Modifier && p.Departs(item.Scenario.Values[p.Name]) {
					moved++
				}
			}
			return moved == 1 || !b.single
		})
		var rows []forestRow
		for i, item := range c.withMAR(cases) {
			_, found := results.Find(item.estimates, quantity, c.fit.Arms[1], c.fit.Primary.Time)
			if found && (i > 0 || sweep.Test == c.fit.Test) {
				rows = append(rows, forestRow{item.label, item.estimates, c.fit.Primary.Time})
			}
		}
		axis := exhibit.Axis{Label: b.label, Log: b.log, References: []float64{b.reference}}
		percent := b.percent
		if b.quantity == models.Difference {
			axis = c.contrastAxis(b.label, sweep.Test.Margin)
			percent = c.fit.Primary.Percent
		}
		for _, chart := range forests(rows, c.fit.Arms, quantity, axis, percent) {
			chart.Notes = notes
			c.addChart(b, c.sweepFacts(sweep), chart)
		}
	}
}

// forests returns as many charts as the rows need to stay legible.
func forests(rows []forestRow, arms []string, quantity string, axis exhibit.Axis, percent bool) []exhibit.Chart {
	if len(rows) == 0 {
		return nil
	}
	lines := 1
	for _, row := range rows {
		lines = max(lines, 1+utf8.RuneCountInString(row.label)/52)
	}
	room := max(1, 440/(3+11*lines+6*(len(arms)-2)))
	count := (len(rows) + room - 1) / room
	var charts []exhibit.Chart
	for some := range slices.Chunk(rows, (len(rows)+count-1)/count) {
		panel := exhibit.Panel{X: axis}
		for _, row := range some {
			panel.Y.Categories = append(panel.Y.Categories, row.label)
		}
		for arm := 1; arm < len(arms); arm++ {
			series := exhibit.Series{
				Name:  exhibit.ArmName(arms[arm]) + " against " + exhibit.ArmName(arms[0]),
				Style: arm - 1,
				Shape: exhibit.Points,
			}
			for i, row := range some {
				if e, _ := results.Find(row.estimates, quantity, arms[arm], row.time); !math.IsNaN(e.Value) {
					scale := scaleOf(percent)
					series.AddInterval(scale*e.Value, float64(i)+dodge(arm-1, len(arms)-1), scale*e.Lower, scale*e.Upper)
				}
			}
			panel.Series = append(panel.Series, series)
		}
		charts = append(charts, exhibit.Chart{Panels: []exhibit.Panel{panel}})
	}
	return charts
}

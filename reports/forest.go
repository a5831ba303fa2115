package reports

import (
	"math"
	"slices"
	"unicode/utf8"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// forestRow is one line of a forest plot.
type forestRow struct {
	label     string
	estimates []models.Estimate
	time      string
}

func newForestRow(f *results.Fit, label string, estimates []models.Estimate) forestRow {
	return forestRow{label: label, estimates: estimates, time: f.Primary.Time}
}

// forest adds a quantity with its interval for each scenario.
func (c *composer) forest(b *block) {
	quantity := c.fit.Quantity(b.quantity)
	for _, sweep := range c.fit.Sweeps {
		cases, notes := c.pick(sweep, 28, func(item results.Case) bool {
			moved := 0
			for _, p := range c.fit.Parameters {
				if !p.Modifier && results.Departs(p, item.Scenario) {
					moved++
				}
			}
			return moved == 1 || !b.single
		})
		var rows []forestRow
		all := c.withOwn(cases)
		own := len(all) - len(cases)
		for i, item := range all {
			_, found := results.Find(item.estimates, quantity, c.fit.Arms[1], c.fit.Primary.Time)
			if found && (i >= own || sweep.Test == c.fit.Test) {
				rows = append(rows, newForestRow(c.fit, item.label, item.estimates))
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
	var charts []exhibit.Chart
	for some := range slices.Chunk(rows, rowsPerForest(rows, len(arms))) {
		panel := exhibit.Panel{X: axis}
		for _, row := range some {
			panel.Y.Categories = append(panel.Y.Categories, row.label)
		}
		for arm := 1; arm < len(arms); arm++ {
			panel.Series = append(panel.Series, forestSeries(some, arms, arm, quantity, scaleOf(percent)))
		}
		charts = append(charts, exhibit.Chart{Panels: []exhibit.Panel{panel}})
	}
	return charts
}

// rowsPerForest shares rows evenly among the fewest charts that will hold them.
func rowsPerForest(rows []forestRow, arms int) int {
	const (
		lineLength  = 52  // in characters
		chartHeight = 440 // in points
	)
	lines := 1
	for _, row := range rows {
		lines = max(lines, 1+utf8.RuneCountInString(row.label)/lineLength)
	}
	rowHeight := 3 + 11*lines + 6*(arms-2)
	room := max(1, chartHeight/rowHeight)
	charts := (len(rows) + room - 1) / room
	return (len(rows) + charts - 1) / charts
}

func forestSeries(rows []forestRow, arms []string, arm int, quantity string, scale float64) exhibit.Series {
	series := exhibit.Series{
		Name:  exhibit.ArmName(arms[arm]) + " against " + exhibit.ArmName(arms[models.Control]),
		Style: arm - 1,
		Shape: exhibit.Points,
	}
	offset := dodge(arm-1, len(arms)-1)
	for i, row := range rows {
		e, _ := results.Find(row.estimates, quantity, arms[arm], row.time)
		if !math.IsNaN(e.Value) {
			series.AddInterval(scale*e.Value, float64(i)+offset, scale*e.Lower, scale*e.Upper)
		}
	}
	return series
}

func (row forestRow) hasEstimate() bool {
	return slices.ContainsFunc(row.estimates, func(e models.Estimate) bool { return e.Verdict != "" })
}

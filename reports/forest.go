package reports

import (
	"math"
	"slices"
	"unicode/utf8"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/numeric/stats"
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
		forest := c.contrastForest(c.fit, c.contrastAxis(b.label, sweep.Test.Margin), sweep.Test)
		if b.quantity != models.Difference {
			forest.axis = exhibit.Axis{Label: b.label, Log: b.log, References: []float64{b.reference}}
			forest.quantity = quantity
			forest.percent = b.percent
			forest.decimals = decimalsOfRows(rows, quantity, b.percent)
		}
		for _, chart := range forest.charts(rows) {
			chart.Notes = notes
			c.addChart(b, c.sweepFacts(sweep), chart)
		}
	}
}

// forestPlot is how some rows are drawn.
type forestPlot struct {
	fit      *results.Fit
	treated  []int
	quantity string
	axis     exhibit.Axis
	percent  bool
	decimals int
	level    float64 // of the intervals, or 0 if they differ
}

// contrastForest returns the plot of a fit's primary contrast.
func (c *composer) contrastForest(f *results.Fit, axis exhibit.Axis, test models.Test) forestPlot {
	return forestPlot{
		fit:      f,
		treated:  f.Treated(),
		quantity: f.Primary.Quantity,
		axis:     axis,
		percent:  f.Primary.Percent,
		decimals: c.decimalsOf(f),
		level:    test.Level(),
	}
}

// decimalsOfRows suits the median width of a quantity's intervals.
func decimalsOfRows(rows []forestRow, quantity string, percent bool) int {
	var widths []float64
	for _, row := range rows {
		for _, e := range row.estimates {
			if e.Quantity == quantity && e.Upper > e.Lower {
				widths = append(widths, scaleOf(percent)*(e.Upper-e.Lower))
			}
		}
	}
	if widths == nil {
		return 2
	}
	return exhibit.DecimalsFor(stats.Quantile(widths, 0.5) / 2)
}

// charts returns as many as the rows need to stay legible.
func (p forestPlot) charts(rows []forestRow) []exhibit.Chart {
	if len(rows) == 0 {
		return nil
	}
	heading := "Estimate (interval)"
	if p.level > 0 {
		heading = "Estimate (" + results.Percent(p.level) + " interval)"
	}
	var charts []exhibit.Chart
	for some := range slices.Chunk(rows, rowsPerForest(rows, len(p.treated))) {
		panel := exhibit.Panel{X: p.axis, Beside: heading}
		for _, row := range some {
			panel.Y.Categories = append(panel.Y.Categories, row.label)
		}
		for place := range p.treated {
			panel.Series = append(panel.Series, p.series(some, place))
		}
		charts = append(charts, exhibit.Chart{Panels: []exhibit.Panel{panel}})
	}
	return charts
}

// rowsPerForest shares rows evenly among the fewest charts that will hold them.
func rowsPerForest(rows []forestRow, series int) int {
	const (
		lineLength  = 42  // in characters
		chartHeight = 440 // in points
	)
	lines := 1
	for _, row := range rows {
		lines = max(lines, 1+utf8.RuneCountInString(row.label)/lineLength)
	}
	rowHeight := max(4+11*lines, 13*series)
	room := max(1, chartHeight/rowHeight)
	charts := (len(rows) + room - 1) / room
	return (len(rows) + charts - 1) / charts
}

// series draws one of the treated arms. The arms share a row evenly, so that their numbers do not overlap.
func (p forestPlot) series(rows []forestRow, place int) exhibit.Series {
	arm := p.treated[place]
	series := exhibit.Series{
		Name:  p.fit.Arm(arm) + " against " + p.fit.Arm(models.Control),
		Style: place,
		Shape: exhibit.Points,
	}
	arms := float64(len(p.treated))
	offset := (float64(place) - (arms-1)/2) * 0.85 / arms
	scale := scaleOf(p.percent)
	numbers := column{cell: intervalCell, percent: p.percent}
	for i, row := range rows {
		e, _ := results.Find(row.estimates, p.quantity, p.fit.Arms[arm], row.time)
		if !math.IsNaN(e.Value) {
			series.AddInterval(scale*e.Value, float64(i)+offset, scale*e.Lower, scale*e.Upper)
			series.Beside = append(series.Beside, numbers.fill(e, p.decimals).String())
		}
	}
	return series
}

func (row forestRow) hasEstimate() bool {
	return slices.ContainsFunc(row.estimates, func(e models.Estimate) bool { return e.Verdict != "" })
}

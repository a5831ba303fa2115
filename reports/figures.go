package reports

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// pick returns the cases of a sweep that depart from MAR and that prefer likes, or all that depart
// if it likes none. If they are more than limit, it takes them evenly and says so.
func (c *composer) pick(
	sweep *results.Sweep, limit int, prefer func(results.Case) bool,
) (cases []results.Case, notes []string) {
	var departing, pool []results.Case
	for _, item := range sweep.Cases {
		if c.fit.Repeats(item.Scenario) {
			continue
		}
		departing = append(departing, item)
		if prefer(item) {
			pool = append(pool, item)
		}
	}
	if len(pool) == 0 || len(departing) <= min(limit, 7) {
		pool = departing
	}
	count := min(limit, len(pool))
	gaps := max(count-1, 1)
	for i := range count {
		cases = append(cases, pool[i*(len(pool)-1)/gaps])
	}
	if len(cases) < len(departing) {
		notes = append(notes, fmt.Sprintf("The figure shows %d of the %d scenarios; the tables have them all.",
			len(cases), len(sweep.Cases)))
	}
	if common := commonDepartures(c.fit, cases); common != "" {
		notes = append(notes, "Common to every scenario that departs from "+c.fit.OriginInWords()+": "+common+".")
	}
	return cases, notes
}

// commonDepartures writes the departures from MAR that several cases share.
func commonDepartures(f *results.Fit, cases []results.Case) string {
	if len(cases) < 2 {
		return ""
	}
	varies := f.Varying(cases)
	first := cases[0].Scenario
	return results.Speller(results.Phrase).All(f.Parameters, first, f.Arms, func(p models.Parameter) bool {
		return !varies(p) && results.Departs(p, first)
	})
}

// labelled is a case's estimates and its name in a figure.
type labelled struct {
	label     string
	estimates []models.Estimate
}

// withOwn labels cases, after the fit's own estimates: the model's usual ones if it has them, and those under assume.
func (c *composer) withOwn(cases []results.Case) (all []labelled) {
	f := c.fit
	usual := cmp.Or(f.Primary.Usual, f.Primary.Scenario)
	ownIsUsual := usual == f.Primary.Scenario
	if estimates := f.Under(usual); estimates != nil {
		all = append(all, labelled{label: exhibit.Capital(cmp.Or(f.Primary.Label, usual)), estimates: estimates})
	}
	if !ownIsUsual {
		all = append(all, labelled{label: exhibit.Capital(f.OriginLabel()) + " (primary)", estimates: f.Main()})
	}
	varies := c.fit.Varying(cases)
	for _, item := range cases {
		label := c.fit.ShortLabel(item, varies, results.Phrase)
		all = append(all, labelled{label: exhibit.Capital(label), estimates: item.Estimates})
	}
	return all
}

// eachSweep adds a figure for each sweep, or one for MAR alone if there is no sweep.
func (c *composer) eachSweep(b *block, limit int, draw func([]labelled) []exhibit.Panel) {
	sweeps := c.fit.Sweeps
	if sweeps == nil {
		sweeps = []*results.Sweep{{Stage: c.fit.Stage, Test: c.fit.Test}}
	}
	holds := func(item results.Case) bool {
		for _, name := range b.hold {
			if results.Departs(c.fit.Parameter(name), item.Scenario) {
				return false
			}
		}
		return true
	}
	for _, sweep := range sweeps {
		cases, notes := c.pick(sweep, limit, holds)
		chart := exhibit.Chart{Panels: draw(c.withOwn(cases)), Columns: 2, Notes: notes}
		c.addChart(b, c.sweepFacts(sweep), chart)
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
	if len(times) == 0 { // the analysis has no such curve
		return
	}
	c.eachSweep(b, 7, func(cases []labelled) []exhibit.Panel {
		var panels []exhibit.Panel
		add := func(title, quantity, arm string, y exhibit.Axis) {
			panel := exhibit.Panel{Title: title, X: exhibit.Axis{Label: "Visit", Categories: times}, Y: y}
			if b.overTime() {
				panel.X = exhibit.Axis{Label: c.fit.TimeUnit.Axis(), FromZero: true}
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
		for _, arm := range c.fit.Shown() {
			y := exhibit.Axis{Label: b.label, Shared: true, FromZero: b.overTime()}
			add(c.fit.Arm(arm), level, c.fit.Arms[arm], y)
		}
		for _, arm := range c.fit.Treated() {
			if c.fit.Primary.Time != "" { // a hazard ratio is one for all times
				add(c.fit.Comparison(arm), c.fit.Primary.Quantity, c.fit.Arms[arm], c.contrastAxis("Difference", 0))
			}
		}
		return panels
	})
}

// overTime reports whether a curve starts from 0 on an axis of time, and does not go by visit.
func (b *block) overTime() bool { return b.steps || b.cumulative }

func curve(b *block, estimates []models.Estimate, quantity, arm string, times []string) exhibit.Series {
	var series exhibit.Series
	if b.steps {
		series.Shape = exhibit.Step
	}
	if b.overTime() {
		series.Add(0, 0)
	}
	for k, time := range times {
		x := float64(k)
		if b.overTime() {
			x, _ = strconv.ParseFloat(time, 64)
		}
		e, _ := results.Find(estimates, quantity, arm, time)
		series.Add(x, scaleOf(b.percent)*e.Value)
	}
	return series
}

// dodge returns the offset of the i-th of n series that share a position.
func dodge(i, n int) float64 {
	middle := float64(n-1) / 2
	spacing := min(0.3, 0.8/float64(n))
	return (float64(i) - middle) * spacing
}

// boxes adds the posterior of each difference over time, for up to three scenarios.
func (c *composer) boxes(b *block) {
	times := c.visitsOf(c.fit.Primary.Quantity)
	c.eachSweep(b, 3, func(cases []labelled) []exhibit.Panel {
		var panels []exhibit.Panel
		for _, arm := range c.fit.Treated() {
			panel := exhibit.Panel{
				Title: c.fit.Comparison(arm),
				X:     exhibit.Axis{Label: "Visit", Categories: times},
				Y:     c.contrastAxis(b.label, 0),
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

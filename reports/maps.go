package reports

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/reports/internal/document"
)

// plane is a map, and the tipping points that lie on it.
type plane struct {
	results.Map
	parameter models.Parameter
	test      models.Test
	held      models.Scenario
	points    exhibit.Series
}

// planes returns the fit's maps. Of two that show the same thing it keeps the wider.
func (c *composer) planes() []*plane {
	var planes []*plane
	for _, t := range c.fit.Tippings {
		for _, m := range t.Maps {
			p := newPlane(c.fit, t, m.Background, m.Treated)
			p.Map = m
			i := c.indexOfPlane(planes, p)
			if i < 0 {
				planes = append(planes, p)
			} else if slices.Max(m.X) > slices.Max(planes[i].X) {
				planes[i] = p
			}
		}
	}
	slices.SortStableFunc(planes, func(a, b *plane) int { return c.fit.CompareArms(a.Treated, b.Treated) })
	for _, s := range searchesOf(c.fit) {
		if s.search.Found && !s.tipping.OfTrend {
			c.markPoint(planes, s.tipping, s.search)
		}
	}
	return planes
}

// newPlane returns the plane through a scenario on which control and one treated arm move. It has no cells yet.
func newPlane(f *results.Fit, t *results.Tipping, through models.Scenario, treated int) *plane {
	p := &plane{parameter: f.Parameter(t.Parameter), test: t.Test, held: through}
	p.Treated = treated
	for _, arm := range []int{models.Control, treated} {
		p.held = p.held.With(t.Parameter, arm, p.parameter.Default())
	}
	return p
}

// indexOfPlane finds the plane that shows the same thing as p, or returns -1.
func (c *composer) indexOfPlane(planes []*plane, p *plane) int {
	wanted := planeKey(c.fit, p)
	return slices.IndexFunc(planes, func(q *plane) bool { return planeKey(c.fit, q) == wanted })
}

// markPoint puts a tipping point on its map. A point at which a third arm has moved too is on none.
func (c *composer) markPoint(planes []*plane, t *results.Tipping, s *results.Search) {
	i := c.indexOfPlane(planes, newPlane(c.fit, t, s.At.Scenario, s.Treated))
	if i < 0 {
		return
	}
	p := planes[i]
	x := s.At.Scenario.Number(t.Parameter, models.Control)
	y := s.At.Scenario.Number(t.Parameter, s.Treated)
	if covers(p.X, x) && covers(p.Y, y) {
		p.points.Add(x, y)
	}
}

// covers reports whether a value is on one axis of a map.
func covers(axis []float64, value float64) bool {
	return value >= axis[0] && value <= slices.Max(axis)
}

func (c *composer) planeFacts(p *plane) facts {
	f := c.facts.with(
		"parameter", p.parameter.Name,
		"moving", p.parameter.Words.Title,
		"comparison", c.fit.Comparison(p.Treated),
		"held", c.fit.Departures(p.held, results.Phrase),
	)
	if len(c.fit.Arms) > 2 {
		f["arm"] = c.fit.Arms[p.Treated]
	}
	return f.withTest(p.test, c.fit.Primary)
}

func (p *plane) grid(value func(results.Cell) float64) [][]float64 {
	grid := stats.Matrix(len(p.Y), len(p.X))
	for j, row := range p.Cells {
		for i, cell := range row {
			grid[j][i] = value(cell)
		}
	}
	return grid
}

// evidence returns, as a normal score, how sure each cell is that the difference is on one side
// of the margin. Scores are nearly linear in the parameter, so their contours interpolate well.
func (p *plane) evidence(side models.Verdict) [][]float64 {
	return p.grid(func(cell results.Cell) float64 {
		against := cell.Tails.Above
		if side == models.Higher {
			against = cell.Tails.Below
		}
		if cell.Verdict == "" {
			return math.NaN()
		}
		// z = −Φ⁻¹(tail), with the tail kept off 0 and 1 so that z is finite.
		least := max(cell.Tails.Resolution, 1e-15)
		tail := min(max(against, least), 1-least)
		return -distuv.UnitNormal.Quantile(tail)
	})
}

func (c *composer) mapChart(p *plane, surface *exhibit.Surface) exhibit.Chart {
	surface.X = p.X
	surface.Y = p.Y
	surface.Missing = "No sound estimate"
	axis := func(arm int) exhibit.Axis {
		return exhibit.Axis{
			Label:      exhibit.Capital(p.parameter.Words.Title) + " in " + c.fit.Arm(arm),
			Log:        p.parameter.Ratio,
			References: []float64{p.parameter.MAR},
		}
	}
	panel := exhibit.Panel{X: axis(models.Control), Y: axis(p.Treated), Surface: surface}
	mar := p.parameter.MAR
	if covers(p.X, p.Centre[0]) && covers(p.Y, p.Centre[1]) {
		panel.Series = []exhibit.Series{{
			Name:  "Neither arm moved",
			Shape: exhibit.Points,
			X:     p.Centre[:1],
			Y:     p.Centre[1:],
		}}
	}
	if p.points.X != nil {
		p.points.Name = "Tipping point"
		p.points.Shape = exhibit.Points
		p.points.Style = 3
		panel.Series = append(panel.Series, p.points)
	}
	if p.Jump != nil && covers(p.X, mar) {
		name := "The same estimate as jump to reference, at " + exhibit.Short(*p.Jump, 2)
		panel.Series = append(panel.Series, exhibit.Series{
			Name:  name,
			Style: 2,
			Shape: exhibit.Points,
			X:     []float64{mar},
			Y:     []float64{*p.Jump},
		})
	}
	return exhibit.Chart{Panels: []exhibit.Panel{panel}}
}

func (c *composer) tippingMaps(b *block) {
	for _, p := range c.planes() {
		surface := &exhibit.Surface{Unshaded: "Not significant"}
		if p.test.Alternative != models.Greater {
			surface.Layers = append(surface.Layers, c.significantLayer(p, models.Lower))
		}
		if p.test.Alternative != models.Less {
			surface.Layers = append(surface.Layers, c.significantLayer(p, models.Higher))
		}
		c.addMap(b, p, surface)
	}
}

// significantLayer is the region of a map that has one verdict, and the tipping curve around it.
func (c *composer) significantLayer(p *plane, side models.Verdict) exhibit.Layer {
	f := c.fit
	region := f.Arm(p.Treated) + " " + f.Conclusion(side, p.test)
	if f.Primary.OfWins {
		region = "Win odds " + f.Conclusion(side, p.test)
	}
	if p.test.Margin != 0 {
		noun := exhibit.Capital(results.Noun(f.Primary))
		region = noun + " " + string(side) + " than " + results.Margin(p.test, f.Primary)
	}
	return exhibit.Layer{
		Values: p.evidence(side),
		Level:  -distuv.UnitNormal.Quantile(p.test.Tail()),
		Bold:   true,
		Name:   "Tipping curve, p = " + exhibit.Short(p.test.Alpha, 6),
		Shade:  shadeOf(f, side),
		Region: region,
	}
}

// superiorityMaps colours the posterior mean, under contours of the probability that the treated arm is better.
func (c *composer) superiorityMaps(b *block) {
	side := models.Lower
	if c.facts["better"] == "higher" {
		side = models.Higher
	}
	for _, p := range c.planes() {
		surface := &exhibit.Surface{
			Colour: p.grid(func(cell results.Cell) float64 { return cell.Mean }),
			Legend: "Posterior mean",
		}
		evidence := p.evidence(side)
		for _, probability := range []float64{0.05, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99} {
			surface.Layers = append(surface.Layers, exhibit.Layer{
				Values: evidence,
				Level:  distuv.UnitNormal.Quantile(probability),
				Label:  exhibit.Short(probability, 2),
				Bold:   probability == 0.95,
				Name:   "Probability of superiority",
			})
		}
		c.addMap(b, p, surface)
	}
}

// shadeOf gives benefit one colour and harm another in every report, whichever way the outcome runs.
func shadeOf(f *results.Fit, verdict models.Verdict) exhibit.Shade {
	switch {
	case verdict != models.Lower && verdict != models.Higher:
		return exhibit.Plain
	case verdict == f.Better:
		return exhibit.Benefit
	case f.Better != "":
		return exhibit.Harm
	case verdict == models.Lower:
		return exhibit.Below
	}
	return exhibit.Above
}

// withMeaning returns a model's own chart with those shades.
func withMeaning(chart exhibit.Chart, f *results.Fit) exhibit.Chart {
	verdicts := map[exhibit.Shade]models.Verdict{exhibit.Below: models.Lower, exhibit.Above: models.Higher}
	chart.Panels = slices.Clone(chart.Panels)
	for i, panel := range chart.Panels {
		if panel.Surface == nil {
			continue
		}
		surface := *panel.Surface
		surface.Layers = slices.Clone(surface.Layers)
		for k, layer := range surface.Layers {
			surface.Layers[k].Shade = shadeOf(f, verdicts[layer.Shade])
		}
		chart.Panels[i].Surface = &surface
	}
	return chart
}

// printedPoints is how many of a map's points, each way, go in the PDF's two-way table.
const printedPoints = 9

// tippingGrids adds a two-way table of estimates and p-values, and for the workbook the whole grid.
func (c *composer) tippingGrids(b *block) {
	for _, p := range c.planes() {
		f := c.planeFacts(p)
		c.addTable(b, f, c.gridTable(p, min(printedPoints, len(p.X)), min(printedPoints, len(p.Y))))
		if len(p.X) > printedPoints || len(p.Y) > printedPoints {
			whole := c.gridTable(p, len(p.X), len(p.Y))
			c.blocks = append(c.blocks, document.Block{
				Kind:  document.Sheet,
				Text:  c.fill(b.caption, f) + ", in full",
				Table: &whole,
				ID:    idOf(b, f) + ".full",
			})
		}
	}
}

// evenly returns count indices below n that are equally spaced if they can be.
func evenly(n, count int) []int {
	for count > 5 && (n-1)%(count-1) != 0 {
		count--
	}
	indices := make([]int, count)
	for i := range indices {
		indices[i] = i * (n - 1) / (count - 1)
	}
	return indices
}

func (c *composer) gridTable(p *plane, across, down int) exhibit.Table {
	f := c.fit
	columns := evenly(len(p.X), across)
	table := exhibit.NewTable("", "In "+f.Arm(p.Treated), "")
	for _, i := range columns {
		table.Header[0] = append(table.Header[0], exhibit.Headings(exhibit.Short(p.X[i], 4))...)
	}
	over := append(exhibit.Headings("", ""), exhibit.Heading{
		Text: exhibit.Capital(p.parameter.Words.Title) + " in " + f.Arm(models.Control),
		Span: len(columns),
	})
	table.Header = [][]exhibit.Heading{over, table.Header[0]}
	table.MoreLabels = 1
	named := models.Estimate{Test: strings.Join(p.Tests, " or "), OneSided: p.test.Alternative != models.TwoSided}
	for _, j := range slices.Backward(evenly(len(p.Y), down)) {
		means := []exhibit.Cell{exhibit.Text(symbolOf(f))}
		pValues := []exhibit.Cell{exhibit.Text("p")}
		for _, i := range columns {
			cell := p.Cells[j][i]
			mean := exhibit.Numbers("#", c.decimalsOf(f), cell.Mean)
			pValue := named.Named(exhibit.PValue(cell.P, cell.PBound))
			if f.Primary.Percent {
				mean = mean.Percent()
			}
			mean.Shade = shadeOf(f, cell.Verdict)
			pValue.Shade = shadeOf(f, cell.Verdict)
			means = append(means, mean)
			pValues = append(pValues, pValue)
		}
		table.Add(exhibit.Short(p.Y[j], 4), means...)
		table.Add("", pValues...)
	}
	lighter, darker := "lower", "higher"
	if f.Better == models.Higher {
		lighter, darker = darker, lighter
	}
	if f.Better != "" && p.test.Margin == 0 {
		lighter, darker = lighter+" (benefit)", darker+" (harm)"
	}
	note := fmt.Sprintf("Above each p-value is the %s. "+
		"Shaded cells are significant at %s: lighter if the %s is %s, darker if it is %s.",
		effectName(f), f.TestName(p.test), results.Noun(f.Primary), lighter, darker)
	table.Notes = []string{note}
	return table
}

// addMap adds a figure that a search's sentence can refer to.
func (c *composer) addMap(b *block, p *plane, surface *exhibit.Surface) {
	c.addChart(b, c.planeFacts(p), c.mapChart(p, surface))
	added := &c.blocks[len(c.blocks)-1]
	added.Key = planeKey(c.fit, p)
	added.Readings = c.readings(p)
}

// mapKey returns that of the map on which a search lies: one of its own fit, arm, parameter and background.
func mapKey(s fitSearch) string {
	if s.tipping.OfTrend {
		return key(s.fit.Stage, "no map")
	}
	through := s.search.Background
	if s.search.Found {
		through = s.search.At.Scenario // a third arm may have moved too
	}
	return planeKey(s.fit, newPlane(s.fit, s.tipping, through, s.search.Treated))
}

// planeKey is the same for two planes exactly when they show the same thing.
func planeKey(f *results.Fit, p *plane) string {
	held := f.Departures(p.held, results.Assignment)
	return key(f.Stage, fmt.Sprint("map ", p.Treated, p.parameter.Name, p.test, held))
}

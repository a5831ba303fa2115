package reports

import (
	"math"
	"slices"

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
	find := func(t *results.Tipping, background models.Scenario, treated int) (*plane, int) {
		p := &plane{parameter: c.fit.Parameter(t.Parameter), test: t.Test}
		for _, arm := range []int{models.Control, treated} {
			background = background.With(t.Parameter, arm, p.parameter.Default())
		}
		p.held = background
		return p, slices.IndexFunc(planes, func(q *plane) bool {
			return q.parameter.Name == t.Parameter && q.test == t.Test && c.fit.Departures(q.held, results.Assignment) == c.fit.Departures(p.held, results.Assignment) && q.Treated == treated
		})
	}
	for _, t := range c.fit.Tippings {
		for _, m := range t.Maps {
			p, i := find(t, m.Background, m.Treated)
			p.Map = m
			if i < 0 {
				planes = append(planes, p)
			} else if slices.Max(m.X) > slices.Max(planes[i].X) {
				planes[i] = p
			}
		}
	}
	for _, t := range c.fit.Tippings {
		for _, s := range t.Searches {
			if !s.Found {
				continue
			}
			// A point at which a third arm has moved too is on no map.
			if _, i := find(t, s.At.Scenario, s.Treated); i >= 0 {
				p := planes[i]
				x := s.At.Scenario.Number(t.Parameter, models.Control)
				y := s.At.Scenario.Number(t.Parameter, s.Treated)
				if x >= p.X[0] && x <= slices.Max(p.X) && y >= p.Y[0] && y <= slices.Max(p.Y) {
					p.points.Add(x, y)
				}
			}
		}
	}
	return planes
}

func (c *composer) planeFacts(p *plane) facts {
	return c.facts.with(
		"parameter", p.parameter.Name, "moving", p.parameter.Words.Title, "comparison", c.fit.Comparison(p.Treated), "held", c.fit.Departures(p.held, results.Phrase),
	).with(testFacts(p.test, c.fit.Primary)...)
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
		least := max(cell.Tails.Resolution, 1e-15)
		return -distuv.UnitNormal.Quantile(min(max(against, least), 1-least))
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
	if mar := p.parameter.MAR; mar >= p.X[0] && mar <= slices.Max(p.X) && mar >= p.Y[0] && mar <= slices.Max(p.Y) {
		panel.Series = []exhibit.Series{{
			Name:  "Neither arm moved",
			Shape: exhibit.Points,
			X:     []float64{mar},
			Y:     []float64{mar},
		}}
	}
	if p.points.X != nil {
		p.points.Name = "Tipping point"
		p.points.Shape = exhibit.Points
		p.points.Style = 3
		panel.Series = append(panel.Series, p.points)
	}
	if mar := p.parameter.MAR; p.Jump != nil && mar >= p.X[0] && mar <= slices.Max(p.X) {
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
		add := func(side models.Verdict, shade exhibit.Shade) {
			surface.Layers = append(surface.Layers, exhibit.Layer{
				Values: p.evidence(side),
				Level:  -distuv.UnitNormal.Quantile(p.test.Tail()),
				Bold:   true,
				Name:   "Tipping curve, p = " + exhibit.Short(p.test.Alpha, 6),
				Shade:  shade,
				Region: c.fit.Arm(p.Treated) + " " + c.fit.Conclusion(side, p.test),
			})
			if layer := &surface.Layers[len(surface.Layers)-1]; p.test.Margin != 0 {
				layer.Region = exhibit.Capital(results.Noun(c.fit.Primary)) + " " + string(side) + " than " + results.Margin(p.test, c.fit.Primary)
			}
		}
		if p.test.Alternative != models.Greater {
			add(models.Lower, exhibit.Below)
		}
		if p.test.Alternative != models.Less {
			add(models.Higher, exhibit.Above)
		}
		c.addChart(b, c.planeFacts(p), c.mapChart(p, surface))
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
				Values: evidence, Level: distuv.UnitNormal.Quantile(probability), Label: exhibit.Short(probability, 2),
				Bold: probability == 0.95, Name: "Probability of superiority",
			})
		}
		c.addChart(b, c.planeFacts(p), c.mapChart(p, surface))
	}
}

var verdictShades = map[models.Verdict]exhibit.Shade{models.Lower: exhibit.Below, models.Higher: exhibit.Above}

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
	for _, j := range slices.Backward(evenly(len(p.Y), down)) {
		means := []exhibit.Cell{exhibit.Text(symbolOf(f))}
		pValues := []exhibit.Cell{exhibit.Text("p")}
		for _, i := range columns {
			cell := p.Cells[j][i]
			mean := exhibit.Numbers("#", c.decimalsOf(f), cell.Mean)
			pValue := exhibit.PValue(cell.P, cell.PBound)
			if f.Primary.Percent {
				mean = mean.Percent()
			}
			mean.Shade, pValue.Shade = verdictShades[cell.Verdict], verdictShades[cell.Verdict]
			means = append(means, mean)
			pValues = append(pValues, pValue)
		}
		table.Add(exhibit.Short(p.Y[j], 4), means...)
		table.Add("", pValues...)
	}
	table.Notes = []string{"Above each p-value is the " + effectName(f) + ". Shaded cells are significant at " + c.fit.TestName(p.test) +
		": lighter if the " + results.Noun(f.Primary) + " is lower, darker if it is higher."}
	return table
}

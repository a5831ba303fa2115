// Package figure draws charts in one style, on any vector canvas.
package figure

import (
	"bytes"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/reports/internal/typeface"
)

// maxHeight leaves room on a page for a caption and notes.
const maxHeight = 540

// Figure is a chart laid out for a width.
type Figure struct {
	lettering
	chart         *exhibit.Chart
	legend        legend
	Width, Height float64 // in points
	columns, rows int
	least         float64 // height at which it is still easily read
	// Place turns the data of the last panel into a point of the canvas, once the figure has been drawn.
	Place func(x, y float64) vg.Point
}

// New lays a chart out.
func New(chart *exhibit.Chart, family *typeface.Family, width float64) *Figure {
	f := &Figure{
		lettering: lettering{family},
		chart:     chart,
		Width:     width,
		columns:   min(max(chart.Columns, 1), len(chart.Panels)),
	}
	f.rows = (len(chart.Panels) + f.columns - 1) / f.columns
	f.legend = f.newLegend(chart, vg.Length(width))
	panelWidth := width / float64(f.columns)
	panelHeight := min(0.72*panelWidth, 200)
	var forests, atRisk float64
	for _, p := range chart.Panels {
		atRisk = max(atRisk, float64(f.newRiskTable(&p).height))
		switch {
		case p.Network != nil:
			panelHeight = networkHeight(p.Network)
		case p.Surface != nil:
			panelHeight = 250 // so that a map and its two-way table share a page
		case len(p.Series) > 0 && p.Series[0].Shape == exhibit.Bars:
			panelHeight = 45 + barRow*float64(len(p.Y.Categories))
		case p.Y.Categories != nil:
			forests += f.forestHeight(&p, vg.Length(width))
			panelHeight = forests / float64(f.rows)
		}
	}
	panelHeight += atRisk
	f.Height = min(panelHeight*float64(f.rows)+float64(f.legend.height), maxHeight)
	f.least = max(0.68*f.Height, float64(f.legend.height)+(115+atRisk)*float64(f.rows))
	if chart.Panels[0].Y.Categories != nil || chart.Panels[0].Network != nil {
		f.least = f.Height
	}
	return f
}

// Shorten takes some points off the height, unless that would make the figure hard to read.
func (f *Figure) Shorten(by float64) bool {
	if f.Height-by < f.least {
		return false
	}
	f.Height -= by
	return true
}

// Draw draws the figure with its lower left corner at the canvas's origin.
func (f *Figure) Draw(canvas vg.Canvas) {
	whole := draw.NewCanvas(canvas, vg.Length(f.Width), vg.Length(f.Height))
	f.drawLegend(&whole)
	if f.chart.IsForest() {
		f.drawForests(whole)
		return
	}
	tiles := draw.Tiles{
		Cols:      f.columns,
		Rows:      f.rows,
		PadX:      14,
		PadY:      8,
		PadRight:  4,
		PadTop:    2,
		PadBottom: f.legend.height + 2,
	}
	var sharedY extent
	for i := range f.chart.Panels {
		p := &f.chart.Panels[i]
		if _, y := extents(p); p.Y.Shared && y.filled {
			sharedY.add(false, []float64{y.low, y.high})
		}
	}
	for i := range f.chart.Panels {
		p := &f.chart.Panels[i]
		x, y := extents(p)
		if p.Y.Shared {
			y = sharedY
		}
		row := i / f.columns
		column := i % f.columns
		// The panels of a short last row share its whole width, unless they are to be compared with those above.
		if !p.Y.Shared {
			tiles.Cols = min(f.columns, len(f.chart.Panels)-row*f.columns)
		}
		tile := tiles.At(whole, column, row)
		f.Place = f.drawPanel(tile, p, x, y, tile.Size().X)
	}
}

// drawPanel wraps any labels of rows to suit a width, and returns where it has put the data.
func (f *Figure) drawPanel(c draw.Canvas, panel *exhibit.Panel, x, y extent, width vg.Length) placer {
	if panel.Network != nil {
		f.drawNetwork(c, panel.Network)
		return nil
	}
	risks := f.newRiskTable(panel)
	c.Min = c.Min.Add(vg.Point{X: risks.indent, Y: risks.height})
	p := plot.New()
	p.BackgroundColor = nil
	size := c.Size()
	if panel.Title != "" {
		style := f.style(true)
		style.XAlign = draw.XCenter
		style.YAlign = draw.YTop
		title := f.wrap(panel.Title, true, size.X-20)
		c.FillText(style, vg.Point{X: c.Center().X + 10, Y: c.Max.Y}, title)
		c.Max.Y -= style.Height(title) + 3
	}
	f.prepareAxis(&p.X, panel.X.Label, size.X-50)
	f.prepareAxis(&p.Y, panel.Y.Label, size.Y-45)
	across := size.X
	if categories := panel.Y.Categories; categories != nil {
		p.Y.Tick.Marker, _ = f.categoriesDown(panel, width)
		p.Y.Min = -0.6
		p.Y.Max = float64(len(categories)) - 0.4
		p.Y.Scale = plot.InvertedScale{Normalizer: plot.LinearScale{}}
		across -= f.labelsWidth(panel, width)
		f.prepareAxis(&p.X, panel.X.Label, across-20)
	} else {
		setNumeric(&p.Y, panel.Y, y, panel.Surface != nil, max(4, int(size.Y/32)))
	}
	if panel.X.Categories != nil {
		f.setCategoriesAcross(&p.X, panel.X.Categories, size.X-45)
	} else {
		setNumeric(&p.X, panel.X, x, panel.Surface != nil, max(4, int(across/45)))
	}
	p.Add(panelPlotter{f.lettering, panel})
	p.Draw(c)
	place := placerIn(p.DataCanvas(c), p, panel)
	f.drawRiskTable(&c, risks, panel.X.Ticks, place, c.Min.Y-2)
	return place
}

// SVG returns the figure as an SVG file.
func (f *Figure) SVG() ([]byte, error) {
	canvas := vgsvg.New(vg.Length(f.Width), vg.Length(f.Height))
	f.Draw(canvas)
	var out bytes.Buffer
	_, err := canvas.WriteTo(&out)
	// Times New Roman has Liberation Serif's widths, and is on more machines.
	const (
		alone        = "font-family:Liberation Serif;"
		withFallback = "font-family:Liberation Serif,Times New Roman,serif;"
	)
	return bytes.ReplaceAll(out.Bytes(), []byte(alone), []byte(withFallback)), err
}

// panelPlotter draws a panel's data.
type panelPlotter struct {
	lettering
	*exhibit.Panel
}

var _ plot.Plotter = panelPlotter{}

// placer turns data into points on the canvas, pinned to its edges.
type placer func(x, y float64) vg.Point

func placerIn(c draw.Canvas, axes *plot.Plot, panel *exhibit.Panel) placer {
	toX, toY := axes.Transforms(&c)
	return func(x, y float64) vg.Point {
		if panel.X.Log {
			x = math.Log(max(x, 0))
		}
		if panel.Y.Log {
			y = math.Log(max(y, 0))
		}
		x = min(max(x, axes.X.Min), axes.X.Max)
		y = min(max(y, axes.Y.Min), axes.Y.Max)
		return vg.Point{X: toX(x), Y: toY(y)}
	}
}

func (p panelPlotter) Plot(c draw.Canvas, axes *plot.Plot) {
	place := placerIn(c, axes, p.Panel)
	if p.Surface != nil {
		p.drawSurface(&c, place)
	}
	rule := draw.LineStyle{Color: ruleColour, Width: 0.5, Dashes: []vg.Length{2, 2}}
	for _, x := range p.X.References {
		c.StrokeLines(rule, []vg.Point{place(x, math.Inf(-1)), place(x, math.Inf(1))})
	}
	for _, y := range p.Y.References {
		c.StrokeLines(rule, []vg.Point{place(math.Inf(-1), y), place(math.Inf(1), y)})
	}
	for i := range p.Series {
		p.drawSeries(&c, &p.Series[i], place)
	}
}

// hasMarkers reports whether a series is sparse enough for them.
func hasMarkers(s *exhibit.Series) bool {
	return s.Shape == exhibit.Points && s.BoxLower == nil || s.Shape == exhibit.Line && len(s.X) <= 25
}

func (p panelPlotter) drawSeries(c *draw.Canvas, s *exhibit.Series, place placer) {
	if s.Shape == exhibit.Bars {
		p.drawBars(c, s, place)
		return
	}
	var line, points []vg.Point
	for i, x := range s.X {
		if math.IsNaN(s.Y[i]) || math.IsNaN(x) {
			continue
		}
		at := place(x, s.Y[i])
		if s.Shape == exhibit.Step && line != nil {
			line = append(line, vg.Point{X: at.X, Y: line[len(line)-1].Y})
		}
		line = append(line, at)
		points = append(points, at)
		if s.Lower != nil && !math.IsNaN(s.Lower[i]) {
			p.drawInterval(c, s, i, place)
		}
	}
	if s.Shape == exhibit.Dots {
		for _, point := range points {
			drawDot(c, s.Style, point)
		}
	}
	if s.Shape != exhibit.Points && s.Shape != exhibit.Dots && line != nil {
		c.StrokeLines(lineStyle(s), line)
	}
	drawCensored(c, s, place)
	if hasMarkers(s) {
		for _, point := range points {
			drawMarker(c, s.Style, point)
		}
	}
}

func (p panelPlotter) drawInterval(c *draw.Canvas, s *exhibit.Series, i int, place placer) {
	along := func(v float64) vg.Point { return place(s.X[i], v) }
	side := vg.Point{X: 2}
	if p.Y.Categories != nil {
		along = func(v float64) vg.Point { return place(v, s.Y[i]) }
		side = vg.Point{Y: 2}
	}
	across := func(at vg.Point, scale vg.Length) []vg.Point {
		return []vg.Point{at.Sub(side.Scale(scale)), at.Add(side.Scale(scale))}
	}
	style := lineStyle(s)
	solid := draw.LineStyle{Color: style.Color, Width: 0.8}
	c.StrokeLines(style, []vg.Point{along(s.Lower[i]), along(s.Upper[i])})
	c.StrokeLines(solid, across(along(s.Lower[i]), 1), across(along(s.Upper[i]), 1))
	if s.BoxLower != nil {
		low := across(along(s.BoxLower[i]), 2)
		high := across(along(s.BoxUpper[i]), 2)
		drawBox(c, s.Style, []vg.Point{low[0], low[1], high[1], high[0], low[0]})
		solid.Width = 1.5
		c.StrokeLines(solid, across(place(s.X[i], s.Y[i]), 2))
	}
}

// drawBox fills boxes of different styles with different greys.
func drawBox(c *draw.Canvas, style int, corners []vg.Point) {
	grey := uint32(255 - 45*(style%4))
	c.FillPolygon(rgb(0x010101*grey), corners)
	c.StrokeLines(draw.LineStyle{Color: colours[style%len(colours)], Width: 0.8}, corners)
}

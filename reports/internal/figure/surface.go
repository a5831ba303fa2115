package figure

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/lacuna/lacuna/internal/exhibit"
)

// bands returns the values at which a surface's colour steps.
func bands(s *exhibit.Surface) []float64 {
	var e extent
	e.add(false, s.Colour...)
	if !(e.high > e.low) {
		return nil
	}
	return roundNumbers(e.low, e.high, 8)
}

func bandColour(i, steps int) color.Color { return ramp(float64(i) / float64(max(steps, 1))) }

func contourSeries(layer *exhibit.Layer) *exhibit.Series {
	return &exhibit.Series{Shape: exhibit.Step, Bold: layer.Bold}
}

func surfaceEntries(s *exhibit.Surface) []entry {
	var entries []entry
	if steps := bands(s); steps != nil {
		entries = append(entries, entry{
			name: s.Legend + " below " + exhibit.Short(steps[0], 6),
			fill: bandColour(0, len(steps)),
		})
		for i, step := range steps {
			entries = append(entries, entry{name: "from " + exhibit.Short(step, 6), fill: bandColour(i+1, len(steps))})
		}
	}
	entries = append(entries, entry{name: s.Unshaded, fill: color.White})
	for i := range s.Layers {
		layer := &s.Layers[i]
		values := slices.Concat(layer.Values...)
		if !slices.ContainsFunc(values, func(v float64) bool { return v >= layer.Level }) {
			continue
		}
		if layer.Shade != exhibit.Plain {
			entries = append(entries, entry{name: layer.Region, fill: shades[layer.Shade]})
		}
		if slices.ContainsFunc(values, func(v float64) bool { return v < layer.Level }) {
			entries = append(entries, entry{name: layer.Name, series: contourSeries(layer)})
		}
	}
	if len(s.Layers) > 0 && slices.ContainsFunc(slices.Concat(s.Layers[0].Values...), math.IsNaN) {
		entries = append(entries, entry{name: s.Missing, fill: missingFill})
	}
	// Fills first, then lines.
	slices.SortStableFunc(entries, func(a, b entry) int {
		if (a.series == nil) == (b.series == nil) {
			return 0
		} else if a.series == nil {
			return -1
		}
		return 1
	})
	return entries
}

func (p panelPlotter) drawSurface(c *draw.Canvas, place placer) {
	s := p.Surface
	fill := func(colour color.Color, path vg.Path) {
		if path != nil {
			c.SetColor(colour)
			c.Fill(path)
		}
	}
	steps := bands(s)
	if s.Colour != nil {
		for i, step := range append([]float64{math.Inf(-1)}, steps...) {
			fill(bandColour(i, len(steps)), march(s, s.Colour, step, place).above)
		}
	}
	traces := make([]trace, len(s.Layers))
	for i, layer := range s.Layers {
		traces[i] = march(s, layer.Values, layer.Level, place)
		if layer.Shade != exhibit.Plain {
			fill(shades[layer.Shade], traces[i].above)
		}
	}
	for i, t := range traces {
		if i == 0 {
			fill(missingFill, t.missing)
		}
		style := lineStyle(contourSeries(&s.Layers[i]))
		style.Width *= 0.75
		c.StrokeLines(style, t.segments...)
	}
	for i, t := range traces {
		if label := s.Layers[i].Label; label != "" && len(t.segments) > 4 {
			p.drawLabel(c, label, t.segments[len(t.segments)/2][0])
		}
	}
	c.SetLineStyle(thinLine)
	c.Stroke(c.Path())
}

func (p panelPlotter) drawLabel(c *draw.Canvas, label string, at vg.Point) {
	style := p.style(false)
	style.XAlign = draw.XCenter
	style.YAlign = draw.YCenter
	half := vg.Point{X: style.Width(label)/2 + 1.5, Y: 5.5}
	at.X = min(max(at.X, c.Min.X+half.X), c.Max.X-half.X)
	at.Y = min(max(at.Y, c.Min.Y+half.Y), c.Max.Y-half.Y)
	c.SetColor(color.White)
	c.Fill(vg.Rectangle{Min: at.Sub(half), Max: at.Add(half)}.Path())
	c.FillText(style, at, label)
}

// trace is what marching squares finds at one level.
type trace struct {
	above, missing vg.Path
	segments       [][]vg.Point
}

func addPolygon(path *vg.Path, points ...vg.Point) {
	for i, point := range points {
		if i == 0 {
			path.Move(point)
		} else {
			path.Line(point)
		}
	}
	if len(points) > 0 {
		path.Close()
	}
}

// march walks around each cell of the grid, keeping the corners at or above level and the points
// between corners where the values cross it.
func march(s *exhibit.Surface, values [][]float64, level float64, place placer) trace {
	var t trace
	for j := range len(s.Y) - 1 {
		runStart := -1 // whole cells in a row are joined, which keeps the file small
		endRun := func(i int) {
			if runStart >= 0 {
				addPolygon(&t.above, rectangle(place, s.X[runStart], s.X[i], s.Y[j], s.Y[j+1])...)
			}
			runStart = -1
		}
		for i := range len(s.X) - 1 {
			corners := rectangle(place, s.X[i], s.X[i+1], s.Y[j], s.Y[j+1])
			heights := []float64{values[j][i], values[j][i+1], values[j+1][i+1], values[j+1][i]}
			if slices.Min(heights) >= level {
				if runStart < 0 {
					runStart = i
				}
				continue
			}
			endRun(i)
			if slices.ContainsFunc(heights, math.IsNaN) {
				addPolygon(&t.missing, corners...)
				continue
			}
			t.addCell(corners, heights, level)
		}
		endRun(len(s.X) - 1)
	}
	return t
}

// rectangle returns the corners anticlockwise, from the lower left.
func rectangle(place placer, left, right, bottom, top float64) []vg.Point {
	return []vg.Point{place(left, bottom), place(right, bottom), place(right, top), place(left, top)}
}

func (t *trace) addCell(corners []vg.Point, heights []float64, level float64) {
	var polygon, crossings []vg.Point
	for k, corner := range corners {
		next := (k + 1) % 4
		if heights[k] >= level {
			polygon = append(polygon, corner)
		}
		if (heights[k] >= level) != (heights[next] >= level) {
			edge := corners[next].Sub(corner)
			fraction := (level - heights[k]) / (heights[next] - heights[k])
			crossing := corner.Add(edge.Scale(vg.Length(fraction)))
			polygon = append(polygon, crossing)
			crossings = append(crossings, crossing)
		}
	}
	addPolygon(&t.above, polygon...)
	if heights[0] < level && len(crossings) > 0 {
		crossings = append(crossings[1:], crossings[0]) // so that each pair leaves the region and comes back
	}
	t.segments = slices.AppendSeq(t.segments, slices.Chunk(crossings, 2))
}

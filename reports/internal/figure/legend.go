package figure

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/lacuna/lacuna/internal/exhibit"
)

// legend flows the entries of all panels in rows below them.
type legend struct {
	entries []entry
	height  vg.Length
}

type entry struct {
	name     string
	series   *exhibit.Series // or else a fill
	fill     color.Color
	censored bool     // or the mark of censoring
	at       vg.Point // of its upper left corner, down from the legend's top
}

const keyWidth = 26

func legendEntries(chart *exhibit.Chart) []entry {
	var entries []entry
	add := func(e entry) {
		if e.name != "" && !slices.ContainsFunc(entries, func(other entry) bool { return other.name == e.name }) {
			entries = append(entries, e)
		}
	}
	for _, panel := range chart.Panels {
		if s := panel.Surface; s != nil {
			for _, e := range surfaceEntries(s) {
				add(e)
			}
		}
		for i := range panel.Series {
			if s := &panel.Series[i]; s.Shape == exhibit.Bars {
				add(entry{name: s.Name, fill: ramp(s.Tone)})
			} else {
				add(entry{name: s.Name, series: s})
			}
		}
	}
	for _, panel := range chart.Panels {
		if slices.ContainsFunc(panel.Series, func(s exhibit.Series) bool { return s.Censored != nil }) {
			add(entry{name: "Censored", censored: true})
		}
	}
	return entries
}

func (l lettering) newLegend(chart *exhibit.Chart, width vg.Length) legend {
	entries := legendEntries(chart)
	style := l.style(false)
	var cursor vg.Point
	var rowHeight vg.Length
	start := 0
	centreRow := func(end int) {
		for i := start; i < end; i++ {
			entries[i].at.X += max(0, width-cursor.X+14) / 2
		}
		start = end
		cursor = vg.Point{Y: cursor.Y + rowHeight}
	}
	for i := range entries {
		e := &entries[i]
		e.name = l.wrap(e.name, false, width-keyWidth-8)
		needed := keyWidth + 4 + style.Width(e.name)
		if cursor.X > 0 && cursor.X+needed > width {
			centreRow(i)
			rowHeight = 0
		}
		e.at = cursor
		rowHeight = max(rowHeight, style.Height(e.name)+3)
		cursor.X += needed + 14
	}
	centreRow(len(entries))
	if entries == nil {
		return legend{}
	}
	return legend{entries: entries, height: cursor.Y + 6}
}

func (f *Figure) drawLegend(c *draw.Canvas) {
	style := f.style(false)
	style.YAlign = draw.YTop
	for _, e := range f.legend.entries {
		corner := vg.Point{X: e.at.X, Y: f.legend.height - 6 - e.at.Y}
		c.FillText(style, corner.Add(vg.Point{X: keyWidth + 4}), e.name)
		key := func(x, y vg.Length) vg.Point { return corner.Add(vg.Point{X: x, Y: y - 5.5}) }
		box := []vg.Point{key(12, -4), key(keyWidth, -4), key(keyWidth, 4), key(12, 4), key(12, -4)}
		switch s := e.series; {
		case e.censored:
			drawTick(c, 0, key(keyWidth-2, 0))
		case s == nil:
			c.FillPolygon(e.fill, box)
			c.StrokeLines(thinLine, box)
		case s.BoxLower != nil:
			drawBox(c, s.Style, box)
		case s.Shape == exhibit.Points && s.Lower == nil:
			drawMarker(c, s.Style, key(keyWidth-4, 0))
		default:
			c.StrokeLines(lineStyle(s), []vg.Point{key(0, 0), key(keyWidth, 0)})
			if hasMarkers(s) {
				drawMarker(c, s.Style, key(keyWidth/2, 0))
			}
		}
	}
}

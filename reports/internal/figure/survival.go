package figure

import (
	"slices"
	"strconv"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/lacuna/lacuna/internal/exhibit"
)

const (
	longestName = 130 // of a curve, beside its numbers at risk
	nameGap     = 18  // between that and the axis, on which the first number is centred
	axisWidth   = 34  // about that of the vertical axis, with its label
)

// riskTable is the numbers at risk under a panel.
type riskTable struct {
	series []*exhibit.Series
	names  []string
	indent vg.Length // of the panel, to make room for the names
	height vg.Length
}

const riskHeading = "Number at risk"

func (l lettering) newRiskTable(panel *exhibit.Panel) (t riskTable) {
	style := l.style(false)
	widest := l.style(true).Width(riskHeading)
	for i := range panel.Series {
		if s := &panel.Series[i]; s.AtRisk != nil {
			name := l.wrap(s.Name, false, longestName)
			t.series = append(t.series, s)
			t.names = append(t.names, name)
			t.height += style.Height(name) + 1
			widest = max(widest, style.Width(name))
		}
	}
	if t.series != nil {
		t.height += lineHeight + 4
		t.indent = max(0, widest+nameGap-axisWidth) + 8
	}
	return t
}

// drawRiskTable goes down from a height, and puts each number under its tick.
func (l lettering) drawRiskTable(c *draw.Canvas, t riskTable, ticks []float64, place placer, top vg.Length) {
	if t.series == nil {
		return
	}
	right := place(0, 0).X - nameGap
	write := func(text string, bold bool, align draw.XAlignment, x vg.Length) {
		style := l.style(bold)
		style.XAlign = align
		style.YAlign = draw.YTop
		c.FillText(style, vg.Point{X: x, Y: top}, text)
	}
	write(riskHeading, true, draw.XRight, right)
	top -= lineHeight + 1
	for i, s := range t.series {
		write(t.names[i], false, draw.XRight, right)
		for k, count := range s.AtRisk {
			write(strconv.Itoa(count), false, draw.XCenter, place(ticks[k], 0).X)
		}
		top -= l.style(false).Height(t.names[i]) + 1
	}
}

// drawCensored crosses a step function with a short stroke wherever follow-up was censored.
func drawCensored(c *draw.Canvas, s *exhibit.Series, place placer) {
	for _, time := range s.Censored {
		step, _ := slices.BinarySearchFunc(s.X, time, func(x, time float64) int {
			if x <= time {
				return -1
			}
			return 1
		})
		drawTick(c, s.Style, place(time, s.Y[max(step-1, 0)]))
	}
}

func drawTick(c *draw.Canvas, style int, at vg.Point) {
	half := vg.Point{Y: 2.5}
	stroke := draw.LineStyle{Color: colours[style%len(colours)], Width: 0.5}
	c.StrokeLines(stroke, []vg.Point{at.Sub(half), at.Add(half)})
}

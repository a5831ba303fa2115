package figure

import (
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/lacuna/lacuna/internal/exhibit"
)

const (
	// forestFrame is the height of a forest plot's axis, its label and the heading of its numbers.
	forestFrame  = 52
	besideGap    = 10
	forestMargin = 0.2 // of a row, above the first and below the last
)

// labelShare is how much of a panel's width the rows' labels may take.
func labelShare(panel *exhibit.Panel) vg.Length {
	if panel.Beside != "" {
		return 0.38
	}
	return 0.5
}

// forestHeight gives each series' number a line of its own.
func (l lettering) forestHeight(panel *exhibit.Panel, width vg.Length) float64 {
	_, row := l.categoriesDown(panel, width)
	numbered := 0
	for _, s := range panel.Series {
		if s.Beside != nil {
			numbered++
		}
	}
	rows := float64(len(panel.Y.Categories)) + forestMargin
	return forestFrame + max(float64(row), 13*float64(numbered))*rows
}

// besideWidth is that of the column of numbers.
func (l lettering) besideWidth(panel *exhibit.Panel) vg.Length {
	width := l.style(true).Width(panel.Beside)
	for _, s := range panel.Series {
		for _, text := range s.Beside {
			width = max(width, l.style(false).Width(text))
		}
	}
	return width
}

func (l lettering) labelsWidth(panel *exhibit.Panel, width vg.Length) (widest vg.Length) {
	ticks, _ := l.categoriesDown(panel, width)
	for _, tick := range ticks {
		widest = max(widest, l.style(false).Width(tick.Label))
	}
	return widest
}

// drawForests stacks the panels, with their axes and their numbers in line.
func (f *Figure) drawForests(whole draw.Canvas) {
	width := vg.Length(f.Width)
	var labels, numbers vg.Length
	total := 0.0
	for i := range f.chart.Panels {
		panel := &f.chart.Panels[i]
		labels = max(labels, f.labelsWidth(panel, width))
		numbers = max(numbers, f.besideWidth(panel))
		total += f.forestHeight(panel, width)
	}
	squeeze := (f.Height - float64(f.legend.height)) / total
	top := whole.Max.Y
	for i := range f.chart.Panels {
		panel := &f.chart.Panels[i]
		c := whole
		c.Max = vg.Point{X: whole.Max.X - numbers - besideGap, Y: top - lineHeight - 2}
		c.Min = vg.Point{
			X: labels - f.labelsWidth(panel, width),
			Y: top - vg.Length(squeeze*f.forestHeight(panel, width)) + 2,
		}
		x, y := extents(panel)
		place := f.drawPanel(c, panel, x, y, width)
		f.drawBeside(&whole, panel, place, vg.Point{X: whole.Max.X - numbers/2 - 1, Y: top})
		top = c.Min.Y - 2
	}
}

// drawBeside centres the numbers under their heading.
func (l lettering) drawBeside(c *draw.Canvas, panel *exhibit.Panel, place placer, heading vg.Point) {
	style := l.style(true)
	style.XAlign = draw.XCenter
	style.YAlign = draw.YTop
	c.FillText(style, heading, panel.Beside)
	style = l.style(false)
	style.XAlign = draw.XCenter
	style.YAlign = draw.YCenter
	for _, s := range panel.Series {
		for i, text := range s.Beside {
			c.FillText(style, vg.Point{X: heading.X, Y: place(1, s.Y[i]).Y}, text)
		}
	}
}

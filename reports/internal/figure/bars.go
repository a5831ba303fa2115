package figure

import (
	"math"
	"strconv"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/lacuna/lacuna/internal/exhibit"
)

// barRow is the height of a stacked bar with the space around it, in points.
const barRow = 30

// drawBars draws one part of each stacked bar, with its length in it if there is room.
func (p panelPlotter) drawBars(c *draw.Canvas, s *exhibit.Series, place placer) {
	const half = 0.33
	style := p.style(false)
	style.XAlign = draw.XCenter
	style.YAlign = draw.YCenter
	for i, row := range s.Y {
		length := s.Upper[i] - s.Lower[i]
		if !(length > 0) {
			continue
		}
		corners := rectangle(place, s.Lower[i], s.Upper[i], row-half, row+half)
		c.FillPolygon(ramp(s.Tone), corners)
		c.StrokeLines(thinLine, append(corners, corners[0]))
		label := strconv.Itoa(int(math.Round(length)))
		if style.Width(label)+vg.Length(3) < corners[1].X-corners[0].X {
			c.FillText(style, place(s.X[i], row), label)
		}
	}
}

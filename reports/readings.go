package reports

import (
	"math"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/reports/internal/document"
)

// readings returns what the HTML page says at each point of a map, or nil if the report has no such page.
func (c *composer) readings(p *plane) *document.Readings {
	if p.AtX == nil {
		return nil
	}
	f := c.fit
	r := &document.Readings{
		Effect: exhibit.Capital(effectName(f)) + ", " + f.Comparison(p.Treated) +
			", with its " + results.Percent(p.test.Level()) + " interval",
		Test:  "p, at " + f.TestName(p.test),
		X:     c.axisReadings(p, p.AtX),
		Y:     c.axisReadings(p, p.AtY),
		Start: [2]int{nearest(p.X, p.Centre[0]), nearest(p.Y, p.Centre[1])},
	}
	for _, row := range p.Cells {
		var readings []document.Reading
		for _, cell := range row {
			readings = append(readings, c.reading(p, cell))
		}
		r.Cells = append(r.Cells, readings)
	}
	return r
}

func (c *composer) reading(p *plane, cell results.Cell) document.Reading {
	if cell.Verdict == "" {
		return document.Reading{Conclusion: "no sound estimate"}
	}
	e := models.Point(cell.Mean)
	e.Lower, e.Upper = cell.Lower, cell.Upper
	return document.Reading{
		Estimate:   c.effectCell(c.fit, e).String(),
		P:          exhibit.PValue(cell.P, cell.PBound).String(),
		Conclusion: c.fit.Conclusion(cell.Verdict, p.test),
	}
}

func (c *composer) axisReadings(p *plane, points []results.Search) (readings []document.AxisReading) {
	for i := range points {
		move := points[i].Moves[0]
		readings = append(readings, document.AxisReading{
			Value:   move.Value,
			Implies: c.fit.ImpliedInWords(p.parameter, &points[i]),
		})
	}
	return readings
}

// nearest returns the index of the value that is closest to x.
func nearest(values []float64, x float64) (best int) {
	for i, value := range values {
		if math.Abs(value-x) < math.Abs(values[best]-x) {
			best = i
		}
	}
	return best
}

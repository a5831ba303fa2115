package page

import (
	"bytes"
	"encoding/json"
	"html/template"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/reports/internal/document"
	"github.com/lacuna/lacuna/reports/internal/figure"
	"github.com/lacuna/lacuna/reports/internal/typeface"
)

type picture struct {
	SVG   template.HTML
	notes []string
	// Map is set if the reader can move over the figure.
	Map *movable
}

type movable struct {
	Effect, Test string
	Points       string // JSON, for page.js
}

// points is a map as page.js takes it. Positions are shares of the figure's width and height, from its upper left.
type points struct {
	X     []position    `json:"x"`
	Y     []position    `json:"y"`
	Cells [][][3]string `json:"cells"` // estimate, p, conclusion
	Start [2]int        `json:"start"`
}

type position struct {
	At      float64 `json:"at"`
	Implies string  `json:"implies"`
}

// isOfSubjects reports whether a series has a point or a line for each subject.
func isOfSubjects(s exhibit.Series) bool { return s.Shape == exhibit.Dots || s.Shape == exhibit.Trace }

const loneNote = "A line that would show one subject's values is left out of this page."

// withoutSubjects drops such lines, and the marks of censoring, which are single subjects' times. It returns nil for a
// chart that is all about single subjects.
func withoutSubjects(chart exhibit.Chart) *exhibit.Chart {
	chart.Panels = slices.Clone(chart.Panels)
	for i, panel := range chart.Panels {
		if slices.ContainsFunc(panel.Series, isOfSubjects) {
			return nil
		}
		series := slices.DeleteFunc(slices.Clone(panel.Series), func(s exhibit.Series) bool { return s.Lone })
		if len(series) < len(panel.Series) && !slices.Contains(chart.Notes, loneNote) {
			chart.Notes = append(slices.Clip(chart.Notes), loneNote)
		}
		for k := range series {
			series[k].Censored = nil
		}
		chart.Panels[i].Series = series
	}
	return &chart
}

// newPicture returns nil for a figure that the page may not hold.
func newPicture(b *document.Block, family *typeface.Family, width float64) (*picture, error) {
	chart := withoutSubjects(*b.Chart)
	if chart == nil {
		return nil, nil //nolint:nilnil // page.html says why there is none
	}
	drawing := figure.New(chart, family, width)
	svg, err := drawing.SVG()
	if err != nil {
		return nil, err
	}
	svg = svg[max(bytes.Index(svg, []byte("<svg")), 0):]       // an XML prolog has no place within a page
	p := &picture{SVG: template.HTML(svg), notes: chart.Notes} //nolint:gosec // the drawing escapes its text
	if b.Readings != nil {
		encoded, err := json.Marshal(pointsOf(b.Readings, drawing))
		p.Map = &movable{Effect: b.Readings.Effect, Test: b.Readings.Test, Points: string(encoded)}
		return p, err
	}
	return p, nil
}

func pointsOf(r *document.Readings, drawn *figure.Figure) points {
	share := func(length, of float64) float64 { return math.Round(1e4*length/of) / 1e4 }
	p := points{Start: r.Start}
	for _, x := range r.X {
		at := drawn.Place(x.Value, r.Y[0].Value)
		p.X = append(p.X, position{At: share(float64(at.X), drawn.Width), Implies: x.Implies})
	}
	for _, y := range r.Y {
		at := drawn.Place(r.X[0].Value, y.Value)
		p.Y = append(p.Y, position{At: share(drawn.Height-float64(at.Y), drawn.Height), Implies: y.Implies})
	}
	for _, row := range r.Cells {
		var cells [][3]string
		for _, c := range row {
			cells = append(cells, [3]string{c.Estimate, c.P, c.Conclusion})
		}
		p.Cells = append(p.Cells, cells)
	}
	return p
}

package page

import (
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/reports/internal/typeface"
)

type table struct {
	Header [][]cell
	Rows   []row
}

type row struct {
	Class string
	Cells []cell // the first heads the row
}

type cell struct {
	Text, Class string
	Span        int
}

var shadeClasses = map[exhibit.Shade]string{
	exhibit.Benefit: "benefit",
	exhibit.Harm:    "harm",
	exhibit.Below:   "below",
	exhibit.Above:   "above",
}

func newTable(t *exhibit.Table) *table {
	// Numbers and their headings are centred, and text is set to the left.
	classes := make([]string, t.Columns())
	for j := range classes {
		hasNumbers := func(r exhibit.Row) bool { return j < len(r.Cells) && r.Cells[j].Numbers != nil }
		if slices.ContainsFunc(t.Rows, hasNumbers) {
			classes[j] = "number"
		}
	}
	out := new(table)
	for level, headings := range t.Header {
		var cells []cell
		for j, heading := range headings {
			c := cell{Text: typeface.Clean(heading.Text), Span: heading.Span}
			if level == len(t.Header)-1 {
				c.Class = classes[j]
			} else if heading.Text != "" {
				c.Class = "over"
			}
			cells = append(cells, c)
		}
		out.Header = append(out.Header, cells)
	}
	for _, r := range t.Rows {
		out.Rows = append(out.Rows, newRow(r, classes))
	}
	return out
}

func newRow(r exhibit.Row, classes []string) row {
	if r.Group {
		return row{Class: "group", Cells: []cell{{Text: typeface.Clean(r.Cells[0].Text), Span: len(classes)}}}
	}
	out := row{Cells: make([]cell, len(classes))}
	if r.Indent {
		out.Class = "indent"
	}
	for j, c := range r.Cells {
		out.Cells[j] = cell{
			Text:  c.String() + c.Mark,
			Class: exhibit.Join(" ", classes[j], shadeClasses[c.Shade]),
		}
	}
	return out
}

package rtf

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/reports/internal/document"
	"github.com/lacuna/lacuna/reports/internal/paper"
)

// cell is one cell of a row, over some columns.
type cell struct {
	columns           []*paper.Column
	borders, controls string // of the cell, and of its paragraph
	text              string
}

const (
	heavyAbove = `\clbrdrt\brdrs\brdrw15`
	heavyBelow = `\clbrdrb\brdrs\brdrw15`
	lightBelow = `\clbrdrb\brdrs\brdrw8`
)

// table keeps each piece on one page, under its own header. LibreOffice does not repeat a row that is marked as one.
func (w *writer) table(b *document.Block) {
	fitted := paper.Fit(w.doc, b.Table, w.family)
	for i, columns := range fitted.Parts {
		pieces := w.pieces(b.Table.Rows, columns, fitted.Size)
		for j, rows := range pieces {
			switch {
			case j > 0:
				w.caption(escape(b.Label + " (continued)"))
			case i > 0:
				w.caption(escape(fitted.Caption(b, i)))
			default:
				w.caption(w.marked(b, fitted.Caption(b, i)))
			}
			for level := range b.Table.Header {
				w.row(`\trhdr`, fitted.Size, headerCells(b.Table, level, columns))
			}
			w.body(rows, columns, fitted.Size, i == len(fitted.Parts)-1 && j == len(pieces)-1)
		}
	}
	w.notes(b.Table.Notes)
}

// rowHeights are estimates, since the word processor breaks the lines.
func rowHeights(rows []exhibit.Row, columns []*paper.Column, pen paper.Pen) []float64 {
	heights := make([]float64, len(rows))
	for i, row := range rows {
		lines := 1.0
		for _, c := range columns {
			if !row.Group && c.Index < len(row.Cells) && row.Cells[c.Index].Numbers == nil {
				lines = max(lines, math.Ceil(pen.Width(row.Cells[c.Index].Text)/c.Width))
			}
		}
		heights[i] = 1.2*pen.Size*lines + 2
	}
	return heights
}

// pieces cuts rows into like runs, each of which leaves room on a page for a caption, a header, notes and
// another font's widths.
func (w *writer) pieces(rows []exhibit.Row, columns []*paper.Column, size float64) [][]exhibit.Row {
	page := paper.Of(w.doc, w.landscape)
	heights := rowHeights(rows, columns, paper.Pen{Family: w.family, Size: size})
	room := page.Height - page.Top - page.Bottom - 200
	left := floats.Sum(heights)
	pieces := [][]exhibit.Row{nil}
	used := 0.0
	group := 0
	for i, row := range rows {
		target := left / math.Ceil(left/room)
		if row.Group {
			target *= 0.8 // it is the best place to cut
		}
		full := left > room && used+heights[i]/2 > target
		mayCut := i > 0 && !rows[i-1].Group && row.Cells[0].Text != ""
		if full && mayCut {
			pieces = append(pieces, nil)
			left -= used
			used = 0
			if row.Indent {
				pieces[len(pieces)-1] = []exhibit.Row{rows[group]}
			}
		}
		pieces[len(pieces)-1] = append(pieces[len(pieces)-1], row)
		used += heights[i]
		if row.Group {
			group = i
		}
	}
	return pieces
}

func (w *writer) body(rows []exhibit.Row, columns []*paper.Column, size float64, withNotes bool) {
	for k, row := range rows {
		cells := bodyCells(row, columns)
		last := k == len(rows)-1
		for j := range cells {
			if last {
				cells[j].borders += heavyBelow
			}
			if !last || withNotes {
				cells[j].controls += `\keepn`
			}
		}
		w.row("", size, cells)
	}
}

func alignment(c *paper.Column) string {
	if c.Slots != nil {
		return `\qc`
	}
	return `\ql`
}

func headerCells(t *exhibit.Table, level int, columns []*paper.Column) (cells []cell) {
	start := 0
	for _, heading := range t.Header[level] {
		c := cell{columns: paper.Under(columns, start, heading), borders: `\clvertalb`, text: heading.Text}
		start += heading.Span
		if len(c.columns) == 0 {
			continue
		}
		c.controls = `\keepn\qc\b`
		if level == len(t.Header)-1 {
			c.controls = `\keepn` + alignment(c.columns[0]) + `\b`
		}
		if level == 0 {
			c.borders += heavyAbove
		}
		if level == len(t.Header)-1 || heading.Text != "" {
			c.borders += lightBelow
		}
		cells = append(cells, c)
	}
	return cells
}

var shadeColours = map[exhibit.Shade]int{exhibit.Below: lightGrey, exhibit.Above: darkGrey}

func bodyCells(row exhibit.Row, columns []*paper.Column) (cells []cell) {
	if row.Group {
		return []cell{{columns: columns, controls: `\sb60\i`, text: row.Cells[0].Text}}
	}
	for j, column := range columns {
		c := cell{
			columns:  columns[j : j+1],
			controls: fmt.Sprintf(`%s\li%d`, alignment(column), twips(paper.IndentOf(row, column.Index))),
		}
		if column.Index < len(row.Cells) {
			content := row.Cells[column.Index]
			c.text = content.String() + content.Mark
			if content.Shade != exhibit.Plain {
				c.borders = fmt.Sprintf(`\clcbpat%d`, shadeColours[content.Shade])
			}
		}
		cells = append(cells, c)
	}
	return cells
}

func (w *writer) row(controls string, size float64, cells []cell) {
	const padding = 2 // on each side, of the gap between columns; the rest is slack for another font's widths
	page := paper.Of(w.doc, w.landscape)
	w.printf(`\trowd\trgaph%d\trleft-%[1]d\trkeep%s`, twips(padding), controls)
	for _, c := range cells {
		last := c.columns[len(c.columns)-1]
		right := last.X + last.Width + paper.ColumnGap/2 - page.Left
		w.printf(`%s\cellx%d`, c.borders, twips(min(right, page.TextWidth()+padding)))
	}
	for _, c := range cells {
		w.printf("\n"+`\pard\plain\intbl\sa20%s\fs%.0f %s\cell`, c.controls, 2*size, escape(c.text))
	}
	w.WriteString(`\row` + "\n")
}

package rtf

import (
	"fmt"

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

// shortTable is the number of rows up to which a table stays on one page.
const shortTable = 12

func (w *writer) table(b *document.Block) {
	fitted := paper.Fit(w.doc, b.Table, w.family)
	for i, columns := range fitted.Parts {
		if i == 0 {
			w.caption(w.marked(b, fitted.Caption(b, i)))
		} else {
			w.caption(escape(fitted.Caption(b, i)))
		}
		for level := range b.Table.Header {
			w.row(`\trhdr`, fitted.Size, headerCells(b.Table, level, columns))
		}
		for k, row := range b.Table.Rows {
			cells, last := bodyCells(row, columns), k == len(b.Table.Rows)-1
			for j := range cells {
				if last {
					cells[j].borders += heavyBelow
				}
				if row.Group || k == 0 || last || len(b.Table.Rows) <= shortTable {
					cells[j].controls += `\keepn`
				}
			}
			w.row("", fitted.Size, cells)
		}
	}
	w.notes(b.Table.Notes)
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
		if start += heading.Span; len(c.columns) == 0 {
			continue
		}
		if c.controls = `\keepn\qc\b`; level == len(t.Header)-1 {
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

func bodyCells(row exhibit.Row, columns []*paper.Column) (cells []cell) {
	if row.Group {
		return []cell{{columns: columns, controls: `\sb60\i`, text: row.Cells[0].Text}}
	}
	for j, column := range columns {
		c := cell{columns: columns[j : j+1], controls: fmt.Sprintf(`%s\li%d`, alignment(column), twips(paper.IndentOf(row, column.Index)))}
		if column.Index < len(row.Cells) {
			own := row.Cells[column.Index]
			if c.text = own.String() + own.Mark; own.Shade != exhibit.Plain {
				c.borders = fmt.Sprintf(`\clcbpat%d`, map[exhibit.Shade]int{exhibit.Below: lightGrey, exhibit.Above: darkGrey}[own.Shade])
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
		w.printf(`%s\cellx%d`, c.borders, twips(min(last.X+last.Width+paper.ColumnGap/2-page.Left, page.TextWidth()+padding)))
	}
	for _, c := range cells {
		w.printf("\n"+`\pard\plain\intbl\sa20%s\fs%.0f %s\cell`, c.controls, 2*size, escape(c.text))
	}
	w.WriteString(`\row` + "\n")
}

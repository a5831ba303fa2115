package rtf

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/reports/internal/document"
	"github.com/lacuna/lacuna/reports/internal/paper"
	"github.com/lacuna/lacuna/reports/internal/typeface"
)

// cell is one cell of a row, over some columns.
type cell struct {
	columns           []*paper.Column
	borders, controls string // of the cell, and of its paragraph
	style             typeface.Style
	before, indent    float64
	text              string
}

const (
	heavyAbove = `\clbrdrt\brdrs\brdrw15`
	heavyBelow = `\clbrdrb\brdrs\brdrw15`
	lightBelow = `\clbrdrb\brdrs\brdrw8`
)

// table keeps each piece on one page, under its own header. LibreOffice does not repeat a row that is marked as one.
func (w *writer) table(b *document.Block) {
	fitted := w.fitted[b]
	for i, columns := range fitted.Parts {
		var pieces [][]exhibit.Row
		paper.CloseUp(func(tighter float64) (fits bool) {
			w.tighter = tighter
			pieces = w.pieces(b, columns, fitted.Size)
			return len(pieces) == 1
		})
		for j, rows := range pieces {
			switch caption := fitted.Caption(b, i); {
			case j > 0:
				w.plain(captionLook, b.Label+" (continued)")
			case i > 0:
				w.plain(w.openingCaption(), caption)
			default:
				w.paragraph(w.openingCaption(), caption, w.marked(b, caption))
			}
			for level := range b.Table.Header {
				w.row(`\trhdr`, fitted.Size, headerCells(b.Table, level, columns), true)
			}
			withNotes := i == len(fitted.Parts)-1 && j == len(pieces)-1
			w.body(rows, columns, fitted.Size, withNotes)
		}
	}
	w.notes(b.Table.Notes)
}

// openingCaption starts a page for a table that had to close up to fit on one, unless a heading does.
// LibreOffice may otherwise leave the caption of so tall a table on the page before.
func (w *writer) openingCaption() look {
	caption := captionLook
	if w.tighter > 0 && w.newSection == 0 && !w.strips[len(w.strips)-1].keep {
		caption.controls += `\pagebb`
		w.newSection = w.room
	}
	return caption
}

const (
	cellPadding = 2 // on each side, of the gap between columns; the rest is slack for another font's widths
	belowCell   = 1
	aboveGroup  = 3
	ruleHeight  = 0.5 // on average
)

// linesIn returns how many lines a cell's text takes.
func (w *writer) linesIn(c cell, size float64) int {
	left := max(0, c.columns[0].X-paper.ColumnGap/2-paper.Of(w.doc, w.landscape).Left)
	width := w.rightOf(c.columns[len(c.columns)-1]) - left
	return max(1, len(w.family.Wrap(c.text, c.style, size, width-2*cellPadding-c.indent)))
}

func (w *writer) rowLeading() float64 { return leading - w.tighter }

func (w *writer) rowHeight(cells []cell, size float64) (height float64) {
	for _, c := range cells {
		lines := w.linesIn(c, size)
		rules := float64(strings.Count(c.borders, `\clbrdr`))
		height = max(height, c.before+w.rowLeading()*size*float64(lines)+belowCell+rules*ruleHeight)
	}
	return height
}

// frameHeight returns that of all but a table's rows: a heading, the caption, the header and the notes.
func (w *writer) frameHeight(b *document.Block, columns []*paper.Column, size float64) float64 {
	const heading = 30
	trial := &writer{doc: w.doc, family: w.family, landscape: w.landscape}
	trial.plain(captionLook, b.Full())
	trial.notes(b.Table.Notes)
	height := heading + heightOf(trial.strips)
	for level := range b.Table.Header {
		height += w.rowHeight(headerCells(b.Table, level, columns), size)
	}
	return height
}

// pieces leaves a table whole if a page holds it. Otherwise it cuts it into like runs of rows, which leave some room
// for the lines that another font would wrap.
func (w *writer) pieces(b *document.Block, columns []*paper.Column, size float64) [][]exhibit.Row {
	rows := b.Table.Rows
	heights := make([]float64, len(rows))
	for i, row := range rows {
		heights[i] = w.rowHeight(bodyCells(row, columns), size)
	}
	room := max(w.room-w.frameHeight(b, columns, size), w.room/3)
	left := floats.Sum(heights)
	if left <= room {
		return [][]exhibit.Row{rows}
	}
	room *= 0.85
	pieces := [][]exhibit.Row{nil}
	used := 0.0
	group := 0
	for i, row := range rows {
		target := left / math.Ceil(left/room)
		if row.Group {
			target *= 0.8 // it is the best place to cut
		}
		full := left > room && used+heights[i]/2 > target
		leavesNoLoneRow := len(pieces[len(pieces)-1]) > 1 && i < len(rows)-1
		mayCut := leavesNoLoneRow && !rows[i-1].Group && row.Cells[0].Text != ""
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
		for j := 0; last && j < len(cells); j++ {
			cells[j].borders += heavyBelow
		}
		w.row("", size, cells, !last || withNotes)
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
		c.controls = `\qc`
		c.style = typeface.Bold
		if level == len(t.Header)-1 {
			c.controls = alignment(c.columns[0])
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

func greyOf(shade exhibit.Shade) int {
	if shade.Dark() {
		return darkGrey
	}
	return lightGrey
}

func bodyCells(row exhibit.Row, columns []*paper.Column) (cells []cell) {
	if row.Group {
		return []cell{{columns: columns, before: aboveGroup, style: typeface.Italic, text: row.Cells[0].Text}}
	}
	for j, column := range columns {
		c := cell{
			columns:  columns[j : j+1],
			controls: alignment(column),
			indent:   paper.IndentOf(row, column.Index),
		}
		if column.Index < len(row.Cells) {
			content := row.Cells[column.Index]
			c.text = content.String() + content.Mark
			if content.Shade != exhibit.Plain {
				c.borders = fmt.Sprintf(`\clcbpat%d`, greyOf(content.Shade))
			}
		}
		cells = append(cells, c)
	}
	return cells
}

// rightOf returns where a column's cells end, from the left margin.
func (w *writer) rightOf(column *paper.Column) float64 {
	page := paper.Of(w.doc, w.landscape)
	return min(column.X+column.Width+paper.ColumnGap/2-page.Left, page.TextWidth()+cellPadding)
}

// row fixes the columns' widths, so that no word processor fits them to their text.
func (w *writer) row(controls string, size float64, cells []cell, keep bool) {
	w.printf(`\trowd\trautofit0\trgaph%d\trleft-%[1]d\trkeep%s`, twips(cellPadding), controls)
	for _, c := range cells {
		w.printf(`%s\cellx%d`, c.borders, twips(w.rightOf(c.columns[len(c.columns)-1])))
	}
	for _, c := range cells {
		w.printf("\n"+`\pard\plain\intbl%s\sb%d\sa%d\li%d`,
			c.controls, twips(c.before), twips(belowCell), twips(c.indent))
		if keep {
			w.WriteString(`\keepn`)
		}
		text := escape(c.text)
		if w.linesIn(c, size) > 1 { // so that no line ends within (N = 79)
			text = strings.ReplaceAll(text, " = ", `\~=\~`)
		}
		w.printf(`%s%s %s\cell`, lineControls(size, w.rowLeading()), styleControls[c.style], text)
	}
	w.WriteString(`\row` + "\n")
	w.note(strip{height: w.rowHeight(cells, size), keep: keep})
}

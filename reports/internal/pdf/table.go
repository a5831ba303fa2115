package pdf

import (
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/reports/internal/document"
	"github.com/lacuna/lacuna/reports/internal/paper"
	"github.com/lacuna/lacuna/reports/internal/typeface"
)

const (
	heavyRule = 0.8
	lightRule = 0.4
	rowPad    = 1.2
	// Tables up to these heights stay on one page.
	shortTable, shortTwoWayTable = 175, 260
	// tallRow is the height from which a row can stand alone at an end of a page.
	tallRow = 40
	// maxCellLines keeps a row within a page; the workbook has the whole text.
	maxCellLines = 30
)

var shadeGreys = map[exhibit.Shade]float64{exhibit.Below: 0.9, exhibit.Above: 0.78}

func (l *layout) addTable(b *document.Block) {
	fitted := paper.Fit(l.doc, b.Table, l.family)
	upright := l.width
	first := len(l.items)
	l.width = paper.Of(l.doc, fitted.Landscape).TextWidth()
	for i, part := range fitted.Parts {
		l.addPart(b, fitted.Caption(b, i), part, l.pen(typeface.Regular, fitted.Size))
	}
	l.addNotes(b.Table.Notes)
	l.width = upright
	// A heading turns with its table.
	for fitted.Landscape && first > 0 && l.items[first-1].keep {
		first--
	}
	for i := first; i < len(l.items); i++ {
		l.items[i].landscape = fitted.Landscape
	}
}

func (l *layout) addPart(b *document.Block, caption string, columns []*paper.Column, p pen) {
	header := l.header(b.Table, columns, p.in(typeface.Bold))
	l.items = append(l.items, l.caption(caption), header)
	repeat := []item{l.caption(b.Label + " (continued)"), header}
	closer := func(on *page, y float64) {
		on.rules = append(on.rules, rule{on.Left, y + 1, on.TextWidth(), lightRule})
	}
	rows := b.Table.Rows
	items := make([]item, len(rows))
	height := 0.0
	for i, row := range rows {
		items[i] = l.row(row, columns, p)
		height += items[i].height
	}
	whole := height <= shortTable || b.Table.MoreLabels > 0 && height <= shortTwoWayTable
	var group []item
	for i, it := range items {
		row := rows[i]
		it.repeat = slices.Concat(repeat, group)
		it.closer = closer
		if row.Group {
			it.repeat, group = repeat, []item{it}
		}
		// A group's first and last rows stay with their neighbours.
		endsGroup := row.Indent && i+1 < len(rows) && rows[i+1].Indent && (i+2 == len(rows) || rows[i+2].Group)
		it.keep = whole || i == len(rows)-1 || row.Group || rows[i+1].Cells[0].Text == "" || // the next row has no label of its own
			it.height < tallRow && (i < 2 || i >= len(rows)-3 || rows[i-1].Group && !rows[i+1].Group || endsGroup)
		l.items = append(l.items, it)
	}
	l.items = append(l.items, item{height: 3, draw: func(on *page, top float64) {
		on.rules = append(on.rules, rule{on.Left, top + 2, on.TextWidth(), heavyRule})
	}})
}

// alignment centres numbers and their headings, and sets text to the left.
func alignment(c *paper.Column) float64 {
	if c.Slots != nil {
		return 0.5
	}
	return 0
}

func (l *layout) header(t *exhibit.Table, columns []*paper.Column, p pen) item {
	type cell struct {
		x, width, align, bottom float64
		lines                   []string
		ruled                   bool
	}
	var cells []cell
	y := 3.0
	for level, row := range t.Header {
		first := len(cells)
		tallest := 0
		start := 0
		for _, heading := range row {
			span := paper.Under(columns, start, heading)
			start += heading.Span
			if len(span) == 0 || heading.Text == "" {
				continue
			}
			last := span[len(span)-1]
			c := cell{
				x:     span[0].X,
				width: last.X + last.Width - span[0].X,
				align: alignment(last),
				ruled: level < len(t.Header)-1,
			}
			c.lines = p.wrap(heading.Text, c.width)
			if c.ruled {
				c.align = 0.5
			}
			cells = append(cells, c)
			tallest = max(tallest, len(c.lines))
		}
		y += float64(tallest) * p.lineHeight()
		for i := first; i < len(cells); i++ {
			cells[i].bottom = y
		}
		y += 3
	}
	return item{height: y + 1.5, keep: true, draw: func(on *page, top float64) {
		for _, c := range cells {
			p.writeLines(on, c.x, top+c.bottom-float64(len(c.lines))*p.lineHeight(), c.width, c.align, c.lines)
			if c.ruled {
				on.rules = append(on.rules, rule{c.x, top + c.bottom + 1, c.width, lightRule})
			}
		}
		on.rules = append(on.rules, rule{on.Left, top, on.TextWidth(), heavyRule}, rule{on.Left, top + y - 0.5, on.TextWidth(), lightRule})
	}}
}

func (l *layout) row(row exhibit.Row, columns []*paper.Column, p pen) item {
	if row.Group {
		it := l.lines(p.in(typeface.Italic), row.Cells[0].Text, 3, 0)
		it.height += rowPad
		return it
	}
	texts := make([][]string, len(columns))
	tallest := 1
	for i, c := range columns {
		if c.Index < len(row.Cells) && row.Cells[c.Index].Numbers == nil {
			cell := row.Cells[c.Index]
			texts[i] = p.wrap(cell.Text+cell.Mark, c.Width-paper.IndentOf(row, c.Index))
			if len(texts[i]) > maxCellLines {
				texts[i] = append(texts[i][:maxCellLines-1], "… (see the workbook)")
			}
			tallest = max(tallest, len(texts[i]))
		}
	}
	height := float64(tallest)*p.lineHeight() + rowPad
	return item{height: height, draw: func(on *page, top float64) {
		for i, c := range columns {
			if c.Index >= len(row.Cells) {
				continue
			}
			cell := row.Cells[c.Index]
			if cell.Shade != exhibit.Plain {
				on.shades = append(on.shades, box{c.X - paper.ColumnGap/2, top, min(c.Width+paper.ColumnGap, on.Width-on.Right-c.X+paper.ColumnGap/2), height, shadeGreys[cell.Shade]})
			}
			if indent := paper.IndentOf(row, c.Index); cell.Numbers == nil {
				p.writeLines(on, c.X+indent, top+rowPad/2, c.Width-indent, alignment(c), texts[i])
			} else {
				writeNumbers(c, on, top+rowPad/2, cell, p)
			}
		}
	}}
}

func writeNumbers(c *paper.Column, on *page, top float64, cell exhibit.Cell, p pen) {
	x := c.X + (c.Width-c.NumbersWidth(p.Pen))/2
	for k, n := range cell.Numbers {
		before, after := paper.SplitNumber(n)
		if k == len(cell.Numbers)-1 {
			after += cell.Mark
		}
		p.write(on, x+c.Slots[k].Before-p.Width(before), top, before+after)
		x += c.Slots[k].Before + c.Slots[k].After + p.Width(" ")
	}
}

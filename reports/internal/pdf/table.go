package pdf

import (
	"fmt"
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/reports/internal/document"
	"github.com/lacuna/lacuna/reports/internal/typeface"
)

const (
	heavyRule = 0.8
	lightRule = 0.4
	rowPad    = 1.2
	// shortTable is the number of rows up to which a table stays on one page.
	shortTable = 40
	// maxCellLines keeps a row within a page; the workbook has the whole text.
	maxCellLines = 30
)

var shadeGreys = map[exhibit.Shade]float64{exhibit.Below: 0.9, exhibit.Above: 0.78}

func (l *layout) addTable(b *document.Block) {
	p := l.pen(typeface.Regular, tableSize)
	columns := measure(b.Table, p)
	if !fits(columns, l.width-20) {
		p.size = smallSize
		columns = measure(b.Table, p)
	}
	parts := split(b.Table, columns, l.width)
	for i, part := range parts {
		spread(part, l.width)
		caption := b.Full()
		if len(parts) > 1 {
			caption += fmt.Sprintf(" (part %d of %d)", i+1, len(parts))
		}
		l.addPart(b, caption, part, p)
	}
	l.addNotes(b.Table.Notes)
}

func (l *layout) addPart(b *document.Block, caption string, columns []*column, p pen) {
	header := l.header(b.Table, columns, p.in(typeface.Bold))
	l.items = append(l.items, l.caption(caption), header)
	repeat := []item{l.caption(b.Label + " (continued)"), header}
	closer := func(on *page, y float64) { on.rules = append(on.rules, rule{leftMargin, y + 1, l.width, lightRule}) }
	rows := b.Table.Rows
	var group []item
	for i, row := range rows {
		it := l.row(row, columns, p)
		it.repeat, it.closer = slices.Concat(repeat, group), closer
		if row.Group {
			it.repeat, group = repeat, []item{it}
		}
		// A group's first and last rows stay with their neighbours.
		endsGroup := row.Indent && i+1 < len(rows) && rows[i+1].Indent && (i+2 == len(rows) || rows[i+2].Group)
		it.keep = len(rows) <= shortTable || i < 2 || i >= len(rows)-3 || row.Group || rows[i-1].Group && !rows[i+1].Group || endsGroup
		l.items = append(l.items, it)
	}
	l.items = append(l.items, item{height: 3, draw: func(on *page, top float64) {
		on.rules = append(on.rules, rule{leftMargin, top + 2, l.width, heavyRule})
	}})
}

// alignment centres numbers and their headings, and sets text to the left.
func (c *column) alignment() float64 {
	if c.slots != nil {
		return 0.5
	}
	return 0
}

func (l *layout) header(t *exhibit.Table, columns []*column, p pen) item {
	type cell struct {
		x, width, align, bottom float64
		lines                   []string
		ruled                   bool
	}
	var cells []cell
	y := 3.0
	for level, row := range t.Header {
		first, tallest, start := len(cells), 0, 0
		for _, heading := range row {
			span := slices.DeleteFunc(slices.Clone(columns), func(c *column) bool { return c.index < start || c.index >= start+heading.Span })
			if start += heading.Span; len(span) == 0 || heading.Text == "" {
				continue
			}
			last := span[len(span)-1]
			c := cell{x: span[0].x, width: last.x + last.width - span[0].x, align: last.alignment(), ruled: level < len(t.Header)-1}
			if c.lines = p.wrap(heading.Text, c.width); c.ruled {
				c.align = 0.5
			}
			cells, tallest = append(cells, c), max(tallest, len(c.lines))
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
		on.rules = append(on.rules, rule{leftMargin, top, l.width, heavyRule}, rule{leftMargin, top + y - 0.5, l.width, lightRule})
	}}
}

func (l *layout) row(row exhibit.Row, columns []*column, p pen) item {
	if row.Group {
		it := l.lines(p.in(typeface.Italic), row.Cells[0].Text, 3, 0)
		it.height += rowPad
		return it
	}
	texts, tallest := make([][]string, len(columns)), 1
	for i, c := range columns {
		if c.index < len(row.Cells) && row.Cells[c.index].Numbers == nil {
			cell := row.Cells[c.index]
			if texts[i] = p.wrap(cell.Text+cell.Mark, c.width-indentOf(row, c.index)); len(texts[i]) > maxCellLines {
				texts[i] = append(texts[i][:maxCellLines-1], "… (see the workbook)")
			}
			tallest = max(tallest, len(texts[i]))
		}
	}
	height := float64(tallest)*p.lineHeight() + rowPad
	return item{height: height, draw: func(on *page, top float64) {
		for i, c := range columns {
			if c.index >= len(row.Cells) {
				continue
			}
			cell := row.Cells[c.index]
			if cell.Shade != exhibit.Plain {
				on.shades = append(on.shades, box{c.x - columnGap/2, top, min(c.width+columnGap, leftMargin+l.width-c.x+columnGap/2), height, shadeGreys[cell.Shade]})
			}
			if indent := indentOf(row, c.index); cell.Numbers == nil {
				p.writeLines(on, c.x+indent, top+rowPad/2, c.width-indent, c.alignment(), texts[i])
			} else {
				c.writeNumbers(on, top+rowPad/2, cell, p)
			}
		}
	}}
}

func (c *column) writeNumbers(on *page, top float64, cell exhibit.Cell, p pen) {
	x := c.x + (c.width-c.numbersWidth(p))/2
	for k, n := range cell.Numbers {
		before, after := splitNumber(n)
		if k == len(cell.Numbers)-1 {
			after += cell.Mark
		}
		p.write(on, x+c.slots[k].before-p.width(before), top, before+after)
		x += c.slots[k].before + c.slots[k].after + p.width(" ")
	}
}

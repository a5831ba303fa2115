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
	// tallRow is the height from which two rows are enough at an end of a page.
	tallRow = 40
	// maxCellLines keeps a row within a page; the workbook has the whole text.
	maxCellLines = 30
)

func greyOf(shade exhibit.Shade) float64 {
	if shade.Dark() {
		return 0.74
	}
	return 0.9
}

func (l *layout) addTable(b *document.Block) {
	fitted := paper.Fit(l.doc, b.Table, l.family)
	upright := l.width
	first := len(l.items)
	l.width = paper.Of(l.doc, fitted.Landscape).TextWidth()
	for i, part := range fitted.Parts {
		start := len(l.items)
		notes := 0
		paper.CloseUp(func(tighter float64) (fits bool) {
			p := l.pen(typeface.Regular, fitted.Size)
			p.tighter = tighter
			l.items = l.items[:start]
			l.addPart(b, fitted.Caption(b, i), part, p)
			notes = len(l.items)
			if i == len(fitted.Parts)-1 {
				l.addNotes(b.Table.Notes)
			}
			return l.fitOnAPage(l.items[l.headingsOf(start):], fitted.Landscape)
		})
		l.keepWhole(start, notes, fitted.Landscape)
	}
	l.width = upright
	if fitted.Landscape { // a heading turns with its table
		first = l.headingsOf(first)
	}
	for i := first; i < len(l.items); i++ {
		l.items[i].landscape = fitted.Landscape
	}
}

// headingsOf returns the first of the items above one that stay with it.
func (l *layout) headingsOf(start int) int {
	for start > 0 && l.items[start-1].keep {
		start--
	}
	return start
}

func (l *layout) fitOnAPage(items []item, landscape bool) bool {
	top, bottom := l.limits(paper.Of(l.doc, landscape))
	height := -items[0].space
	for _, it := range items {
		height += it.space + it.height
	}
	return height <= bottom-top
}

// keepWhole keeps the items from a table's start together, if a page holds them. Where room is short, the table lets go
// of its later notes, and then of the headings above it.
func (l *layout) keepWhole(start, notes int, landscape bool) {
	fits := func(from, to int) bool { return l.fitOnAPage(l.items[from:to], landscape) }
	end := len(l.items)
	if !fits(start, min(notes+1, end)) {
		return // it is split, and its notes stay with its last rows
	}
	if end > notes+2 && (!fits(start, end) || l.opensTheDocument()) {
		for i := notes; i < end; i++ {
			l.items[i].keep = false
		}
		end = notes + 1
	}
	for i := start; i < notes-1; i++ {
		l.items[i].keep = true
	}
	if headings := l.headingsOf(start); headings < start && !fits(headings, end) {
		l.items[start-1].keep = false
	}
}

// opensTheDocument reports whether the table in hand does. That one belongs on page one, even if its notes run on.
func (l *layout) opensTheDocument() bool {
	return !slices.ContainsFunc(l.starts, func(s start) bool {
		return s.kind == document.Table || s.kind == document.Contents
	})
}

func (l *layout) addPart(b *document.Block, caption string, columns []*paper.Column, p pen) {
	header := l.header(b.Table, columns, p.in(typeface.Bold))
	l.items = append(l.items, l.caption(caption), header)
	repeat := []item{l.caption(b.Label + " (continued)"), header}
	closer := func(on *page, y float64) { on.ruleAcross(y+1, lightRule) }
	rows := b.Table.Rows
	items := make([]item, len(rows))
	for i, row := range rows {
		items[i] = l.row(row, columns, p)
	}
	var group []item
	for i, it := range items {
		row := rows[i]
		it.repeat = slices.Concat(repeat, group)
		it.closer = closer
		if row.Group {
			it.repeat = repeat
			group = []item{it}
		}
		it.keep = staysWithNext(rows, i, it.height)
		l.items = append(l.items, it)
	}
	l.items = append(l.items, item{
		height: 3,
		draw:   func(on *page, top float64) { on.ruleAcross(top+2, heavyRule) },
	})
}

// staysWithNext reports whether a page may not end after the i-th row.
func staysWithNext(rows []exhibit.Row, i int, height float64) bool {
	switch {
	case i == len(rows)-1: // the closing rule follows
		return true
	case rows[i].Group:
		return true
	case rows[i+1].Cells[0].Text == "": // the next row has no label of its own
		return true
	case i == 0 || i == len(rows)-2: // no row is alone on a page
		return true
	case height >= tallRow:
		return false
	case i < 2 || i >= len(rows)-3: // too few rows would be left on one page
		return true
	}
	// A group's first and last rows stay with their neighbours.
	startsGroup := rows[i-1].Group && !rows[i+1].Group
	nextEndsGroup := rows[i].Indent && rows[i+1].Indent && rows[i+2].Group
	return startsGroup || nextEndsGroup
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
				on.rules = append(on.rules, rule{x: c.x, y: top + c.bottom + 1, width: c.width, thickness: lightRule})
			}
		}
		on.ruleAcross(top, heavyRule)
		on.ruleAcross(top+y-0.5, lightRule)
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
				toMargin := on.Width - on.Right - c.X + paper.ColumnGap/2
				on.shades = append(on.shades, box{
					x:      c.X - paper.ColumnGap/2,
					y:      top,
					width:  min(c.Width+paper.ColumnGap, toMargin),
					height: height,
					grey:   greyOf(cell.Shade),
				})
			}
			if cell.Numbers == nil {
				indent := paper.IndentOf(row, c.Index)
				p.writeLines(on, c.X+indent, top+rowPad/2, c.Width-indent, alignment(c), texts[i])
			} else {
				writeNumbers(c, on, top+rowPad/2, cell, p)
			}
		}
	}}
}

func writeNumbers(c *paper.Column, on *page, top float64, cell exhibit.Cell, p pen) {
	if c.Mixed {
		p.writeLines(on, c.X, top, c.Width, 0.5, []string{cell.String() + cell.Mark})
		return
	}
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

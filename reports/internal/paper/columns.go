package paper

import (
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/reports/internal/typeface"
)

// ColumnGap is the space between columns.
const ColumnGap = 9

const (
	rowIndent = 10
	// longestWord is the width beyond which a word is broken rather than widen its column.
	longestWord = 110
	// narrowestText is how far a column of running text may be squeezed.
	narrowestText = 84
	// shortLabel is the width up to which a row's label is not wrapped for the sake of running text.
	shortLabel = 130
)

// Column is the measured width of a table's column.
type Column struct {
	Index          int
	least, natural float64
	Width, X       float64
	// Slots line up the k-th number of every cell on its decimal point.
	Slots   []Slot
	Mixed   bool // its numbers are centred instead
	mark    float64
	longest float64 // of its cells of numbers, each taken as one line
}

// Slot is the room on each side of a decimal point.
type Slot struct{ Before, After float64 }

// SplitNumber cuts a number as shown at its decimal point, or after its last digit.
func SplitNumber(n exhibit.Number) (before, after string) {
	text := strings.TrimSuffix(n.String(), n.Suffix)
	if point := strings.LastIndexByte(text, '.'); point >= len(n.Prefix) {
		return text[:point], text[point:] + n.Suffix
	}
	return text, n.Suffix
}

// NumbersWidth returns the width that the column's numbers take.
func (c *Column) NumbersWidth(p Pen) float64 {
	if c.Mixed {
		return c.longest
	}
	width := c.mark
	for i, s := range c.Slots {
		width += s.Before + s.After
		if i > 0 {
			width += p.Width(" ")
		}
	}
	return width
}

func (c *Column) fitText(p Pen, text string, extra float64) {
	for _, word := range typeface.Words(text) {
		c.least = max(c.least, extra+min(p.Width(word), longestWord))
	}
	c.natural = max(c.natural, extra+p.Width(text))
}

func (c *Column) fitNumbers(p Pen, cell exhibit.Cell) {
	c.mark = max(c.mark, p.Width(cell.Mark))
	c.longest = max(c.longest, p.Width(cell.String()+cell.Mark))
	for k, n := range cell.Numbers {
		if k == len(c.Slots) {
			c.Slots = append(c.Slots, Slot{})
		}
		before, after := SplitNumber(n)
		slot := &c.Slots[k]
		slot.Before = max(slot.Before, p.Width(before))
		slot.After = max(slot.After, p.Width(after))
	}
}

// fitHeading widens the columns under a heading evenly, until its longest word fits.
func fitHeading(span []*Column, p Pen, text string) {
	var needs Column
	needs.fitText(p, text, 0)
	shortfall := max(0, needs.least-leastWidth(span))
	for _, c := range span {
		c.least += shortfall / float64(len(span))
		if len(span) == 1 {
			c.natural = max(c.natural, needs.natural)
		}
		c.natural = max(c.natural, c.least)
	}
}

func measure(t *exhibit.Table, p Pen, wider float64) []*Column {
	columns := make([]*Column, t.Columns())
	for j := range columns {
		columns[j] = &Column{Index: j, Mixed: t.Mixed}
	}
	for _, row := range t.Rows {
		if row.Group {
			continue
		}
		for j, cell := range row.Cells {
			if cell.Numbers == nil {
				columns[j].fitText(p, cell.Text+cell.Mark, IndentOf(row, j))
			} else {
				columns[j].fitNumbers(p, cell)
			}
		}
	}
	for _, c := range columns {
		numbers := max(c.NumbersWidth(p), wider*c.longest-ColumnGap/2) // half of the gap is free
		c.least = max(c.least, min(c.natural, narrowestText), numbers)
	}
	bold := Pen{Family: p.Family, Style: typeface.Bold, Size: wider * p.Size}
	for _, row := range t.Header {
		j := 0
		for _, heading := range row {
			fitHeading(columns[j:j+heading.Span], bold, heading.Text)
			j += heading.Span
		}
	}
	return columns
}

// IndentOf returns how far a cell is set in.
func IndentOf(row exhibit.Row, column int) float64 {
	if row.Indent && column == 0 {
		return rowIndent
	}
	return 0
}

// leastWidth is that of the columns and the gaps between them, squeezed as far as they can be.
func leastWidth(columns []*Column) float64 {
	total := ColumnGap * float64(len(columns)-1)
	for _, c := range columns {
		total += c.least
	}
	return total
}

// fits reports whether the columns can be squeezed into width.
func fits(columns []*Column, width float64) bool {
	return leastWidth(columns) <= width
}

// split cuts a table that is too wide into parts of like size that each repeat the rows' labels.
// It cuts between the groups of the top header row where it can.
func split(t *exhibit.Table, columns []*Column, width float64) [][]*Column {
	labels := 1 + t.MoreLabels
	var groups [][]*Column
	j := 0
	for _, heading := range t.Header[0] {
		group := columns[max(j, labels):max(j+heading.Span, labels)]
		j += heading.Span
		if fits(slices.Concat(columns[:labels], group), width) {
			groups = append(groups, group)
			continue
		}
		for i := range group {
			groups = append(groups, group[i:i+1])
		}
	}
	parts := pack(columns[:labels], groups, width)
	if len(parts) < 2 {
		return parts
	}
	// The narrowest limit that needs no more parts makes them most alike.
	for limit := width - 10; limit > 0; limit -= 10 {
		tighter := pack(columns[:labels], groups, limit)
		if len(tighter) != len(parts) {
			break
		}
		parts = tighter
	}
	return parts
}

// pack fills one part after another with groups of columns. Each part starts with its own copy of the labels.
func pack(labels []*Column, groups [][]*Column, width float64) [][]*Column {
	hasRoom := func(part, group []*Column) bool {
		return len(part) == len(labels) || fits(slices.Concat(part, group), width)
	}
	var parts [][]*Column
	for _, group := range groups {
		if len(parts) == 0 || !hasRoom(parts[len(parts)-1], group) {
			parts = append(parts, copies(labels))
		}
		last := len(parts) - 1
		parts[last] = append(parts[last], group...)
	}
	return parts
}

func copies(columns []*Column) []*Column {
	var all []*Column
	for _, c := range columns {
		duplicate := *c
		all = append(all, &duplicate)
	}
	return all
}

// spread gives out the width: first to columns whose text would wrap, then evenly.
func spread(columns []*Column, left, width float64) {
	spare := width - leastWidth(columns)
	weight := func(c *Column) float64 {
		if c.Slots != nil {
			return (c.natural - c.least) / 8 // a heading wraps once, and text in every row
		}
		return c.natural - c.least
	}
	for _, c := range columns {
		c.Width = c.least
	}
	label := columns[0]
	if label.natural <= shortLabel && label.natural-label.least <= spare {
		label.Width = label.natural
		spare -= label.natural - label.least
	}
	for range 4 {
		total := 0.0
		available := spare
		for _, c := range columns {
			if c.Width < c.natural {
				total += weight(c)
			}
		}
		for _, c := range columns {
			if c.Width < c.natural && available > 0 {
				extra := min(c.natural-c.Width, available*weight(c)/total)
				c.Width += extra
				spare -= extra
			}
		}
	}
	x := left
	for _, c := range columns {
		c.X = x
		c.Width += spare / float64(len(columns))
		x += c.Width + ColumnGap
	}
}

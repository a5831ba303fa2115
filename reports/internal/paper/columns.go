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
	Slots []Slot
	mark  float64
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

func measure(t *exhibit.Table, p Pen) []*Column {
	columns := make([]*Column, t.Columns())
	for j := range columns {
		columns[j] = &Column{Index: j}
	}
	for _, row := range t.Rows {
		for j := 0; !row.Group && j < len(row.Cells); j++ {
			c, cell := columns[j], row.Cells[j]
			if cell.Numbers == nil {
				c.fitText(p, cell.Text+cell.Mark, IndentOf(row, j))
				continue
			}
			c.mark = max(c.mark, p.Width(cell.Mark))
			for k, n := range cell.Numbers {
				if k == len(c.Slots) {
					c.Slots = append(c.Slots, Slot{})
				}
				before, after := SplitNumber(n)
				c.Slots[k] = Slot{max(c.Slots[k].Before, p.Width(before)), max(c.Slots[k].After, p.Width(after))}
			}
		}
	}
	for _, c := range columns {
		c.least = max(c.least, min(c.natural, narrowestText), c.NumbersWidth(p))
	}
	for _, row := range t.Header {
		j := 0
		for _, heading := range row {
			var needs Column
			needs.fitText(Pen{Family: p.Family, Style: typeface.Bold, Size: p.Size}, heading.Text, 0)
			span := columns[j : j+heading.Span]
			least := totalWidth(span, func(c *Column) float64 { return c.least })
			for _, c := range span {
				c.least += max(0, needs.least-least) / float64(heading.Span)
				if heading.Span == 1 {
					c.natural = max(c.natural, needs.natural)
				}
				c.natural = max(c.natural, c.least)
			}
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

func totalWidth(columns []*Column, of func(*Column) float64) float64 {
	total := ColumnGap * float64(len(columns)-1)
	for _, c := range columns {
		total += of(c)
	}
	return total
}

// fits reports whether the columns can be squeezed into width.
func fits(columns []*Column, width float64) bool {
	return totalWidth(columns, func(c *Column) float64 { return c.least }) <= width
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
	pack := func(limit float64) [][]*Column {
		var parts [][]*Column
		for _, group := range groups {
			if n := len(parts); n == 0 || len(parts[n-1]) > labels && !fits(slices.Concat(parts[n-1], group), limit) {
				parts = append(parts, nil)
				for _, c := range columns[:labels] {
					own := *c
					parts[n] = append(parts[n], &own)
				}
			}
			parts[len(parts)-1] = append(parts[len(parts)-1], group...)
		}
		return parts
	}
	parts := pack(width)
	for limit := width - 10; len(parts) > 1 && limit > 0 && len(pack(limit)) == len(parts); limit -= 10 {
		parts = pack(limit)
	}
	return parts
}

// spread gives out the width: first to columns whose text would wrap, then evenly.
func spread(columns []*Column, left, width float64) {
	spare := width - totalWidth(columns, func(c *Column) float64 { return c.least })
	weight := func(c *Column) float64 {
		if c.Slots != nil {
			return (c.natural - c.least) / 8 // a heading wraps once, and text in every row
		}
		return c.natural - c.least
	}
	for _, c := range columns {
		c.Width = c.least
	}
	if label := columns[0]; label.natural <= shortLabel && label.natural-label.least <= spare {
		label.Width = label.natural
		spare = spare - (label.natural - label.least)
	}
	for range 4 {
		total, share := 0.0, spare
		for _, c := range columns {
			if c.Width < c.natural {
				total += weight(c)
			}
		}
		for _, c := range columns {
			if c.Width < c.natural && share > 0 {
				extra := min(c.natural-c.Width, share*weight(c)/total)
				c.Width = c.Width + extra
				spare = spare - extra
			}
		}
	}
	x := left
	for _, c := range columns {
		c.X = x
		c.Width = c.Width + spare/float64(len(columns))
		x += c.Width + ColumnGap
	}
}

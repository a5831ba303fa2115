package pdf

import (
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/reports/internal/typeface"
)

const (
	columnGap = 9
	rowIndent = 10
	// longestWord is the width beyond which a word is broken rather than widen its column.
	longestWord = 110
	// narrowestText is how far a column of running text may be squeezed.
	narrowestText = 110
)

// column is the measured width of a table's column.
type column struct {
	index          int
	least, natural float64
	width, x       float64
	// slots line up the k-th number of every cell on its decimal point.
	slots []slot
	mark  float64
}

type slot struct{ before, after float64 }

// splitNumber cuts a number as shown at its decimal point, or after its last digit.
func splitNumber(n exhibit.Number) (before, after string) {
	text := strings.TrimSuffix(n.String(), n.Suffix)
	if point := strings.LastIndexByte(text, '.'); point >= len(n.Prefix) {
		return text[:point], text[point:] + n.Suffix
	}
	return text, n.Suffix
}

func (c *column) numbersWidth(p pen) float64 {
	width := c.mark
	for i, s := range c.slots {
		if width += s.before + s.after; i > 0 {
			width += p.width(" ")
		}
	}
	return width
}

func (c *column) fitText(p pen, text string, extra float64) {
	for _, word := range typeface.Words(text) {
		c.least = max(c.least, extra+min(p.width(word), longestWord))
	}
	c.natural = max(c.natural, extra+p.width(text))
}

func measure(t *exhibit.Table, p pen) []*column {
	columns := make([]*column, t.Columns())
	for j := range columns {
		columns[j] = &column{index: j}
	}
	for _, row := range t.Rows {
		for j := 0; !row.Group && j < len(row.Cells); j++ {
			c, cell := columns[j], row.Cells[j]
			if cell.Numbers == nil {
				c.fitText(p, cell.Text+cell.Mark, indentOf(row, j))
				continue
			}
			c.mark = max(c.mark, p.width(cell.Mark))
			for k, n := range cell.Numbers {
				if k == len(c.slots) {
					c.slots = append(c.slots, slot{})
				}
				before, after := splitNumber(n)
				c.slots[k] = slot{max(c.slots[k].before, p.width(before)), max(c.slots[k].after, p.width(after))}
			}
		}
	}
	for _, c := range columns {
		c.least = max(c.least, min(c.natural, narrowestText), c.numbersWidth(p))
	}
	for _, row := range t.Header {
		j := 0
		for _, heading := range row {
			var needs column
			needs.fitText(p.in(typeface.Bold), heading.Text, 0)
			span := columns[j : j+heading.Span]
			least := totalWidth(span, func(c *column) float64 { return c.least })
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

func indentOf(row exhibit.Row, column int) float64 {
	if row.Indent && column == 0 {
		return rowIndent
	}
	return 0
}

func totalWidth(columns []*column, of func(*column) float64) float64 {
	total := columnGap * float64(len(columns)-1)
	for _, c := range columns {
		total += of(c)
	}
	return total
}

// fits reports whether the columns can be squeezed into width.
func fits(columns []*column, width float64) bool {
	return totalWidth(columns, func(c *column) float64 { return c.least }) <= width
}

// split cuts a table that is too wide into parts of like size that each repeat the rows' labels.
// It cuts between the groups of the top header row where it can.
func split(t *exhibit.Table, columns []*column, width float64) [][]*column {
	labels := 1 + t.MoreLabels
	var groups [][]*column
	j := 0
	for _, heading := range t.Header[0] {
		group := columns[max(j, labels):max(j+heading.Span, labels)]
		if j += heading.Span; fits(slices.Concat(columns[:labels], group), width) {
			groups = append(groups, group)
			continue
		}
		for i := range group {
			groups = append(groups, group[i:i+1])
		}
	}
	pack := func(limit float64) [][]*column {
		var parts [][]*column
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
func spread(columns []*column, width float64) {
	spare := width - totalWidth(columns, func(c *column) float64 { return c.least })
	weight := func(c *column) float64 {
		if c.slots != nil {
			return (c.natural - c.least) / 8 // a heading wraps once, and text in every row
		}
		return c.natural - c.least
	}
	for _, c := range columns {
		c.width = c.least
	}
	for range 4 {
		total, share := 0.0, spare
		for _, c := range columns {
			if c.width < c.natural {
				total += weight(c)
			}
		}
		for _, c := range columns {
			if c.width < c.natural && share > 0 {
				extra := min(c.natural-c.width, share*weight(c)/total)
				c.width, spare = c.width+extra, spare-extra
			}
		}
	}
	x := float64(leftMargin)
	for _, c := range columns {
		c.x, c.width = x, c.width+spare/float64(len(columns))
		x += c.width + columnGap
	}
}

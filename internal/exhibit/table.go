// Package exhibit describes tables and figures as data, apart from how they are drawn.
package exhibit

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// Table is a grid of cells under one or more header rows.
type Table struct {
	Name   string // what a template calls it
	Header [][]Heading
	Rows   []Row
	Notes  []string
	// MoreLabels is how many columns after the first also label the rows.
	MoreLabels int
	// Mixed says that a column has numbers of unlike kinds, which are centred and not lined up.
	Mixed bool
}

// Heading is a header cell over Span columns.
type Heading struct {
	Text string
	Span int
	Arm  string // that its columns are about, if they are about one
}

// Headings returns a header row with one heading a column.
func Headings(texts ...string) []Heading {
	row := make([]Heading, len(texts))
	for i, text := range texts {
		row[i] = Heading{Text: text, Span: 1}
	}
	return row
}

// NewTable returns an empty table with one header row.
func NewTable(name string, headings ...string) Table {
	return Table{Name: name, Header: [][]Heading{Headings(headings...)}}
}

// Row is a line of a table. A Group row has one cell, which heads the indented rows below it.
type Row struct {
	Cells  []Cell
	Group  bool
	Indent bool
	Arm    string // that it is about, if it is about one
}

// Add appends a row that starts with a label. It is indented if the table has groups.
func (t *Table) Add(label string, cells ...Cell) {
	indent := false
	if len(t.Rows) > 0 {
		last := t.Rows[len(t.Rows)-1]
		indent = last.Group || last.Indent
	}
	t.Rows = append(t.Rows, Row{Cells: append([]Cell{Text(label)}, cells...), Indent: indent})
}

// AddGroup appends a row that heads those after it.
func (t *Table) AddGroup(label string) {
	t.Rows = append(t.Rows, Row{Cells: []Cell{Text(label)}, Group: true})
}

// DropLastColumn takes it off a table in which no heading spans it and others.
func (t *Table) DropLastColumn() {
	last := t.Columns() - 1
	for level, row := range t.Header {
		t.Header[level] = row[:len(row)-1]
	}
	for i, row := range t.Rows {
		t.Rows[i].Cells = row.Cells[:min(last, len(row.Cells))]
	}
}

// Columns returns the number of columns.
func (t *Table) Columns() int { return len(t.Header[len(t.Header)-1]) }

// Cell is some text, or numbers that read as one entry, such as 84.3 (0.54).
type Cell struct {
	Text    string
	Numbers []Number
	Mark    string // a footnote's letter
	Shade   Shade
	Test    string // of a p-value among the numbers, as in "two-sided, by the log-rank test"
}

// Shade marks a cell of a tipping grid by its conclusion.
type Shade int

// The shades: none; significant, toward benefit or harm; and significantly below or above the null value, where it is
// not known which of those is benefit.
const (
	Plain Shade = iota
	Benefit
	Harm
	Below
	Above
)

// Dark reports whether a shade is the darker of its pair.
func (s Shade) Dark() bool { return s == Harm || s == Above }

// Number is a value at full precision and the way to show it.
type Number struct {
	Value          float64
	Decimals       int
	Prefix, Suffix string
	Percent        bool    // shown times 100
	Floor          float64 // a smaller value is shown as "<Floor"
	Effect         bool    // it is on the scale of the effect, so a report may set its decimals
}

// Text returns a cell of text.
func Text(text string) Cell { return Cell{Text: text} }

// Count returns a cell with a whole number.
func Count(n int) Cell { return Numbers("#", 0, float64(n)) }

// Numbers fills each # of a pattern such as "# (#, #)" with a value. The cell is blank from the
// first value that is absent.
func Numbers(pattern string, decimals int, values ...float64) Cell {
	var cell Cell
	for i, token := range strings.Fields(pattern) {
		if math.IsNaN(values[i]) {
			break
		}
		prefix, suffix, _ := strings.Cut(token, "#")
		cell.Numbers = append(cell.Numbers, Number{
			Value:    values[i],
			Decimals: decimals,
			Prefix:   prefix,
			Suffix:   suffix,
		})
	}
	return cell
}

// Percent returns the cell with its proportions shown as percentages.
func (c Cell) Percent() Cell {
	for i := range c.Numbers {
		c.Numbers[i].Percent = true
	}
	return c
}

// Effect returns the cell with its numbers marked as being on the scale of the effect.
func (c Cell) Effect() Cell {
	for i := range c.Numbers {
		c.Numbers[i].Effect = true
	}
	return c
}

// WithDecimals returns a copy of the table, with the decimals of those numbers set.
func (t Table) WithDecimals(decimals int) Table {
	t.Rows = slices.Clone(t.Rows)
	for i := range t.Rows {
		cells := slices.Clone(t.Rows[i].Cells)
		for j := range cells {
			cells[j].Numbers = slices.Clone(cells[j].Numbers)
			for k, n := range cells[j].Numbers {
				if n.Effect {
					cells[j].Numbers[k].Decimals = decimals
				}
			}
		}
		t.Rows[i].Cells = cells
	}
	return t
}

// Share returns "count (percent of total)".
func Share(count, total int) Cell {
	cell := Count(count)
	if total > 0 {
		percent := Numbers("(#)", 1, float64(count)/float64(total)).Percent()
		cell.Numbers = append(cell.Numbers, percent.Numbers...)
	}
	return cell
}

// How a p-value is shown.
const (
	pDecimals = 3
	smallestP = 0.001
)

// PValue returns a p-value to three decimals. If bound is set, p is known only to be below the value.
func PValue(p float64, bound bool) Cell {
	cell := Numbers("#", pDecimals, p)
	for i := range cell.Numbers {
		cell.Numbers[i].Floor = smallestP
		if bound && p >= smallestP {
			cell.Numbers[i].Prefix = "<"
			cell.Numbers[i].Value = roundPUp(p)
		}
	}
	return cell
}

// roundPUp rounds a bound upwards, so that it is still a bound as it is shown.
func roundPUp(p float64) float64 { return math.Ceil(p*1000-1e-9) / 1000 }

// DecimalsFor returns the decimals that show a standard error to two or three digits.
func DecimalsFor(se float64) int {
	if !(se > 0) || math.IsInf(se, 0) {
		return 2
	}
	magnitude := int(math.Floor(math.Log10(se / 2)))
	return min(max(1-magnitude, 0), 12)
}

// String shows the number with a true minus sign, and none on a value that rounds to zero.
func (n Number) String() string {
	value := n.Value
	less := ""
	if n.Percent {
		value *= 100
	}
	if n.Floor > 0 && value < n.Floor {
		value = n.Floor
		less = "<"
	}
	digits := strconv.FormatFloat(pastHalf(math.Abs(value)), 'f', n.Decimals, 64)
	switch {
	case math.IsInf(value, 0):
		digits = "∞"
	case math.Abs(value) >= 1e9:
		digits = strconv.FormatFloat(math.Abs(value), 'e', 2, 64)
	}
	if value < 0 && strings.Trim(digits, "0.") != "" {
		digits = "−" + digits
	}
	return n.Prefix + less + digits + n.Suffix
}

// pastHalf nudges a number away from zero by its rounding error, so that a half rounds outwards, as in SAS and Excel.
func pastHalf(x float64) float64 { return x * (1 + 1e-15) }

// String shows the cell as it reads in print.
func (c Cell) String() string {
	if len(c.Numbers) == 0 {
		return c.Text
	}
	parts := make([]string, len(c.Numbers))
	for i, n := range c.Numbers {
		parts[i] = n.String()
	}
	return strings.Join(parts, " ")
}

// Short shows x to at most the given number of significant digits, for running text and labels.
func Short(x float64, digits int) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(pastHalf(x), 'g', digits, 64), 64)
	_, fraction, _ := strings.Cut(strconv.FormatFloat(rounded, 'f', -1, 64), ".")
	return Number{Value: rounded, Decimals: len(fraction)}.String()
}

// Grouped is Short with commas between the thousands.
func Grouped(x float64, digits int) string {
	text := Short(x, digits)
	if math.Abs(x) < 1e4 || math.Abs(x) >= 1e9 {
		return text
	}
	whole, fraction, found := strings.Cut(text, ".")
	for at := len(whole) - 3; at > 0 && whole[at-1] >= '0' && whole[at-1] <= '9'; at -= 3 {
		whole = whole[:at] + "," + whole[at:]
	}
	if found {
		return whole + "." + fraction
	}
	return whole
}

// RowsInWords writes each row as a line, with its cells' headings.
func (t *Table) RowsInWords() (lines []string) {
	headings := make([]string, t.Columns())
	for _, row := range t.Header {
		column := 0
		for _, heading := range row {
			for range heading.Span {
				headings[column] = Join(", ", headings[column], heading.Text)
				column++
			}
		}
	}
	for _, row := range t.Rows {
		var parts []string
		for j, cell := range row.Cells[1:] {
			if text := cell.String(); text != "" {
				parts = append(parts, headings[j+1]+": "+text)
			}
		}
		lines = append(lines, Join(". ", row.Cells[0].Text, Join("; ", parts...)))
	}
	return lines
}

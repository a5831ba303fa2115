package madeup

import (
	"math"
	"slices"
	"strconv"
)

// Kind is what a column holds.
type Kind int

// The kinds. An ID is text that no test may respell.
const (
	ID Kind = iota
	Text
	Number
	Date // days since 1970, until a test spells it
)

// Column is one of a table. It has Texts or Numbers, by its kind; a blank or NaN is missing.
type Column struct {
	Name    string
	Kind    Kind
	Texts   []string
	Numbers []float64
}

// HoldsText reports whether the values are in Texts.
func (c *Column) HoldsText() bool { return c.Kind == ID || c.Kind == Text }

// Cell writes a value, with as many digits as a number needs.
func (c *Column) Cell(row int) string {
	switch {
	case c.HoldsText():
		return c.Texts[row]
	case math.IsNaN(c.Numbers[row]):
		return ""
	}
	return strconv.FormatFloat(c.Numbers[row], 'f', -1, 64)
}

// Table is a data file that has not been saved yet.
type Table struct {
	Name    string
	Columns []*Column
}

// Rows returns how many there are.
func (t *Table) Rows() int {
	if t.Columns == nil {
		return 0
	}
	return max(len(t.Columns[0].Texts), len(t.Columns[0].Numbers))
}

// Column returns the one with a name, or nil.
func (t *Table) Column(name string) *Column {
	if at := slices.IndexFunc(t.Columns, func(c *Column) bool { return c.Name == name }); at >= 0 {
		return t.Columns[at]
	}
	return nil
}

// row appends one value to each column. The first row makes the columns.
type row struct{ table *Table }

func (r row) column(name string, kind Kind) *Column {
	if r.table.Column(name) == nil {
		r.table.Columns = append(r.table.Columns, &Column{Name: name, Kind: kind})
	}
	return r.table.Column(name)
}

func (t *Table) add(id string) row {
	r := row{table: t}
	ids := r.column("USUBJID", ID)
	ids.Texts = append(ids.Texts, id)
	return r
}

func (r row) text(name, value string) row {
	c := r.column(name, Text)
	c.Texts = append(c.Texts, value)
	return r
}

func (r row) number(name string, x float64) row { return r.numeric(name, Number, x) }
func (r row) date(name string, x float64) row   { return r.numeric(name, Date, x) }

func (r row) numeric(name string, kind Kind, x float64) row {
	c := r.column(name, kind)
	c.Numbers = append(c.Numbers, x)
	return r
}

// Reorder puts row order[i] in place i.
func (t *Table) Reorder(order []int) {
	for _, c := range t.Columns {
		texts := slices.Clone(c.Texts)
		numbers := slices.Clone(c.Numbers)
		for to, from := range order {
			if c.HoldsText() {
				c.Texts[to] = texts[from]
			} else {
				c.Numbers[to] = numbers[from]
			}
		}
	}
}

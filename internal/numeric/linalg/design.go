package linalg

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/numeric/vector"
)

// Design is the matrix X of a regression that is fitted many times. It is held by columns, for the vector
// instructions, except that a factor with many levels is held as each row's level.
type Design struct {
	Rows, Width int

	constant int // the first so many columns add up to 1
	dense    [][]float64
	spans    []float64 // of the dense columns, with 0 among their values
	factor
	level []int32
	raise []float64 // how far each row is above the low value, in its level's column
}

// NewDesign takes some rows, whose first constant columns add up to 1.
func NewDesign(rows *Rows, constant int) *Design {
	d := &Design{Rows: rows.Count, Width: rows.Width, constant: constant, factor: rows.factor}
	if d.HasFactor() && d.first < constant {
		d.factor = findFactor(rows.All(), d.Width, constant)
	}
	for j := range d.Width - len(d.low) {
		column := rows.Column(make([]float64, d.Rows), d.place(j))
		d.dense = append(d.dense, column)
		d.spans = append(d.spans, span(column))
	}
	if d.HasFactor() {
		for _, row := range rows.All() {
			level := d.levelOf(row)
			d.level = append(d.level, int32(level))
			d.raise = append(d.raise, row[d.first+level]-d.low[level])
		}
	}
	return d
}

// Spans returns how far a unit of each coefficient can move a row's value, if there is no factor.
func (d *Design) Spans() []float64 { return slices.Clone(d.spans) }

// Column returns one of X's, which is not to be changed.
func (d *Design) Column(j int) []float64 {
	switch l := j - d.first; {
	case l < 0:
		return d.dense[j]
	case l >= len(d.low):
		return d.dense[j-len(d.low)]
	}
	unit := make([]float64, d.Width)
	column := make([]float64, d.Rows)
	unit[j] = 1
	d.Apply(column, unit)
	return column
}

// Apply sets into to Xβ.
func (d *Design) Apply(into, beta []float64) {
	levels := d.factorOf(beta)
	clear(into)
	base := Dot(d.low, levels)
	for i, l := range d.level {
		into[i] = base + d.raise[i]*levels[l]
	}
	for j, column := range d.dense {
		vector.Combine(into, 0, 1, into, beta[d.place(j)], column)
	}
}

// Among returns the design of some of the rows, for Apply, which gives each of them the very same value.
func (d *Design) Among(rows []int) *Design {
	some := *d
	some.Rows = len(rows)
	some.dense = nil
	for _, column := range d.dense {
		some.dense = append(some.dense, Pick(column, rows))
	}
	if d.HasFactor() {
		some.level, some.raise = Pick(d.level, rows), Pick(d.raise, rows)
	}
	return &some
}

// Pick returns some of a column's values.
func Pick[T any](column []T, rows []int) []T {
	picked := make([]T, len(rows))
	for k, i := range rows {
		picked[k] = column[i]
	}
	return picked
}

// Project sets into to X'v.
func (d *Design) Project(into, v []float64) {
	for j, column := range d.dense {
		into[d.place(j)] = vector.Dot(v, column)
	}
	if d.HasFactor() {
		levels := floats.ScaleTo(d.factorOf(into), floats.Sum(v), d.low)
		for i, l := range d.level {
			levels[l] += d.raise[i] * v[i]
		}
	}
}

// Products returns the whole of X'X.
func (d *Design) Products() []float64 {
	products := make([]float64, d.Width*d.Width)
	for j := range d.Width {
		d.Project(products[j*d.Width:], d.Column(j))
	}
	return products
}

// Damp returns the share of a Newton step to take, so that a log hazard or rate does not overshoot.
// room has a place for each row.
func (d *Design) Damp(step, room []float64) float64 {
	const widest = 3
	bound := 0.0
	for j, span := range d.spans {
		bound += span * math.Abs(step[d.place(j)])
	}
	if bound <= widest && !d.HasFactor() {
		return 1
	}
	d.Apply(room, step)
	return min(1, widest/span(room))
}

func span(x []float64) float64 { return max(0, floats.Max(x)) - min(0, floats.Min(x)) }

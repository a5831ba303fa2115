package linalg

import (
	"iter"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/vector"
)

// Rows is a matrix with a row for each subject, which is not changed once it is made. The columns of a factor with many
// levels are held as each row's level, so that memory grows as the sum of subjects and levels, and not their product.
type Rows struct {
	Count, Width int

	factor
	dense []float64 // the other columns, row after row
	level []int32
	value []float64 // that each row has in its level's column
}

// factor is a run of columns that starts at first. Each has its low value in all rows but those of its level.
type factor struct {
	first int
	low   []float64
}

// MakeRows calls fill with a row of zeros, for each row, and perhaps more than once.
func MakeRows(count, width int, fill func(i int, row []float64)) *Rows {
	all := func(yield func(int, []float64) bool) {
		row := make([]float64, width)
		for i := range count {
			clear(row)
			fill(i, row)
			if !yield(i, row) {
				return
			}
		}
	}
	r := &Rows{Count: count, Width: width, factor: findFactor(all, width, 0)}
	r.dense = make([]float64, 0, count*r.denseWidth())
	for _, row := range all {
		r.dense = append(append(r.dense, row[:r.first]...), row[r.end():]...)
		if r.HasFactor() {
			level := r.levelOf(row)
			r.level = append(r.level, int32(level))
			r.value = append(r.value, row[r.first+level])
		}
	}
	return r
}

// RowsOf copies some rows.
func RowsOf(rows [][]float64, width int) *Rows {
	return MakeRows(len(rows), width, func(i int, row []float64) { copy(row, rows[i]) })
}

// findFactor looks, from some column on, for the longest run of columns of which no row raises more than one.
func findFactor(rows iter.Seq2[int, []float64], width, from int) (f factor) {
	if width <= ManyLevels {
		return f
	}
	var low []float64
	for i, row := range rows {
		if i == 0 {
			low = slices.Clone(row)
		}
		vector.Min(low, row)
	}
	earliest := slices.Repeat([]int{from}, width) // where a run that holds each column can start
	for _, row := range rows {
		afterLast := 0
		for j, x := range row {
			if x != low[j] {
				earliest[j] = max(earliest[j], afterLast)
				afterLast = j + 1
			}
		}
	}
	start := from
	for j := from; j < len(low); j++ {
		start = max(start, earliest[j])
		if j+1-start >= max(ManyLevels, len(f.low)) {
			f = factor{first: start, low: low[start : j+1]}
		}
	}
	return f
}

// HasFactor reports whether there is a factor with many levels.
func (f factor) HasFactor() bool { return f.low != nil }

func (f factor) end() int { return f.first + len(f.low) }

func (f factor) factorOf(row []float64) []float64 { return row[f.first:f.end()] }

// place returns which column one of the others is.
func (f factor) place(j int) int {
	if j < f.first {
		return j
	}
	return j + len(f.low)
}

// levelOf returns the column of the factor that a row raises, or 0 if it raises none.
func (f factor) levelOf(row []float64) int {
	for l, x := range f.factorOf(row) {
		if x != f.low[l] {
			return l
		}
	}
	return 0
}

func (r *Rows) denseWidth() int { return r.Width - len(r.low) }

func (r *Rows) denseRow(i int) []float64 {
	width := r.denseWidth()
	return r.dense[i*width : (i+1)*width : (i+1)*width]
}

// Row returns a row, which is not to be changed.
func (r *Rows) Row(i int) []float64 {
	if !r.HasFactor() {
		return r.denseRow(i)
	}
	row := make([]float64, r.Width)
	r.CopyTo(row, i)
	return row
}

// CopyTo writes a row at the start of into.
func (r *Rows) CopyTo(into []float64, i int) {
	dense := r.denseRow(i)
	copy(into, dense[:r.first])
	copy(into[r.end():], dense[r.first:])
	if r.HasFactor() {
		copy(into[r.first:], r.low)
		into[r.first+int(r.level[i])] = r.value[i]
	}
}

// AddTo adds a multiple of a row to the start of into.
func (r *Rows) AddTo(into []float64, weight float64, i int) {
	dense := r.denseRow(i)
	if !r.HasFactor() {
		AddScaled(into, weight, dense)
		return
	}
	AddScaled(into, weight, dense[:r.first])
	AddScaled(into[r.end():], weight, dense[r.first:])
	levels, own := r.factorOf(into), r.level[i]
	vector.Combine(levels, 0, 1, levels, weight, r.low)
	levels[own] += weight * (r.value[i] - r.low[own])
}

// All goes through the rows. Each holds until the next.
func (r *Rows) All() iter.Seq2[int, []float64] {
	return func(yield func(int, []float64) bool) {
		row := make([]float64, r.Width)
		for i := range r.Count {
			r.CopyTo(row, i)
			if !yield(i, row) {
				return
			}
		}
	}
}

// Whole returns a copy with every column stored.
func (r *Rows) Whole() [][]float64 {
	cells := make([]float64, r.Count*r.Width)
	rows := make([][]float64, r.Count)
	for i := range rows {
		rows[i] = cells[i*r.Width : (i+1)*r.Width : (i+1)*r.Width]
		r.CopyTo(rows[i], i)
	}
	return rows
}

// Column writes one into a place for each row.
func (r *Rows) Column(into []float64, j int) []float64 {
	switch level := j - r.first; {
	case level >= len(r.low):
		j -= len(r.low)
	case level >= 0:
		for i, own := range r.level {
			into[i] = r.low[level]
			if int(own) == level {
				into[i] = r.value[i]
			}
		}
		return into
	}
	width := r.denseWidth()
	for i := range r.Count {
		into[i] = r.dense[i*width+j]
	}
	return into
}

// Map makes other rows from these, as MakeRows does.
func (r *Rows) Map(width int, fill func(i int, from, to []float64)) *Rows {
	from := make([]float64, r.Width)
	return MakeRows(r.Count, width, func(i int, to []float64) {
		r.CopyTo(from, i)
		fill(i, from, to)
	})
}

// After returns the rows with some columns before them, which fill is given as zeros.
func (r *Rows) After(columns int, fill func(i int, first []float64)) *Rows {
	return MakeRows(r.Count, columns+r.Width, func(i int, row []float64) {
		fill(i, row[:columns])
		r.CopyTo(row[columns:], i)
	})
}

// WithConstant returns the rows after a column of ones.
func (r *Rows) WithConstant() *Rows {
	return r.After(1, func(_ int, first []float64) { first[0] = 1 })
}

// WithoutColumns leaves out those that are marked.
func (r *Rows) WithoutColumns(marked []bool) *Rows {
	kept := unmarked(marked)
	if len(kept) == r.Width {
		return r
	}
	return r.Map(len(kept), func(_ int, from, to []float64) {
		for place, j := range kept {
			to[place] = from[j]
		}
	})
}

// WithoutRows leaves out those that are marked.
func (r *Rows) WithoutRows(marked []bool) *Rows {
	kept := unmarked(marked)
	if len(kept) == r.Count {
		return r
	}
	return MakeRows(len(kept), r.Width, func(i int, row []float64) { r.CopyTo(row, kept[i]) })
}

func unmarked(marked []bool) (places []int) {
	for place, is := range marked {
		if !is {
			places = append(places, place)
		}
	}
	return places
}

// Products returns the whole of X'X.
func (r *Rows) Products() []float64 {
	if r.Count == 0 {
		return make([]float64, r.Width*r.Width)
	}
	return NewDesign(r, 0).Products()
}

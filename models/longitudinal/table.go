package longitudinal

import "github.com/lacuna/lacuna/internal/codec"

// table holds some numbers for each draw. It is stored number by number, so that the work of a
// scenario is done in plain loops over the draws.
type table struct {
	Draws int
	Cells codec.Bulk
}

func newTable(draws, numbers int) table {
	return table{Draws: draws, Cells: make(codec.Bulk, draws*numbers)}
}

// span is a run of draws or of subjects.
type span struct{ from, to int }

func (t table) column(number int, draws span) []float64 {
	return t.Cells[number*t.Draws:][draws.from:draws.to]
}

func (t table) at(number, draw int) float64 { return t.Cells[number*t.Draws+draw] }

func (t table) get(draw int, numbers []float64) {
	for j := range numbers {
		numbers[j] = t.at(j, draw)
	}
}

func (t table) set(draw int, numbers []float64) {
	for j, x := range numbers {
		t.Cells[j*t.Draws+draw] = x
	}
}

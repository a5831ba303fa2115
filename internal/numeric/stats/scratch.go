package stats

import (
	"slices"
	"sync"
)

// scratch is working space. A sweep makes thousands of summaries, and fresh memory for each would
// cost about as much as the arithmetic.
type scratch struct{ cells []float64 }

var spare = sync.Pool{New: func() any { return new(scratch) }}

func borrow() *scratch { return spare.Get().(*scratch) }

func (s *scratch) release() { spare.Put(s) }

// take returns n numbers of any value, which last until the next call.
func (s *scratch) take(n int) []float64 {
	s.cells = slices.Grow(s.cells[:0], n)
	return s.cells[:n]
}

func (s *scratch) clone(x []float64) []float64 {
	s.cells = append(s.cells[:0], x...)
	return s.cells
}

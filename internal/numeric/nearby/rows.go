package nearby

import (
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/vector"
)

// Columns returns a design's columns from one on, in some rows.
func Columns(design *linalg.Design, first int, rows []int) (columns [][]float64) {
	for j := first; j < design.Width; j++ {
		columns = append(columns, linalg.Pick(design.Column(j), rows))
	}
	return columns
}

// Times returns the product of two columns.
func Times(x, y []float64) []float64 {
	product := make([]float64, len(x))
	vector.MulTo(product, x, y)
	return product
}

// Mirror fills the upper triangle of a matrix of order n from the lower.
func Mirror(matrix []float64, n int) {
	for j := range n {
		for k := range j {
			matrix[k*n+j] = matrix[j*n+k]
		}
	}
}

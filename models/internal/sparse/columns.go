package sparse

import (
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
)

// Aliased reports which columns of some rows are explained by a constant and the columns before them. R and SAS
// give those no coefficient.
func Aliased(rows [][]float64) []bool {
	aliased := make([]bool, len(rows[0]))
	withConstant := make([][]float64, len(rows))
	for i, row := range rows {
		withConstant[i] = append([]float64{1}, row...)
	}
	n := 1 + len(aliased)
	products := linalg.NewDesign(withConstant, 0).Products()
	for {
		column := linalg.Cholesky(slices.Clone(products), n)
		if column < 1 {
			return aliased
		}
		aliased[column-1] = true
		// The column is set apart from all others, so that the next pass goes beyond it.
		for j := range n {
			products[column*n+j], products[j*n+column] = 0, 0
		}
		products[column*n+column] = 1
	}
}

// Without returns the items that are not dropped.
func Without[T any](items []T, dropped []bool) []T {
	kept := make([]T, 0, len(items))
	for j, item := range items {
		if !dropped[j] {
			kept = append(kept, item)
		}
	}
	return kept
}

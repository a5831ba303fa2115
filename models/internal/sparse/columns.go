package sparse

import "github.com/lacuna/lacuna/models/internal/modelmatrix"

// Aliased reports which columns of some rows are explained by a constant and the columns before them. R and SAS
// give those no coefficient.
func Aliased(rows [][]float64) []bool {
	aliased := make([]bool, len(rows[0]))
	withConstant := make([][]float64, len(rows))
	for i, row := range rows {
		withConstant[i] = append([]float64{1}, row...)
	}
	for _, column := range modelmatrix.Aliased(withConstant) {
		aliased[column-1] = true
	}
	return aliased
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

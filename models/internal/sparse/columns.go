package sparse

import (
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
)

// Aliased reports which columns of some rows are explained by a constant and the columns before them. R and SAS
// give those no coefficient.
func Aliased(rows *linalg.Rows) []bool {
	aliased := make([]bool, rows.Width)
	for _, column := range modelmatrix.Aliased(rows.WithConstant()) {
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

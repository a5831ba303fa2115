package modelmatrix

import (
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/models"
)

// Aliased returns the columns of rows that those before them explain, which SAS and R leave out of a regression.
func Aliased(rows *linalg.Rows) []int {
	if rows.Count == 0 {
		return nil
	}
	products := linalg.NewArrow(rows.Width, 0)
	copy(products.Corner, rows.Products())
	return linalg.FindAliasing(products, products).Columns
}

// Drop returns a list without the items at some positions.
func Drop[T any](list []T, positions []int) (kept []T) {
	for j, item := range list {
		if !slices.Contains(positions, j) {
			kept = append(kept, item)
		}
	}
	return kept
}

// Discrete says of each covariate whether it has levels. A number with two values, such as a flag of 0 or 1, does.
func Discrete(trial *models.Trial) []bool {
	discrete := make([]bool, len(trial.Covariates))
	for j, covariate := range trial.Covariates {
		var distinct []float64
		for i := 0; i < len(trial.Subjects) && len(distinct) <= 2; i++ {
			if x := trial.Subjects[i].Covariates[j]; !slices.Contains(distinct, x) {
				distinct = append(distinct, x)
			}
		}
		discrete[j] = covariate.Levels != nil || len(distinct) <= 2
	}
	return discrete
}

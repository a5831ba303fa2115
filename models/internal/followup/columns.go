package followup

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
	"github.com/lacuna/lacuna/models/internal/sparse"
)

// addColumns makes the design. It is centred and scaled among the subjects who are not idle.
func (d *Data) addColumns(strata []string) error {
	trial := d.Trial.WithCovariates(d.Trial.CovariateNames(strata...))
	design, err := modelmatrix.New(trial, trial.Subjects, "in the trial")
	if err != nil {
		return err
	}
	aliased := sparse.Aliased(sparse.Without(design.Rows, d.Idle))
	anyIdle := slices.Contains(d.Idle, true)
	var dropped []string
	for j, name := range design.Names {
		// A number that repeats other columns is a mistake, which CheckRank names.
		factor := trial.Covariates[design.Of[j]].Levels != nil
		aliased[j] = aliased[j] && (factor || anyIdle)
		told := factor && anyIdle // by findIdle
		if aliased[j] && !told {
			dropped = append(dropped, name)
		}
	}
	if dropped != nil {
		d.warnings = append(d.warnings, fault.Warning{
			Cause: fmt.Sprintf("There is no coefficient for %s, which the other covariates determine. "+
				"The treatment effect is the same without it.",
				fault.List(dropped, 4)),
		})
	}
	arms := len(trial.Arms)
	d.Names = slices.Concat(trial.Arms[1:], sparse.Without(design.Names, aliased))
	rows := stats.Matrix(len(trial.Subjects), 1+len(d.Names))
	for i, row := range rows {
		row[0], row[trial.Subjects[i].Arm] = 1, 1
		copy(row[arms:], sparse.Without(design.Rows[i], aliased))
	}
	fitted := sparse.Without(rows, d.Idle)
	for j := arms; j <= len(d.Names); j++ {
		standardise(rows, fitted, j)
	}
	d.Design = linalg.NewDesign(rows, 1)
	where := "in the trial"
	if anyIdle {
		where = "at the levels that have events"
	}
	return modelmatrix.CheckRank(fitted, append([]string{"the intercept"}, d.Names...), design.Names, where)
}

// standardise gives a column a mean of 0 and a mean square of 1 among some of the rows.
func standardise(rows, among [][]float64, column int) {
	n := float64(len(among))
	var mean, square float64
	for _, row := range among {
		mean += row[column] / n
	}
	for _, row := range among {
		square += (row[column] - mean) * (row[column] - mean) / n
	}
	for _, row := range rows {
		row[column] = (row[column] - mean) / math.Sqrt(square)
	}
}

// findIdle marks the subjects at a level of a covariate that has no events.
func (d *Data) findIdle() {
	subjects := d.Trial.Subjects
	for j, covariate := range d.Trial.Covariates {
		if covariate.Levels == nil {
			continue
		}
		counts := d.countLevels(j)
		var empty []string
		count := 0
		for i := range subjects {
			if level := int(subjects[i].Covariates[j]); counts[level].events == 0 {
				d.Idle[i] = true
				empty = append(empty, strconv.Quote(covariate.Levels[level]))
				count++
			}
		}
		if count == 0 {
			continue
		}
		slices.Sort(empty)
		d.warnings = append(d.warnings, fault.Warning{
			Cause: fmt.Sprintf("Covariate %s has no events at %s (%s), so the rate there is estimated as 0, "+
				"and no event is imputed there under any assumption. The rate ratio is that of the limit, "+
				"and the arms' rates are those of the other subjects.",
				covariate.Name, fault.List(slices.Compact(empty), 6), fault.Count(count, "subject")),
			Remedy: "Pool its levels, or remove it from covariates.",
		})
	}
}

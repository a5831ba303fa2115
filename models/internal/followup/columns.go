package followup

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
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
	aliased := sparse.Aliased(design.Rows.WithoutRows(d.Idle))
	anyIdle := slices.Contains(d.Idle, true)
	evenWithIdle := aliased
	if anyIdle {
		evenWithIdle = sparse.Aliased(design.Rows)
	}
	var dropped []string
	for j, name := range design.Names {
		// A number that repeats other columns is a mistake, which CheckRank names.
		factor := trial.Covariates[design.Of[j]].Levels != nil
		aliased[j] = aliased[j] && (factor || anyIdle)
		told := factor && !evenWithIdle[j] // by findIdle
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
	rows := standardised(design.Rows.WithoutColumns(aliased), d.Idle).After(arms, func(i int, first []float64) {
		first[0], first[trial.Subjects[i].Arm] = 1, 1
	})
	d.Rows, d.Design = rows, linalg.NewDesign(rows, 1)
	where := "in the trial"
	if anyIdle {
		where = "at the levels that have events"
	}
	names := append([]string{"the intercept"}, d.Names...)
	err = modelmatrix.CheckRank(rows.WithoutRows(d.Idle), names, design.Names, where)
	if err != nil {
		return cmp.Or(d.checkArms(where), err)
	}
	return nil
}

// checkArms returns an error if the covariates determine some treated arm.
func (d *Data) checkArms(where string) error {
	arms := len(d.Trial.Arms)
	covariates := d.Rows.Width - arms
	armsLast := d.Rows.WithoutRows(d.Idle).Map(d.Rows.Width-1, func(_ int, from, to []float64) {
		copy(to, from[arms:])
		copy(to[covariates:], from[1:arms])
	})
	arm := slices.Index(sparse.Aliased(armsLast)[covariates:], true)
	if arm < 0 {
		return nil
	}
	return fault.Cause("arm %s is collinear with %s %s, so its effect cannot be told from theirs",
		d.Trial.Arms[arm+1], fault.List(d.covariates, 6), where).
		Remedy("remove a covariate, or pool its rare levels")
}

// standardised gives each column a mean of 0 and a mean square of 1 among the rows that are not idle.
func standardised(rows *linalg.Rows, idle []bool) *linalg.Rows {
	among := rows.WithoutRows(idle)
	n := float64(among.Count)
	means, squares := make([]float64, rows.Width), make([]float64, rows.Width)
	column := make([]float64, among.Count)
	for j := range means {
		for _, x := range among.Column(column, j) {
			means[j] += x / n
		}
		for _, x := range column {
			squares[j] += (x - means[j]) * (x - means[j]) / n
		}
	}
	return rows.Map(rows.Width, func(_ int, from, to []float64) {
		for j, x := range from {
			to[j] = (x - means[j]) / math.Sqrt(squares[j])
		}
	})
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

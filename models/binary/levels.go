package binary

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
	"github.com/lacuna/lacuna/models/internal/sparse"
)

// settleLevels takes out of a design the columns of factors that the completers do not determine, as R and SAS
// do, and returns what a reader should know of the factors.
func settleLevels(trial *models.Trial, design *modelmatrix.Design) (warnings []fault.Warning) {
	missing := make([]bool, len(trial.Subjects))
	for i, s := range trial.Subjects {
		missing[i] = math.IsNaN(s.Y[0])
	}
	known := design.Rows.WithoutRows(missing)
	if known.Count == 0 {
		return nil
	}
	explained := make([]bool, len(trial.Covariates)) // a warning says why it loses a column
	for j, covariate := range trial.Covariates {
		unseen, flat := surveyLevels(trial, j)
		if unseen != nil {
			explained[j] = true
			averageLevels(trial, design, known, j, unseen)
			warnings = append(warnings, fault.Warning{
				Cause: fmt.Sprintf("No outcome is known where %s is %s, "+
					"so the dropouts there are taken to be like the average completer in that covariate.",
					covariate.Name, levelNames(covariate, unseen)),
				Remedy: "Pool its levels, or remove it.",
			})
		}
		if flat != nil {
			warnings = append(warnings, fault.Warning{
				Cause: fmt.Sprintf("Where %s is %s, the known outcomes are all the same, "+
					"so the risk there rests on the prior, and an odds ratio barely moves that of any dropouts.",
					covariate.Name, levelNames(covariate, flat)),
				Remedy: "Pool its levels, or remove it from covariates.",
			})
		}
	}
	aliased := sparse.Aliased(known)
	var dropped []string
	for column, j := range design.Of {
		// A number that repeats other columns is a mistake, which CheckRank names.
		aliased[column] = aliased[column] && trial.Covariates[j].Levels != nil
		if aliased[column] && !explained[j] {
			dropped = append(dropped, design.Names[column])
		}
	}
	if dropped != nil {
		warnings = append(warnings, fault.Warning{
			Cause: fmt.Sprintf("There is no coefficient for %s, which the other covariates determine among the "+
				"subjects whose outcome is known.",
				fault.List(dropped, 4)),
		})
	}
	design.Names = sparse.Without(design.Names, aliased)
	design.Of = sparse.Without(design.Of, aliased)
	design.Means = sparse.Without(design.Means, aliased)
	design.Rows = design.Rows.WithoutColumns(aliased)
	return warnings
}

// surveyLevels returns the levels of a covariate that have only dropouts, and those whose completers all have the
// same outcome.
func surveyLevels(trial *models.Trial, covariate int) (unseen, flat []int) {
	type count struct{ subjects, completers, events int }
	counts := make([]count, len(trial.Covariates[covariate].Levels))
	if len(counts) == 0 {
		return nil, nil
	}
	for _, s := range trial.Subjects {
		c := &counts[int(s.Covariates[covariate])]
		c.subjects++
		if !math.IsNaN(s.Y[0]) {
			c.completers++
			c.events += int(s.Y[0])
		}
	}
	for level, c := range counts {
		switch {
		case c.subjects == 0:
		case c.completers == 0:
			unseen = append(unseen, level)
		case c.events == 0 || c.events == c.completers:
			flat = append(flat, level)
		}
	}
	return unseen, flat
}

// averageLevels gives the subjects at some levels of a covariate the completers' means in its columns.
func averageLevels(trial *models.Trial, design *modelmatrix.Design, known *linalg.Rows, covariate int, levels []int) {
	means := make([]float64, known.Width)
	for _, row := range known.All() {
		for column, x := range row {
			means[column] += x / float64(known.Count)
		}
	}
	design.Rows = design.Rows.Map(known.Width, func(i int, from, to []float64) {
		copy(to, from)
		if !slices.Contains(levels, int(trial.Subjects[i].Covariates[covariate])) {
			return
		}
		for column, of := range design.Of {
			if of == covariate {
				to[column] = means[column]
			}
		}
	})
}

func levelNames(covariate models.Covariate, levels []int) string {
	var names []string
	for _, level := range levels {
		names = append(names, strconv.Quote(covariate.Levels[level]))
	}
	return fault.List(names, 6)
}

// Package modelmatrix turns covariates into regression columns, and checks that they can be fitted.
package modelmatrix

import (
	"fmt"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

// Design holds covariates as centred regression columns.
type Design struct {
	Names []string     // of the columns, as a message would put them
	Rows  *linalg.Rows // one a subject
	Means []float64    // that were taken off
	Of    []int        // the covariate that each column is of
	Level []int        // the level that it marks, or −1 for a number
}

// New returns the columns for subjects. A categorical covariate gets one for each level that
// these subjects have, bar the first. where names the subjects, for the error about a constant.
func New(t *models.Trial, subjects []models.Subject, where string) (Design, error) {
	var design Design
	add := func(of, level int, name string, column []float64) {
		mean, _ := stats.MeanSD(column)
		design.Level = append(design.Level, level)
		design.Of = append(design.Of, of)
		design.Names = append(design.Names, name)
		design.Means = append(design.Means, mean)
	}
	indicator := make([]float64, len(subjects))
	for j, covariate := range t.Covariates {
		values := make([]float64, len(subjects))
		for i := range subjects {
			values[i] = subjects[i].Covariates[j]
		}
		distinct := slices.Compact(slices.Sorted(slices.Values(values)))
		if len(distinct) < 2 {
			return Design{}, fault.Cause("covariate %s is constant %s", covariate.Name, where).
				Remedy("remove it from covariates")
		}
		if covariate.Levels == nil {
			add(j, -1, "covariate "+covariate.Name, values)
			continue
		}
		if len(distinct) > maxLevels {
			return Design{}, fault.Cause("covariate %s has %d levels, and the limit is %d",
				covariate.Name, len(distinct), maxLevels).
				Remedy("pool them or remove it from covariates")
		}
		for _, level := range distinct[1:] {
			for i, value := range values {
				indicator[i] = float64(stats.Indicator(value == level))
			}
			name := fmt.Sprintf("covariate %s (level %q)", covariate.Name, covariate.Levels[int(level)])
			add(j, int(level), name, indicator)
		}
	}
	design.Rows = linalg.MakeRows(len(subjects), len(design.Names), func(i int, row []float64) {
		for j, level := range design.Level {
			x := subjects[i].Covariates[design.Of[j]]
			if level >= 0 {
				x = float64(stats.Indicator(int(x) == level))
			}
			row[j] = x - design.Means[j]
		}
	})
	return design, nil
}

const maxLevels = 500

// CheckRank returns an error that names the first column of rows that those before it explain.
// covariates are those of the names that a Design gave.
func CheckRank(rows *linalg.Rows, names, covariates []string, where string) error {
	if column := linalg.Cholesky(rows.Products(), len(names)); column >= 0 {
		remedy := "check that it is the right column, or leave the visit out of visits"
		isCovariate := func(name string) bool { return slices.Contains(covariates, name) }
		if slices.ContainsFunc(names[:column+1], isCovariate) {
			remedy = "remove a covariate, or pool its rare levels"
		}
		return fault.Cause("%s is constant or collinear with the terms before it (%s) %s",
			names[column], fault.List(names[:column], 6), where).
			Remedy("%s", remedy)
	}
	return nil
}

// ApartError says that nobody attended both of two visits.
type ApartError struct {
	Who           string // as in " in arm Drug", or empty
	First, Second string
}

func (e *ApartError) Error() string {
	return fmt.Sprintf("nobody%s attended both %s and %s",
		e.Who, exhibit.VisitName(e.First), exhibit.VisitName(e.Second))
}

// CheckTogether returns an error if nobody was seen both at a visit and at one of those from first on
// before it, since nothing then shows how the two are related.
func CheckTogether(trial *models.Trial, subjects []models.Subject, first, visit int, who string) error {
	for j := first; j < visit; j++ {
		attendedBoth := func(s models.Subject) bool { return !math.IsNaN(s.Y[j]) && !math.IsNaN(s.Y[visit]) }
		if !slices.ContainsFunc(subjects, attendedBoth) {
			apart := &ApartError{Who: who, First: trial.Visits[j], Second: trial.Visits[visit]}
			return fault.Cause("%w, so their correlation is unknown", apart).
				Remedy("leave one out of visits, or merge them in the data")
		}
	}
	return nil
}

package repeated

import (
	"cmp"
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
)

// CheckMeans makes sure that every coefficient can be estimated, other than those of a covariate's levels.
func (d *Data) CheckMeans() error { return d.checkMeans(-1) }

// checkMeans is CheckMeans without one subject, unless that is −1.
func (d *Data) checkMeans(omitted int) error {
	armByVisit := d.Spec.has(term{factors: []string{armFactor}, byVisit: true})
	var seen []*Subject
	for k := range d.Visits {
		visit := exhibit.VisitName(d.Trial.Visits[k+1])
		byArm := make([]int, len(d.Trial.Arms))
		seen = seen[:0]
		for i := range d.Subjects {
			if s := &d.Subjects[i]; s.Seen(k) && i != omitted {
				seen = append(seen, s)
				byArm[s.Arm]++
			}
		}
		if arm := slices.Index(byArm, 0); arm >= 0 && (armByVisit || len(seen) == 0) {
			return fault.Cause("nobody in arm %s is observed at %s, so its mean there is unknown",
				d.Trial.Arms[arm], visit).
				Remedy("leave the visit out of visits")
		}
		if err := d.checkColumns(d.columns[:d.ByVisit], seen, "among the subjects seen at "+visit); err != nil {
			return err
		}
	}
	seen = seen[:0]
	for i := range d.Subjects {
		if s := &d.Subjects[i]; s.Attended > 0 && i != omitted {
			seen = append(seen, s)
		}
	}
	return d.checkColumns(d.columns, seen, "among the subjects with a value after baseline")
}

// checkColumns lets the columns of levels be aliased, so long as the arms can still be told from the covariates.
func (d *Data) checkColumns(columns []column, subjects []*Subject, where string) error {
	plain := slices.DeleteFunc(slices.Clone(columns), d.isOfLevel)
	var names []string
	for _, c := range plain {
		names = append(names, cmp.Or(c.name, "the intercept"))
	}
	if err := modelmatrix.CheckRank(d.rowsOf(plain, subjects), names, d.covariates.Names, where); err != nil {
		return err
	}
	hasArms := slices.ContainsFunc(columns, func(c column) bool { return c.arm >= 0 })
	if len(plain) == len(columns) || !hasArms {
		return nil
	}
	ordered := []column{{arm: -1}}
	for _, c := range columns {
		if c.isMainEffect() {
			ordered = append(ordered, c)
		}
	}
	for arm := 1; arm < len(d.Trial.Arms); arm++ {
		ordered = append(ordered, column{arm: arm})
	}
	for _, j := range modelmatrix.Aliased(d.rowsOf(ordered, subjects)) {
		if arm := ordered[j].arm; arm >= 0 {
			return fault.Cause("arm %s is collinear with the covariates (%s) %s, "+
				"so its effect cannot be told from theirs",
				d.Trial.Arms[arm], fault.List(d.AdjustedFor(), 6), where).
				Remedy("remove a covariate, or pool its rare levels")
		}
	}
	return nil
}

func (d *Data) rowsOf(columns []column, subjects []*Subject) *linalg.Rows {
	inOwnArm := func(i int) (subject, arm int) { return subjects[i].index, subjects[i].Arm }
	return d.rowsIn(columns, len(subjects), inOwnArm)
}

// rowsIn works out some columns for subjects who may each be put in any arm.
func (d *Data) rowsIn(columns []column, count int, who func(i int) (subject, arm int)) *linalg.Rows {
	values := make([]float64, d.values.Width)
	return linalg.MakeRows(count, len(columns), func(i int, row []float64) {
		subject, arm := who(i)
		d.values.CopyTo(values, subject)
		for j := range columns {
			row[j] = columns[j].at(values, arm)
		}
	})
}

// Members returns the subjects who have a group's covariance, and words for them.
func (d *Data) Members(group int) (subjects []models.Subject, who string) {
	if d.Groups == 1 {
		return d.Trial.Subjects, ""
	}
	return d.Trial.Arm(group), " in arm " + d.Trial.Arms[group]
}

// CheckTogether makes sure that every two visits were attended by someone, as an unstructured covariance needs.
func (d *Data) CheckTogether() error {
	for group := range d.Groups {
		subjects, who := d.Members(group)
		for k := 1; k <= d.Visits; k++ {
			if err := modelmatrix.CheckTogether(d.Trial, subjects, 1, k, who); err != nil {
				return err
			}
		}
	}
	return nil
}

// CheckSequential makes sure that each visit's regression on the terms and all the earlier visits has three
// degrees of freedom under Jeffreys's prior, which takes one for each later visit.
func (d *Data) CheckSequential() error {
	constant := len(d.columns) - d.ByVisit
	for _, j := range d.Regression().Aliasing.Columns {
		constant -= stats.Indicator(j >= d.ByVisit*d.Visits)
	}
	for k := range d.Visits {
		visit := exhibit.VisitName(d.Trial.Visits[k+1])
		for group := range d.Groups {
			// The constant terms are left out of the rank: their coefficients rest on all the visits.
			var columns []int
			var names []string
			for j, c := range d.columns[:d.ByVisit] {
				if d.Groups == 1 || c.arm == group && c.values == nil || c.arm < 0 {
					columns = append(columns, j)
					names = append(names, cmp.Or(c.name, "the intercept"))
				}
			}
			if slices.ContainsFunc(d.columns[:d.ByVisit], d.isOfLevel) {
				aliased := modelmatrix.Aliased(d.rowsAt(k, group, columns))
				columns = modelmatrix.Drop(columns, aliased)
				names = modelmatrix.Drop(names, aliased)
			}
			needed := len(columns) + constant + d.Visits + 2
			for j, label := range d.Trial.Visits[1 : k+2] {
				columns = append(columns, d.Terms+j)
				names = append(names, "the outcome at "+exhibit.VisitName(label))
			}
			rows := d.rowsAt(k, group, columns)
			_, who := d.Members(group)
			if rows.Count < needed {
				return fault.Input("%s has %s observed%s, and an unstructured covariance over %d visits needs at "+
					"least %d",
					visit, fault.Count(rows.Count, "subject"), who, d.Visits, needed)
			}
			where := "among the subjects seen at " + visit + who
			if err := modelmatrix.CheckRank(rows, names, d.covariates.Names, where); err != nil {
				return err
			}
		}
	}
	return nil
}

func (d *Data) rowsAt(visit, group int, columns []int) *linalg.Rows {
	var seen []*Subject
	for i := range d.Subjects {
		if s := &d.Subjects[i]; s.Seen(visit) && d.GroupOf(s.Arm) == group {
			seen = append(seen, s)
		}
	}
	return linalg.MakeRows(len(seen), len(columns), func(i int, row []float64) {
		for j, at := range columns {
			row[j] = seen[i].Row[at]
		}
	})
}

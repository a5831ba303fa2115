package repeated

import (
	"cmp"
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
)

// CheckMeans makes sure that every coefficient can be estimated.
func (d *Data) CheckMeans() error {
	var names []string
	for _, c := range d.columns {
		names = append(names, cmp.Or(c.name, "the intercept"))
	}
	armByVisit := d.Spec.has(term{factors: []string{armFactor}, byVisit: true})
	rows := make([][]float64, 0, len(d.Subjects))
	for k := range d.Visits {
		visit, byArm := exhibit.VisitName(d.Trial.Visits[k+1]), make([]int, len(d.Trial.Arms))
		rows = rows[:0]
		for i := range d.Subjects {
			if s := &d.Subjects[i]; s.Seen(k) {
				rows = append(rows, s.Row[:d.ByVisit])
				byArm[s.Arm]++
			}
		}
		if arm := slices.Index(byArm, 0); arm >= 0 && (armByVisit || len(rows) == 0) {
			return fault.Input("nobody in arm %s is observed at %s, so its mean there is unknown; leave the visit out of visits", d.Trial.Arms[arm], visit)
		}
		if err := modelmatrix.CheckRank(rows, names[:d.ByVisit], "among the subjects seen at "+visit); err != nil {
			return err
		}
	}
	rows = rows[:0]
	for _, s := range d.Subjects {
		if s.Attended > 0 {
			rows = append(rows, make([]float64, len(d.columns)))
			d.fill(rows[len(rows)-1], s.values, s.Arm)
		}
	}
	return modelmatrix.CheckRank(rows, names, "among the subjects with a value after baseline")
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
	for k := range d.Visits {
		visit := exhibit.VisitName(d.Trial.Visits[k+1])
		for group := range d.Groups {
			// The constant terms are left out of the rank: their coefficients rest on all the visits.
			var columns []int
			var names []string
			for j, c := range d.columns[:d.ByVisit] {
				if d.Groups == 1 || c.arm == group && c.values == nil || c.arm < 0 {
					columns, names = append(columns, j), append(names, cmp.Or(c.name, "the intercept"))
				}
			}
			needed := len(columns) + len(d.columns) - d.ByVisit + d.Visits + 2
			for j, label := range d.Trial.Visits[1 : k+2] {
				columns, names = append(columns, d.Terms+j), append(names, "the outcome at "+exhibit.VisitName(label))
			}
			rows := d.rowsAt(k, group, columns)
			_, who := d.Members(group)
			if len(rows) < needed {
				return fault.Input("%s has %s observed%s, and an unstructured covariance over %d visits needs at least %d",
					visit, fault.Count(len(rows), "subject"), who, d.Visits, needed)
			}
			if err := modelmatrix.CheckRank(rows, names, "among the subjects seen at "+visit+who); err != nil {
				return err
			}
		}
	}
	return nil
}

func (d *Data) rowsAt(visit, group int, columns []int) (rows [][]float64) {
	for i := range d.Subjects {
		if s := &d.Subjects[i]; s.Seen(visit) && d.GroupOf(s.Arm) == group {
			row := make([]float64, len(columns))
			for j, at := range columns {
				row[j] = s.Row[at]
			}
			rows = append(rows, row)
		}
	}
	return rows
}

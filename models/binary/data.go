package binary

import (
	"fmt"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
)

// data is the trial grouped into subjects who are alike, so that work grows with the number of
// groups and not of subjects.
type data struct {
	terms   int // an intercept for each arm, then the standardised covariates
	centres int // 0 without a random intercept
	// rows and centreOf are by subject.
	rows     [][]float64
	centreOf []int
	cells    []cell // of completers
	arms     []arm
	warnings []fault.Warning
}

type cell struct {
	row          []float64
	centre       int
	size, events float64
}

// arm splits an arm's subjects by whether the odds ratio applies to them.
type arm struct {
	name               string
	asObserved         []stratum // completers, and dropouts who stay MAR
	shifted            []stratum
	completers, events int
	// leftResponding and leftWithout split the shifted subjects by their last observed response.
	leftResponding, leftWithout []stratum
}

// flat reports whether none of the completers has the event, or all do.
func (a *arm) flat() bool { return a.events == 0 || a.events == a.completers }

// stratum is subjects with the same covariates.
type stratum struct {
	row  []float64
	size float64
}

func newData(trial *models.Trial) (*data, error) {
	design, err := modelmatrix.New(trial, trial.Subjects, "in the trial")
	if err != nil {
		return nil, err
	}
	warnings := settleLevels(trial, &design)
	arms := len(trial.Arms)
	d := &data{
		terms:    arms + len(design.Names),
		arms:     make([]arm, arms),
		centreOf: make([]int, len(trial.Subjects)),
		warnings: warnings,
	}
	d.setRows(design, len(trial.Subjects))
	d.group(trial)
	if d.centres == 1 {
		return nil, fault.Cause("every subject is in one centre, so there is no variance between centres to estimate").
			Remedy("remove centre from the ingest section")
	}
	var rows [][]float64
	for _, c := range d.cells {
		rows = append(rows, c.row)
	}
	for _, a := range d.arms {
		if a.completers == 0 {
			return nil, fault.Cause("no subject of arm %s has a known outcome", a.name).
				Remedy("check the outcome column, or leave the arm out with arms = [...]")
		}
	}
	return d, modelmatrix.CheckRank(linalg.RowsOf(rows, d.terms), slices.Concat(trial.Arms, design.Names), design.Names,
		"among the subjects whose outcome is known")
}

// group sorts the subjects into strata, and the completers into cells too.
func (d *data) group(trial *models.Trial) {
	type place struct {
		values  string
		centre  int
		shifted bool
	}
	centres := map[string]int{}
	cells := map[place]int{}
	strata := map[place]int{}
	for i := range trial.Subjects {
		s := &trial.Subjects[i]
		row := d.rows[i]
		row[s.Arm] = 1
		a := &d.arms[s.Arm]
		a.name = trial.Arms[s.Arm]
		if _, seen := centres[s.Centre]; !seen && s.Centre != "" {
			centres[s.Centre] = len(centres)
		}
		d.centres = len(centres)
		d.centreOf[i] = centres[s.Centre]
		missing := math.IsNaN(s.Y[0])
		key := place{values: fmt.Sprint(row), shifted: missing && s.Informative}
		list := &a.asObserved
		if key.shifted {
			list = &a.shifted
			if s.LastResponded {
				a.leftResponding = append(a.leftResponding, stratum{row: row, size: 1})
			} else {
				a.leftWithout = append(a.leftWithout, stratum{row: row, size: 1})
			}
		}
		if _, seen := strata[key]; !seen {
			strata[key] = len(*list)
			*list = append(*list, stratum{row: row})
		}
		(*list)[strata[key]].size++
		if missing {
			continue
		}
		key.centre = d.centreOf[i]
		if _, seen := cells[key]; !seen {
			cells[key] = len(d.cells)
			d.cells = append(d.cells, cell{row: row, centre: key.centre})
		}
		d.cells[cells[key]].size++
		d.cells[cells[key]].events += s.Y[0]
		a.completers++
		a.events += int(s.Y[0])
	}
}

// setRows divides each covariate by its SD, so that one prior suits them all. It leaves the arms' columns to group.
func (d *data) setRows(design modelmatrix.Design, subjects int) {
	arms := len(d.arms)
	d.rows = stats.Matrix(subjects, d.terms)
	column := make([]float64, subjects)
	for j := range design.Names {
		_, sd := stats.MeanSD(design.Rows.Column(column, j))
		for i, x := range column {
			d.rows[i][arms+j] = x / sd
		}
	}
}

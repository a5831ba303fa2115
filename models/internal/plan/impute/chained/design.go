package chained

import (
	"cmp"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

// design is a trial laid out for the regressions.
type design struct {
	trial     *models.Trial // without a composite event's values, which are made up
	variables []*variable
	// attended is each subject's last visit with an outcome. What it lacks up to there is a hole, and all after it is
	// its tail.
	attended []int
	// A row has a 1, a term for each treated arm if the arms are pooled, and then the variables' columns.
	armTerms, width int
	known           table // NaN in the holes and the tails
	setAside        int   // values of auxiliary variables in the tails
}

// table has each subject's values by variable, and the same as its row of a regression.
type table struct{ values, rows [][]float64 }

// set puts a variable's value in both.
func (t table) set(subject, j int, v *variable, value float64) {
	t.values[subject][j] = value
	v.put(t.rows[subject], value)
}

// of returns a copy in which only some subjects have anything.
func (t table) of(subjects []int) table {
	own := table{values: make([][]float64, len(t.values)), rows: make([][]float64, len(t.rows))}
	values := stats.Matrix(len(subjects), len(t.values[0]))
	rows := stats.Matrix(len(subjects), len(t.rows[0]))
	for place, i := range subjects {
		copy(values[place], t.values[i])
		copy(rows[place], t.rows[i])
		own.values[i] = values[place]
		own.rows[i] = rows[place]
	}
	return own
}

// maxColumns is the most that a row can have.
const maxColumns = 600

func (s *settings) layOut(whole *models.Trial) (*design, error) {
	trial := whole.Without(models.Composite)
	d := &design{trial: trial, variables: listVariables(trial)}
	if s.pooled {
		d.armTerms = len(trial.Arms) - 1
	}
	most := 1 + d.armTerms
	for _, v := range d.variables {
		most += max(1, v.levels-1)
	}
	if most > maxColumns {
		return nil, fault.Cause("the last regression would have %d terms, and the limit is %d", most, maxColumns).
			Remedy("keep fewer visits or auxiliary variables, or pool a covariate's levels")
	}
	d.known.values = stats.Matrix(len(trial.Subjects), len(d.variables))
	d.known.rows = stats.Matrix(len(trial.Subjects), most)
	for i := range trial.Subjects {
		d.attended = append(d.attended, max(0, trial.Subjects[i].LastSeen()))
		d.putArm(d.known.rows[i], trial.Subjects[i].Arm)
	}

	d.width = 1 + d.armTerms
	for j, v := range d.variables {
		var err error
		v.method, err = s.methodFor(v, scaleOf(v, d.variables, trial), trial)
		if err != nil {
			return nil, err
		}
		d.add(j, v, s.wanted(v))
	}
	for i, row := range d.known.rows {
		d.known.rows[i] = row[:d.width]
	}
	return d, nil
}

// putArm starts a row.
func (d *design) putArm(row []float64, arm int) {
	clear(row[1 : 1+d.armTerms])
	row[0] = 1
	row[min(arm, d.armTerms)] = 1
}

// add reads a variable's values, and gives it columns if it is a predictor.
func (d *design) add(j int, v *variable, predictor bool) {
	for i := range d.trial.Subjects {
		value := *v.in(&d.trial.Subjects[i])
		if d.inTail(i, v) {
			d.setAside += stats.Indicator(!math.IsNaN(value))
			value = math.NaN()
		}
		d.known.values[i][j] = value
	}
	v.mean, v.sd = stats.MeanSD(observedOf(v, d.trial))
	if !(v.sd > 0) {
		v.sd = 1
	}
	v.first = d.width
	v.end = d.width
	v.determined = predictor && v.levels == 0 && d.isDetermined(j, v)
	if predictor && !v.determined {
		v.end += cmp.Or(v.levels, 2) - 1
	}
	d.width = v.end
	for i, values := range d.known.values {
		if !math.IsNaN(values[j]) {
			v.put(d.known.rows[i], values[j])
		}
	}
}

func (d *design) inTail(subject int, v *variable) bool { return v.visit > d.attended[subject] }

func (d *design) isHole(subject, j int) bool {
	return math.IsNaN(d.known.values[subject][j]) && !d.inTail(subject, d.variables[j])
}

// isDetermined reports whether the earlier variables fix one exactly, as they do a change from baseline, or a total
// of subscores. Chained equations could never move from their start between two such variables.
func (d *design) isDetermined(j int, v *variable) bool {
	const spare = 5 // subjects beyond the terms, so that an exact fit is no accident
	var whole sample
	for i, values := range d.known.values {
		lacks := math.IsNaN(values[j])
		for earlier, other := range d.variables[:j] {
			lacks = lacks || other.predicts() && math.IsNaN(values[earlier])
		}
		if !lacks {
			whole.add(d.known.rows[i][:v.first], values[j])
		}
	}
	return len(whole.y) >= v.first+spare && leastSquares(whole).exact
}

// variableAt returns the one that has a column, or nil for the constant or an arm's term.
func (d *design) variableAt(column int) *variable {
	at := slices.IndexFunc(d.variables, func(v *variable) bool { return v.first <= column && column < v.end })
	if at < 0 {
		return nil
	}
	return d.variables[at]
}

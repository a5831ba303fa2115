package slopes

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/growth"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
	"github.com/lacuna/lacuna/models/internal/sparse"
)

// piecewiseData is a trial laid out for the model with knots or covariates. The outcome is in standard units.
type piecewiseData struct {
	trial *models.Trial
	// intervals has the cuts, the standard units, and when each subject left.
	intervals *data
	line      pieces
	columns   []column
	aliased   []string // the levels that have no column
	model     *growth.Model
	// order gives the trial's index of each of the model's subjects, which are sorted by their times.
	order []int
	// thresholds are those of the life table. thresholdArms has the arm of each, if the arms have their own.
	thresholds    []float64
	thresholdArms []int
	errorSD       float64 // about the subjects' own least-squares fits
}

// column is one of the covariates'. A number is centred and scaled, and a level's indicator is as it is.
type column struct {
	name       string
	mean, unit float64
}

func newPiecewiseData(trial *models.Trial, a *piecewise) (*piecewiseData, error) {
	intervals, err := newData(trial, a.common.cuts)
	if err != nil {
		return nil, err
	}
	d := &piecewiseData{trial: trial, intervals: intervals}
	d.line = pieces{knots: a.knots, end: intervals.cuts[len(intervals.cuts)-1], concluded: a.concluded}
	if n := len(a.knots); n > 0 && a.knots[n-1] >= d.line.end {
		return nil, fault.Cause("the knot at time %g is not before the last cut, at time %g, "+
			"so no measurement follows it", a.knots[n-1], d.line.end).
			Remedy("give knots in the unit of time, or end cuts later")
	}
	d.model = &growth.Model{Terms: d.line.terms(), Arms: len(trial.Arms)}
	d.addMeasurements()
	if err := cmp.Or(d.checkPieces(), d.addCovariates(), d.guessError()); err != nil {
		return nil, err
	}
	return d.withThresholds(a.common.byArm), nil
}

// times returns those of a subject's measurements up to the last cut.
func (d *piecewiseData) times(subject int) []float64 {
	times := d.trial.Subjects[subject].Times
	return times[:passed(times, d.line.end)]
}

func (d *piecewiseData) addMeasurements() {
	for i := range d.trial.Subjects {
		d.order = append(d.order, i)
	}
	slices.SortStableFunc(d.order, func(i, j int) int { return slices.Compare(d.times(i), d.times(j)) })

	each := d.line.each()
	d.model.Subjects = make([]growth.Subject, len(d.order))
	for place, i := range d.order {
		s := &d.model.Subjects[place]
		s.Arm = d.trial.Subjects[i].Arm
		shares := place > 0 && slices.Equal(d.times(i), d.times(d.order[place-1]))
		if shares {
			s.Schedule = d.model.Subjects[place-1].Schedule
		} else {
			s.Schedule = &growth.Schedule{Measurements: float64(len(d.times(i)))}
		}
		for j, time := range d.times(i) {
			z := row(each, time)
			y := (d.trial.Subjects[i].Y[j] - d.intervals.centre) / d.intervals.spread
			linalg.AddScaled(s.Cross[:], y, z[:])
			s.Squares += y * y
			for term := 0; term < d.model.Terms && !shares; term++ {
				linalg.AddScaled(s.Schedule.Products[term][:], z[term], z[:])
			}
		}
	}
}

// measuredIn counts an arm's subjects who have a measurement after the start of a span, up to its end.
func (d *piecewiseData) measuredIn(arm int, piece span) (count int) {
	for _, s := range d.trial.Arm(arm) {
		count += stats.Indicator(passed(s.Times, piece.to) > passed(s.Times, piece.from))
	}
	return count
}

// checkPieces fails unless every arm's measurements determine every slope.
func (d *piecewiseData) checkPieces() error {
	q := d.model.Terms
	products := stats.Matrix(len(d.trial.Arms), q*q)
	for _, s := range d.model.Subjects {
		for term := range q {
			linalg.AddScaled(products[s.Arm][term*q:][:q], 1, s.Schedule.Products[term][:q])
		}
	}
	each := d.line.each()
	for arm, name := range d.trial.Arms {
		chronic := each[len(each)-1]
		if count := d.measuredIn(arm, chronic); count < 2 {
			return fault.Cause("arm %s has %s measured after time %g and up to the last cut, "+
				"and a slope needs at least 2",
				name, fault.Count(count, "subject"), chronic.from).
				Remedy("check time, knots and cuts")
		}
		for term := range q {
			products[arm][term*q+term] *= 1 - 1e-9 // so that rounding error passes for no information
		}
		if linalg.Cholesky(products[arm], q) >= 0 {
			return fault.Cause("arm %s is measured at too few times to tell its initial value and its %s apart",
				name, fault.Count(len(each), "slope")).
				Remedy("move or remove a knot, so that each piece has a time of measurement of its own")
		}
	}
	return nil
}

// addCovariates leaves out a level's column if the measured subjects cannot tell it from the others.
func (d *piecewiseData) addCovariates() error {
	design, err := modelmatrix.New(d.trial, d.trial.Subjects, "in the trial")
	if err != nil {
		return err
	}
	unmeasured := make([]bool, len(d.trial.Subjects))
	for i := range unmeasured {
		unmeasured[i] = len(d.times(i)) == 0
	}
	aliased := sparse.Aliased(design.Rows.WithoutRows(unmeasured))
	for j := range design.Names {
		isLevel := design.Level[j] >= 0
		aliased[j] = aliased[j] && isLevel
		if !aliased[j] {
			d.addColumn(design, j)
			continue
		}
		covariate := d.trial.Covariates[design.Of[j]]
		d.aliased = append(d.aliased, covariate.Name+" = "+covariate.Levels[design.Level[j]])
	}
	d.model.Columns = len(d.columns)

	rows := design.Rows.WithoutColumns(aliased).After(len(d.trial.Arms), func(i int, arms []float64) {
		arms[d.trial.Subjects[i].Arm] = 1
	})
	names := slices.Concat(d.trial.Arms, sparse.Without(design.Names, aliased))
	return modelmatrix.CheckRank(rows.WithoutRows(unmeasured), names, design.Names, "in the trial")
}

func (d *piecewiseData) addColumn(design modelmatrix.Design, j int) {
	covariate := d.trial.Covariates[design.Of[j]]
	c := column{name: covariate.Name + ", for each unit", mean: design.Means[j], unit: 1}
	values := linalg.Pick(design.Rows.Column(make([]float64, design.Rows.Count), j), d.order)
	if design.Level[j] < 0 {
		c.mean = 0
		_, c.unit = stats.MeanSD(values)
	} else {
		c.name = covariate.Name + ": " + covariate.Levels[design.Level[j]]
	}
	for place, centred := range values {
		value := centred / c.unit
		if design.Level[j] >= 0 {
			value = math.Round(centred + c.mean)
		}
		if s := &d.model.Subjects[place]; value != 0 {
			s.Shifts = append(s.Shifts, growth.Shift{Column: len(d.columns), Value: value})
		}
	}
	d.columns = append(d.columns, c)
}

func (d *piecewiseData) guessError() error {
	squares, df := d.model.Residuals()
	if df == 0 || squares/df < 1e-12 {
		return fault.Cause("the measurement error cannot be estimated: no subject has measurements that leave a "+
			"line with %s", fault.Count(len(d.line.knots), "knot")).
			Remedy("remove a knot, move the last cut later, or use a repeated endpoint")
	}
	d.errorSD = math.Sqrt(squares / df)
	return nil
}

// withThresholds returns the data with those that the paper's likelihood has: shared, or each arm's own.
func (d piecewiseData) withThresholds(byArm bool) *piecewiseData {
	intervals := *d.intervals
	intervals.ownThresholds = byArm
	paper := newLikelihood(&intervals)
	first := paper.alphaAt() + 2
	renumbered := func(index int) int {
		switch index {
		case never:
			return growth.Never
		case always:
			return growth.Always
		}
		return index - first
	}

	model := *d.model
	model.Thresholds = paper.size - first
	model.Subjects = slices.Clone(model.Subjects)
	for place, i := range d.order {
		ends := paper.ends(&intervals.subjects[i])
		model.Subjects[place].Ends = [2]int{renumbered(ends[0]), renumbered(ends[1])}
	}
	d.model = &model
	d.intervals = &intervals
	d.thresholds = make([]float64, model.Thresholds)
	d.thresholdArms = make([]int, model.Thresholds)
	for arm, indices := range paper.threshold {
		for j, survival := range intervals.sharing(arm).lifeTable(func(s *subject) bool { return s.died }) {
			if index := renumbered(indices[j]); index >= 0 {
				d.thresholds[index] = distuv.UnitNormal.Quantile(1 - survival)
				d.thresholdArms[index] = arm
			}
		}
	}
	return &d
}

package repeated

import (
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/mixed"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
)

// Data is a trial laid out for the model.
type Data struct {
	mixed.Layout
	Spec     Spec
	Trial    *models.Trial
	Subjects []Subject
	// Origin, the mean baseline, is taken off the baseline and every outcome. An arm's coefficient is
	// then its least-squares mean change.
	Origin float64
	// Groups is the number of covariances: 1, or one for each arm.
	Groups int

	ofChange   bool // each subject's own baseline is taken off its outcomes instead
	covariates modelmatrix.Design
	columns    []column // the terms, and then the levels
}

// Subject is one subject's row of terms and outcomes.
type Subject struct {
	Row      []float64 // missing values are 0
	Level    int       // of the factor that the layout holds apart
	Arm      int
	Attended int // visits up to the last one seen
	Gaps     []int
	Offset   float64 // that was taken off its outcomes
	// values are its centred baseline, then its centred covariate columns.
	values []float64
}

// Seen reports whether the subject has a value at a visit.
func (s *Subject) Seen(k int) bool { return k < s.Attended && !slices.Contains(s.Gaps, k) }

// column is a term of the layout: an arm's indicator, if arm is not −1, times some of a subject's values.
type column struct {
	name   string
	arm    int
	values []int
}

// New lays a trial out.
func New(trial *models.Trial, spec Spec) (*Data, error) {
	visits := len(trial.Visits) - 1
	if visits > MaxVisits {
		return nil, fault.Input("the trial has %d visits after baseline, and the limit for a covariance is %d; keep those that the analysis needs with visits", visits, MaxVisits)
	}
	d := &Data{Spec: spec.For(trial), Trial: trial, Groups: 1}
	if spec.ByArm {
		d.Groups = len(trial.Arms)
	}
	var err error
	if d.covariates, err = modelmatrix.New(trial, trial.Subjects, "in the trial"); err != nil {
		return nil, err
	}
	d.Origin, _ = stats.MeanSD(models.Observed(trial.Subjects, 0))
	d.ofChange = trial.Scale == models.Change && !d.HasBaseline()
	d.columns = d.expand(true)
	byVisit := len(d.columns)
	d.columns = append(d.columns, d.expand(false)...)
	levels := d.setFactorApart(byVisit)
	d.Layout = mixed.Layout{ByVisit: byVisit, Terms: len(d.columns) - levels, Visits: visits, Levels: levels}
	d.Subjects = make([]Subject, 0, len(trial.Subjects))
	for i, row := range stats.Matrix(len(trial.Subjects), d.Width()) {
		d.addSubject(&trial.Subjects[i], row, d.covariates.Rows[i])
	}
	d.covariates.Rows = nil
	return d, nil
}

// setFactorApart moves to the end the columns of the covariate that has most levels, if it has many, and returns their number.
func (d *Data) setFactorApart(from int) int {
	of := func(c column) int {
		if c.arm >= 0 || len(c.values) != 1 || c.values[0] == 0 {
			return -1
		}
		return d.covariates.Of[c.values[0]-1]
	}
	var factor []column
	for j := range d.Trial.Covariates {
		if own := slices.DeleteFunc(slices.Clone(d.columns[from:]), func(c column) bool { return of(c) != j }); len(own) >= max(linalg.ManyLevels, len(factor)) {
			factor = own
		}
	}
	if factor != nil {
		others := slices.DeleteFunc(d.columns[from:], func(c column) bool { return of(c) == of(factor[0]) })
		d.columns = append(d.columns[:from+len(others)], factor...)
	}
	return len(factor)
}

// HasBaseline reports whether the baseline is among the terms.
func (d *Data) HasBaseline() bool { return d.Spec.has(term{factors: []string{baselineFactor}}) }

// OfChange reports whether the outcome is taken less each subject's baseline.
func (d *Data) OfChange() bool { return d.ofChange }

// AdjustedFor returns the covariates that are among the terms.
func (d *Data) AdjustedFor() []string {
	return slices.DeleteFunc(d.Trial.CovariateNames(), func(name string) bool { return !d.Spec.has(term{factors: []string{name}}) })
}

// expand returns the columns of the terms that are, or are not, crossed with the visit. Where the
// intercept goes with the arm, every arm has an indicator in its place.
func (d *Data) expand(byVisit bool) (columns []column) {
	armTerm := d.Spec.terms[d.Spec.find([]string{armFactor})]
	together := armTerm.byVisit == d.Spec.terms[0].byVisit
	for _, t := range d.Spec.terms {
		if t.byVisit != byVisit || together && len(t.factors) == 0 {
			continue
		}
		products := []column{{arm: -1}}
		for _, factor := range t.factors {
			var next []column
			for _, c := range products {
				for _, part := range d.partsOf(factor, together && len(t.factors) == 1) {
					name := strings.TrimPrefix(c.name+" × "+part.name, " × ")
					next = append(next, column{name: name, arm: max(c.arm, part.arm), values: slices.Concat(c.values, part.values)})
				}
			}
			products = next
		}
		columns = append(columns, products...)
	}
	return columns
}

func (d *Data) partsOf(factor string, everyArm bool) (parts []column) {
	switch factor {
	case armFactor:
		for arm := 1 - stats.Indicator(everyArm); arm < len(d.Trial.Arms); arm++ {
			parts = append(parts, column{name: d.Trial.Arms[arm], arm: arm})
		}
	case baselineFactor:
		parts = []column{{name: "the baseline", arm: -1, values: []int{0}}}
	default:
		for j, of := range d.covariates.Of {
			if d.Trial.Covariates[of].Name == factor {
				parts = append(parts, column{name: d.covariates.Names[j], arm: -1, values: []int{1 + j}})
			}
		}
	}
	return parts
}

func (d *Data) addSubject(from *models.Subject, row, covariates []float64) {
	s := Subject{Row: row, Arm: from.Arm, Attended: from.LastSeen(), Offset: d.Origin, values: append([]float64{from.Y[0] - d.Origin}, covariates...)}
	if d.ofChange {
		s.Offset = from.Y[0]
	}
	d.fill(row[:d.Terms], s.values, s.Arm)
	s.Level = 1 + slices.IndexFunc(d.columns[d.Terms:], func(c column) bool { return s.values[c.values[0]] > 0 })
	for k, y := range from.Y[1 : s.Attended+1] {
		if math.IsNaN(y) {
			s.Gaps = append(s.Gaps, k)
		} else {
			row[d.Terms+k] = y - s.Offset
		}
	}
	d.Subjects = append(d.Subjects, s)
}

// fill works out the first few columns.
func (d *Data) fill(terms, values []float64, arm int) {
	for j, c := range d.columns[:len(terms)] {
		terms[j] = float64(stats.Indicator(c.arm < 0 || c.arm == arm))
		for _, at := range c.values {
			terms[j] *= values[at]
		}
	}
}

// TermsIn returns the terms that a subject would have in another arm.
func (d *Data) TermsIn(s *Subject, arm int) []float64 {
	terms := make([]float64, d.Terms)
	d.fill(terms, s.values, arm)
	return terms
}

// GroupOf returns the covariance that an arm has.
func (d *Data) GroupOf(arm int) int { return arm % d.Groups }

// Adjusters returns, for each subject, its centred baseline and covariates, as far as they are among the terms.
func (d *Data) Adjusters() [][]float64 {
	var chosen []int
	for _, c := range d.columns {
		if c.arm < 0 && len(c.values) == 1 {
			chosen = append(chosen, c.values[0])
		}
	}
	slices.Sort(chosen)
	rows := stats.Matrix(len(d.Subjects), len(chosen))
	for i, row := range rows {
		for j, at := range chosen {
			row[j] = d.Subjects[i].values[at]
		}
	}
	return rows
}

// Level names an arm's mean, and returns what is added to the model's to give it. adjusted says that it is
// taken at a stated baseline.
func (d *Data) Level(adjusted bool) (quantity string, shift float64) {
	switch {
	case d.Trial.Scale == models.PercentChange:
		return d.Trial.ChangeQuantity(), d.Origin // a percentage is a change already
	case d.ofChange || adjusted && d.HasBaseline():
		return d.Trial.ChangeQuantity(), 0
	}
	return "mean", d.Origin
}

// Spread returns values that vary about as much as the outcome, for a fit to start from.
func (d *Data) Spread() (values []float64) {
	for i := range d.Subjects {
		if s := &d.Subjects[i]; d.HasBaseline() {
			values = append(values, s.values[0])
		} else if s.Attended > 0 {
			values = append(values, s.Row[d.Terms+s.Attended-1])
		}
	}
	return values
}

// Mixed returns a subject as the regression takes it.
func (d *Data) Mixed(s *Subject) mixed.Subject {
	subject := mixed.Subject{Row: s.Row, Level: s.Level, Group: d.GroupOf(s.Arm)}
	subject.Seen = slices.Grow(subject.Seen, s.Attended)
	for k := range s.Attended {
		if s.Seen(k) {
			subject.Seen = append(subject.Seen, k)
		}
	}
	return subject
}

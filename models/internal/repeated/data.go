package repeated

import (
	"math"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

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
	// Origin, the mean outcome, is taken off every outcome, so that the cross-products lose no digits.
	Origin float64
	// Groups is the number of covariances: 1, or one for each arm.
	Groups int

	// Regression is the subjects as REML takes them.
	Regression func() *mixed.Model

	meanBaseline float64
	ofChange     bool   // each subject's own baseline is taken off its outcomes too
	discrete     []bool // by covariate: it is categorical, or a number with two values
	covariates   modelmatrix.Design
	values       *linalg.Rows // each subject's centred baseline, and then its covariates' columns
	columns      []column     // the terms, and then the levels
}

// Subject is one subject's row of terms and outcomes.
type Subject struct {
	Row      []float64 // missing values are 0
	Level    int       // of the factor that the layout holds apart
	Arm      int
	Attended int // visits up to the last one seen
	Gaps     []int
	Offset   float64 // that was taken off its outcomes
	index    int     // among the trial's
}

// Seen reports whether the subject has a value at a visit.
func (s *Subject) Seen(k int) bool { return k < s.Attended && !slices.Contains(s.Gaps, k) }

// column is a term of the layout: an arm's indicator, if arm is not −1, times some of a subject's values.
type column struct {
	name   string
	arm    int
	values []int
	scores []float64 // by arm; if set, the column is multiplied by the arm's
}

// at returns the column's entry for a subject's values in an arm.
func (c *column) at(values []float64, arm int) float64 {
	entry := float64(stats.Indicator(c.arm < 0 || c.arm == arm))
	if c.scores != nil {
		entry *= c.scores[arm]
	}
	for _, j := range c.values {
		entry *= values[j]
	}
	return entry
}

// isMainEffect reports whether the column is the baseline's or a covariate's alone.
func (c *column) isMainEffect() bool { return c.arm < 0 && c.scores == nil && len(c.values) == 1 }

// New lays a trial out.
func New(trial *models.Trial, spec Spec) (*Data, error) {
	visits := len(trial.Visits) - 1
	if visits > MaxVisits {
		return nil, fault.Cause("the trial has %d visits after baseline, and the limit for a covariance is %d",
			visits, MaxVisits).
			Remedy("keep those that the analysis needs with visits")
	}
	d := &Data{Spec: spec.For(trial), Trial: trial, Groups: 1}
	if spec.ByArm {
		d.Groups = len(trial.Arms)
	}
	var err error
	d.covariates, err = modelmatrix.New(trial, trial.Subjects, "in the trial")
	if err != nil {
		return nil, err
	}
	d.meanBaseline, _ = stats.MeanSD(models.Observed(trial.Subjects, 0))
	d.ofChange = trial.Scale == models.Change && !d.HasBaseline()
	d.Origin = meanOutcome(trial, d.ofChange)
	d.discrete = modelmatrix.Discrete(trial)
	d.columns = d.expand(true)
	byVisit := len(d.columns)
	d.columns = append(d.columns, d.expand(false)...)
	levels := d.setFactorApart(byVisit)
	d.Layout = mixed.Layout{ByVisit: byVisit, Terms: len(d.columns) - levels, Visits: visits, Levels: levels}
	d.values = d.covariates.Rows.After(1, func(i int, first []float64) {
		first[0] = trial.Subjects[i].Y[0] - d.meanBaseline
	})
	d.covariates.Rows = nil
	d.setSubjects()
	return d, nil
}

// Without returns the data less the values from the events with a handling on. The columns and the origin stay.
func (d *Data) Without(handling models.Handling) *Data {
	less := *d
	less.Trial = d.Trial.Without(handling)
	less.setSubjects()
	return &less
}

func meanOutcome(trial *models.Trial, ofChange bool) float64 {
	var outcomes stats.Running
	for _, s := range trial.Subjects {
		for _, y := range s.Y[1:] {
			if ofChange {
				y -= s.Y[0]
			}
			outcomes.Add(y) // which skips a missing one
		}
	}
	return outcomes.Mean
}

func (d *Data) setSubjects() {
	d.Subjects = make([]Subject, 0, len(d.Trial.Subjects))
	rows := stats.Matrix(len(d.Trial.Subjects), d.Width())
	for i, values := range d.values.All() {
		d.addSubject(i, rows[i], values)
	}
	d.Regression = sync.OnceValue(func() *mixed.Model {
		subjects := make([]mixed.Subject, len(d.Subjects))
		for i := range subjects {
			subjects[i] = d.Mixed(&d.Subjects[i])
		}
		return mixed.New(d.Layout, d.Groups, subjects)
	})
}

// setFactorApart moves to the end the columns of the covariate that has most levels, if it has many, and returns
// their number.
func (d *Data) setFactorApart(from int) int {
	of := func(c column) int {
		if !c.isMainEffect() || c.values[0] == 0 {
			return -1
		}
		return d.covariates.Of[c.values[0]-1]
	}
	var factor []column
	for j := range d.Trial.Covariates {
		levels := slices.DeleteFunc(slices.Clone(d.columns[from:]), func(c column) bool { return of(c) != j })
		if len(levels) >= max(linalg.ManyLevels, len(factor)) {
			factor = levels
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

// AdjustedFor returns the covariates that are among the terms.
func (d *Data) AdjustedFor() []string {
	leftOut := func(name string) bool { return !d.Spec.has(term{factors: []string{factorOf(name)}}) }
	return slices.DeleteFunc(d.Trial.CovariateNames(), leftOut)
}

// UnusedWarnings names a trial's covariates that are not among those used.
func UnusedWarnings(trial *models.Trial, used []string) []fault.Warning {
	unused := trial.CovariateNames(used...)
	if len(unused) == 0 {
		return nil
	}
	return []fault.Warning{{
		Cause: "The analysis is not adjusted for " + fault.And(unused) + ", which the data list under covariates " +
			"and the model's terms leave out.",
		Remedy: "List each covariate in terms, or take it out of covariates.",
	}}
}

// expand returns the columns of the terms that are, or are not, crossed with the visit. Where the
// intercept goes with the arm, every arm has an indicator in its place.
func (d *Data) expand(byVisit bool) (columns []column) {
	armTerm := d.Spec.terms[d.Spec.find([]string{armFactor})]
	together := armTerm.byVisit == d.Spec.terms[0].byVisit && d.Spec.Scores == nil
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
					next = append(next, column{
						name:   name,
						arm:    max(c.arm, part.arm),
						values: slices.Concat(c.values, part.values),
						scores: slices.Concat(c.scores, part.scores), // at most one has any
					})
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
		if d.Spec.Scores != nil {
			return []column{{name: "the arm's score", arm: -1, scores: centred(d.Spec.Scores)}}
		}
		for arm := 1 - stats.Indicator(everyArm); arm < len(d.Trial.Arms); arm++ {
			parts = append(parts, column{name: d.Trial.Arms[arm], arm: arm})
		}
	case baselineFactor:
		parts = []column{{name: "the baseline", arm: -1, values: []int{0}}}
	default:
		for j, of := range d.covariates.Of {
			if factorOf(d.Trial.Covariates[of].Name) == factor {
				parts = append(parts, column{name: d.covariates.Names[j], arm: -1, values: []int{1 + j}})
			}
		}
	}
	return parts
}

func centred(scores []float64) []float64 {
	scores = slices.Clone(scores)
	floats.AddConst(-stat.Mean(scores, nil), scores)
	return scores
}

func (d *Data) addSubject(index int, row, values []float64) {
	from := &d.Trial.Subjects[index]
	s := Subject{Row: row, Arm: from.Arm, Attended: from.LastSeen(), Offset: d.Origin, index: index}
	if d.ofChange {
		s.Offset += from.Y[0]
	}
	d.fill(row[:d.Terms], values, s.Arm)
	s.Level = 1 + slices.IndexFunc(d.columns[d.Terms:], func(c column) bool { return values[c.values[0]] > 0 })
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
	for j := range terms {
		terms[j] = d.columns[j].at(values, arm)
	}
}

// TermsIn returns the terms that a subject would have in another arm.
func (d *Data) TermsIn(s *Subject, arm int) []float64 {
	terms := make([]float64, d.Terms)
	d.fill(terms, d.values.Row(s.index), arm)
	return terms
}

// GroupOf returns the covariance that an arm has.
func (d *Data) GroupOf(arm int) int { return arm % d.Groups }

// Spread returns the outcome's root mean square about its origin, for a fit to start from.
func (d *Data) Spread() float64 {
	var squares, count float64
	for i := range d.Subjects {
		s := &d.Subjects[i]
		squares += linalg.Dot(s.Row[d.Terms:], s.Row[d.Terms:])
		count += float64(s.Attended - len(s.Gaps))
	}
	return math.Sqrt(squares / count)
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

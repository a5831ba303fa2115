package repeated

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/mixed"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
)

// Failure is a covariance structure that could not be used.
type Failure struct {
	Structure mixed.Structure
	Reason    string
}

// MMRM is the model fitted by REML, with the first of its structures that gives a sound fit.
type MMRM struct {
	*Data
	Inference *mixed.Inference // nil if none does
	Failures  []Failure
}

// Fit tries the structures in turn. The data have passed CheckMeans.
func (d *Data) Fit(method mixed.Method) *MMRM {
	m := &MMRM{Data: d}
	for _, structure := range d.Spec.Structures {
		inference, err := d.FitOne(structure, method)
		if err == nil {
			m.Inference = inference
			break
		}
		m.Failures = append(m.Failures, NewFailure(structure, err))
	}
	return m
}

// FitOne fits one structure by REML.
func (d *Data) FitOne(structure mixed.Structure, method mixed.Method) (*mixed.Inference, error) {
	if err := d.CheckTogether(); err != nil && structure == mixed.Unstructured {
		return nil, err
	}
	sd := d.Spread()
	fit, err := d.Regression().Fit(structure, sd*sd)
	if err != nil {
		return nil, err
	}
	return fit.Infer(method)
}

// NewFailure keeps an error's cause, without what follows from it or its remedy.
func NewFailure(structure mixed.Structure, err error) Failure {
	var apart *modelmatrix.ApartError
	if errors.As(err, &apart) {
		err = apart
	}
	return Failure{Structure: structure, Reason: fault.CauseOf(err)}
}

// FailureText says why each structure failed.
func FailureText(failures []Failure) string {
	var parts []string
	for _, f := range failures {
		parts = append(parts, f.Structure.Title()+" failed as "+f.Reason)
	}
	return strings.Join(parts, ", and ")
}

// NoteFallback adds to a description why a covariance has the structure that it has, if some failed before
// it. That is a warning unless the user stated their order.
func (s Spec) NoteFallback(d *models.Description, whose string, used mixed.Structure, failures []Failure) {
	if failures == nil {
		return
	}
	text := whose + " covariance is " + used.Title() + ", since " + FailureText(failures) + "."
	if s.Stated {
		d.Remarks = append(d.Remarks, text)
	} else {
		d.Warn(fault.Warning{Cause: text, Remedy: "Set structure to the order that the plan gives."})
	}
}

// NoteMaxima warns if a fit's likelihood has another maximum, at which other software may stop.
func NoteMaxima(d *models.Description, whose string, fit *mixed.Inference) {
	if fit == nil || fit.NextMaximum == 0 {
		return
	}
	d.Warn(fault.Warning{
		Cause: fmt.Sprintf("%s likelihood has more than one maximum, and the highest that was found is used. "+
			"At the next, −2 log L is greater by %s, and other software may report that one.",
			whose, exhibit.Short(fit.NextMaximum, 2)),
		Remedy: "Check the conclusion with a simpler structure.",
	})
}

// Weighting says where a least-squares mean takes the baseline and the covariates.
type Weighting string

// The weightings.
const (
	BySubject Weighting = "subjects" // averaged over all subjects
	Equal     Weighting = "equal"    // categories weigh equally, and numbers are at their mean over the observed rows
	Observed  Weighting = "observed" // averaged over the observed rows, as with SAS's OM
)

// Reference returns the terms and levels of an arm's least-squares mean, and the centred baseline that it is taken at.
// As in SAS and R, a level that has no values is left out of it, with its subjects.
func (d *Data) Reference(arm int, weighting Weighting) (terms []float64, baseline float64) {
	terms = make([]float64, len(d.columns))
	values := make([]float64, 1+len(d.covariates.Names))
	row := make([]float64, len(d.columns))
	total := 0.0
	counts := d.countLevels()
	everyone := weighting == BySubject
	for i, own := range d.values.All() {
		s, weight := &d.Subjects[i], 1.0
		if weighting != BySubject {
			weight = float64(s.Attended - len(s.Gaps))
		}
		if counts.inEmptyLevel(&d.Trial.Subjects[i]) {
			weight, everyone = 0, false
		}
		d.fill(row, own, arm)
		linalg.AddScaled(terms, weight, row)
		linalg.AddScaled(values, weight, own)
		total += weight
	}
	floats.Scale(1/total, values)
	for j, c := range d.columns {
		terms[j] /= total
		if everyone && len(c.values) == 1 {
			terms[j] = 0 // it is centred, and this is exact
		}
	}
	if everyone {
		values[0] = 0
	}
	if weighting == Equal {
		for j, of := range d.covariates.Of {
			if d.Trial.Covariates[of].Levels != nil {
				values[1+j] = counts.equalShare(of, d.covariates.Level[j]) - d.covariates.Means[j]
			}
		}
		d.fill(terms, values, arm)
	}
	for j, c := range d.columns[d.Terms:] {
		terms[d.Terms+j] += d.covariates.Means[c.values[0]-1] // a level's indicator is not centred
	}
	return terms, values[0]
}

// contrast returns the coefficients' weights in the mean of some terms over some visits.
func (m *MMRM) contrast(terms []float64, visits []int) []float64 {
	c := make([]float64, m.Coefficients())
	for _, k := range visits {
		for a, x := range terms {
			c[m.Index(k, a)] += x / float64(len(visits))
		}
	}
	return c
}

// NotEstimable is why a mean or a contrast that needs an aliased coefficient has no estimate.
const NotEstimable = "it is not estimable, since some level of a covariate has no values in an arm or at a visit"

// Estimable reports whether the data determine the mean of some terms over some visits.
func (m *MMRM) Estimable(terms []float64, visits []int) bool {
	return m.Regression().Aliasing.Estimable(m.contrast(terms, visits))
}

// Estimate returns the mean of some terms over some visits.
func (m *MMRM) Estimate(terms []float64, visits []int) models.Wald {
	e := m.Inference.Estimate(m.contrast(terms, visits), m.changes(terms))
	return models.Wald{Estimate: e.Value, SE: e.SE, DF: e.DF}
}

func (m *MMRM) changes(terms []float64) bool {
	return slices.ContainsFunc(terms[:m.ByVisit], func(x float64) bool { return x != 0 })
}

// Scenario names the MMRM's rows.
const Scenario = "MMRM"

// DegreesOfFreedom is the quantity of a primary contrast's.
const DegreesOfFreedom = "degrees_of_freedom"

// Time is a visit, or an average over several.
type Time struct {
	Label  string
	Visits []int
}

// EachVisit returns a Time for each visit.
func (d *Data) EachVisit() (times []Time) {
	for k, label := range d.Trial.Visits[1:] {
		times = append(times, Time{Label: label, Visits: []int{k}})
	}
	return times
}

// Difference returns the terms of a treated arm's contrast with control.
func (d *Data) Difference(arm int, weighting Weighting) []float64 {
	terms, _ := d.Reference(arm, weighting)
	control, _ := d.Reference(models.Control, weighting)
	linalg.AddScaled(terms, -1, control)
	return terms
}

// Rows returns the least-squares means and the contrasts at some times, of which one is the primary.
// Without a sound fit, each row says why and has no number.
func (m *MMRM) Rows(times []Time, primary int, weighting Weighting, test models.Test) (rows []models.Estimate) {
	add := func(quantity string, arm int, time Time, terms []float64, summarise func(models.Wald) models.Estimate) {
		e := models.Absent("no covariance structure could be fitted: " + FailureText(m.Failures))
		if !m.Estimable(terms, time.Visits) {
			e = models.Absent(NotEstimable)
		} else if m.Inference != nil {
			w := m.Estimate(terms, time.Visits)
			e = models.Absent("its adjusted variance is not positive")
			if w.SE > 0 && w.DF > 0 {
				e = summarise(w)
			}
			if math.IsInf(e.Lower, 0) || math.IsInf(e.Upper, 0) {
				e = models.Absent("it has next to no degrees of freedom")
			}
		}
		e.Scenario = Scenario
		rows = append(rows, e.Of(quantity, m.Trial.Arms[arm], time.Label))
	}
	quantity, shift := level(m.Trial, m.ofChange, m.HasBaseline(), m.Origin, m.meanBaseline)
	for arm := range m.Trial.Arms {
		terms, baseline := m.Reference(arm, weighting)
		for _, time := range times {
			add(quantity, arm, time, terms, func(w models.Wald) models.Estimate {
				w.Estimate += shift
				if quantity == string(models.Change) && m.HasBaseline() {
					w.Estimate -= baseline
				}
				return test.Summarise(w)
			})
		}
	}
	for arm := 1; arm < len(m.Trial.Arms); arm++ {
		terms := m.Difference(arm, weighting)
		for _, time := range times {
			add(models.Difference, arm, time, terms, func(w models.Wald) models.Estimate { return test.Judge(w) })
		}
		onlyDF := func(w models.Wald) models.Estimate { return models.Point(w.DF) }
		add(DegreesOfFreedom, arm, times[primary], terms, onlyDF)
	}
	return rows
}

// ErrEmptySubgroup is why there is no test of interaction.
var ErrEmptySubgroup = errors.New("some subgroup lacks an arm at some visit, or there is only one")

// Interaction tests that an arm's contrast at a time does not depend on a categorical covariate, with which the arm
// is crossed.
func (m *MMRM) Interaction(covariate string, arm int, time Time) (mixed.FTest, error) {
	var contrasts [][]float64
	changes := false
	for _, part := range m.partsOf(factorOf(covariate), false) {
		terms := make([]float64, len(m.columns))
		for j, c := range m.columns {
			terms[j] = float64(stats.Indicator(c.arm == arm && slices.Equal(c.values, part.values)))
		}
		if !m.Estimable(terms, time.Visits) {
			return mixed.FTest{}, ErrEmptySubgroup
		}
		contrasts = append(contrasts, m.contrast(terms, time.Visits))
		changes = m.changes(terms)
	}
	return m.Inference.Test(contrasts, changes)
}

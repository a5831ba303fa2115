package chained

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// completion is the datasets of one scenario.
type completion struct {
	*imputer
	scenario   models.Scenario
	parameters []models.Parameter
	adjuster   completed.Adjuster
	keys       []string // by arm
	smoothed   bool
}

var (
	_ completed.Completion = (*completion)(nil)
	_ completed.Coarse     = (*completion)(nil)
)

func (im *imputer) Under(
	scenario models.Scenario, parameters []models.Parameter, adjuster completed.Adjuster,
) completed.Completion {
	c := &completion{imputer: im, scenario: scenario, parameters: parameters, adjuster: adjuster}
	for arm := range im.trial.Arms {
		c.keys = append(c.keys, completed.Key(parameters, scenario, arm))
	}
	return c
}

func (c *completion) Smoothed() completed.Completion {
	smoothed := *c
	smoothed.smoothed = true
	return &smoothed
}

func (c *completion) Datasets() int { return c.settings.datasets }

func (*completion) LeavesOut() bool { return false }

func (c *completion) Key(arm int) string { return c.keys[arm] }

func (*completion) Set(trial *models.Trial, subject, time int, outcome float64) {
	trial.Subjects[subject].Y[time+1] = outcome
}

// forAdjuster describes a subject, as one dataset has it, by what its outcome lacks.
func (im *imputer) forAdjuster(s *models.Subject, subject int) completed.Incomplete {
	described := completed.Incomplete{Trial: im.layout.Trial, Subject: s, Attended: im.attended[subject]}
	for visit := 1; visit < im.endOf(subject); visit++ {
		if math.IsNaN(im.trial.Subjects[subject].Y[visit]) {
			described.Missing = append(described.Missing, visit-1)
		}
	}
	return described
}

// steps returns the adjustments of a subject's outcome, after any δ that the pass has added.
func (c *completion) steps(s *models.Subject, own *course) completed.Steps {
	described := c.forAdjuster(s, own.subject)
	described.Carried = own.carried != nil
	return c.adjuster.For(described)
}

// outcome returns what a subject is analysed with at a visit: its imputed value, adjusted, or NaN for a non-response.
// s is the subject with all that it lacked filled in, before any adjustment.
func (c *completion) outcome(s *models.Subject, own *course, steps *completed.Steps, visit int) float64 {
	observed := &c.trial.Subjects[own.subject]
	lacksOutcome := math.IsNaN(observed.Y[visit])
	switch {
	case visit >= own.failsFrom && (lacksOutcome || c.lacksPartAt(observed, visit)):
		return math.NaN()
	case lacksOutcome:
		return steps.Apply(s.Y[visit], visit-1)
	}
	return s.Y[visit]
}

// lacksPartAt reports whether a subject lacks a measure of the response at the visit itself. A baseline is imputed
// under every strategy.
func (im *imputer) lacksPartAt(s *models.Subject, visit int) bool {
	lacks := func(v *variable) bool { return v.visit == visit && im.judges(v) && math.IsNaN(*v.in(s)) }
	return slices.ContainsFunc(im.variables, lacks)
}

func (im *imputer) lacksMeasure(s *models.Subject, visit int) bool {
	return im.settings.needs.OfResponders && im.trial.LacksMeasure(s, visit)
}

func (c *completion) Values(ctx context.Context, arm, time int) (*completed.Values, error) {
	visit := time + 1
	if why := unmeasured(c.trial, visit); why != "" && c.settings.needs.OfResponders {
		return nil, &models.NoEstimateError{Reason: why}
	}
	a := c.assign(arm)
	key := fmt.Sprint(arm, a.reference, c.scenario.Values["strategy"][arm].Exact())
	if a.carries {
		key += c.Key(arm)
	}
	all, err := c.passes.Get(key, func() (*passed, error) { return c.passAll(ctx, a) })
	if err != nil {
		return nil, err
	}

	settled := func(own course) bool {
		s := &c.trial.Subjects[own.subject]
		return visit >= c.endOf(own.subject) || !math.IsNaN(s.Y[visit]) && !c.lacksMeasure(s, visit)
	}
	courses := slices.DeleteFunc(a.courses, settled)
	subjects := make([]int, len(courses))
	for place, own := range courses {
		subjects[place] = own.subject
	}
	values := completed.NewValues(subjects, c.settings.datasets)
	for place := range courses {
		c.eachOutcome(*all, &courses[place], visit, func(dataset int, y float64) { values.In(dataset)[place] = y })
	}
	return values, nil
}

// eachOutcome gives a subject's outcome at a visit in every dataset. Where the response has measures, it is NaN unless
// the subject responds.
func (c *completion) eachOutcome(all passed, own *course, visit int, give func(dataset int, y float64)) {
	s := ownCopy(c.trial.Subjects[own.subject])
	type cell struct {
		into   *float64
		values *completed.Values
		place  int
	}
	var cells []cell // what the subject lacks, at baseline and at the visit
	for j, v := range c.variables {
		if all[j] == nil || v.visit != 0 && v.visit != visit || !math.IsNaN(*v.in(&s)) {
			continue
		}
		place, _ := slices.BinarySearch(all[j].Subjects, own.subject)
		cells = append(cells, cell{into: v.in(&s), values: all[j], place: place})
	}
	lacksBaseline := math.IsNaN(s.Y[0])
	judged := c.settings.needs.OfResponders && c.trial.Responder.HasMeasures()
	observed := s.Y[visit]

	var steps completed.Steps
	for dataset := range c.settings.datasets {
		s.Y[visit] = observed
		for _, lacking := range cells {
			*lacking.into = lacking.values.In(dataset)[lacking.place]
		}
		if dataset == 0 || lacksBaseline { // a bound or a factor may be on the change from it
			steps = c.steps(&s, own)
		}
		s.Y[visit] = c.outcome(&s, own, &steps, visit)
		if judged && !c.trial.RespondsAt(&s, visit) {
			s.Y[visit] = math.NaN()
		}
		give(dataset, s.Y[visit])
	}
}

// ownCopy returns a subject whose values can be filled in.
func ownCopy(s models.Subject) models.Subject {
	s.Y = slices.Clone(s.Y)
	s.Covariates = slices.Clone(s.Covariates)
	s.Auxiliary = slices.Clone(s.Auxiliary)
	for j, values := range s.Auxiliary {
		s.Auxiliary[j] = slices.Clone(values)
	}
	return s
}

func (c *completion) Dataset(index int) *models.Trial {
	trial := c.layout.Trial.Clone()
	for arm := range trial.Arms {
		a := c.assign(arm)
		if c.checkBorrowed(a) != nil {
			continue // an analysis reports it
		}
		p := c.newPasser(a)
		p.smoothed = c.smoothed
		p.pass(index)
		for place := range a.courses {
			own := &a.courses[place]
			s := ownCopy(trial.Subjects[own.subject])
			for j, v := range c.variables {
				if math.IsNaN(*v.in(&s)) && v.visit < c.endOf(own.subject) {
					*v.in(&s) = p.table.values[own.subject][j]
				}
			}
			steps := c.steps(&s, own)
			for visit := 1; visit < c.endOf(own.subject); visit++ {
				s.Y[visit] = c.outcome(&s, own, &steps, visit)
			}
			trial.Subjects[own.subject] = s
		}
	}
	return trial
}

// Note says what is amiss in the reference arm's regressions up to a time, if another arm copies them and the fit has
// not warned of it already.
func (c *completion) Note(time int) string {
	for arm := range c.trial.Arms {
		for _, r := range c.borrowed(c.assign(arm)) {
			if r.unfit != nil || r.visit > time+1 {
				continue
			}
			for _, f := range c.flawsOf(r) {
				if !f.warned {
					return "the regression of " + r.words(c.trial) + r.group.name + " is copied, and in it " + f.what
				}
			}
		}
	}
	return ""
}

package normal

import (
	"context"
	"fmt"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// completion is the datasets of one scenario.
type completion struct {
	imputer    *imputer
	scenario   models.Scenario
	parameters []models.Parameter
	adjuster   completed.Adjuster
	keys       []string // by arm, once asked for
}

var (
	_ completed.Completion = (*completion)(nil)
	_ completed.Linear     = (*completion)(nil)
)

func (im *imputer) Under(
	scenario models.Scenario, parameters []models.Parameter, adjuster completed.Adjuster,
) completed.Completion {
	return &completion{
		imputer:    im,
		scenario:   scenario,
		parameters: parameters,
		adjuster:   adjuster,
		keys:       make([]string, len(im.trial.Arms)),
	}
}

func (c *completion) Datasets() int { return c.imputer.datasets }

func (c *completion) LeavesOut() bool { return c.imputer.leavesOut() }

func (c *completion) Key(arm int) string {
	if c.keys[arm] == "" {
		c.keys[arm] = completed.Key(c.parameters, c.scenario, arm)
	}
	return c.keys[arm]
}

// assignment returns an arm's, and a key for whatever else depends only on it.
func (c *completion) assignment(arm int) (a *assignment, key string, err error) {
	im := c.imputer
	reference := slices.Index(im.trial.Arms, c.scenario.Values["reference"][arm].Choice)
	strategy := c.scenario.Values["strategy"][arm]
	key = fmt.Sprint(arm, reference, strategy.Exact())
	a, err = im.assignments.Get(key, func() (*assignment, error) { return im.assign(arm, reference, strategy) })
	return a, key, err
}

func (c *completion) Note(visit int) string {
	var notes []string
	for arm := range c.imputer.trial.Arms {
		a, _, err := c.assignment(arm)
		if err != nil {
			continue // an analysis reports it
		}
		for _, note := range a.notes[visit] {
			if !slices.Contains(notes, note) {
				notes = append(notes, note)
			}
		}
	}
	return completed.JoinNotes(notes...)
}

func (c *completion) Values(ctx context.Context, arm, visit int) (*completed.Values, error) {
	im := c.imputer
	a, key, err := c.assignment(arm)
	if err != nil {
		return nil, err
	}
	raw, err := im.rawValues.Get(fmt.Sprint(key, " at ", visit), func() (*completed.Values, error) {
		return im.imputeVisit(ctx, a, visit)
	})
	if err != nil {
		return nil, err
	}

	f := im.newFiller(a)
	places, _ := a.missingAt(visit)
	steps := make([]completed.Steps, len(places))
	for j, place := range places {
		steps[j] = f.steps(c.adjuster, &a.subjects[place])
	}
	values := completed.NewValues(raw.Subjects, im.datasets)
	for dataset := range im.datasets {
		f.draw = im.draw(dataset) // the adjustments need no random numbers
		adjusted := values.In(dataset)
		for j, y := range raw.In(dataset) {
			adjusted[j] = steps[j].Apply(y, visit)
		}
	}
	return values, nil
}

func (*completion) Set(trial *models.Trial, subject, visit int, outcome float64) {
	trial.Subjects[subject].Y[visit+1] = outcome
}

func (c *completion) Dataset(index int) *models.Trial {
	im := c.imputer
	trial := im.trial.Clone()
	for arm := range trial.Arms {
		a, _, err := c.assignment(arm)
		if err != nil {
			continue // an analysis reports it
		}
		f := im.newFiller(a)
		f.start(index)
		byVisit := stats.Matrix(im.known.Visits, len(a.subjects))
		for place := range a.subjects {
			for visit, y := range f.complete(&a.subjects[place]) {
				byVisit[visit][place] = y
			}
		}
		for visit, y := range byVisit {
			f.replace(y, visit)
		}
		for place := range a.subjects {
			s := &a.subjects[place]
			steps := f.steps(c.adjuster, s)
			for _, visit := range s.missing {
				c.Set(trial, s.index, visit, steps.Apply(byVisit[visit][place], visit))
			}
		}
	}
	return trial
}

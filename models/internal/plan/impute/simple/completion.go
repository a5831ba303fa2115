package simple

import (
	"context"
	"math"

	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// completion is the one dataset of a scenario.
type completion struct {
	settings   *settings
	trial      *models.Trial
	scenario   models.Scenario
	parameters []models.Parameter
	adjuster   completed.Adjuster
}

var (
	_ completed.Completion = (*completion)(nil)
	_ completed.Partial    = (*completion)(nil)
)

func (im *imputer) Under(
	scenario models.Scenario, parameters []models.Parameter, adjuster completed.Adjuster,
) completed.Completion {
	return &completion{
		settings:   im.settings,
		trial:      im.layout.Trial,
		scenario:   scenario,
		parameters: parameters,
		adjuster:   adjuster,
	}
}

func (*completion) Datasets() int { return 1 }

func (*completion) LeavesOut() bool { return false }

func (*completion) Note(int) string { return "" }

func (c *completion) Key(arm int) string { return completed.Key(c.parameters, c.scenario, arm) }

func (*completion) Set(trial *models.Trial, subject, time int, outcome float64) {
	trial.Subjects[subject].Y[time+1] = outcome
}

// filled is what became of one missing value, before any adjustment.
type filled struct {
	subject int
	rule    string // models.LeftOut if it has no value
	value   float64
}

// at returns what becomes of each value that is missing at a visit.
func (c *completion) at(visit int) (all []filled) {
	for i := range c.trial.Subjects {
		s := &c.trial.Subjects[i]
		if !math.IsNaN(s.Y[visit]) || c.trial.FirstEvent(s, models.Composite) <= visit {
			continue
		}
		rule := ruleAt(c.trial, s, visit, c.scenario.Values["strategy"][s.Arm])
		value, has := c.settings.fill(c.trial, s, visit, rule)
		if !has {
			rule = models.LeftOut
		}
		all = append(all, filled{subject: i, rule: rule, value: value})
	}
	return all
}

// adjusted takes a value through the adjustments. They act on whatever was filled in, in a gap too, so the subject
// counts as having attended no visit.
func (c *completion) adjusted(f filled, visit int) float64 {
	subject := completed.Incomplete{Trial: c.trial, Subject: &c.trial.Subjects[f.subject]}
	for _, missed := range missingVisits(c.trial, subject.Subject) {
		subject.Missing = append(subject.Missing, missed-1)
	}
	steps := c.adjuster.For(subject)
	return steps.Apply(f.value, visit-1)
}

func (c *completion) LeftOut(time int) (subjects []int) {
	for _, f := range c.at(time + 1) {
		if f.rule == models.LeftOut {
			subjects = append(subjects, f.subject)
		}
	}
	return subjects
}

func (c *completion) Values(ctx context.Context, arm, time int) (*completed.Values, error) {
	values := new(completed.Values)
	for _, f := range c.at(time + 1) {
		if f.rule != models.LeftOut && c.trial.Subjects[f.subject].Arm == arm {
			values.Subjects = append(values.Subjects, f.subject)
			values.Cells = append(values.Cells, c.adjusted(f, time+1))
		}
	}
	return values, ctx.Err()
}

func (c *completion) Dataset(int) *models.Trial {
	trial := c.trial.Clone()
	for visit := 1; visit < len(trial.Visits); visit++ {
		for _, f := range c.at(visit) {
			s := &trial.Subjects[f.subject]
			if s.Rules == nil {
				s.Rules = make([]string, len(trial.Visits))
			}
			s.Rules[visit] = f.rule
			if f.rule != models.LeftOut {
				s.Y[visit] = c.adjusted(f, visit)
			}
		}
	}
	return trial
}

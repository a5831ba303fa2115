package mmrm

import (
	"slices"
	"strings"

	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

// withGroupAsCovariate returns the trial with one of its Groups among the covariates, and that covariate's name.
func (p *posterior) withGroupAsCovariate(group int) (*models.Trial, string) {
	trial := *p.Trial
	column := p.Trial.Groups[group]
	sameName := func(c models.Covariate) bool { return strings.EqualFold(c.Name, column.Name) }
	index := slices.IndexFunc(trial.Covariates, sameName)
	if index < 0 {
		index = len(trial.Covariates)
	} else {
		column.Name = trial.Covariates[index].Name
	}
	trial.Covariates = replaced(trial.Covariates, index, column)
	// As in SAS and R, a subgroup without values is no part of the test.
	hasValues := make([]bool, len(column.Levels))
	for _, s := range trial.Subjects {
		if s.LastSeen() > 0 {
			hasValues[int(s.Groups[group])] = true
		}
	}
	trial.Subjects = slices.DeleteFunc(slices.Clone(trial.Subjects), func(s models.Subject) bool {
		return !hasValues[int(s.Groups[group])]
	})
	for i := range trial.Subjects {
		s := &trial.Subjects[i]
		s.Covariates = replaced(s.Covariates, index, s.Groups[group])
	}
	return &trial, column.Name
}

// Interaction implements models.Interacter. It adds the subgroups to the model, crossed with the arm, and
// with the visit too if the arm is.
func (p *posterior) Interaction(group, arm int) models.Estimate {
	trial, name := p.withGroupAsCovariate(group)
	d, err := p.prepare(trial, p.Spec.Interacting(name))
	if err != nil {
		return models.Absent(repeated.ErrEmptySubgroup.Error())
	}
	m := d.Fit(p.method)
	if m.Inference == nil {
		return models.Absent(repeated.FailureText(m.Failures))
	}
	test, err := m.Interaction(name, arm, p.times[p.primary])
	if err != nil {
		return models.Absent(err.Error())
	}
	e := models.Point(test.F)
	e.P = test.P
	e.Test = "the F test"
	return e
}

// replaced returns a copy of a list with one item replaced, or added at its end.
func replaced[T any](list []T, index int, item T) []T {
	return slices.Concat(list[:index], []T{item}, list[min(index+1, len(list)):])
}

package mmrm

import (
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/numeric/mixed"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

// comparable returns the subgroups in which an arm cannot be compared with control, and the fewest values that
// either has in the others. A sandwich variance comes from a cell's own residuals, and so needs two.
func (p *posterior) comparable(group, arm int) (omitted []int, smallest int) {
	least := 1
	if p.method == mixed.Sandwich {
		least = 2
	}
	smallest = math.MaxInt
	for level := range p.Trial.Groups[group].Levels {
		fewest := math.MaxInt
		for _, visit := range p.times[p.primary].Visits {
			fewest = min(fewest, p.valuesIn(group, level, arm, visit), p.valuesIn(group, level, models.Control, visit))
		}
		if fewest < least {
			omitted = append(omitted, level)
		} else {
			smallest = min(smallest, fewest)
		}
	}
	return omitted, smallest
}

// valuesIn counts those of an arm and subgroup at a visit, which counts from 0 after baseline.
func (p *posterior) valuesIn(group, level, arm, visit int) (count int) {
	for _, s := range p.Trial.Arm(arm) {
		if int(s.Groups[group]) == level && !math.IsNaN(s.Y[visit+1]) {
			count++
		}
	}
	return count
}

// withGroupAsCovariate returns the trial without some subgroups, and with their column among the covariates, and that
// covariate's name.
func (p *posterior) withGroupAsCovariate(group int, omitted []int) (*models.Trial, string) {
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
	trial.Subjects = slices.DeleteFunc(slices.Clone(trial.Subjects), func(s models.Subject) bool {
		return slices.Contains(omitted, int(s.Groups[group]))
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
	column := p.Trial.Groups[group]
	omitted, smallest := p.comparable(group, arm)
	if len(column.Levels)-len(omitted) < 2 {
		return models.Absent(models.TooFewSubgroups)
	}
	trial, name := p.withGroupAsCovariate(group, omitted)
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
	e.Note = column.OmittedInWords(omitted)
	if p.method == mixed.Sandwich {
		e.Note = exhibit.Join("; ", e.Note, models.DoubtOwnVariances(smallest))
	}
	return e
}

// replaced returns a copy of a list with one item replaced, or added at its end.
func replaced[T any](list []T, index int, item T) []T {
	return slices.Concat(list[:index], []T{item}, list[min(index+1, len(list)):])
}

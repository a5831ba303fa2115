package models

import (
	"math"
	"slices"
)

// The ways to see part of a trial, or to see it in another order. Each shares the subjects' outcomes with it.

// Against returns the trial in which an arm comes first, so that the others are compared with it.
func (t *Trial) Against(first int) *Trial {
	order := t.ArmsFrom(first)
	moved := *t
	moved.Arms = order
	moved.Reference = slices.Index(order, t.Arms[t.Reference])
	moved.Subjects = make([]Subject, 0, len(t.Subjects))
	for arm, name := range order {
		for _, s := range t.Arm(slices.Index(t.Arms, name)) {
			s.Arm = arm
			moved.Subjects = append(moved.Subjects, s)
		}
	}
	return &moved
}

// ArmsFrom lists the arms with one of them first, and the others in their order.
func (t *Trial) ArmsFrom(first int) []string {
	return slices.Concat(t.Arms[first:first+1], t.Arms[:first], t.Arms[first+1:])
}

// WithCovariates returns the trial with only those of its covariates that are named.
func (t *Trial) WithCovariates(names []string) *Trial {
	var kept []int
	for j, covariate := range t.Covariates {
		if slices.Contains(names, covariate.Name) {
			kept = append(kept, j)
		}
	}
	if len(kept) == len(t.Covariates) {
		return t
	}
	narrowed := *t
	narrowed.Covariates = picked(t.Covariates, kept)
	narrowed.Subjects = slices.Clone(t.Subjects)
	for i := range narrowed.Subjects {
		narrowed.Subjects[i].Covariates = picked(t.Subjects[i].Covariates, kept)
	}
	return &narrowed
}

func picked[T any](items []T, positions []int) (some []T) {
	for _, j := range positions {
		some = append(some, items[j])
	}
	return some
}

// Among returns the trial of the subjects that keep picks by their indices, without the covariates that are constant
// among those who have them.
func (t *Trial) Among(keep func(subject int) bool) *Trial {
	some := *t
	some.Subjects = nil
	for i, s := range t.Subjects {
		if keep(i) {
			some.Subjects = append(some.Subjects, s)
		}
	}
	var varying []string
	for j, covariate := range t.Covariates {
		if some.varies(func(s *Subject) float64 { return s.Covariates[j] }) {
			varying = append(varying, covariate.Name)
		}
	}
	return some.WithCovariates(varying)
}

// varies reports whether the subjects have more than one value, not counting NaN.
func (t *Trial) varies(value func(*Subject) float64) bool {
	first := math.NaN()
	for i := range t.Subjects {
		switch x := value(&t.Subjects[i]); {
		case math.IsNaN(first):
			first = x
		case x != first && !math.IsNaN(x):
			return true
		}
	}
	return false
}

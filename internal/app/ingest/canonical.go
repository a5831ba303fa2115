package ingest

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/models"
)

// putInOrder sorts the subjects by arm and id. Those without ids go by their values, and are then numbered.
func putInOrder(s *Settings, trial *models.Trial) {
	// Indices are sorted, since a subject is large to move.
	order := make([]int, len(trial.Subjects))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int {
		a, b := &trial.Subjects[i], &trial.Subjects[j]
		if a.Arm != b.Arm {
			return cmp.Compare(a.Arm, b.Arm)
		}
		if s.subject.set() {
			return cmp.Compare(i, j) // they are in the order of their ids already
		}
		return compareValues(a, b)
	})
	permute(trial.Subjects, order)
	if s.subject.set() {
		return
	}
	for i := range trial.Subjects {
		trial.Subjects[i].ID = strconv.Itoa(i + 1)
	}
}

// permute moves the subject at order[i] to i, cycle by cycle, so that a large trial is not held twice.
func permute(subjects []models.Subject, order []int) {
	for start := range order {
		first := subjects[start]
		to := start
		for order[to] != start {
			from := order[to]
			subjects[to] = subjects[from]
			order[to] = to
			to = from
		}
		subjects[to] = first
		order[to] = to
	}
}

// compareValues orders subjects who have no id.
func compareValues(a, b *models.Subject) int {
	if order := cmp.Or(slices.Compare(a.Y, b.Y), cmp.Compare(a.FollowUp, b.FollowUp)); order != 0 {
		return order
	}
	return cmp.Or(
		compareFlags(a.Event, b.Event),
		compareFlags(a.Informative, b.Informative),
		strings.Compare(a.Centre, b.Centre),
		strings.Compare(a.Reason, b.Reason),
		slices.Compare(a.Covariates, b.Covariates),
		slices.Compare(a.Characteristics, b.Characteristics),
		slices.Compare(a.Events, b.Events),
		cmp.Compare(a.Planned, b.Planned),
		slices.Compare(a.Groups, b.Groups),
		slices.Compare(a.Fates, b.Fates),
		slices.Compare(a.Measured, b.Measured),
		compareFlags(a.Retrieved, b.Retrieved),
		cmp.Compare(a.Stopped, b.Stopped),
		slices.CompareFunc(a.Auxiliary, b.Auxiliary, slices.Compare),
	)
}

// compareFlags puts false before true.
func compareFlags(a, b bool) int {
	switch {
	case a == b:
		return 0
	case b:
		return -1
	}
	return 1
}

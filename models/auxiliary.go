package models

import (
	"math"
	"slices"
)

// Auxiliary is a variable that an imputation can use beside the outcome. No analysis is adjusted for it.
// A subject has one value of it, or if it is ByVisit one for each of the trial's visits, the baseline first.
type Auxiliary struct {
	Name    string
	Levels  []string // nil for a number
	ByVisit bool
}

// LacksBaseline reports whether a subject of a repeated outcome lacks its baseline, or one of its covariates.
// Ingest keeps such a subject only for a model that imputes them.
func (t *Trial) LacksBaseline(s *Subject) bool {
	return t.Endpoint == Repeated && (math.IsNaN(s.Y[0]) || slices.ContainsFunc(s.Covariates, math.IsNaN))
}

// LackingBaselines returns the indices of those subjects.
func (t *Trial) LackingBaselines() (subjects []int) {
	for i := range t.Subjects {
		if t.LacksBaseline(&t.Subjects[i]) {
			subjects = append(subjects, i)
		}
	}
	return subjects
}

// AuxiliaryNames lists the trial's auxiliary variables.
func (t *Trial) AuxiliaryNames() (names []string) {
	for _, a := range t.Auxiliaries {
		names = append(names, a.Name)
	}
	return names
}

package longitudinal

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
)

// If nobody at some level of a covariate is seen at a visit, the data leave that level's effect open there.
// It then gets a prior in the form of one pseudo-observation, an anchor: a subject of that level, with the arm's
// mean at this visit and the earlier ones. An anchor is fitted exactly, so it moves no coefficient that the
// data determine.

// seenAt reports whether the subject has a value at a visit.
func (s *subject) seenAt(k int) bool { return s.last >= k && !slices.Contains(s.gaps, k) }

// setAnchors finds, for each visit, the unseen subjects whose covariates are no combination of the others'.
func (a *arm) setAnchors() {
	a.anchors = make([][][]float64, a.visits)
	for k := 1; k < a.visits; k++ {
		var seen, unseen [][]float64
		for i := range a.subjects {
			if s := &a.subjects[i]; s.seenAt(k) {
				seen = append(seen, s.row[:a.fixed])
			} else {
				unseen = append(unseen, s.row[:a.fixed])
			}
		}
		if len(modelmatrix.Aliased(linalg.RowsOf(seen, a.fixed))) == 0 {
			continue
		}
		known := newRowSpace(slices.Concat(seen, unseen))
		for _, row := range seen {
			known.extend(row)
		}
		for _, row := range unseen {
			if known.extend(row) { // the outcomes are centred, so their means are 0
				a.anchors[k] = append(a.anchors[k], slices.Concat(row, make([]float64, a.terms(k)+1-a.fixed)))
			}
		}
	}
}

// rowSpace is an orthonormal basis, in units in which no column exceeds 1.
type rowSpace struct {
	scale []float64
	basis [][]float64
}

func newRowSpace(rows [][]float64) *rowSpace {
	space := &rowSpace{scale: slices.Repeat([]float64{math.SmallestNonzeroFloat64}, len(rows[0]))}
	for _, row := range rows {
		for j, x := range row {
			space.scale[j] = max(space.scale[j], math.Abs(x))
		}
	}
	return space
}

// extend adds a row by Gram and Schmidt's method, and reports whether it was outside the space.
func (s *rowSpace) extend(row []float64) bool {
	const rounding = 1e-7
	rest := floats.DivTo(make([]float64, len(row)), row, s.scale)
	for _, direction := range s.basis {
		floats.AddScaled(rest, -floats.Dot(rest, direction), direction)
	}
	length := floats.Norm(rest, 2)
	if length < rounding {
		return false
	}
	floats.Scale(1/length, rest)
	s.basis = append(s.basis, rest)
	return true
}

// anchorWarnings names the first visit of each arm that has anchors.
func (p *posterior) anchorWarnings() []fault.Warning {
	var places []string
	for _, a := range p.arms {
		if k := slices.IndexFunc(a.anchors, func(rows [][]float64) bool { return rows != nil }); k >= 0 {
			places = append(places, "in "+exhibit.ArmName(a.name)+" at "+exhibit.VisitName(p.trial.Visits[k]))
		}
	}
	if places == nil {
		return nil
	}
	return []fault.Warning{{
		Cause: fmt.Sprintf("Some level of a covariate has subjects but no values, first %s. "+
			"Its effect there is unknown, so its subjects are taken to be like their arm's average, "+
			"give or take one residual SD.",
			fault.List(places, 4)),
		Remedy: "Pool the rare levels, or remove the covariate.",
	}}
}

package models

import (
	"context"

	"github.com/lacuna/lacuna/internal/fault"
)

// Interacter is a Posterior that can test whether the primary contrast differs between subgroups.
type Interacter interface {
	// Interaction tests a treated arm's contrast across the levels of one of the trial's Groups.
	Interaction(group, arm int) Estimate
}

// ImputedInteracter is an Interacter for a Posterior whose test depends on a scenario.
type ImputedInteracter interface {
	// Interactions has a test for each treated arm. assumed is the fit's own scenario, or nil.
	Interactions(ctx context.Context, assumed *Scenario, group int) ([]Estimate, error)
}

// TooFewSubgroups is why there may be no test of interaction.
const TooFewSubgroups = "the arms can be compared in fewer than two subgroups"

// OmittedInWords is the note of a test of interaction that leaves some of a column's levels out, or "" if none.
func (c Covariate) OmittedInWords(levels []int) string {
	if levels == nil {
		return ""
	}
	var names []string
	for _, level := range levels {
		names = append(names, "“"+c.Levels[level]+"”")
	}
	return "the test leaves out " + fault.List(names, 6) +
		", where there are too few subjects or events to compare the arms"
}

// DoubtOwnVariances is the note of a test of interaction in which each subgroup estimates its own variance, or "".
// That is too small too often when the subgroup is. smallest is the fewest subjects that one has in an arm.
func DoubtOwnVariances(smallest int) string {
	const few = 10
	if smallest >= few {
		return ""
	}
	return "some subgroup has under ten subjects in an arm, and with so few the p-value is too often small"
}

package results

import (
	"fmt"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

// Subgroups is a fit repeated within each level of a column.
type Subgroups struct {
	Column string
	Levels []Subgroup
	// Interactions tests each treated arm's contrast across the levels.
	Interactions []models.Estimate
}

// Subgroup is one level's primary contrasts. One that could not be fitted has a note and no number.
type Subgroup struct {
	Name      string
	Sizes     []int     // of those who are analysed, by arm
	Events    []float64 // or responders, by arm; nil for an outcome that has neither
	Estimates []models.Estimate
}

func (f *Fit) subgroupEstimates() (estimates []models.Estimate) {
	for _, group := range f.Subgroups {
		for _, level := range group.Levels {
			estimates = append(estimates, level.Estimates...)
		}
		estimates = append(estimates, group.Interactions...)
	}
	return estimates
}

func (f *Fit) subgroupSentences() (sentences []string) {
	for _, group := range f.Subgroups {
		sentence := fmt.Sprintf("The analysis is repeated in %s of %s",
			fault.Count(len(group.Levels), "subgroup"), group.Column)
		unfitted := 0
		for _, level := range group.Levels {
			if slices.ContainsFunc(level.Estimates, func(e models.Estimate) bool { return math.IsNaN(e.Value) }) {
				unfitted++
			}
		}
		if unfitted > 0 {
			sentence += fmt.Sprintf(", of which %d could not be fitted", unfitted)
		}
		for _, e := range group.Interactions {
			if math.IsNaN(e.P) {
				sentence += "; there is no test of interaction for " + exhibit.ArmName(e.Arm)
			} else {
				sentence += fmt.Sprintf("; the test of interaction for %s gives %s%s",
					exhibit.ArmName(e.Arm), e.PInWords(), exhibit.Aside(e.Note))
			}
		}
		sentences = append(sentences, sentence+".")
	}
	return sentences
}

package followup

import (
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/hazard"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
)

// Competing is a trial laid out for Cox's model of the competing event, which a dropout may still have.
type Competing struct {
	Grid    *hazard.Grid
	Design  *linalg.Design
	Stratum []int         // by subject
	Exits   []hazard.Exit // as observed
	// ByArmAlone says that the events are too few for the covariates and strata that the model of the event has.
	ByArmAlone bool
}

// eventsForEachTerm is how many competing events that model needs for each coefficient and stratum.
const eventsForEachTerm = 5

// Competing returns nil if nobody has a competing event.
func (h *Hazards) Competing() *Competing {
	subjects := h.Data.Trial.Subjects
	count := 0
	for i := range subjects {
		count += stats.Indicator(subjects[i].Competed)
	}
	if count == 0 {
		return nil
	}
	strata := len(h.Grid.Starts) - 1
	terms := len(h.Data.Names) + strata
	arms := len(h.Data.Trial.Arms)
	c := &Competing{Design: h.Data.Design, Stratum: h.Stratum}
	c.ByArmAlone = terms > arms && count < eventsForEachTerm*terms
	if c.ByArmAlone {
		rows := linalg.MakeRows(len(subjects), arms, func(i int, row []float64) { row[0], row[subjects[i].Arm] = 1, 1 })
		c.Design = linalg.NewDesign(rows, 1)
		c.Stratum = make([]int, len(subjects))
	}

	times := make([][]float64, slices.Max(c.Stratum)+1)
	for i := range subjects {
		if s := &subjects[i]; s.Competed {
			times[c.Stratum[i]] = append(times[c.Stratum[i]], s.FollowUp)
		}
	}
	c.Grid = hazard.NewGrid(times)
	for i := range subjects {
		c.Exits = append(c.Exits, c.Grid.Exit(c.Stratum[i], subjects[i].FollowUp, subjects[i].Competed))
	}
	return c
}

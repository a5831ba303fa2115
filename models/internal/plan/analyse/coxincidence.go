package analyse

import (
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/numeric/hazard"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// curveGrid is the times of all observed events, without strata, and those among them at which a curve is reported.
type curveGrid struct {
	events   *hazard.Grid
	reported []float64
}

// curvePoints is the most times at which a curve is reported.
const curvePoints = 40

func newCurveGrid(trial *models.Trial) curveGrid {
	var events []float64
	for i := range trial.Subjects {
		if s := &trial.Subjects[i]; s.Event {
			events = append(events, s.FollowUp)
		}
	}
	g := curveGrid{events: hazard.NewGrid([][]float64{events})}
	times := g.events.Times[1:]
	points := min(curvePoints, len(times))
	for k := 1; k <= points; k++ {
		g.reported = append(g.reported, times[k*len(times)/points-1])
	}
	return g
}

// slotCounts holds, for each slot of the grid, those whose follow-up ends there and those of them with the event.
type slotCounts []struct{ exits, events float64 }

func (c slotCounts) add(exit hazard.Exit) {
	c[exit.Slot].exits++
	if exit.Event {
		c[exit.Slot].events++
	}
}

// imputedCurves returns an arm's imputed events, and then its cumulative incidence at each reported time:
// 1 − Π(1 − d/n) over the times so far, with d events among n at risk (Kaplan and Meier 1958).
func (a *coxRefits) imputedCurves(arm int, exits []hazard.Exit, datasets int) []completed.Series {
	trial, grid, open := a.data.Trial, a.curves.events, a.data.Open[arm]
	fixed := make(slotCounts, len(grid.Times))
	for i, s := range trial.Subjects {
		if _, imputed := slices.BinarySearch(open, i); s.Arm == arm && !imputed {
			fixed.add(grid.Exit(0, s.FollowUp, s.Event))
		}
	}
	imputedEvents := completed.Series{Quantity: models.ImputedEvents, Arm: arm, Estimates: make([]float64, datasets)}
	var incidences []completed.Series
	for _, time := range a.curves.reported {
		incidences = append(incidences, completed.Series{
			Quantity:  Incidence,
			Arm:       arm,
			Time:      config.FormatNumber(time),
			Estimates: make([]float64, datasets),
		})
	}

	counts := make(slotCounts, len(fixed))
	for dataset := range datasets {
		copy(counts, fixed)
		for j, exit := range exits[dataset*len(open):][:len(open)] {
			time := a.data.Planned[open[j]]
			if exit.Event {
				time = a.hazards.Grid.Times[exit.Slot]
				imputedEvents.Estimates[dataset]++
			}
			counts.add(grid.Exit(0, time, exit.Event))
		}
		surviving := 1.0
		atRisk := float64(len(trial.Arm(arm)))
		next := 0
		for slot, count := range counts {
			surviving *= 1 - count.events/max(atRisk, 1)
			atRisk -= count.exits
			if grid.Times[slot] == a.curves.reported[next] {
				incidences[next].Estimates[dataset] = 1 - surviving
				next++
			}
		}
	}
	return append([]completed.Series{imputedEvents}, incidences...)
}

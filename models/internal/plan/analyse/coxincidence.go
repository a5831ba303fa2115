package analyse

import (
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/numeric/hazard"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// curveGrid is the times of all observed events and competing events, without strata, and those of the events at which
// a curve is reported.
type curveGrid struct {
	events   *hazard.Grid
	reported []float64
}

// curvePoints is the most times at which a curve is reported.
const curvePoints = 40

func newCurveGrid(trial *models.Trial) curveGrid {
	var events, competing []float64
	for i := range trial.Subjects {
		switch s := &trial.Subjects[i]; {
		case s.Event:
			events = append(events, s.FollowUp)
		case s.Competed:
			competing = append(competing, s.FollowUp)
		}
	}
	g := curveGrid{events: hazard.NewGrid([][]float64{slices.Concat(events, competing)})}
	times := slices.Compact(slices.Sorted(slices.Values(events)))
	points := min(curvePoints, len(times))
	for k := 1; k <= points; k++ {
		g.reported = append(g.reported, times[k*len(times)/points-1])
	}
	return g
}

// slotCounts holds, for each slot of the grid, those whose follow-up ends there, and how.
type slotCounts []struct{ exits, events, competed float64 }

func (c slotCounts) add(grid *hazard.Grid, ending completed.Ending) {
	count := &c[grid.Exit(0, ending.Time, false).Slot]
	count.exits++
	count.events += float64(stats.Indicator(ending.Event))
	count.competed += float64(stats.Indicator(ending.Competed))
}

// endingAt returns that of an imputed subject, given its place among an arm's exits.
func (a *coxRefits) endingAt(all armExits, exit hazard.Exit, cell, subject int) completed.Ending {
	planned := a.data.Planned[subject]
	switch {
	case all.outcomes != nil:
		return completed.EndingOf(all.outcomes[cell], planned)
	case exit.Event:
		return completed.Ending{Time: a.hazards.Grid.Times[exit.Slot], Event: true}
	}
	return completed.Ending{Time: planned}
}

// imputedCurves returns an arm's imputed events, and then its cumulative incidence at each reported time. With d events
// and c competing ones among n at risk, that is Σ S·d/n over the times so far, where S is the product of
// 1 − (d + c)/n over the earlier times (Aalen and Johansen 1978). If nothing competes, it is one less Kaplan–Meier.
func (a *coxRefits) imputedCurves(arm int, exits armExits, datasets int) []completed.Series {
	trial, grid, open := a.data.Trial, a.curves.events, a.data.Open[arm]
	fixed := make(slotCounts, len(grid.Times))
	for i, s := range trial.Subjects {
		if _, imputed := slices.BinarySearch(open, i); s.Arm == arm && !imputed {
			fixed.add(grid, completed.Ending{Time: s.FollowUp, Event: s.Event, Competed: s.Competed})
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
		for j, exit := range a.exitsIn(arm, exits, dataset) {
			ending := a.endingAt(exits, exit, dataset*len(open)+j, open[j])
			imputedEvents.Estimates[dataset] += float64(stats.Indicator(ending.Event))
			counts.add(grid, ending)
		}
		incidence, lasting := 0.0, 1.0
		atRisk := float64(len(trial.Arm(arm)))
		next := 0
		for slot, count := range counts {
			incidence += lasting * count.events / max(atRisk, 1)
			lasting *= 1 - (count.events+count.competed)/max(atRisk, 1)
			atRisk -= count.exits
			if next < len(incidences) && grid.Times[slot] == a.curves.reported[next] {
				incidences[next].Estimates[dataset] = incidence
				next++
			}
		}
	}
	return append([]completed.Series{imputedEvents}, incidences...)
}

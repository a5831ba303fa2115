package missing

import (
	"math"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fate"
	"github.com/lacuna/lacuna/models"
)

// Events counts the intercurrent events by arm and first visit affected, and who was still measured
// after them. It returns nil if the trial defines none.
func Events(trial *models.Trial) *exhibit.Table {
	if trial.Events == nil {
		return nil
	}
	table := exhibit.NewTable("events", "Event and first visit affected")
	over := exhibit.Headings("")
	for _, arm := range trial.Arms {
		over = append(over, exhibit.Heading{Text: exhibit.ArmName(arm), Span: 2, Arm: arm})
		table.Header[0] = append(table.Header[0], exhibit.Headings("Events, n (%)", "Still measured, n")...)
	}
	table.Header = [][]exhibit.Heading{over, table.Header[0]}
	for e, event := range trial.Events {
		table.AddGroup(event.Name + " (" + string(event.Handling) + ")")
		for k := 1; k < len(trial.Visits); k++ {
			table.Add(trial.Visits[k], eventCells(trial, e, k, k)...)
		}
		table.Add("Any visit", eventCells(trial, e, 1, trial.LastVisit())...)
	}
	table.Notes = []string{
		"Still measured counts those with a value at that visit or a later one, whether or not it is analysed.",
	}
	return &table
}

// eventCells counts the subjects in whom an event first affects one of a range of visits.
func eventCells(trial *models.Trial, event, from, to int) (cells []exhibit.Cell) {
	for arm := range trial.Arms {
		subjects := trial.Arm(arm)
		count, measured := 0, 0
		for i := range subjects {
			if visit := subjects[i].Events[event]; from <= visit && visit <= to {
				count++
				if lastMeasured(trial, &subjects[i]) >= visit {
					measured++
				}
			}
		}
		cells = append(cells, exhibit.Share(count, len(subjects)), exhibit.Count(measured))
	}
	return cells
}

// wasMeasured reports whether a subject was measured at a visit, whether or not the value is analysed.
func wasMeasured(trial *models.Trial, s *models.Subject, visit int) bool {
	switch trial.Fate(s, visit) {
	case fate.Observed, fate.SetAside:
		return true
	case fate.Replaced:
		return s.Measured != nil && !math.IsNaN(s.Measured[visit])
	default:
		return false
	}
}

// lastMeasured returns the last visit at which a subject was measured.
func lastMeasured(trial *models.Trial, s *models.Subject) int {
	last := trial.LastVisit()
	for last > 0 && !wasMeasured(trial, s, last) {
		last--
	}
	return last
}

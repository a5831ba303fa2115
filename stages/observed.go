package stages

import (
	"slices"

	"github.com/lacuna/lacuna/internal/app/descriptive"
	"github.com/lacuna/lacuna/models"
)

// describeObserved takes the visit of the conclusion, or the last if that is an average over visits.
func (f *fitStage) describeObserved(primary models.Primary) []descriptive.Variable {
	trial := f.data.trial
	if trial.Endpoint != models.Repeated || trial.Categories != nil || primary.Percent {
		return nil
	}
	visit := slices.Index(trial.Visits, primary.Time)
	if visit < 1 {
		visit = trial.LastVisit()
	}
	return descriptive.At(trial, visit)
}

func eventsByArm(trial *models.Trial) map[string]descriptive.Events {
	if trial.Endpoint != models.TimeToEvent && trial.Endpoint != models.Count {
		return nil
	}
	return descriptive.CountEvents(trial)
}

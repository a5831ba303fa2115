package completed

import (
	"math"

	"github.com/lacuna/lacuna/models"
)

// CompetingAt returns the outcome that stands for a competing event at a time, which is after 0.
func CompetingAt(time float64) float64 { return -time }

// Ending is how a completed subject's time to an event ends.
type Ending struct {
	Time            float64
	Event, Competed bool
}

// EndingOf reads an imputed outcome, for a subject with a planned end of follow-up.
func EndingOf(outcome, planned float64) Ending {
	time := math.Abs(outcome)
	if time > planned {
		return Ending{Time: planned}
	}
	return Ending{Time: time, Event: outcome > 0, Competed: outcome < 0}
}

// Timed is a Completion of counts that also says when the events were.
type Timed interface {
	// AppendTimes appends those of a subject whose whole count in a dataset is given. The observed come first.
	AppendTimes(times []float64, dataset, subject int, count float64) []float64
}

// SetOutcome writes an imputed value into a copy of the trial, and with a count the times of its events.
func SetOutcome(data Completion, trial *models.Trial, dataset, subject, time int, outcome float64) {
	data.Set(trial, subject, time, outcome)
	if timed, is := data.(Timed); is {
		trial.Subjects[subject].Times = timed.AppendTimes(nil, dataset, subject, outcome)
	}
}

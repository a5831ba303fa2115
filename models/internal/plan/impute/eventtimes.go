package impute

import (
	"context"
	"slices"

	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// timedCounts is a completion of counts in which each imputed event has a time.
type timedCounts struct {
	*dropouts
	rates *followup.Rates
	keys  []random.Key // by subject
}

var _ completed.Timed = timedCounts{}

// mostTimedFactor is the largest δ for which the events are few enough to be given times.
const mostTimedFactor = 1000

// timeKeys gives each subject who is imputed a stream of its own.
func timeKeys(data *followup.Data, key random.Key) []random.Key {
	keys := make([]random.Key, len(data.Trial.Subjects))
	for arm, open := range data.Open {
		ofArm := key.For("times").For(data.Trial.Arms[arm])
		for j, i := range open {
			keys[i] = ofArm.At(j)
		}
	}
	return keys
}

func (t timedCounts) Values(ctx context.Context, arm, time int) (*completed.Values, error) {
	for _, i := range t.data.Open[arm] {
		if _, delta := t.data.Assumption(t.scenario, i); delta > mostTimedFactor {
			return nil, &models.NoEstimateError{Reason: "the imputed events are too many to be given times"}
		}
	}
	return t.dropouts.Values(ctx, arm, time)
}

// AppendTimes uses that, given their number, the events of a Poisson process are uniform on its own clock.
func (t timedCounts) AppendTimes(times []float64, dataset, subject int, count float64) []float64 {
	s := &t.trial.Subjects[subject]
	times = append(times, s.Times...)
	imputed := len(times)

	clock := t.rates.Clock
	planned := t.data.Planned[subject]
	from := clock.Reading(s.FollowUp)
	to := clock.Reading(planned)
	key := t.keys[subject].At(dataset)
	for k := range int(count) - len(s.Times) {
		time := clock.Time(from + key.Uniform(k)*(to-from))
		times = append(times, min(max(time, s.FollowUp), planned))
	}
	slices.Sort(times[imputed:])
	return times
}

func (t timedCounts) Dataset(index int) *models.Trial { return t.fill(t, index) }

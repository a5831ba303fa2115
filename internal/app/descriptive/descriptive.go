// Package descriptive summarises an outcome as a study report does, before any model.
package descriptive

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fate"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

// Variable is the baseline, the value at a visit or the change, in each arm.
type Variable struct {
	Name  string
	ByArm map[string]Statistics
}

// Statistics are those of the observed values. One that they are too few for is NaN.
type Statistics struct {
	N                          int
	Mean, SD, Median, Min, Max float64
}

// Of returns the statistics of some values, which it sorts.
func Of(values []float64) Statistics {
	n := len(values)
	absent := math.NaN()
	s := Statistics{N: n, Mean: absent, SD: absent, Median: absent, Min: absent, Max: absent}
	if n == 0 {
		return s
	}
	slices.Sort(values)
	s.Mean, s.SD = stats.MeanSD(values)
	if n == 1 {
		s.SD = absent
	}
	s.Median = (values[(n-1)/2] + values[n/2]) / 2
	s.Min = values[0]
	s.Max = values[n-1]
	return s
}

// At describes the baseline, a visit and the change to it, as far as the trial has them.
func At(trial *models.Trial, visit int) []Variable {
	when := exhibit.VisitName(trial.Visits[visit])
	observed := func(s *models.Subject) float64 {
		if trial.Fate(s, visit) != fate.Observed {
			return math.NaN()
		}
		return s.Y[visit]
	}
	baseline := func(s *models.Subject) float64 { return s.Y[0] }
	measured := func(s *models.Subject) float64 { return trial.Scale.Score(observed(s), s.Y[0]) }
	change := func(s *models.Subject) float64 { return observed(s) - s.Y[0] }

	changeName := "Change from baseline at " + when
	if trial.Scale == models.PercentChange {
		changeName = "Percent change from baseline at " + when
		change = observed
	}
	switch {
	case trial.NoBaseline && trial.Scale == models.Measured:
		return []Variable{describe(trial, exhibit.Capital(when), observed)}
	case trial.NoBaseline:
		return []Variable{describe(trial, changeName, observed)}
	}
	return []Variable{
		describe(trial, "Baseline", baseline),
		describe(trial, exhibit.Capital(when), measured),
		describe(trial, changeName, change),
	}
}

func describe(trial *models.Trial, name string, value func(*models.Subject) float64) Variable {
	v := Variable{Name: name, ByArm: map[string]Statistics{}}
	for arm, label := range trial.Arms {
		var values []float64
		subjects := trial.Arm(arm)
		for i := range subjects {
			if x := value(&subjects[i]); !math.IsNaN(x) {
				values = append(values, x)
			}
		}
		v.ByArm[label] = Of(values)
	}
	return v
}

// Events is what was observed in one arm of a time to an event, or of a count.
type Events struct {
	Subjects, WithAny, Events int
}

// CountEvents returns them by arm.
func CountEvents(trial *models.Trial) map[string]Events {
	byArm := map[string]Events{}
	for _, s := range trial.Subjects {
		events := stats.Indicator(s.Event)
		if trial.Endpoint == models.Count {
			events = int(s.Y[0])
		}
		arm := byArm[trial.Arms[s.Arm]]
		arm.Subjects++
		arm.WithAny += stats.Indicator(events > 0)
		arm.Events += events
		byArm[trial.Arms[s.Arm]] = arm
	}
	return byArm
}

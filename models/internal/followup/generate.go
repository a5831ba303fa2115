package followup

import (
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/generation"
	"github.com/lacuna/lacuna/models/internal/strategies"
)

// Arm is one arm of a generator whose subjects leave at a constant hazard.
type Arm struct {
	generation.ArmSpec
	Rate    float64 `toml:"rate"`    // of the event, per unit of time
	Dropout float64 `toml:"dropout"` // the hazard of leaving
}

// Spec is what the generators of hazards and of rates share.
type Spec struct {
	FollowUp float64 `toml:"follow_up"`
	Arms     []Arm   `toml:"arms"`
}

// ReadSpec reads `follow_up` and `arms`.
func ReadSpec(t *config.Table) Spec {
	t.Require("follow_up", "the planned length of follow-up")
	followUp := t.Float("follow_up", 1, config.Positive)
	return Spec{FollowUp: followUp, Arms: generation.ReadArms(t, func(t *config.Table, arm generation.ArmSpec) Arm {
		t.Require("rate", "the events per unit of time")
		t.Require("dropout", "the hazard of leaving")
		return Arm{arm, t.Float("rate", 1, config.Range{Max: 1e6 / followUp, Open: true}), t.Float("dropout", 0, config.Range{Max: 20 / followUp})}
	})}
}

// Alike returns the spec in which every arm is like control.
func (s Spec) Alike() Spec {
	s.Arms = slices.Clone(s.Arms)
	for i := range s.Arms {
		s.Arms[i].Rate, s.Arms[i].Dropout = s.Arms[models.Control].Rate, s.Arms[models.Control].Dropout
	}
	return s
}

// RateAfter returns an arm's true rate after leaving.
func (s Spec) RateAfter(truth models.Scenario, arm int) float64 {
	rate := s.Arms[arm].Rate
	if truth.Values["strategy"][arm].Choice == strategies.JumpToReference {
		rate = s.Arms[models.Control].Rate
	}
	return rate * truth.Number("delta", arm)
}

// Mechanism lists what can be true of a generator's dropouts.
func Mechanism(of string) func([]string) []models.Parameter {
	return func([]string) []models.Parameter {
		parameters := Parameters(of, strategies.MAR, strategies.JumpToReference)
		for i := range parameters {
			parameters[i].ByReason = false
		}
		return parameters
	}
}

// Calibrate returns a spec with each arm's crude rates of the event and of leaving, and the mean planned follow-up.
func (d *Data) Calibrate(sizes []int) Spec {
	planned, _ := stats.MeanSD(d.Planned)
	spec := Spec{FollowUp: generation.Round(planned)}
	for arm, name := range d.Trial.Arms {
		var events, time float64
		for _, s := range d.Trial.Arm(arm) {
			events, time = events+Events(&s), time+s.FollowUp
		}
		left := 0
		for _, i := range d.Open[arm] {
			left += stats.Indicator(d.Trial.LeftEarly(&d.Trial.Subjects[i]))
		}
		spec.Arms = append(spec.Arms, Arm{
			ArmSpec: generation.ArmSpec{Name: name, Subjects: sizes[arm]},
			Rate:    generation.Round(events / time),
			Dropout: generation.Round(float64(left) / time),
		})
	}
	return spec
}

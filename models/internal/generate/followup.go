package generate

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fate"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/plan/strategies"
)

// FollowUpArm is one arm of a generator whose subjects leave at a constant hazard.
type FollowUpArm struct {
	ArmSpec
	Rate    float64 `toml:"rate"`    // of the event, per unit of time
	Dropout float64 `toml:"dropout"` // the hazard of leaving
	// Other is a calibrated arm's hazard of leaving for an uninformative reason, after which the rate stays as it was.
	Other float64 `toml:"uninformative_dropout,omitzero"`
}

// FollowUpSpec is what the generators of hazards and of rates share.
type FollowUpSpec struct {
	FollowUp float64       `toml:"follow_up"`
	Arms     []FollowUpArm `toml:"arms"`
	ByCause  bool          `toml:"-"`
	// Reference is the arm whose rate a dropout can jump to.
	Reference int `toml:"-"`
}

// ReadFollowUp reads `follow_up` and `arms`.
func ReadFollowUp(t *config.Table) FollowUpSpec {
	t.Require("follow_up", "the planned length of follow-up")
	followUp := t.Float("follow_up", 1, config.Positive)
	return FollowUpSpec{FollowUp: followUp, Arms: ReadArms(t, func(t *config.Table, arm ArmSpec) FollowUpArm {
		t.Require("rate", "the events per unit of time")
		t.Require("dropout", "the hazard of leaving")
		return FollowUpArm{
			ArmSpec: arm,
			Rate:    t.Float("rate", 1, config.Range{Max: 1e6 / followUp, Open: true}),
			Dropout: t.Float("dropout", 0, config.Range{Max: 20 / followUp}),
		}
	})}
}

// Alike returns the spec in which every arm is like control.
func (s FollowUpSpec) Alike() FollowUpSpec {
	s.Arms = slices.Clone(s.Arms)
	for i := range s.Arms {
		identity := s.Arms[i].ArmSpec
		s.Arms[i] = s.Arms[models.Control]
		s.Arms[i].ArmSpec = identity
	}
	return s
}

// Moved returns the spec in which the logarithm of every treated arm's rate is higher by an amount.
func (s FollowUpSpec) Moved(amount float64) FollowUpSpec {
	s.Arms = slices.Clone(s.Arms)
	for arm := 1; arm < len(s.Arms); arm++ {
		s.Arms[arm].Rate *= math.Exp(amount)
	}
	return s
}

// Design returns a trial without subjects.
func (s FollowUpSpec) Design(endpoint models.Endpoint, outcome string) *models.Trial {
	return &models.Trial{
		Endpoint:  endpoint,
		Outcome:   outcome,
		Arms:      ArmNames(s.Arms),
		ByCause:   s.ByCause,
		Reference: s.Reference,
	}
}

// Leaving returns the hazard of leaving for any reason.
func (a FollowUpArm) Leaving() float64 { return a.Dropout + a.Other }

// Informative returns the share of those who leave that do so for an informative reason.
func (a FollowUpArm) Informative() float64 {
	if a.Other == 0 {
		return 1
	}
	return a.Dropout / a.Leaving()
}

// RateAfter returns an arm's true rate after leaving.
func (s FollowUpSpec) RateAfter(truth models.Scenario, arm int) float64 {
	rate := s.Arms[arm].Rate
	if truth.Values["strategy"][arm].Choice == strategies.JumpToReference {
		rate = s.Arms[s.Reference].Rate
	}
	return rate * truth.Number("delta", arm)
}

// FollowUpMechanism lists what can be true of a generator's dropouts.
func FollowUpMechanism(of string) func([]string) []models.Parameter {
	return func([]string) []models.Parameter {
		parameters := followup.Parameters(of, strategies.MAR, strategies.JumpToReference)
		for i := range parameters {
			parameters[i].ByReason = false
		}
		return parameters
	}
}

// CalibrateFollowUp returns a spec with each arm's crude rates of the event and of leaving, and the mean
// planned follow-up.
func CalibrateFollowUp(d *followup.Data, sizes []int) FollowUpSpec {
	planned, _ := stats.MeanSD(d.Planned)
	spec := FollowUpSpec{FollowUp: Round(planned), ByCause: d.Trial.ByCause, Reference: d.Trial.Reference}
	for arm, name := range d.Trial.Arms {
		var events, time, others float64
		for _, s := range d.Trial.Arm(arm) {
			events += followup.Events(&s)
			time += s.FollowUp
			if !s.Informative && d.Trial.Fate(&s, 0) != fate.Observed {
				others++
			}
		}
		left := 0
		for _, i := range d.Open[arm] {
			if d.Trial.LeftEarly(&d.Trial.Subjects[i]) {
				left++
			}
		}
		spec.Arms = append(spec.Arms, FollowUpArm{
			ArmSpec: ArmSpec{Name: name, Subjects: sizes[arm]},
			Rate:    Round(events / time),
			Dropout: Round(float64(left) / time),
			Other:   Round(others / time),
		})
	}
	return spec
}

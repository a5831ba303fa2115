package generate

import (
	"cmp"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fate"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/random"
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
	// Competing is the hazard of the competing event, before and after leaving.
	Competing float64 `toml:"competing,omitzero"`
	// Retrieved is the share of the dropouts who only stop treatment, and are still followed at RetrievedRate.
	Retrieved     float64 `toml:"retrieved,omitzero"`
	RetrievedRate float64 `toml:"retrieved_rate,omitzero"`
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
		rates := config.Range{Max: 1e6 / followUp, Open: true}
		hazards := config.Range{Max: 20 / followUp}
		a := FollowUpArm{ArmSpec: arm, Rate: t.Float("rate", 1, rates), Dropout: t.Float("dropout", 0, hazards)}
		if t.Has("competing") {
			a.Competing = t.Float("competing", 0, hazards)
		}
		if t.Has("retrieved") {
			a.Retrieved = t.Float("retrieved", 0, config.Range{Max: 1})
		}
		if t.Has("retrieved_rate") {
			a.RetrievedRate = t.Float("retrieved_rate", a.Rate, rates)
		}
		return a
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
		s.Arms[arm].RetrievedRate *= math.Exp(amount)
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
		Competing: Competing(slices.ContainsFunc(s.Arms, func(a FollowUpArm) bool { return a.Competing > 0 })),
		Stops:     slices.ContainsFunc(s.Arms, func(a FollowUpArm) bool { return a.Retrieved > 0 }),
	}
}

// Competing stands for the condition of a generated trial's competing event, if it has one.
func Competing(has bool) string {
	if has {
		return "follow-up ends in the generator's competing event"
	}
	return ""
}

// Further draws what only some generators have. Its random numbers are apart from the others.
type Further struct{ stream *random.Stream }

// NewFurther takes the trial's key.
func NewFurther(key random.Key) Further { return Further{stream: key.For("further").Stream()} }

// Draw returns the time of a subject's competing event, which may be +∞, and whether it would be retrieved.
func (f Further) Draw(a FollowUpArm) (competing float64, retrieved bool) {
	return f.stream.ExpFloat64() / a.Competing, f.stream.Uniform() < a.Retrieved
}

// RateIfRetrieved returns that after stopping treatment.
func (a FollowUpArm) RateIfRetrieved() float64 { return cmp.Or(a.RetrievedRate, a.Rate) }

// Leaving returns the hazard of leaving for any reason.
func (a FollowUpArm) Leaving() float64 { return a.Dropout + a.Other }

// Informative returns the share of those who leave that do so for an informative reason.
func (a FollowUpArm) Informative() float64 {
	if a.Other == 0 {
		return 1
	}
	return a.Dropout / a.Leaving()
}

// RateAfter returns the true rate of an arm's informative dropouts who are not retrieved.
func (s FollowUpSpec) RateAfter(truth models.Scenario, arm int) float64 {
	rate := s.Arms[arm].Rate
	switch truth.Values["strategy"][arm].Choice {
	case strategies.JumpToReference:
		rate = s.Arms[s.Reference].Rate
	case strategies.Retrieved:
		rate = s.Arms[arm].RateIfRetrieved()
	}
	return rate * truth.Number("delta", arm)
}

// FollowUpMechanism lists what can be true of a generator's dropouts.
func FollowUpMechanism(of string) func([]string) []models.Parameter {
	return func([]string) []models.Parameter {
		parameters := followup.Parameters(of, strategies.MAR, strategies.JumpToReference, strategies.Retrieved)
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
		a := calibrateArm(d, arm)
		a.ArmSpec = ArmSpec{Name: name, Subjects: sizes[arm]}
		spec.Arms = append(spec.Arms, a)
	}
	return spec
}

// calibrateArm takes the rate of the event, and the hazards of leaving, over the time on treatment. A subject who was
// retrieved counts as that alone, even if it left later.
func calibrateArm(d *followup.Data, arm int) FollowUpArm {
	var events, time, timeAfter, left, others, competed float64
	for _, s := range d.Trial.Arm(arm) {
		events += followup.Events(&s)
		time += s.FollowUp
		switch fared := d.Trial.Fate(&s, 0); {
		case s.Retrieved:
			timeAfter += s.FollowUp - s.Stopped
		case fared == fate.Competed:
		case s.Informative && d.Trial.LeftEarly(&s):
			left++
		case !s.Informative && fared != fate.Observed:
			others++
		}
		competed += float64(stats.Indicator(s.Competed))
	}
	retrieved := d.Retrieved[arm]
	stopped := float64(len(retrieved.Subjects))
	const fewest = 0.5 // events, so that no rate is 0
	treated := max(time-timeAfter, time/100)
	a := FollowUpArm{
		Rate:      Round(max(events-retrieved.Events, fewest) / treated),
		Dropout:   Round((left + stopped) / treated),
		Other:     Round(others / treated),
		Competing: Round(competed / time),
	}
	if stopped > 0 {
		a.Retrieved = Round(stopped / (left + stopped))
		a.RetrievedRate = Round(max(retrieved.Events, fewest) / timeAfter)
	}
	return a
}

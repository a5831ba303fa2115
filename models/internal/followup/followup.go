// Package followup holds what the models of hazards and of rates share: who left before the planned end,
// what may be assumed of them, and the regression's columns.
package followup

import (
	"cmp"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/strategies"
)

// Parameters returns the sensitivity parameters. of is "hazard" or "rate".
func Parameters(of string, choices ...string) []models.Parameter {
	return []models.Parameter{
		{
			Name:     "delta",
			Symbol:   "δ",
			Meaning:  "factor on a dropout's " + of + " of the event after leaving",
			MAR:      1,
			Range:    config.Range{Max: 1e6},
			Ratio:    true,
			Step:     math.Ln2,
			Reach:    10,
			Costly:   true,
			Steps:    true,
			ByReason: true,
			Words: models.Words{
				Title: "factor on the dropouts' " + of, Label: of + " times {value}",
				Claim: "the dropouts' " + of + " after leaving {arm} is {value} times what it would otherwise be",
			},
		},
		{
			Name:     "strategy",
			Meaning:  "rule for imputing events after dropout",
			Choices:  choices,
			Aliases:  map[string]string{"J2R": strategies.JumpToReference},
			ByReason: true,
			Words:    strategies.Words,
		},
	}
}

// Data is a trial with each subject's planned follow-up settled.
type Data struct {
	Trial   *models.Trial
	Planned []float64
	// Assumed is the planned follow-up of subjects for whom none is given, or 0 if there are none.
	Assumed float64
	// Open lists, by arm, the subjects whose follow-up is to be completed. They are the informative
	// dropouts, and those who are so little short of the planned end that the record has them as complete.
	Open [][]int
	// Design holds a 1, an indicator for each treated arm, and then the covariates, centred and scaled.
	Design *linalg.Design
	Rows   *linalg.Rows // the same, by subject
	Names  []string     // of the columns after the first
	// Idle marks, for counts, the subjects at a level of a covariate that has no events. The likelihood is
	// greatest when their rate is 0, and they then have no part in it.
	Idle []bool
	// Retrieved has each arm's retrieved dropouts, after Retrieve.
	Retrieved []Retrieved

	retrieval  Retrieval
	covariates []string // that are no strata
	dropouts   []models.Dropouts
	warnings   []fault.Warning
}

// New lays a trial out. A planned end that is not given is assumed, or else the longest follow-up.
// The covariates named in strata get no columns.
func New(trial *models.Trial, assumed float64, strata []string) (*Data, error) {
	d := &Data{Trial: trial, Open: make([][]int, len(trial.Arms)), dropouts: trial.CountDropouts(nil)}
	d.covariates = trial.CovariateNames(strata...)
	if assumed == 0 {
		assumed = Longest(trial.Subjects)
	}
	events := make([]float64, len(trial.Arms))
	for i := range trial.Subjects {
		s := &trial.Subjects[i]
		d.Planned = append(d.Planned, cmp.Or(s.Planned, assumed))
		if s.Planned == 0 {
			d.Assumed = assumed
		}
		events[s.Arm] += Events(s)
		if s.Informative && !s.Event && !s.Competed && s.FollowUp < d.Planned[i] {
			d.Open[s.Arm] = append(d.Open[s.Arm], i)
		}
	}
	if arm := slices.Index(events, 0); arm >= 0 {
		return nil, fault.Cause("nobody in arm %s has an event, so its ratio to another arm is 0 or infinite",
			trial.Arms[arm]).
			Remedy("leave it out of arms, or compare risks with an exact test")
	}
	d.Idle = make([]bool, len(trial.Subjects))
	if trial.Endpoint == models.Count {
		d.findIdle()
	}
	return d, d.addColumns(strata)
}

// ToReference returns what takes an arm's log hazard or rate to the reference arm's. theta has the design's
// coefficients, of which the first arm has none.
func (d *Data) ToReference(theta []float64, arm int) float64 {
	ofArm := func(arm int) float64 {
		if arm == models.Control {
			return 0
		}
		return theta[arm]
	}
	return ofArm(d.Trial.Reference) - ofArm(arm)
}

// CountOpen returns how many subjects' follow-up is to be completed.
func (d *Data) CountOpen() (count int) {
	for _, open := range d.Open {
		count += len(open)
	}
	return count
}

// TermsInWords names what the regression has: "the arm", or "the arm, AGE and SEX".
func (d *Data) TermsInWords() string {
	return fault.And(append([]string{"the arm"}, d.covariates...))
}

// Longest returns the longest follow-up among subjects.
func Longest(subjects []models.Subject) (longest float64) {
	for i := range subjects {
		longest = max(longest, subjects[i].FollowUp)
	}
	return longest
}

// Events returns how many a subject had.
func Events(s *models.Subject) float64 {
	if len(s.Y) > 0 {
		return s.Y[0]
	}
	return float64(stats.Indicator(s.Event))
}

// totals returns how many events some subjects had, and in how much follow-up.
func totals(subjects []models.Subject) (events, time float64) {
	for i := range subjects {
		events += Events(&subjects[i])
		time += subjects[i].FollowUp
	}
	return events, time
}

// TotalEvents returns how many all subjects had.
func (d *Data) TotalEvents() float64 {
	events, _ := totals(d.Trial.Subjects)
	return events
}

// Assumption returns what a scenario says of a subject. It says nothing of an arm without dropouts.
func (d *Data) Assumption(scenario models.Scenario, subject int) (strategy string, delta float64) {
	s := &d.Trial.Subjects[subject]
	if d.dropouts[s.Arm].Informative == 0 {
		return strategies.MAR, 1
	}
	strategy = scenario.Values["strategy"][s.Arm].For(s.Reason).Choice
	if strategy == strategies.Retrieved && d.tooFew(s.Arm) {
		strategy = d.retrieval.fallback
	}
	return strategy, scenario.Values["delta"][s.Arm].For(s.Reason).Number
}

// ActsOn returns the dropouts of an arm whose events after leaving depend on a parameter of a scenario.
func (d *Data) ActsOn(scenario models.Scenario, parameter models.Parameter, arm int) (subjects []int) {
	for _, i := range d.Open[arm] {
		strategy, delta := d.Assumption(scenario, i)
		departs := delta != 1
		if parameter.Choices != nil {
			refersToItself := arm == d.Trial.Reference && strategies.Refers(strategy)
			departs = strategy != strategies.MAR && !refersToItself
		}
		if departs && d.Trial.LeftEarly(&d.Trial.Subjects[i]) && !d.Idle[i] {
			subjects = append(subjects, i)
		}
	}
	return subjects
}

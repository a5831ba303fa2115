package models

import (
	"cmp"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/fate"
)

// Endpoint is the shape of a trial's outcome.
type Endpoint string

// The endpoints.
const (
	Repeated    Endpoint = "repeated"
	Binary      Endpoint = "binary"
	TimeToEvent Endpoint = "time-to-event"
	Slope       Endpoint = "slope"
	Count       Endpoint = "count"
)

// Control is the index of the arm that the others are compared with. That is the control arm, unless a fit has
// chosen another with Trial.Against.
const Control = 0

// Trial is a dataset in canonical form: only what the analysis uses, sorted by arm and subject.
type Trial struct {
	Endpoint        Endpoint
	Outcome         string
	Arms            []string
	Visits          []string // repeated: the baseline first
	Covariates      []Covariate
	Characteristics []Covariate // described in the report, and not modelled
	Cuts            []float64   // the ends of the intervals of a life table or a generator
	ByCause         bool        // some condition says which dropouts are informative
	Subjects        []Subject
	Cause           string      // that condition, in words
	Groups          []Covariate // the columns that some fit takes subgroups of
	Auxiliaries     []Auxiliary
	// NoBaseline says that a repeated outcome has none. Y[0] is then 0, and stands for nothing.
	NoBaseline bool
	Events     []Event
	Responder  Responder // nil unless a repeated outcome is also dichotomised
	Logged     bool      // Y holds the logarithms of what was measured
	Scale      Scale     // on which a repeated outcome was given
	FilledBy   []string  // the methods, such as LOCF, by which some values were imputed before lacuna saw them
	// Scores are the values that a repeated outcome can take after baseline, from the lowest, if there are at most
	// MaxScores. Categories are their names, if the data have them as text.
	Scores     []float64
	Categories []string
	// Unit is that of the measured outcome, as in "kg", and TimeUnit that of follow-up. Either may be unknown.
	Unit     string
	TimeUnit TimeUnit
	// Competing is the condition for what ends the risk of the event, in words. It is "" if nothing does.
	Competing string
	// Timed says that a count's events have their Times. Stops says that it is known when subjects stopped treatment.
	Timed, Stops bool
	// Knots are the times at which a generator's slopes change.
	Knots []float64
	// Unlogged names the outcome that was measured, if Logged is set.
	Unlogged string `cbor:"-"`
	// OfResponders says that a binary trial was made by Dichotomised.
	OfResponders bool `cbor:"-"`
	// Reference is the index of the control arm, to which an imputation refers. It is Control unless Against moved it.
	Reference int `cbor:"-"`
}

// Scale says what a repeated outcome is after baseline.
type Scale string

// The scales. Under Change, Y holds the baseline plus the change; under PercentChange, it holds the
// baseline and then the percentages.
const (
	Measured      Scale = ""
	Change        Scale = "change"
	PercentChange Scale = "percent_change"
)

// Unchanged returns the value that stands for no change from a baseline.
func (s Scale) Unchanged(baseline float64) float64 {
	if s == PercentChange {
		return 0
	}
	return baseline
}

// Score returns the measured value that one of Y stands for.
func (s Scale) Score(y, baseline float64) float64 {
	if s == PercentChange {
		return baseline * (1 + y/100)
	}
	return y
}

// ChangeQuantity returns the quantity under which an arm's mean change from baseline is reported.
func (t *Trial) ChangeQuantity() string { return string(cmp.Or(t.Scale, Change)) }

// Covariate is a baseline variable: numeric, or categorical if it has levels.
type Covariate struct {
	Name   string
	Levels []string
}

// Subject is one randomised subject.
type Subject struct {
	_   struct{} `cbor:",toarray"`
	ID  string
	Arm int
	// Y is the outcome, NaN where missing: one value a visit (repeated), a single 0 or 1
	// (binary), a count, or one value for each of Times (slope).
	Y []float64
	// Times are those of a slope's measurements, or of a count's events. They are in order.
	Times []float64
	// FollowUp ends in the event, or else in censoring (time-to-event and slope); a count's is its exposure.
	FollowUp float64
	Event    bool
	// Competed says that follow-up ended in the trial's competing event.
	Competed bool
	// Retrieved says that follow-up went on after treatment had stopped, which was at the time Stopped.
	Retrieved bool
	Stopped   float64
	// Informative says that the sensitivity parameters act on this subject's missing data.
	Informative bool
	Reason      string // for leaving
	Centre      string
	// Covariates and Characteristics hold a number, or the index of a level.
	Covariates      []float64
	Characteristics []float64
	Groups          []float64
	// Auxiliary holds the values of each of the trial's Auxiliaries, likewise. They may be NaN.
	Auxiliary [][]float64
	// Events holds, for each of the trial's, the index of the first visit that it affects, or 0.
	Events []int
	// Planned is when follow-up would have ended had the subject stayed, or 0 if that is not given.
	Planned float64
	// Fates is ingest's record of what became of each visit's value, or else of the one outcome. Trial.Fate reads it.
	Fates []fate.Fate
	// Measured is Y as it was before an intercurrent event set values aside or replaced them, or nil if none did.
	Measured []float64
	// LastResponded says, in a trial of responders, that the subject's last observed value was a response.
	LastResponded bool `cbor:"-"`
	// Rules names, after single imputation, the rule that filled in each visit's missing value, or has LeftOut.
	// It is nil if the subject lacked none.
	Rules []string `cbor:"-"`
}

// LeftOut stands for the rule of a missing value that nothing filled in.
const LeftOut = "left out"

// Rule returns the one of Rules at a visit, or "".
func (s *Subject) Rule(visit int) string {
	if s.Rules == nil {
		return ""
	}
	return s.Rules[visit]
}

// AsMeasured returns the subject's values as the data file has them, on the scale of Y.
func (s *Subject) AsMeasured() []float64 {
	if s.Measured != nil {
		return s.Measured
	}
	return s.Y
}

// LastSeen returns the index of the last value of Y that was observed, or -1.
func (s *Subject) LastSeen() int {
	last := len(s.Y) - 1
	for last >= 0 && math.IsNaN(s.Y[last]) {
		last--
	}
	return last
}

// Gaps returns the visits that the subject missed and came back from.
func (s *Subject) Gaps() []int {
	var gaps []int
	for k, y := range s.Y[:s.LastSeen()+1] {
		if math.IsNaN(y) {
			gaps = append(gaps, k)
		}
	}
	return gaps
}

// Arm returns the subjects of one arm.
func (t *Trial) Arm(arm int) []Subject {
	start := func(arm int) int {
		i, _ := slices.BinarySearchFunc(t.Subjects, arm, func(s Subject, arm int) int { return s.Arm - arm })
		return i
	}
	return t.Subjects[start(arm):start(arm+1)]
}

// Observed returns the values that were observed at a visit among subjects.
func Observed(subjects []Subject, visit int) []float64 {
	var values []float64
	for i := range subjects {
		if y := subjects[i].Y[visit]; !math.IsNaN(y) {
			values = slices.Grow(values, len(subjects)-i)
			values = append(values, y)
		}
	}
	return values
}

// Clone returns a copy whose outcomes can be filled in.
func (t *Trial) Clone() *Trial {
	clone := *t
	clone.Subjects = slices.Clone(t.Subjects)
	size := 0
	for i := range t.Subjects {
		size += len(t.Subjects[i].Y)
	}
	outcomes := make([]float64, 0, size) // one allocation for all
	for i := range clone.Subjects {
		if s := &clone.Subjects[i]; s.Y != nil {
			outcomes = append(outcomes, s.Y...)
			s.Y = slices.Clip(outcomes[len(outcomes)-len(s.Y):])
		}
	}
	return &clone
}

// Imputed reports whether a completed subject's outcome at a visit, or its follow-up, was not observed.
func (t *Trial) Imputed(observed, completed *Subject, visit int) bool {
	if t.Fate(observed, visit) == fate.FilledIn {
		return true
	}
	if completed.Rule(visit) == LeftOut {
		return false
	}
	if t.Endpoint == TimeToEvent || t.Endpoint == Count {
		return completed.FollowUp != observed.FollowUp
	}
	return math.IsNaN(observed.Y[visit]) || t.Visits != nil && t.FirstEvent(observed, Composite) <= visit
}

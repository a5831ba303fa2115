package completed

import "github.com/lacuna/lacuna/models"

// Adjuster is what one scenario does to imputed values afterwards.
type Adjuster interface {
	// For returns the steps for one subject.
	For(subject Incomplete) Steps
	// Carried returns a subject's δ at each visit, for an imputation that adds it as it goes. That is nil if there is
	// none, or if it is not to be carried forward; always says that any δ is.
	Carried(subject Incomplete, always bool) []float64
	// Shift returns what is added in an arm, and whether that is all and is the same for every dropout.
	Shift(arm int) (Shift, bool)
}

// Incomplete is a subject with values to impute. Visits count from 0, the first after baseline.
type Incomplete struct {
	Trial    *models.Trial
	Subject  *models.Subject
	Attended int   // visits, up to the last one seen
	Missing  []int // the visits that are imputed
	// Offset has been taken off the subject's values, so that the imputation loses no digits.
	Offset float64
	Model  Predictor
	// Carried says that the imputation has added δ to the values after the last visit attended.
	Carried bool
}

// Predictor is what the imputation model says of one subject, in the dataset that is being completed.
type Predictor interface {
	// Effect is the subject's mean at a visit, less what that would be in the reference arm.
	Effect(visit int) float64
	// Carried is the shift at a visit when δ is added at each missed visit from some visit on, and so reaches the
	// later ones through the imputation's regressions.
	Carried(delta []float64, from, visit int) float64
}

// Step changes a subject's imputed value at a visit.
type Step func(y float64, visit int) float64

// Steps turn a subject's imputed values into outcomes as the trial holds them.
type Steps struct {
	Centred  []Step // come before the offset is added back
	Offset   float64
	Measured []Step
}

// Apply takes a value through the steps.
func (s *Steps) Apply(y float64, visit int) float64 {
	for _, step := range s.Centred {
		y = step(y, visit)
	}
	y += s.Offset
	for _, step := range s.Measured {
		y = step(y, visit)
	}
	return y
}

// Shift is a δ that is the same for all of an arm's informative dropouts.
type Shift struct {
	Delta models.Value // a number, or one for each visit
	Carry bool         // it is added visit by visit
	Gaps  bool         // it is added to gaps too
}

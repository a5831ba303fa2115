package stages

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

// checkVariance refuses a test of means at a visit where nothing varies within the arms. Its standard error would
// come from a prior, from the other visits or from rounding. A model that has seen this, and gives no p, may stand.
func (f *fitStage) checkVariance(trial *models.Trial, d models.Description) error {
	visit := slices.Index(trial.Visits, d.Primary.Time)
	tested := slices.ContainsFunc(d.Estimates, func(e models.Estimate) bool {
		return e.Quantity == f.contrast.Quantity && e.Time == d.Primary.Time && !math.IsNaN(e.P)
	})
	if trial.Endpoint != models.Repeated || f.contrast.Percent || f.contrast.Ordered || visit < 1 || !tested {
		return nil
	}
	value := func(s *models.Subject) float64 { return s.Y[visit] }
	change := func(s *models.Subject) float64 { return s.Y[visit] - s.Y[0] }
	var what string
	switch {
	case oneValueInEachArm(trial, visit):
		return fault.Cause("no arm has more than one value at %s, so that visit shows no variance to test a "+
			"difference in means by",
			exhibit.VisitName(trial.Visits[visit])).
			Remedy("check outcome, or choose another visit")
	case constantInEachArm(trial, visit, value):
		what = "value"
	case !trial.NoBaseline && constantInEachArm(trial, visit, change):
		what = "change from baseline"
	default:
		return nil
	}
	return fault.Cause("every subject of an arm has the same %s at %s, so there is no variance to test a difference "+
		"in means by",
		what, exhibit.VisitName(trial.Visits[visit])).
		Remedy("check outcome, choose another visit, or analyse responders")
}

func oneValueInEachArm(trial *models.Trial, visit int) bool {
	values := make([]int, len(trial.Arms))
	for i := range trial.Subjects {
		if s := &trial.Subjects[i]; !math.IsNaN(s.Y[visit]) {
			values[s.Arm]++
		}
	}
	return slices.Max(values) <= 1
}

// constantInEachArm allows for the rounding of the visit's values.
func constantInEachArm(trial *models.Trial, visit int, value func(*models.Subject) float64) bool {
	first := slices.Repeat([]float64{math.NaN()}, len(trial.Arms))
	for i := range trial.Subjects {
		s := &trial.Subjects[i]
		x := value(s)
		if math.IsNaN(first[s.Arm]) {
			first[s.Arm] = x
		}
		if math.Abs(x-first[s.Arm]) > 1e-13*(math.Abs(s.Y[visit])+math.Abs(x)) {
			return false
		}
	}
	return true
}

package slopes

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

// data is the trial in standard units: the outcome has mean 0 and SD 1, and the last cut is at
// time 1. Nothing after this depends on the user's units.
type data struct {
	arms     []string
	cuts     []float64 // in the user's units
	subjects []subject

	centre, spread float64 // of the outcome
	late           int     // measurements after the last cut
	ownThresholds  bool    // in each arm
}

// subject holds the sufficient statistics of one subject.
type subject struct {
	arm    int
	design square  // X'X
	cross  pair    // X'y
	sum    float64 // y'y
	// survived is the number of cuts that the subject is known to have passed; if died is set, it
	// died or withdrew before the next.
	survived int
	died     bool
}

func (s *subject) measurements() float64 { return s.design[0][0] }

// defaultIntervals is how many equal intervals there are when no cuts are given.
const defaultIntervals = 3

// equalCuts divides the time up to the last measurement equally.
func equalCuts(trial *models.Trial) []float64 {
	last := 0.0
	for _, s := range trial.Subjects {
		for _, time := range s.Times {
			last = max(last, time)
		}
	}
	var cuts []float64
	for k := 1; k < defaultIntervals; k++ {
		cuts = append(cuts, last*float64(k)/defaultIntervals)
	}
	return append(cuts, last)
}

// cutsFor returns those that are stated, or else the trial's own, or else equal ones.
func cutsFor(trial *models.Trial, stated []float64) []float64 {
	switch {
	case stated != nil:
		return stated
	case trial.Cuts != nil:
		return trial.Cuts
	}
	return equalCuts(trial)
}

func newData(trial *models.Trial, stated []float64) (*data, error) {
	cuts := cutsFor(trial, stated)
	d := &data{arms: trial.Arms, cuts: cuts, subjects: make([]subject, len(trial.Subjects))}
	horizon := cuts[len(cuts)-1]
	var values []float64
	for _, s := range trial.Subjects {
		kept := passed(s.Times, horizon)
		values = append(values, s.Y[:kept]...)
		d.late += len(s.Y) - kept
	}
	if len(values) > 0 {
		d.centre, d.spread = stats.MeanSD(values)
	}
	if d.spread == 0 || horizon == 0 {
		return nil, fault.Cause("the outcome does not vary up to the last cut, at time %g", horizon).
			Remedy("check outcome, time and cuts")
	}
	for i, from := range trial.Subjects {
		s := &d.subjects[i]
		s.arm = from.Arm
		s.died = from.Event && from.FollowUp*(1-1e-12) <= horizon
		s.survived = passed(cuts, from.FollowUp)
		if s.died {
			s.survived, _ = slices.BinarySearch(cuts, from.FollowUp*(1-1e-12))
		}
		for j, time := range from.Times[:passed(from.Times, horizon)] {
			x := pair{1, time / horizon}
			y := (from.Y[j] - d.centre) / d.spread
			s.design = s.design.plus(1, x.outer())
			s.cross = s.cross.plus(y, x)
			s.sum += y * y
		}
	}
	return d, nil
}

// passed counts the increasing times that are at or before a time, to within rounding, so that
// a change of units moves none across it.
func passed(times []float64, time float64) int {
	n, _ := slices.BinarySearch(times, math.Nextafter(time+1e-12*math.Abs(time), math.Inf(1)))
	return n
}

// slopeUnit is one standard unit of slope in the user's units.
func (d *data) slopeUnit() float64 { return d.spread / d.cuts[len(d.cuts)-1] }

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

func newData(trial *models.Trial, cuts []float64) (*data, error) {
	if cuts == nil {
		cuts = trial.Cuts
	}
	if cuts == nil {
		last := 0.0
		for _, s := range trial.Subjects {
			last = slices.Max(append([]float64{last}, s.Times...))
		}
		for k := 1; k < defaultIntervals; k++ {
			cuts = append(cuts, last*float64(k)/defaultIntervals)
		}
		cuts = append(cuts, last)
	}
	d := &data{arms: trial.Arms, cuts: cuts, subjects: make([]subject, len(trial.Subjects))}
	horizon := cuts[len(cuts)-1]
	var values []float64
	for _, s := range trial.Subjects {
		kept := passed(s.Times, horizon)
		values = append(values, s.Y[:kept]...)
		d.late = d.late + len(s.Y) - kept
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
			s.sum = s.sum + y*y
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

// variances is σ²_ε and Σ_β.
type variances struct {
	Error   float64
	Between square
}

// moments is the unweighted least-squares fit, with the variances of equation 3.3.
type moments struct {
	variances
	means      []pair   // UWLE, by arm
	covariance []square // of each mean, equation 3.2
	sizes      []float64
	repaired   bool
}

// moments uses the subjects who were measured at two or more times.
func (d *data) moments() (*moments, error) {
	arms := len(d.arms)
	m := &moments{means: make([]pair, arms), covariance: make([]square, arms), sizes: make([]float64, arms)}
	var inverses, scatter square
	var residual, df, n float64
	for i := range d.subjects {
		if s := &d.subjects[i]; s.measurements() >= 2 {
			inverse := s.design.inverse()
			own := inverse.apply(s.cross)
			residual = residual + s.sum - own.dot(s.cross)
			df = df + s.measurements() - 2
			n = n + 1
			inverses = inverses.plus(1, inverse)
			scatter = scatter.plus(1, own.outer())
			m.means[s.arm] = m.means[s.arm].plus(1, own)
			m.covariance[s.arm] = m.covariance[s.arm].plus(1, inverse)
			m.sizes[s.arm]++
		}
	}
	for arm, size := range m.sizes {
		if size < 2 {
			return nil, fault.Cause("arm %s has %s measured at two or more times up to the last cut, "+
				"and a slope needs at least 2",
				d.arms[arm], fault.Count(int(size), "subject")).
				Remedy("check time and cuts")
		}
		m.means[arm] = pair{}.plus(1/size, m.means[arm])
		scatter = scatter.plus(-size, m.means[arm].outer())
	}
	m.Error = residual / df
	if df == 0 || m.Error < 1e-12 {
		return nil, fault.Cause("the measurement error cannot be estimated: no subject has three measurements that " +
			"leave a straight line").
			Remedy("move the last cut later, or use a repeated endpoint")
	}
	m.Between, m.repaired = repair(scatter.scaled(1/(n-1)), inverses.scaled(m.Error/n))
	for arm, size := range m.sizes {
		m.covariance[arm] = m.covariance[arm].scaled(m.Error).plus(size, m.Between).scaled(1 / (size * size))
	}
	return m, nil
}

// repair returns total − within, made positive semi-definite as by Bock and Petersen (1975): in the
// metric of within, eigenvalues of total below 1 are raised to 1.
func repair(total, within square) (between square, repaired bool) {
	root := within.root()
	inverse := root.inverse()
	values, vectors := inverse.times(total).times(inverse.transposed()).eigen()
	for k, value := range values {
		between = between.plus(max(value-1, 0), root.apply(vectors[k]).outer())
		repaired = repaired || value < 1
	}
	return between, repaired
}

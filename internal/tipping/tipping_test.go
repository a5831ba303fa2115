package tipping

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lacuna/lacuna/internal/testenv"
)

const z975 = 1.959963984540054

var errNoResult = errors.New("no result")

func search(grain Grain) Search {
	passable := func(err error) bool { return errors.Is(err, errNoResult) }
	return Search{Step: 1, Reach: 50, Directions: []float64{1, -1}, Grain: grain, Alpha: 0.05, Passable: passable}
}

// normal reads a normal statistic, with its interval or by its p alone.
func normal(withInterval bool, statistic func(distance float64) float64) Probe {
	return func(distance float64) (Reading, error) {
		z := statistic(distance)
		reading := Reading{P: 2 * distuv.UnitNormal.CDF(-math.Abs(z))}
		if z < -z975 {
			reading.Side = Below
		} else if z > z975 {
			reading.Side = Above
		}
		if withInterval {
			reading.Interval = &Interval{Lower: z - z975, Upper: z + z975}
		}
		return reading, nil
	}
}

func TestThePointIsTheSameByTheIntervalAndByP(t *testing.T) {
	cases := map[string]struct {
		statistic func(float64) float64
		want      float64
		beyond    Side
	}{
		"lost":                 {func(d float64) float64 { return -3 + 0.2*d }, (3 - z975) / 0.2, Neither},
		"gained":               {func(d float64) float64 { return 1 - 0.1*d }, -(z975 - 1) / 0.1, Above},
		"reversed in one step": {func(d float64) float64 { return -3 + 40*d }, (3 - z975) / 40, Neither},
		"far in the tail":      {func(d float64) float64 { return 60 - 3*d }, (60 - z975) / 3, Neither},
	}
	for name, c := range cases {
		for _, withInterval := range []bool{true, false} {
			outcome, err := search(Smooth).Run(normal(withInterval, c.statistic))
			testenv.Must(t, err)
			testenv.Near(t, name, outcome.Point.Distance, c.want, 1e-3*math.Abs(c.want))
			if outcome.Point.Beyond != c.beyond {
				t.Errorf("%s: the verdict beyond is %v", name, outcome.Point.Beyond)
			}
		}
	}
}

func TestStepsEndOnTheFirstWithAnotherVerdict(t *testing.T) {
	probe := normal(false, func(d float64) float64 { return -3 + 0.4*math.Floor(d) }) // −1.8 from 3 on
	for _, grain := range []Grain{Stepped, Whole} {
		outcome, err := search(grain).Run(probe)
		testenv.Must(t, err)
		if d := outcome.Point.Distance; d < 3 || d > 3.01 {
			t.Errorf("grain %d tips at %g, and the step is at 3", grain, d)
		}
	}
}

func TestASearchStopsWhereThereIsNoResult(t *testing.T) {
	steady := normal(true, func(float64) float64 { return 3 })
	failing := func(cause error) Probe {
		return func(distance float64) (Reading, error) {
			if distance > 4 {
				return Reading{}, cause
			}
			return steady(distance)
		}
	}
	outcome, err := search(Smooth).Run(failing(errNoResult))
	testenv.Must(t, err)
	if outcome.Point != nil || outcome.Reached[0] > 4 || outcome.Reached[1] != -50 || outcome.Obstacle == nil {
		t.Errorf("the outcome is %+v", outcome)
	}
	if _, err := search(Smooth).Run(failing(errors.ErrUnsupported)); !errors.Is(err, errors.ErrUnsupported) {
		t.Errorf("another error gives %v", err)
	}
}

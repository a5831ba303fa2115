package compare

import (
	"fmt"
	"math"

	"github.com/lacuna/lacuna/internal/results"
)

// Another build or processor rounds differently. That alone moves a result in its last digits, but
// it can also tip one accept-or-reject step, after which a Markov chain takes another path. The
// result then moves as it would with another seed.
const (
	roundingTolerance = 1e-6
	// In Monte Carlo errors of the estimate. An interval's end is about 2.7 times as uncertain as the mean.
	estimateTolerance = 6
	limitTolerance    = 16
)

// Tolerance states the rule that Agreement applies.
var Tolerance = fmt.Sprintf("a relative %g, plus for simulated numbers %d Monte Carlo errors (%d for the ends of "+
	"intervals, scaled by the skew of a ratio)",
	roundingTolerance, estimateTolerance, limitTolerance)

// Agreement compares two results.csv files as numbers. It returns the rows that are out of
// tolerance, and the largest relative difference of any number.
func Agreement(recorded, recomputed []byte) (faults []string, largest float64, err error) {
	from, err := results.ParseCSV(recorded)
	if err != nil {
		return nil, 0, err
	}
	to, err := results.ParseCSV(recomputed)
	if err != nil {
		return nil, 0, err
	}
	for _, pair := range pairRows(from, to) {
		a, b := pair[0], pair[1]
		if a == nil {
			continue // a later release may report more
		}
		label := fmt.Sprintf("%s, %s, %s, %s, %s", a.Stage, a.Scenario, a.Quantity, a.Arm, a.Time)
		if b == nil {
			faults = append(faults, label+": not recomputed")
			continue
		}
		noise := zeroIfAbsent(max(a.MCSE, b.MCSE))
		scale := max(math.Abs(a.Value), zeroIfAbsent(a.SE))
		below, above := stretch(a)
		for _, c := range []struct {
			column             string
			x, y, scale, slack float64
		}{
			{"estimate", a.Value, b.Value, scale, estimateTolerance * noise}, {"se", a.SE, b.SE, scale, estimateTolerance * noise},
			{"lower", a.Lower, b.Lower, scale, below * limitTolerance * noise}, {"upper", a.Upper, b.Upper, scale, above * limitTolerance * noise},
			{"p", a.P, b.P, 1, estimateTolerance * zeroIfAbsent(noise/a.SE)},
		} {
			gap := math.Abs(c.x - c.y)
			if math.IsNaN(c.x) != math.IsNaN(c.y) || gap > 1e-12+roundingTolerance*c.scale+c.slack {
				faults = append(faults, fmt.Sprintf("%s: %s is %g, and was %g", label, c.column, c.y, c.x))
			}
			if gap > 1e-12 && c.scale > 0 {
				largest = max(largest, gap/c.scale)
			}
		}
	}
	return faults, largest, nil
}

// stretch returns how much more uncertain each end of a ratio's interval is than a normal one's. A
// ratio has a median and no SD. By the delta method, an end's error grows as the square of its
// distance from the median, over the harmonic mean of the two distances.
func stretch(r *results.Row) (below, above float64) {
	below = r.Value - r.Lower
	above = r.Upper - r.Value
	if !math.IsNaN(r.SE) || !(below > 0 && above > 0) {
		return 1, 1
	}
	harmonic := 2 / (1/below + 1/above)
	below = below / harmonic
	above = above / harmonic
	return below * below, above * above
}

func zeroIfAbsent(x float64) float64 {
	if math.IsNaN(x) {
		return 0
	}
	return x
}

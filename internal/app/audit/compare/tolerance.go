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
		a := pair.before
		b := pair.after
		if a == nil {
			continue // a later release may report more
		}
		label := fmt.Sprintf("%s, %s, %s, %s, %s", a.Stage, a.Scenario, a.Quantity, a.Arm, a.Time)
		if b == nil {
			faults = append(faults, label+": not recomputed")
			continue
		}
		for _, c := range numbersOf(a, b) {
			gap := math.Abs(c.recorded - c.recomputed)
			allowed := 1e-12 + roundingTolerance*c.scale + c.slack
			if math.IsNaN(c.recorded) != math.IsNaN(c.recomputed) || gap > allowed {
				faults = append(faults, fmt.Sprintf("%s: %s is %g, and was %g",
					label, c.column, c.recomputed, c.recorded))
			}
			if gap > 1e-12 && c.scale > 0 {
				largest = max(largest, gap/c.scale)
			}
		}
	}
	return faults, largest, nil
}

// numberPair is one column of a row in two runs.
type numberPair struct {
	column               string
	recorded, recomputed float64
	scale                float64 // that a rounding error is relative to
	slack                float64 // for Monte Carlo error
}

func numbersOf(a, b *results.Row) []numberPair {
	noise := zeroIfAbsent(max(a.MCSE, b.MCSE))
	scale := max(math.Abs(a.Value), zeroIfAbsent(a.SE))
	below, above := stretch(a)
	return []numberPair{
		{column: "estimate", recorded: a.Value, recomputed: b.Value, scale: scale, slack: estimateTolerance * noise},
		{column: "se", recorded: a.SE, recomputed: b.SE, scale: scale, slack: estimateTolerance * noise},
		{column: "lower", recorded: a.Lower, recomputed: b.Lower, scale: scale, slack: below * limitTolerance * noise},
		{column: "upper", recorded: a.Upper, recomputed: b.Upper, scale: scale, slack: above * limitTolerance * noise},
		{column: "p", recorded: a.P, recomputed: b.P, scale: 1, slack: estimateTolerance * zeroIfAbsent(noise/a.SE)},
	}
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
	below /= harmonic
	above /= harmonic
	return below * below, above * above
}

func zeroIfAbsent(x float64) float64 {
	if math.IsNaN(x) {
		return 0
	}
	return x
}

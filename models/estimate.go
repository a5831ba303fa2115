package models

import (
	"cmp"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
)

// Estimate is one row of the results. A number that does not apply is NaN.
type Estimate struct {
	_ struct{} `cbor:",toarray"` // a sweep stores thousands

	Scenario string
	Quantity string
	Arm      string
	Time     string

	Value, SE    float64
	Lower, Upper float64
	Level        float64 // of the interval
	P            float64
	MCSE         float64 // of Value; 0 if nothing was simulated

	PBound    bool // no draw crossed the null value, so P is an upper bound
	Verdict   Verdict
	Quartiles []float64 // for box plots
	Note      string
	Ratio     bool // SE is that of the logarithm

	Test     string // that gives P, as in "the log-rank test"
	OneSided bool
}

// Point returns an estimate that is exact, and has no interval or test.
func Point(value float64) Estimate {
	absent := math.NaN()
	return Estimate{Value: value, SE: absent, Lower: absent, Upper: absent, Level: absent, P: absent}
}

// Absent returns a row without numbers, and the reason why.
func Absent(reason string) Estimate {
	e := Point(math.NaN())
	e.MCSE = math.NaN()
	e.Note = reason
	return e
}

// Of returns the estimate with its labels.
func (e Estimate) Of(quantity, arm, time string) Estimate {
	e.Quantity = quantity
	e.Arm = arm
	e.Time = time
	return e
}

// Exp turns the estimate of a logarithm into that of the ratio.
func (e Estimate) Exp() Estimate {
	e.Value = math.Exp(e.Value)
	e.Lower = math.Exp(e.Lower)
	e.Upper = math.Exp(e.Upper)
	e.Ratio = true
	e.MCSE *= e.Value
	e.Quartiles = slices.Clone(e.Quartiles)
	for i, x := range e.Quartiles {
		e.Quartiles[i] = math.Exp(x)
	}
	return e
}

// Sides says those of the estimate's p-value.
func (e Estimate) Sides() string {
	if e.OneSided {
		return "one-sided"
	}
	return "two-sided"
}

// PInWords gives the p-value with its sides and its test: "two-sided p = 0.047 by Wald's test".
func (e Estimate) PInWords() string {
	return e.Sides() + " " + exhibit.PText(e.P, e.PBound) + " by " + e.Test
}

// PCell shows the p-value in a table, whose notes then name its test.
func (e Estimate) PCell() exhibit.Cell { return e.Named(exhibit.PValue(e.P, e.PBound)) }

// Named marks a cell that shows the p-value with its sides and its test.
func (e Estimate) Named(cell exhibit.Cell) exhibit.Cell {
	if !math.IsNaN(e.P) && e.Test != "" {
		cell.Test = e.Sides() + ", by " + e.Test
	}
	return cell
}

// Verdict is the outcome of a test.
type Verdict string

// The verdicts. An estimate that is not tested has none.
const (
	NotSignificant Verdict = "not significant"
	Lower          Verdict = "significantly lower"
	Higher         Verdict = "significantly higher"
)

// Alternative is a test's alternative hypothesis.
type Alternative string

// The alternatives, for treated minus control against the margin.
const (
	TwoSided Alternative = "two-sided"
	Less     Alternative = "less"
	Greater  Alternative = "greater"
)

// Test is how a contrast is judged.
type Test struct {
	Alpha       float64
	Alternative Alternative
	Margin      float64 // the difference, or the logarithm of the ratio, under the null hypothesis
}

// DefaultTest is two-sided at 5%, of no difference.
var DefaultTest = Test{Alpha: 0.05, Alternative: TwoSided}

// Tail returns the probability beyond each end of the interval that agrees with the test.
func (t Test) Tail() float64 {
	if t.Alternative == TwoSided {
		return t.Alpha / 2
	}
	return t.Alpha
}

// Level returns the coverage of that interval.
func (t Test) Level() float64 { return 1 - 2*t.Tail() }

// Summarise returns an effect's mean, SD and interval.
func (t Test) Summarise(effect Effect) Estimate {
	e := effect.Summary(t.Tail())
	e.Level = t.Level()
	return e
}

// Judge summarises a difference and tests it against the margin.
func (t Test) Judge(effect Effect) Estimate {
	e := t.Summarise(effect)
	return t.against(e, effect, t.Margin)
}

// JudgeOther summarises a contrast on another scale than the difference, and tests it against
// null. The margin has no meaning there, so there is no test if one is set.
func (t Test) JudgeOther(effect Effect, null float64) Estimate {
	e := t.Summarise(effect)
	if t.Margin == 0 {
		return t.against(e, effect, null)
	}
	return e
}

func (t Test) against(e Estimate, effect Effect, null float64) Estimate {
	e.P, e.PBound, e.Verdict = t.PValue(effect.Tails(null))
	e.OneSided = t.Alternative != TwoSided
	e.Test = "its own test"
	if named, is := effect.(Tested); is {
		e.Test = named.TestName(null)
	}
	return e
}

// PValue turns the tails at the null value into a p-value: 2 min(Pr(Δ ≥ null), Pr(Δ ≤ null)) for
// a two-sided test. It is never less than one draw's worth; bound says that it stopped there.
func (t Test) PValue(tails Tails) (p float64, bound bool, verdict Verdict) {
	p, verdict = tails.Above, Lower
	if t.Alternative == Greater || t.Alternative == TwoSided && tails.Below < tails.Above {
		p, verdict = tails.Below, Higher
	}
	if p < tails.Resolution {
		p, bound = tails.Resolution, true
	}
	if t.Alternative == TwoSided {
		p = min(1, cmp.Or(tails.Both, 2*p))
	}
	if p >= t.Alpha {
		verdict = NotSignificant
	}
	return p, bound, verdict
}

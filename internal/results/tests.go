package results

import (
	"fmt"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/models"
)

// otherTests has a sentence for each other test of an arm's contrast that is shown, and that concludes otherwise.
func (f *Fit) otherTests(arm int) (sentences []string) {
	primary := f.Effect(f.Main(), arm)
	if primary.Verdict == "" {
		return nil
	}
	for _, other := range f.Primary.OtherTests {
		at := slices.IndexFunc(f.Estimates, func(e models.Estimate) bool {
			labelled := e.Scenario == other.Scenario && e.Quantity == f.Quantity(other.Quantity) && e.Arm == f.Arms[arm]
			return labelled && (e.Time == f.Primary.Time || e.Time == "")
		})
		if at < 0 || math.IsNaN(f.Estimates[at].P) {
			continue
		}
		e := f.Estimates[at]
		significant, alike := f.significantToo(e, primary)
		if !alike || significant == isSignificant(primary.Verdict) {
			continue
		}
		verdict := "not significant"
		if significant {
			verdict = "significant"
		}
		opening := "Two tests disagree"
		if len(f.Arms) > 2 {
			opening += " for " + f.Comparison(arm)
		}
		sentences = append(sentences, fmt.Sprintf("%s. The conclusion rests on %s, and the report also gives %s, "+
			"which is %s.",
			opening, primary.PInWords(), exhibit.Join(" ", e.PInWords(), other.Where), verdict))
	}
	return sentences
}

// significantToo judges another test at the fit's level. One that gave no verdict is two-sided and of no difference,
// so it says nothing of a margin, and counts for a one-sided test only on that test's side.
func (f *Fit) significantToo(other, primary models.Estimate) (significant, alike bool) {
	if other.Verdict != "" {
		return isSignificant(other.Verdict), true
	}
	null := 0.0
	if primary.Ratio {
		null = 1
	}
	wrongSide := f.Test.Alternative == models.Less && primary.Value > null ||
		f.Test.Alternative == models.Greater && primary.Value < null
	return other.P < 2*f.Test.Tail() && !wrongSide, f.Test.Margin == 0
}

func (f *Fit) allDisagreements() (sentences []string) {
	for _, arm := range f.Treated() {
		sentences = append(sentences, f.Disagreements(arm)...)
	}
	return sentences
}

// Disagreements has a sentence for each interval or test that is shown, and that is at odds with an arm's conclusion.
func (f *Fit) Disagreements(arm int) []string {
	return slices.Concat(f.againstItsInterval(arm), f.otherTests(arm))
}

// againstItsInterval has a sentence if the plan's own test concludes otherwise than the interval beside it.
func (f *Fit) againstItsInterval(arm int) []string {
	e := f.Effect(f.Main(), arm)
	if f.Primary.OwnTest == "" || e.Verdict == "" {
		return nil
	}
	null := 0.0
	if e.Ratio {
		null = 1
	}
	below := e.Upper < null && f.Test.Alternative != models.Greater
	above := e.Lower > null && f.Test.Alternative != models.Less
	if (below || above) == isSignificant(e.Verdict) {
		return nil
	}
	opening := "The interval and the test disagree"
	if len(f.Arms) > 2 {
		opening += " for " + f.Comparison(arm)
	}
	return []string{opening + ", as they can when they come from different methods. The conclusion rests on " +
		f.Primary.OwnTest + "."}
}

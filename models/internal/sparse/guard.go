package sparse

import (
	"math"

	"github.com/lacuna/lacuna/internal/numeric/twobytwo"
	"github.com/lacuna/lacuna/models"
)

// Arm is a model's estimate of one arm's risk, and what it rests on.
type Arm struct {
	Risk, SD float64
	Size     int  // subjects
	Known    int  // of them, those whose outcome is known
	Flat     bool // none of those has the event, or all do
}

// Certain reports whether less than one subject is expected to differ from the rest.
func (a Arm) Certain() bool { return min(a.Risk, 1-a.Risk)*float64(a.Size) < 1 }

// effectiveSize returns the number of subjects whose proportion would be as precise as the estimate.
func (a Arm) effectiveSize() float64 {
	known := float64(max(a.Known, 1))
	if a.Certain() {
		return known
	}
	return min(max(a.Risk*(1-a.Risk)/(a.SD*a.SD), known), float64(a.Size))
}

// Compare returns the score test of two arms' estimated risks, at their effective sizes.
func Compare(treated, control Arm) Score {
	n := treated.effectiveSize()
	n0 := control.effectiveSize()
	return Score{
		Wald:   models.Wald{Estimate: treated.Risk - control.Risk},
		Strata: []twobytwo.Table{{X: n * treated.Risk, N: n, X0: n0 * control.Risk, N0: n0}},
	}
}

// Guard returns a difference in risk as it is to be tested. A flat arm's risk has next to no variance, and
// what it has comes from the prior. A conclusion must then hold by the score test too.
func Guard(difference models.Effect, treated, control Arm) models.Effect {
	if !treated.Flat && !control.Flat {
		return difference
	}
	return guarded{Effect: difference, score: Compare(treated, control)}
}

// JudgeGuarded tests what Guard returns, and notes how.
func JudgeGuarded(test models.Test, difference models.Effect, treated, control Arm) models.Estimate {
	e := test.Judge(Guard(difference, treated, control))
	e.Note = Doubt(test, e.Verdict, Compare(treated, control))
	if treated.Flat || control.Flat {
		e.Note = "an arm has no events, or only events, so the interval and p-value are widened to those of " +
			"Farrington and Manning's score test where that is less certain"
	}
	return e
}

// guarded has the larger of two p-values, and so the interval that spans both of theirs.
type guarded struct {
	models.Effect
	score Score
}

func (g guarded) Summary(tail float64) models.Estimate {
	e := g.Effect.Summary(tail)
	e.Lower = min(e.Lower, g.score.Quantile(tail))
	e.Upper = max(e.Upper, g.score.Quantile(1-tail))
	return e
}

func (g guarded) Tails(null float64) models.Tails {
	tails := g.Effect.Tails(null)
	score := g.score.Tails(null)
	tails.Below = max(tails.Below, score.Below)
	tails.Above = max(tails.Above, score.Above)
	return tails
}

func (g guarded) Quantile(p float64) float64 {
	if p < 0.5 {
		return min(g.Effect.Quantile(p), g.score.Quantile(p))
	}
	return max(g.Effect.Quantile(p), g.score.Quantile(p))
}

// JudgeScored tests a difference whose interval is a Score's, and notes that.
func JudgeScored(test models.Test, difference models.Effect) models.Estimate {
	e := test.Judge(difference)
	if NoVariance(e.SE * e.SE) {
		e.SE = math.NaN()
	}
	e.Note = "the outcome varies too little for Wald's method, so Farrington and Manning's score method takes its place"
	return e
}

var _ models.Tested = guarded{}

func (g guarded) TestName(null float64) string {
	return "the larger of " + g.Effect.(models.Tested).TestName(null) + " and " + g.score.TestName(null)
}

package adjust

import (
	"fmt"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

// readRounding returns the adjustment that moves a value to the nearest score that is a multiple of a step.
func readRounding(settings *config.Table, _ *models.Trial) Adjustment {
	step := 0.0
	if settings.Has("round") {
		step = settings.Float("round", 1, config.Positive)
	}
	return Adjustment{
		Nonlinear: step > 0,
		Steps:     step > 0,
		Acts:      func(Assumed) bool { return step > 0 },
		Step: func(_ Assumed, subject completed.Incomplete) completed.Step {
			trial := subject.Trial
			baseline := subject.Subject.Y[0]
			return func(y float64, _ int) float64 { return rounded(trial, y, baseline, step) }
		},
		Record:   func(recipe *models.Recipe) { recipe.Step = step },
		Warnings: roundingWarnings,
	}
}

// scoreOf returns the measured score that a value stands for, where y is as a subject's Y holds it.
func scoreOf(trial *models.Trial, y, baseline float64) float64 {
	switch {
	case trial.Logged:
		return math.Exp(y)
	case trial.Scale == models.PercentChange:
		return baseline * (1 + y/100)
	}
	return y
}

func rounded(trial *models.Trial, y, baseline, step float64) float64 {
	steps := math.Round(scoreOf(trial, y, baseline) / step)
	score := steps / (1 / step) // which makes 3 steps of 0.1 the number 0.3, as a product would not
	if step >= 1 {
		score = steps * step
	}
	switch {
	case trial.Logged:
		return math.Log(max(score, step)) // 0 has no logarithm
	case trial.Scale == models.PercentChange:
		return 100 * (score - baseline) / baseline
	case score == 0:
		return 0 // and not −0
	}
	return score
}

// observedScores returns those after baseline, but for a composite event's.
func observedScores(trial *models.Trial) (scores []float64) {
	for _, s := range trial.Without(models.Composite).Subjects {
		for _, y := range s.Y[1:] {
			if !math.IsNaN(y) {
				scores = append(scores, scoreOf(trial, y, s.Y[0]))
			}
		}
	}
	return scores
}

// onStep reports whether a score is a multiple of a step.
// It leaves room for one that was worked back from a rounded percentage.
func onStep(score, step float64) bool { return math.Abs(math.Remainder(score/step, 1)) < 0.05 }

// keepTo reports whether scores are multiples of a step. A few need not be, as when a total is prorated for a
// skipped item.
func keepTo(scores []float64, step float64) bool {
	count := 0
	for _, score := range scores {
		count += stats.Indicator(onStep(score, step))
	}
	return float64(count) >= 0.9*float64(len(scores))
}

// fillSteps is keepTo for a stated step. Scores that are all next to 0 beside it do not bear it out.
func fillSteps(scores []float64, step float64) bool {
	nearZero := 0
	for _, score := range scores {
		nearZero += stats.Indicator(math.Abs(score) > 1e-9*step && math.Abs(score) < step/2)
	}
	return keepTo(scores, step) && float64(nearZero) <= 0.1*float64(len(scores))
}

// wholeStep returns the step of a whole-number scale, such as 1 or 5. It returns 0 if the scores are not whole,
// or if the step is so fine beside their spread that under 1 imputed score in 100 is within half of it of any bound.
func wholeStep(scores []float64) float64 {
	const finest = 40 // steps in a standard deviation
	if !keepTo(scores, 1) {
		return 0
	}
	step := 0.0
	for _, score := range scores {
		if !onStep(score, 1) {
			continue
		}
		for rest := math.Abs(math.Round(score)); rest > 0; { // Euclid's greatest common divisor
			step, rest = rest, math.Mod(step, rest)
		}
	}
	if _, sd := stats.MeanSD(scores); sd > finest*step {
		return 0
	}
	return step
}

// scoreAt returns the score at which a subject with some baseline is on a responder's bound.
func scoreAt(limit models.Limit, baseline float64) float64 {
	switch limit.Of {
	case models.Change:
		return baseline + limit.Bound
	case models.PercentChange:
		return baseline * (1 + limit.Bound/100)
	default:
		return limit.Bound
	}
}

// boundsAreHalfway reports whether rounding would change no imputed response.
func boundsAreHalfway(trial *models.Trial, step float64) bool {
	for i := range trial.Subjects {
		s := &trial.Subjects[i]
		if !slices.ContainsFunc(s.Y[1:trial.FirstEvent(s, models.Composite)], math.IsNaN) {
			continue
		}
		for _, limit := range trial.Responder {
			if math.Abs(math.Remainder(scoreAt(limit, s.Y[0])/step-0.5, 1)) > 1e-6 {
				return false
			}
		}
	}
	return true
}

// roundingWarnings questions rounding that the data do not bear out, and the lack of it where it decides who responds.
func roundingWarnings(layout *completed.Layout, recipe models.Recipe) []fault.Warning {
	realScores := recipe.Single || recipe.OnScale
	if recipe.Step == 0 && (recipe.Responder == nil || realScores) {
		return nil
	}
	scores := observedScores(layout.Trial)
	if recipe.Step > 0 && !fillSteps(scores, recipe.Step) {
		return []fault.Warning{{
			Cause: fmt.Sprintf("Imputed scores are rounded to multiples of %s, "+
				"but the observed ones are not such multiples.",
				config.FormatNumber(recipe.Step)),
			Remedy: "Set round to the step of the measured scale, or remove it.",
		}}
	}
	step := wholeStep(scores)
	if recipe.Responder == nil || step <= recipe.Step || boundsAreHalfway(layout.Trial, step) {
		return nil
	}
	return []fault.Warning{{
		Cause: fmt.Sprintf("The observed scores go in steps of %s, and the imputed ones are not rounded to those. "+
			"Some then fall on the wrong side of the bound for a response, which biases the shares of responders.",
			exhibit.Short(step, 9)),
		Remedy: fmt.Sprintf("Set round = %s in the fit.", exhibit.Short(step, 9)),
	}}
}

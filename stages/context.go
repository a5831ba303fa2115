package stages

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// maxContexts is how many of a section's searches are put in context, which takes completed datasets.
const maxContexts = 24

// explain counts whom a search moves. If asked, it also works out what their outcome would be at the tipping point.
func (t *tippingSection) explain(
	ctx context.Context, fit *results.Fit, search *results.Search, withContext bool,
) (err error) {
	byArm := make([]moving, len(t.trial.Arms))
	for i := range search.Moves {
		move := &search.Moves[i]
		oneStep := search.Background.With(t.parameter.Name, move.Arm, models.Value{Number: t.oneStepOut()})
		byArm[move.Arm] = t.whoMoves(fit, t.fitted, oneStep, t.parameter, move.Arm)
		move.Who = byArm[move.Arm].count
	}
	switch {
	case !search.Found || !withContext:
	case t.trial.Endpoint == models.Slope:
		search.Context = t.slopesInContext(fit, search)
	default:
		search.Context, err = t.outcomesInContext(ctx, fit, search, byArm)
	}
	return err
}

// totals is, by arm, the numerator and the denominator of a mean, a risk or a rate.
type totals struct{ amounts, weights []float64 }

func newTotals(arms int) totals {
	return totals{amounts: make([]float64, arms), weights: make([]float64, arms)}
}

func (t totals) add(m measure, s *models.Subject, sign float64) {
	amount, weight := m.of(s)
	t.amounts[s.Arm] += sign * amount
	t.weights[s.Arm] += sign * weight
}

// ratios is NaN in an arm that has nobody.
func (t totals) ratios() []float64 {
	return floats.DivTo(make([]float64, len(t.amounts)), t.amounts, t.weights)
}

// outcomesInContext sets the outcome of those who move beside that of their peers. It returns nil if the model cannot
// tell it.
func (t *tippingSection) outcomesInContext(
	ctx context.Context, fit *results.Fit, search *results.Search, byArm []moving,
) (c *results.Context, err error) {
	trial := t.trial
	m := measureFor(trial, fit)
	c = &results.Context{Measure: m.name, Peers: m.peers, Percent: fit.Primary.Percent}
	peers := newTotals(len(trial.Arms))
	for i := range trial.Subjects {
		if s := &trial.Subjects[i]; m.isPeer(s) {
			peers.add(m, s, 1)
		}
	}
	c.Others = peers.ratios()

	if completer, completes := t.fitted.(models.Completer); completes {
		subjects := t.subjectsWhoMove(m, byArm)
		c.Counts = make([]int, len(trial.Arms))
		for _, i := range subjects {
			c.Counts[trial.Subjects[i].Arm]++
		}
		c.Dropouts, c.Shifts, err = t.fromDatasets(ctx, completer, search, m, subjects)
	} else if !t.fromLevels(fit, search, m, c) {
		c = nil
	}
	if err != nil || c == nil {
		return nil, err
	}
	m.scale(fit, c)
	return c, nil
}

func (t *tippingSection) subjectsWhoMove(m measure, byArm []moving) (subjects []int) {
	for i := range t.trial.Subjects {
		s := &t.trial.Subjects[i]
		moves := m.left(s) && (s.Informative || t.parameter.Most != nil)
		if arm := byArm[s.Arm]; arm.listed {
			_, moves = slices.BinarySearch(arm.subjects, i)
		}
		if moves {
			subjects = append(subjects, i)
		}
	}
	return subjects
}

// fromDatasets returns some subjects' outcome at a tipping point, by arm. For a shift in a score it also returns how
// far that has moved them, which is more than the shift if earlier ones are carried forward.
func (t *tippingSection) fromDatasets(
	ctx context.Context, completer models.Completer, search *results.Search, m measure, subjects []int,
) (outcomes, shifts []float64, err error) {
	const mostSubjects = 500_000
	trial := t.trial
	count := min(completer.Imputations(), 500, max(20, mostSubjects/len(trial.Subjects)))
	if t.brief && m.isShare {
		count = min(count, briefDatasets)
	}
	var arms []int
	unshifted := search.Background
	for _, move := range search.Moves {
		arms = append(arms, move.Arm)
		unshifted = unshifted.With(t.parameter.Name, move.Arm, t.parameter.Default())
	}
	each := func(scenario models.Scenario, use func(*models.Trial)) error {
		if quick, is := completer.(models.OutcomeCompleter); is {
			return quick.EachCompleted(ctx, scenario, m.visit, arms, count, use)
		}
		for index := range count {
			use(completer.Complete(scenario, index, count))
		}
		return ctx.Err()
	}

	outcome, shift := newTotals(len(trial.Arms)), newTotals(len(trial.Arms))
	withShifts := t.parameter.InOutcome && !t.brief
	err = each(search.At.Scenario, func(completed *models.Trial) {
		for _, i := range subjects {
			s := &completed.Subjects[i]
			outcome.add(m, s, 1)
			if m.afterLeaving {
				outcome.add(m, &trial.Subjects[i], -1)
			}
			if withShifts {
				shift.amounts[s.Arm] += s.Y[m.visit]
				shift.weights[s.Arm]++
			}
		}
	})
	if err == nil && withShifts {
		err = each(unshifted, func(before *models.Trial) {
			for _, i := range subjects {
				shift.amounts[trial.Subjects[i].Arm] -= before.Subjects[i].Y[m.visit]
			}
		})
	}
	return outcome.ratios(), shift.ratios(), err
}

// fromLevels gets all the dropouts' outcome from the whole arm's, for a model that completes no dataset. That needs
// every other subject's own outcome to be known.
func (t *tippingSection) fromLevels(fit *results.Fit, search *results.Search, m measure, c *results.Context) bool {
	trial := t.trial
	stayed := newTotals(len(trial.Arms))
	c.Counts = make([]int, len(trial.Arms))
	for i := range trial.Subjects {
		switch s := &trial.Subjects[i]; {
		case m.left(s):
			c.Counts[s.Arm]++
		case m.isKnown(s):
			stayed.add(m, s, 1)
		default:
			return false
		}
	}
	quantity := fit.Quantity("mean")
	if fit.Primary.Percent {
		quantity = "incidence"
	}
	for arm, name := range trial.Arms {
		level, found := results.Find(search.At.Estimates, quantity, name, fit.Primary.Time)
		if !found {
			return false
		}
		if fit.Logged {
			level.Value = math.Log(level.Value)
		}
		dropouts := float64(c.Counts[arm])
		total := level.Value*float64(len(trial.Arm(arm))) - stayed.amounts[arm]
		if fit.Primary.Percent {
			total = min(max(total, 0), dropouts)
		}
		if dropouts == 0 {
			total = math.NaN()
		}
		c.Dropouts = append(c.Dropouts, total/dropouts)
		c.Shifts = append(c.Shifts, t.shiftFromLevels(fit, search, quantity, arm))
	}
	return true
}

// shiftFromLevels returns how far a shift from MAR has moved an arm's informative dropouts, or NaN if the arm's mean
// does not tell.
func (t *tippingSection) shiftFromLevels(fit *results.Fit, search *results.Search, quantity string, arm int) float64 {
	dropouts := fit.Primary.Dropouts[arm]
	fromMAR := fit.IsMAR(search.Background) && fit.Repeats(search.Background)
	if !t.parameter.InOutcome || !fromMAR || dropouts.Informative == 0 {
		return math.NaN()
	}
	there, _ := results.Find(search.At.Estimates, quantity, fit.Arms[arm], fit.Primary.Time)
	before, _ := results.Find(fit.Main(), quantity, fit.Arms[arm], fit.Primary.Time)
	rise := there.Value - before.Value
	if fit.Logged {
		rise = math.Log(there.Value / before.Value)
	}
	return rise * float64(len(t.trial.Arm(arm))) / float64(dropouts.Informative)
}

func (t *tippingSection) slopesInContext(fit *results.Fit, search *results.Search) *results.Context {
	sloper, is := t.fitted.(models.Sloper)
	if !is {
		return nil
	}
	slopes, left := sloper.OwnSlopes(search.At.Scenario)
	if slopes == nil {
		return nil
	}
	arms := len(t.trial.Arms)
	c := &results.Context{
		Measure:  "mean " + cmp.Or(fit.Facts["slope"], "slope") + " of " + fit.Outcome,
		Peers:    "by the same model, among those who stayed",
		Decimals: fit.Decimals(),
		Counts:   make([]int, arms),
	}
	if t.trial.TimeUnit != "" {
		c.Unit = " " + exhibit.Join(" ", t.trial.Unit, "per "+t.trial.TimeUnit.One())
	}
	stayed, gone := newTotals(arms), newTotals(arms)
	for i, slope := range slopes {
		arm := t.trial.Subjects[i].Arm
		group := stayed
		if left[i] {
			group = gone
			c.Counts[arm]++
		}
		group.amounts[arm] += slope
		group.weights[arm]++
	}
	c.Others = stayed.ratios()
	c.Dropouts = gone.ratios()
	return c
}

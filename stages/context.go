package stages

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fate"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// maxContexts is how many of a section's searches are put in context, which takes completed datasets.
const maxContexts = 24

// outcomeOf reads, from a subject, the numerator and the denominator of the measure that a context shows.
type outcomeOf func(s *models.Subject) (amount, weight float64)

// putInContext works out what the dropouts' outcome would be at a tipping point.
func (t *tippingSection) putInContext(fit *results.Fit, posterior models.Posterior, search *results.Search) {
	if t.trial.Endpoint == models.Slope {
		t.putSlopesInContext(fit, posterior, search)
		return
	}
	c := &results.Context{
		Peers:   "among the completers",
		Percent: fit.Primary.Percent,
		Measure: "risk of " + fit.Outcome,
	}
	visit := max(0, slices.Index(t.trial.Visits, fit.Primary.Time))
	if fit.Primary.Time == models.Overall {
		visit = len(t.trial.Visits) - 1
	}
	outcome, left := t.measure(fit, visit, c)
	arms := len(t.trial.Arms)
	horizon, _ := strconv.ParseFloat(fit.Primary.Time, 64)
	// Of the completers, of all who are no dropouts, and of the dropouts.
	seen := stats.Matrix(2, arms)
	stayed := stats.Matrix(2, arms)
	theirs := stats.Matrix(2, arms)
	add := func(to [][]float64, s *models.Subject, sign float64) {
		amount, weight := outcome(s)
		to[0][s.Arm] += sign * amount
		to[1][s.Arm] += sign * weight
	}
	completer, completes := posterior.(models.Completer)
	var dropouts []int
	c.Counts = make([]int, arms)
	for i := range t.trial.Subjects {
		s := &t.trial.Subjects[i]
		if !left(s) {
			add(stayed, s, 1)
		}
		if !left(s) && isPeer(t.trial, s, visit, horizon) || c.Peers == whileFollowed {
			add(seen, s, 1)
		}
		if left(s) && (s.Informative || !completes || t.parameter.Most != nil) {
			dropouts = append(dropouts, i)
			c.Counts[s.Arm]++
		}
	}
	if completes {
		const mostSubjects = 500_000
		count := min(completer.Imputations(), 500, max(20, mostSubjects/len(t.trial.Subjects)))
		for index := range count {
			completed := completer.Complete(search.At.Scenario, index, count)
			for _, i := range dropouts {
				add(theirs, &completed.Subjects[i], 1)
				if t.ratio && t.trial.Visits == nil {
					add(theirs, &t.trial.Subjects[i], -1) // only what comes after leaving counts
				}
			}
		}
	} else if !t.fromLevels(fit, search, stayed[0], c.Counts, theirs) {
		return
	}
	c.Dropouts = floats.DivTo(theirs[0], theirs[0], theirs[1])
	c.Others = floats.DivTo(seen[0], seen[0], seen[1])
	t.scaleContext(fit, c)
	search.Context = c
}

// isPeer reports whether a subject's own outcome was observed at the visit, or up to the time, of the conclusion.
func isPeer(trial *models.Trial, s *models.Subject, visit int, horizon float64) bool {
	if trial.Endpoint == models.TimeToEvent {
		return s.Event || s.FollowUp >= horizon
	}
	return trial.Fate(s, visit) == fate.Observed
}

func (t *tippingSection) putSlopesInContext(fit *results.Fit, posterior models.Posterior, search *results.Search) {
	sloper, is := posterior.(models.Sloper)
	if !is {
		return
	}
	slopes, left := sloper.OwnSlopes(search.At.Scenario)
	if slopes == nil {
		return
	}
	arms := len(t.trial.Arms)
	sums, counts := stats.Matrix(2, arms), stats.Matrix(2, arms) // of those who stayed, and those who left
	c := &results.Context{
		Measure:  "mean slope of " + fit.Outcome,
		Peers:    "among those who stayed",
		Decimals: fit.Decimals(),
		Counts:   make([]int, arms),
	}
	for i, slope := range slopes {
		arm := t.trial.Subjects[i].Arm
		gone := stats.Indicator(left[i])
		sums[gone][arm] += slope
		counts[gone][arm]++
		c.Counts[arm] += gone
	}
	c.Others = floats.DivTo(sums[0], sums[0], counts[0])
	c.Dropouts = floats.DivTo(sums[1], sums[1], counts[1])
	search.Context = c
}

const whileFollowed = "during the observed follow-up"

// measure names the context's measure, and returns how to read it and who is a dropout.
func (t *tippingSection) measure(
	fit *results.Fit, visit int, c *results.Context,
) (outcomeOf, func(*models.Subject) bool) {
	trial := t.trial
	switch {
	case trial.Endpoint == models.TimeToEvent && !t.ratio:
		horizon, _ := strconv.ParseFloat(fit.Primary.Time, 64)
		c.Measure = c.Measure + " by time " + exhibit.Short(horizon, 6)
		c.Peers = "among those followed to then or to the event"
		return func(s *models.Subject) (float64, float64) {
				return float64(stats.Indicator(s.Event && s.FollowUp <= horizon)), 1
			},
			func(s *models.Subject) bool { return trial.DroppedOutBy(s, horizon) }
	case trial.Endpoint == models.TimeToEvent || trial.Endpoint == models.Count:
		c.Measure = "rate of " + fit.Outcome
		if trial.Endpoint == models.TimeToEvent {
			c.Peers = whileFollowed
		}
		return func(s *models.Subject) (float64, float64) {
				return floats.Sum(s.Y) + float64(stats.Indicator(s.Event)), s.FollowUp
			},
			trial.LeftEarly
	}
	left := func(s *models.Subject) bool { return trial.DroppedOut(s, visit) }
	if trial.Visits != nil && c.Percent {
		c.Measure = "share of responders at " + exhibit.VisitName(trial.Visits[visit])
		return func(s *models.Subject) (float64, float64) {
			return float64(stats.Indicator(trial.RespondsAt(s, visit))), 1
		}, left
	}
	if trial.Visits != nil {
		kind := map[models.Scale]string{models.PercentChange: "mean percent change in "}[trial.Scale]
		if fit.Logged {
			kind = "geometric mean "
		}
		c.Measure = cmp.Or(kind, "mean ") + fit.Outcome + " at " + exhibit.VisitName(trial.Visits[visit])
	}
	return func(s *models.Subject) (float64, float64) {
		if math.IsNaN(s.Y[visit]) { // a gap
			return 0, 0
		}
		return s.Y[visit], 1
	}, left
}

// fromLevels gets the dropouts' total from the whole arm's level, for a model that completes no dataset.
func (t *tippingSection) fromLevels(
	fit *results.Fit, search *results.Search, seen []float64, dropouts []int, into [][]float64,
) bool {
	if t.trial.Visits != nil && slices.ContainsFunc(t.trial.Subjects, func(s models.Subject) bool {
		return slices.Contains(s.Gaps(), slices.Index(t.trial.Visits, fit.Primary.Time))
	}) {
		return false // the level also covers values that are neither seen nor a dropout's
	}
	horizon, _ := strconv.ParseFloat(fit.Primary.Time, 64)
	if t.trial.Endpoint == models.TimeToEvent && slices.ContainsFunc(t.trial.Subjects, func(s models.Subject) bool {
		return !isPeer(t.trial, &s, 0, horizon) && !t.trial.DroppedOutBy(&s, horizon)
	}) {
		return false // and subjects who were censored early, and are no dropouts
	}
	for arm, name := range t.trial.Arms {
		level, found := results.Find(search.At.Estimates, map[bool]string{
			false: fit.Quantity("mean"),
			true:  "incidence",
		}[fit.Primary.Percent], name, fit.Primary.Time)
		if fit.Logged {
			level.Value = math.Log(level.Value)
		}
		if !found {
			return false
		}
		into[0][arm] = level.Value*float64(len(t.trial.Arm(arm))) - seen[arm]
		into[1][arm] = float64(dropouts[arm])
		if fit.Primary.Percent {
			into[0][arm] = min(max(into[0][arm], 0), into[1][arm])
		}
	}
	return true
}

// scaleContext puts the figures on the scale on which they are shown.
func (t *tippingSection) scaleContext(fit *results.Fit, c *results.Context) {
	typical := cmp.Or(fit.Primary.SD, 1)
	for _, figures := range [][]float64{c.Dropouts, c.Others} {
		for arm := 0; fit.Logged && arm < len(figures); arm++ {
			figures[arm] = math.Exp(figures[arm])
		}
	}
	if control := c.Others[models.Control]; t.ratio && control > 0 {
		typical = control
		if !fit.Logged {
			per := math.Pow(10, max(0, -math.Floor(math.Log10(control))))
			floats.Scale(per, c.Dropouts)
			floats.Scale(per, c.Others)
			c.Measure = c.Measure + ", per " + exhibit.Grouped(per, 9) + " units of time,"
			typical = control * per / 5
		}
	}
	c.Decimals = exhibit.DecimalsFor(typical)
}

package analyse

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/ranks"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
)

var ranksEntry = Entry{
	Name:      "ranks",
	Title:     "Ranks, and the win odds",
	Endpoint:  models.Repeated,
	Contrast:  models.Contrast{Quantity: winOdds, Ratio: true, Ordered: true, OfWins: true},
	Keys:      []string{"better", "event_order", "ranked", "strata", "test"},
	Valueless: true,
	Steps:     true,
	Costly:    true,
	Read:      readRanks,
}

// The quantities.
const (
	winOdds       = "win_odds"
	winRatio      = "win_ratio"
	wins          = "wins"
	ties          = "ties"
	losses        = "losses"
	vanElteren    = "van_elteren"
	hodgesLehmann = "hodges_lehmann"
)

// ranking is the settings of an analysis of ranks.
type ranking struct {
	strata   []string
	test     string // "" for Wald's
	better   string
	ofChange bool
	// events names the composite events that have no value, the worst first if ordered is set.
	events  []string
	ordered bool
	// categories are the outcome's numbers, if it has named ones. They are no amounts, and nothing lies between them.
	categories []float64
}

func readRanks(settings *config.Table, trial *models.Trial) Analysis {
	r := ranking{strata: modelmatrix.ReadStrata(settings, trial), test: readTest(settings, vanElterenKey)}
	settings.Require("better", `"lower" or "higher", since a subject wins by the better score`)
	r.better = settings.Choice("better", "lower", "higher")
	choices := []string{"value", "change"}
	if trial.Scale != models.Measured { // the outcome is ranked as it was given
		slices.Reverse(choices)
	}
	r.ofChange = settings.Choice("ranked", choices...) == "change"
	if r.ofChange && trial.NoBaseline {
		settings.Errorf(settings.Peek("ranked"), "ranked is a change, and the data have baseline = false").
			Remedy("remove ranked")
	}
	r.readEvents(settings, trial)
	if trial.Categories != nil {
		r.categories = trial.Scores
	}

	a := Analysis{
		Method:     models.Ranks,
		Strata:     r.strata,
		OwnTest:    r.test,
		Estimate:   r.estimate,
		Words:      r.words,
		Program:    models.Program{Analysis: r.program(trial)},
		OtherTests: []string{vanElteren},
		Exhibits:   r.exhibits,
		Warnings:   r.warnings,
	}
	if r.categories != nil {
		a.Columns = append(a.Columns, orderedScale{scores: r.categories}.column())
	}
	if r.events != nil {
		a.Columns = append(a.Columns, models.Column{
			Exported: "event_rank",
			Name:     "EVRANK",
			Label:    "Rank of Composite Event (0 if None)",
			Value: func(trial *models.Trial, s *models.Subject, visit int) float64 {
				return float64(r.tier(trial, s, visit))
			},
		})
	}
	return a
}

func (r *ranking) readEvents(settings *config.Table, trial *models.Trial) {
	for _, e := range trial.Events {
		if e.Handling == models.Composite && e.Value == "" {
			r.events = append(r.events, e.Name)
		}
	}
	r.ordered = settings.Has("event_order")
	if !r.ordered {
		return
	}
	v := settings.Peek("event_order")
	var stated []string
	for _, name := range settings.Texts("event_order") {
		if at := settings.IndexOf("composite event without a value", v, name, r.events); at >= 0 {
			stated = append(stated, r.events[at])
		}
	}
	distinct := slices.Compact(slices.Sorted(slices.Values(stated)))
	if len(r.events) < 2 || len(stated) != len(r.events) || len(distinct) != len(stated) {
		settings.Errorf(v, "event_order must list each of two or more composite events without a value, "+
			"and the data have %s", cmp.Or(fault.And(quoted(r.events)), "none")).
			Remedy("list them once each, with the worst first, or remove it")
	}
	r.events = stated
}

// tier is 0 for a subject who is ranked by its score. It is below 0 after a composite event without a value: the
// lower, the worse the event and then the earlier the first visit that it affects.
func (r ranking) tier(trial *models.Trial, s *models.Subject, visit int) (tier int) {
	visits := len(trial.Visits)
	for e, from := range s.Events {
		if from == 0 || from > visit {
			continue
		}
		place := slices.Index(r.events, trial.Events[e].Name)
		if place < 0 { // it has a value, or is no composite one
			continue
		}
		badness := 1
		if r.ordered {
			badness = len(r.events) - place
		}
		tier = min(tier, from-badness*visits)
	}
	return tier
}

// score is what a subject is ranked by, on its own scale.
func (r ranking) score(trial *models.Trial, s *models.Subject, visit int) float64 {
	y := models.OnScale(r.categories, s.Y[visit])
	if r.ofChange {
		return y - trial.Scale.Unchanged(s.Y[0])
	}
	return trial.Scale.Score(y, s.Y[0])
}

// entries returns, by stratum, the subjects of a treated arm and of control.
func (r ranking) entries(data Dataset, treated int, stratum []int, strata int) [][]ranks.Entry {
	sign := 1.0
	if r.better == "lower" {
		sign = -1
	}
	sizes := make([]int, strata)
	for _, own := range stratum {
		sizes[own]++
	}
	entries := make([][]ranks.Entry, strata)
	for own, size := range sizes {
		entries[own] = make([]ranks.Entry, 0, size)
	}
	for i := range data.Trial.Subjects {
		s := &data.Trial.Subjects[i]
		if s.Arm != treated && s.Arm != models.Control {
			continue
		}
		entry := ranks.Entry{Tier: r.tier(data.Trial, s, data.Visit), Treated: s.Arm == treated}
		if entry.Tier == 0 {
			entry.Score = sign * r.score(data.Trial, s, data.Visit)
		}
		entries[stratum[i]] = append(entries[stratum[i]], entry)
	}
	return entries
}

func (r ranking) estimate(data Dataset) (estimates []Estimate, err error) {
	stratum, strata := modelmatrix.Strata(data.Trial, r.strata)
	for arm := 1; arm < len(data.Trial.Arms); arm++ {
		if !data.Ask.wants(arm) {
			continue
		}
		c, note := compareWithin(r.entries(data, arm, stratum, strata), tieIn(data))
		own := []Estimate{r.winOdds(c, note)}
		if data.Ask.everything() {
			own = slices.Concat(own, pairShares(c), r.shift(data, arm))
		}
		for _, e := range own {
			e.Arm = arm
			estimates = append(estimates, e)
		}
	}
	return estimates, nil
}

// tieIn returns how near two scores must be to tie, since a change from baseline has rounding in its last digits.
// That is 10⁻⁹ on a scale that goes up to 10, and in proportion on any other, so that the unit does not matter.
func tieIn(data Dataset) float64 {
	largest := 0.0
	for i := range data.Trial.Subjects {
		if size := math.Abs(data.Trial.Subjects[i].Y[data.Visit]); size > largest {
			largest = size
		}
	}
	return 1e-10 * largest
}

// compareWithin combines the strata that have both arms, and says what it has done about the others.
func compareWithin(strata [][]ranks.Entry, tie float64) (c ranks.Comparison, note string) {
	var compared []ranks.Comparison
	var alone, thin int
	for _, entries := range strata {
		otherArm := func(e ranks.Entry) bool { return e.Treated != entries[0].Treated }
		if !slices.ContainsFunc(entries, otherArm) {
			alone += len(entries)
			continue
		}
		own := ranks.Compare(entries, tie)
		compared = append(compared, own)
		if min(own.Treated, own.Control) < 2 {
			thin += len(entries)
		}
	}
	var notes []string
	if alone > 0 {
		notes = append(notes, "the strata that have only one of the two arms get no weight, which leaves out "+
			fault.Count(alone, "subject"))
	}
	if thin > 0 {
		notes = append(notes, "a stratum with one subject in an arm takes its variance under the null hypothesis")
	}
	return ranks.Combine(compared), completed.JoinNotes(notes...)
}

// winOdds is θ/(1 − θ), where θ is the share of wins with a tie as half. By the delta method,
//
//	var(log win odds) = var(θ)/(θ(1 − θ))².
func (r ranking) winOdds(c ranks.Comparison, note string) Estimate {
	share, variance := c.Share()
	e := Estimate{Quantity: winOdds, Role: completed.Primary, Log: true, Note: note, Test: r.test}
	e.Value = math.Log(share / (1 - share))
	e.Variance = variance / (share * share * (1 - share) * (1 - share))
	e.Score = c.Excess / math.Sqrt(c.NullVariance)
	e.Size = int(c.Treated + c.Control)
	e.Coefficients = 2
	const rounding = 1e-12
	switch {
	case c.Treated == 0:
		e.Failure = noStratumInforms
	case c.NullVariance == 0:
		e.Failure = "every pair of subjects ties"
	case min(share, 1-share) < rounding:
		e.Failure = "one arm wins every pair, so the win odds are not finite"
	}
	return e
}

// pairShares returns the shares of the pairs, van Elteren's statistic, and the win ratio, for which
//
//	var(log(w/l)) = var(w)/w² + var(l)/l² − 2·cov(w, l)/(wl).
func pairShares(c ranks.Comparison) []Estimate {
	w, l := c.Wins, c.Losses
	ratio := Estimate{Quantity: winRatio, Role: completed.Secondary, Log: true, Value: math.Log(w / l)}
	ratio.Variance = c.VarWins/(w*w) + c.VarLosses/(l*l) - 2*c.CovWinLosses/(w*l)
	if w == 0 || l == 0 {
		ratio.Failure = "there is no win, or no loss"
	}
	test := Estimate{Quantity: vanElteren, Role: completed.Statistic, Test: vanElterenTest, Variance: 1}
	test.Value = c.Excess / math.Sqrt(c.NullVariance)
	if c.NullVariance == 0 {
		test.Failure = "every pair of subjects ties"
	}
	all := []Estimate{
		{Quantity: wins, Value: w, Exact: true},
		{Quantity: ties, Value: max(0, 1-w-l), Exact: true},
		{Quantity: losses, Value: l, Exact: true},
		ratio,
		test,
	}
	for j := range all {
		if c.Treated == 0 {
			all[j].Failure = noStratumInforms
		}
	}
	return all
}

// shift returns the Hodges–Lehmann estimate over all strata together, or nothing if some subject has no score.
// Its variance, for pooling, is that which the width of Moses's 95% interval implies.
func (r ranking) shift(data Dataset, arm int) []Estimate {
	var scores [2][]float64
	for side, subjects := range [][]models.Subject{data.Trial.Arm(arm), data.Trial.Arm(models.Control)} {
		for i := range subjects {
			if r.categories != nil || r.tier(data.Trial, &subjects[i], data.Visit) < 0 {
				return nil
			}
			scores[side] = append(scores[side], r.score(data.Trial, &subjects[i], data.Visit))
		}
	}
	differences := ranks.NewDifferences(scores[0], scores[1])
	z := distuv.UnitNormal.Quantile(0.975)
	lower, upper := differences.Limits(z)
	se := (upper - lower) / (2 * z)
	e := Estimate{Quantity: hodgesLehmann, Value: differences.Median(), Variance: se * se}
	if data.Alone {
		e.Limits = func(tail float64) (float64, float64) {
			return differences.Limits(-distuv.UnitNormal.Quantile(tail))
		}
	}
	return []Estimate{e}
}

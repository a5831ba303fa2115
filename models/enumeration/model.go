// Package enumeration tests a binary outcome under every count of events among each arm's dropouts
// (Campbell, Pennello and Yue 2011). It has no model for them, and no random numbers.
package enumeration

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/numeric/twobytwo"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
	"github.com/lacuna/lacuna/models/internal/risks"
)

// Model is the entry for the registry.
var Model = models.Model{
	Name:      "enumeration",
	Title:     "Every outcome of the dropouts",
	Endpoint:  models.Binary,
	Completes: true,
	Configure: configure,
	Simulator: risks.Simulator,
}

var (
	_ models.Analysis        = (*analysis)(nil)
	_ models.ScenarioChecker = (*analysis)(nil)
	_ models.Posterior       = (*posterior)(nil)
	_ models.Completer       = (*posterior)(nil)
	_ models.Reviewable      = (*posterior)(nil)
	_ models.Calibrator      = (*posterior)(nil)
	_ models.Effect          = tested{}
)

// The tests.
const (
	chiSquare      = "chi-square"
	fisher         = "fisher"
	mantelHaenszel = "mantel-haenszel"
)

const events = "events"

type analysis struct {
	test     string
	strata   []string
	better   string // "" if the section does not say
	dropouts []int  // by arm; nil in a simulation, which has no subjects yet
	arms     []string
}

func configure(settings *config.Table, trial *models.Trial) models.Analysis {
	a := &analysis{arms: trial.Arms}
	if settings.Has("strata") {
		a.test = settings.Choice("test", mantelHaenszel)
		a.strata = modelmatrix.ReadStrata(settings, trial)
	} else {
		a.test = settings.Choice("test", chiSquare, fisher, mantelHaenszel)
	}
	if settings.Has("better") {
		a.better = settings.Choice("better", "lower", "higher")
	}
	if trial.Subjects != nil {
		for arm := range trial.Arms {
			subjects := trial.Arm(arm)
			a.dropouts = append(a.dropouts, len(subjects)-len(models.Observed(subjects, 0)))
		}
	}
	return a
}

func (a *analysis) Parameters() []models.Parameter {
	most := make([]int, len(a.arms))
	copy(most, a.dropouts)
	return []models.Parameter{{
		Name:    events,
		Meaning: "number of an arm's dropouts who are counted as having the event",
		Range:   config.Range{Max: 1e9},
		Step:    1,
		Reach:   1,
		Steps:   true,
		Most:    most,
		Words: models.Words{
			Title: "events among the dropouts",
			Label: "{value} events",
			Claim: "{value} of the {dropouts} in {arm} have the event",
		},
	}}
}

// CheckScenario implements models.ScenarioChecker.
func (a *analysis) CheckScenario(scenario models.Scenario) error {
	for arm, most := range a.dropouts {
		if count := scenario.Number(events, arm); count > float64(most) {
			return fault.Trouble("%s has %s, so %.0f of them cannot have the event",
				a.arms[arm], fault.Count(most, "dropout"), count).
				Remedy("use at most %d", most)
		}
	}
	return nil
}

func (a *analysis) Check(trial *models.Trial) error {
	_, err := a.Restore(trial, 0, nil)
	return err
}

func (a *analysis) Fit(_ context.Context, trial *models.Trial, key random.Key) (models.Posterior, error) {
	return a.Restore(trial, key, nil)
}

func (a *analysis) Restore(trial *models.Trial, _ random.Key, _ codec.Packed) (models.Posterior, error) {
	stratum, count := modelmatrix.Strata(trial, a.strata)
	p := &posterior{
		analysis: a,
		trial:    trial,
		stratum:  stratum,
		sizes:    stats.Matrix(len(a.arms), count),
		seen:     stats.Matrix(len(a.arms), count),
	}
	waiting := make([][][]int, len(a.arms))
	for i, s := range trial.Subjects {
		p.sizes[s.Arm][stratum[i]]++
		if waiting[s.Arm] == nil {
			waiting[s.Arm] = make([][]int, count)
		}
		if math.IsNaN(s.Y[0]) {
			waiting[s.Arm][stratum[i]] = append(waiting[s.Arm][stratum[i]], i)
		} else {
			p.seen[s.Arm][stratum[i]] += s.Y[0]
		}
	}
	for arm := range a.arms {
		p.turns = append(p.turns, inTurn(waiting[arm]))
		if arm > 0 && !slices.ContainsFunc(p.tables(arm, 0, 0), twobytwo.Table.Informs) {
			return nil, fault.Cause("no stratum has subjects of both %s and %s", a.arms[arm], a.arms[models.Control]).
				Remedy("pool the strata")
		}
	}
	return p, nil
}

// inTurn orders the dropouts so that any number of the first are spread over the strata in proportion to
// the strata's dropouts, by Sainte-Laguë's rule.
func inTurn(byStratum [][]int) []int {
	due := map[int]float64{}
	for _, subjects := range byStratum {
		for k, i := range subjects {
			due[i] = (float64(k) + 0.5) / float64(len(subjects))
		}
	}
	order := slices.Concat(byStratum...)
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(due[a], due[b]) })
	return order
}

// Package simple fills each missing value in by a rule, or leaves its subject out: observed cases, the last, baseline
// or worst observation carried forward, and non-responder imputation. Visits are indices into a subject's Y.
package simple

import (
	"context"
	"slices"

	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/plan/strategies"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

// settings are what a fit says that bears on the rules.
type settings struct {
	visit      int // of the conclusion
	noBaseline bool
	// worse is 1 if a higher value is worse and −1 if a lower one is. It is 0 if that is not known, and unranked
	// then says why.
	worse    float64
	unranked error
}

var _ completed.Imputation = (*settings)(nil)

// Read reads `better`, which WOCF needs.
func Read(table *config.Table, trial *models.Trial, needs completed.Needs) completed.Imputation {
	s := &settings{visit: needs.Visit + 1, noBaseline: trial.NoBaseline}
	if !table.Has("better") {
		s.unranked = fault.Cause("WOCF needs to know which values are worse").
			Remedy(`set better to "lower" or "higher" in the fit`)
		return s
	}
	s.worse = 1
	if table.Choice("better", "lower", "higher") == "higher" {
		s.worse = -1
	}
	if needs.OfResponders {
		s.rankByResponse(trial.Responder)
	}
	return s
}

// rankByResponse is for an analysis of responders, where `better` is said of their share and not of the score.
func (s *settings) rankByResponse(responder models.Responder) {
	above := slices.ContainsFunc(responder, func(limit models.Limit) bool { return limit.Above })
	below := slices.ContainsFunc(responder, func(limit models.Limit) bool { return !limit.Above })
	switch {
	case above && below:
		s.worse = 0
		s.unranked = fault.Cause("WOCF needs to know which values are worse, and a response has bounds on both sides").
			Remedy("use NRI, or another strategy")
	case below: // a lower score gives more responders
		s.worse = -s.worse
	}
}

func (*settings) Parameters() []models.Parameter {
	return []models.Parameter{{
		Name:     "strategy",
		Meaning:  "rule for a missing value",
		Choices:  strategies.Rules,
		Aliases:  map[string]string{"OC": strategies.Observed},
		ByReason: true,
		ByEvent:  true,
		Words:    strategies.Words,
	}}
}

func (s *settings) CheckScenario(scenario models.Scenario) error {
	for _, strategy := range scenario.Values["strategy"] {
		if strategy.Uses(strategies.WorstObservation) && s.unranked != nil {
			return s.unranked
		}
		if strategy.Uses(strategies.BaselineObservation) && s.noBaseline {
			return fault.Cause("BOCF carries the baseline forward, and the data have baseline = false").
				Remedy("use another strategy")
		}
	}
	return nil
}

func (s *settings) Prepare(trial *models.Trial, _ random.Key) (completed.Imputer, error) {
	regressors, err := repeated.NewRegressors(trial, modelmatrix.AllTerms(trial))
	if err != nil {
		return nil, err
	}
	return &imputer{settings: s, layout: &completed.Layout{Trial: trial, Datasets: 1, Repeated: regressors}}, nil
}

// imputer has nothing to fit or to store.
type imputer struct {
	settings *settings
	layout   *completed.Layout
}

var _ completed.Imputer = (*imputer)(nil)

func (im *imputer) Layout() *completed.Layout    { return im.layout }
func (*imputer) Fit(context.Context) error       { return nil }
func (*imputer) State() any                      { return 0 }
func (*imputer) Restore(codec.Packed) error      { return nil }
func (*imputer) Chains() int                     { return 0 }
func (im *imputer) Pinned() completed.Imputation { return im.settings }

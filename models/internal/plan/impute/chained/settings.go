// Package chained imputes by sequential regression. The variables stand in one order: those at baseline, and then at
// each visit the outcome and the auxiliary ones. Each is regressed on all that come before it.
//
//	variables.go    that order, and each variable's columns
//	regressions.go  who informs each regression, and who is imputed by it
//	sampler.go      the gaps and missing baselines, by chained equations; and each regression's draws
//	completion.go   a scenario, as one forward pass over those draws
//
// Visits are indices into a subject's Y, so the baseline is 0.
package chained

import (
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/mcmc"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/plan/strategies"
)

// Strategies lists those that it has, MAR first.
var Strategies = []string{strategies.MAR, strategies.CopyReference, strategies.NonResponse}

// The values of `method`.
const (
	byRegression = "regression"
	byMatching   = "matching"
	byLogistic   = "logistic"
	byOrdinal    = "ordinal"
)

var methodNames = []string{byRegression, byMatching, byLogistic, byOrdinal}

// What the keys call the outcome and its baseline.
const (
	outcomeName  = "outcome"
	baselineName = "baseline"
)

// settings are a fit's keys.
type settings struct {
	needs completed.Needs
	arms  []string // the reference arm first

	method     string            // the outcome's
	methods    map[string]string // those that are stated for other variables, by name
	neighbours int
	predictors []string // at baseline; nil for all
	pooled     bool     // one regression serves all arms, and has a term for each
	keep       bool     // values after a treatment-policy event inform the regressions

	datasets     int
	warmup, thin int      // sweeps of the chained equations
	sweepKeys    []string // those of the two that are set
}

var (
	_ completed.Imputation  = (*settings)(nil)
	_ models.GapSampler     = (*settings)(nil)
	_ completed.Categorical = (*settings)(nil)
)

// Read reads the imputation's keys.
func Read(table *config.Table, trial *models.Trial, needs completed.Needs) completed.Imputation {
	s := &settings{needs: needs, arms: trial.ArmsFrom(trial.Reference)}
	s.readMethods(table, trial)
	s.readPredictors(table, trial)
	s.pooled = table.Bool("pooled", false)
	if trial.PolicyEvent() != nil || table.Has("after_event") {
		s.keep = table.Choice("after_event", "left out", "kept") == "kept"
	}
	if trial.PolicyEvent() == nil {
		table.Unused("after_event", "no intercurrent event is handled by treatment policy")
	}
	s.datasets = table.Int("draws", 1000, 2, mcmc.MaxDraws)
	s.warmup = table.Int("warmup", 20, 0, mcmc.MaxDraws)
	s.thin = table.Int("thin", 2, 1, 1000)
	unset := func(key string) bool { return table.Field(key) == nil }
	s.sweepKeys = slices.DeleteFunc([]string{"warmup", "thin"}, unset)
	return s
}

// readMethods reads `method`, which is the outcome's, or a table by variable.
func (s *settings) readMethods(table *config.Table, trial *models.Trial) {
	s.methods = map[string]string{}
	if v := table.Peek("method"); v == nil || v.Kind != config.KindTable {
		s.method = table.Choice("method", methodNames...)
	} else {
		s.readMethodTable(table.ByName("method"), trial)
	}
	if s.Categorical() && (trial.Logged || trial.Scale == models.PercentChange) {
		table.Errorf(table.Peek("method"), "method = %q is for scores as they were measured", s.method).
			Remedy("use the column of values without a transform, or another method")
	}
	matches := s.method == byMatching
	for _, method := range s.methods {
		matches = matches || method == byMatching
	}
	if matches || table.Has("neighbours") {
		s.neighbours = table.Int("neighbours", usualNeighbours, 1, 1000)
	}
	if !matches {
		table.Unused("neighbours", "no method is matching")
		s.neighbours = usualNeighbours
	}
}

const usualNeighbours = 5

func (s *settings) readMethodTable(table *config.Table, trial *models.Trial) {
	s.method = table.Choice(outcomeName, methodNames...)
	others := slices.Clone(trial.Covariates)
	for _, a := range trial.Auxiliaries {
		others = append(others, models.Covariate{Name: a.Name, Levels: a.Levels})
	}
	for _, other := range others {
		key := other.Name
		if at := match.Find(other.Name, table.Keys()); at >= 0 {
			key = table.Keys()[at]
		}
		if key == outcomeName || !table.Has(key) {
			continue
		}
		method := table.Choice(key, methodNames...)
		if other.Levels != nil && method != byLogistic {
			table.Errorf(table.Peek(key), "%s has categories without an order, which only logistic can impute", key).
				Remedy("remove it from method, or give it as numbers")
		}
		s.methods[other.Name] = method
	}
}

// readPredictors reads those at baseline. An auxiliary variable that has visits is named for its baseline.
func (s *settings) readPredictors(table *config.Table, trial *models.Trial) {
	if !table.Has("predictors") {
		return
	}
	known := slices.Concat(trial.CovariateNames(), trial.AuxiliaryNames())
	if !trial.NoBaseline {
		known = slices.Insert(known, 0, baselineName)
	}
	s.predictors = []string{}
	for _, name := range table.Texts("predictors") {
		if at := match.Find(name, known); at >= 0 {
			s.predictors = append(s.predictors, known[at])
			continue
		}
		remedy := "list the column under covariates or auxiliary in the ingest section"
		if known != nil {
			remedy += ", or choose from " + fault.Quoted(known, 9)
		}
		table.Errorf(table.Peek("predictors"), "predictors has %q, which the data do not have at baseline", name).
			Remedy("%s", remedy)
	}
}

func (s *settings) Categorical() bool { return s.method == byLogistic || s.method == byOrdinal }

func (s *settings) Parameters() []models.Parameter {
	strategy := strategies.Strategy()
	strategy.Choices = Strategies
	strategy.Aliases = nil
	strategy.ByReason = true
	strategy.ByEvent = true
	return []models.Parameter{strategy, strategies.Reference(s.arms)}
}

func (s *settings) KeysForGaps() []string { return s.sweepKeys }

func (*settings) CheckScenario(models.Scenario) error { return nil }

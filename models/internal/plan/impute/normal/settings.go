// Package normal is reference-based imputation from a multivariate normal model (Carpenter, Roger and Kenward 2013).
// Visits count from 0, the first after baseline.
package normal

import (
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/mcmc"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/plan/strategies"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

// settings are a fit's keys.
type settings struct {
	needs      completed.Needs
	spec       repeated.Spec
	arms       []string // the reference arm first
	noBaseline bool

	mmrm, mmrmByArm bool // the MMRM is shown beside the imputation

	keep           bool // values after a treatment-policy event inform the model
	fallback       string
	leastRetrieved int
	donors         *donorTerms // nil for the imputation model's own
	eventKeys      []string    // those of after_event, fallback and least_retrieved that are set

	imputations int
	sampling    mcmc.Sampling
}

var _ completed.Imputation = (*settings)(nil)

// noFallback is the fallback that stops the run.
const noFallback = "none"

// leastSweeps is the shortest run whose convergence can be judged. With few imputations the
// chains still run this long, and the imputations are spaced out along them.
const leastSweeps = 800

// Read reads the imputation's keys.
func Read(table *config.Table, trial *models.Trial, needs completed.Needs) completed.Imputation {
	s := &settings{
		needs:      needs,
		spec:       repeated.Read(table, trial),
		arms:       trial.ArmsFrom(trial.Reference),
		noBaseline: trial.NoBaseline,
	}
	if needs.OfMeans {
		s.readMMRM(table)
	} else if v := table.Value("mmrm"); v != nil {
		table.Errorf(v, "an MMRM is shown only beside an analysis of covariance").Remedy("remove mmrm")
	}
	s.readEvents(table, trial)
	s.donors = readDonors(table, trial)
	if !needs.LeavesOut {
		chains := mcmc.ReadChains(table, mcmc.Sampling{Chains: 2, Warmup: 100, Thin: 1})
		s.imputations = table.Int("draws", 1000, 2, mcmc.MaxDraws)
		s.sampling = chains.Keeping(max(s.imputations, leastSweeps))
	}
	return s
}

func (s *settings) readMMRM(table *config.Table) {
	if v := table.Peek("mmrm"); v == nil || v.Kind != config.KindText {
		s.mmrm = table.Bool("mmrm", true)
		return
	}
	s.mmrm = true
	s.mmrmByArm = table.Choice("mmrm", "by arm", "shared") == "by arm"
}

func (s *settings) readEvents(table *config.Table, trial *models.Trial) {
	for _, key := range []string{"after_event", "fallback", "least_retrieved"} {
		if table.Has(key) {
			s.eventKeys = append(s.eventKeys, key)
		}
	}
	if trial.PolicyEvent() == nil && s.eventKeys == nil {
		return
	}
	s.keep = table.Choice("after_event", "left out", "kept") == "kept"
	s.fallback = table.Choice("fallback", strategies.Washout, strategies.MAR, strategies.JumpToReference,
		strategies.CopyReference, strategies.CopyIncrements, strategies.ToBaseline, noFallback)
	s.leastRetrieved = table.Int("least_retrieved", 5, 1, 1_000_000)
}

func (s *settings) Parameters() []models.Parameter {
	strategy := strategies.Strategy()
	strategy.ByReason = true
	strategy.ByEvent = true
	return []models.Parameter{strategy, strategies.Reference(s.arms)}
}

func (s *settings) CheckScenario(scenario models.Scenario) error {
	for _, strategy := range scenario.Values["strategy"] {
		retrieves := strategy.Uses(strategies.Retrieved)
		if retrieves && s.fallback == "" {
			return fault.Cause("the strategy retrieved needs subjects who were measured after an event").
				Remedy(`list one with handling = "treatment policy" under intercurrent`)
		}
		returns := strategy.Uses(strategies.ToBaseline) || retrieves && s.fallback == strategies.ToBaseline
		if s.noBaseline && (returns || strategy.Uses(strategies.LastMean)) {
			return fault.Cause("LMCF and RTB start from the baseline, and the data have baseline = false").
				Remedy("use another strategy, or delta")
		}
	}
	return nil
}

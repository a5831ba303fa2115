// Package mcmc runs Markov chains for as long as the settings say, and reports on their convergence.
package mcmc

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/models"
)

// MaxDraws is the most draws that a fit may ask for.
const MaxDraws = 2_000_000

// Sampling is how long a sampler runs.
type Sampling struct {
	Draws  int // kept, over all chains
	Chains int
	Warmup int // sweeps that each chain discards
	Thin   int // sweeps for each draw kept
}

// ReadSampling reads draws, chains, warmup and thin.
func ReadSampling(settings *config.Table, defaults Sampling) Sampling {
	return ReadChains(settings, defaults).Keeping(settings.Int("draws", defaults.Draws, 20, MaxDraws))
}

// ReadChains reads chains, warmup and thin.
func ReadChains(settings *config.Table, defaults Sampling) Sampling {
	return Sampling{
		Chains: settings.Int("chains", defaults.Chains, 1, 64),
		Warmup: settings.Int("warmup", defaults.Warmup, 0, MaxDraws),
		Thin:   settings.Int("thin", defaults.Thin, 1, 1000),
	}
}

// Keeping sets the number of draws, rounded up to fill the chains equally.
func (s Sampling) Keeping(draws int) Sampling {
	s.Draws = max((draws+s.Chains-1)/s.Chains, 4) * s.Chains
	return s
}

// Run sweeps one chain, and calls keep with the index, among all the draws, of each one kept.
// It stops early when ctx is cancelled.
func (s Sampling) Run(ctx context.Context, chain int, sweep func(), keep func(draw int)) {
	length := s.Draws / s.Chains
	total := s.Warmup + length*s.Thin
	sweeps := 0
	stride := 1 + total/100
	for i := 1 - s.Warmup; i <= length*s.Thin; i++ {
		sweeps++
		if sweeps%stride == 0 {
			parallel.Advance(ctx, float64(stride)/float64(total))
		}
		if ctx.Err() != nil {
			return
		}
		sweep()
		if i > 0 && i%s.Thin == 0 {
			keep(chain*length + i/s.Thin - 1)
		}
	}
}

// CheckSize refuses a fit that would hold more than 4 GB of draws.
func CheckSize(draws, numbersPerDraw int) error {
	const limit = 4 << 30
	if size := 8 * float64(draws) * float64(numbersPerDraw); size > limit {
		return fault.Cause("%d draws of this model would take %.1f GB, and the limit is 4 GB", draws, size/(1<<30)).
			Remedy("use at most %d draws", limit/8/numbersPerDraw)
	}
	return nil
}

// Convergence counts as poor beyond these limits.
const (
	poorRHat      = 1.05
	poorEffective = 200
)

// Convergence collects the diagnostics of a fit's chains.
type Convergence struct {
	groups []diagnosed
}

type diagnosed struct {
	name            string
	rHat, effective float64
}

// Add diagnoses draws.
func (c *Convergence) Add(name string, draws models.Draws) {
	if draws.Chains > 0 {
		rHat, effective := stats.Diagnose(draws.Values, draws.Chains)
		c.groups = append(c.groups, diagnosed{name, rHat, effective})
	}
}

// AddWorst diagnoses a number of parameters, and reports them by the worst.
func (c *Convergence) AddWorst(
	ctx context.Context, name string, s Sampling, count int, value func(parameter, draw int) float64,
) error {
	rHats := make([]float64, count)
	sizes := make([]float64, count)
	runs := min(count, parallel.Workers(ctx))
	err := parallel.For(parallel.WithProgress(ctx, nil), runs, func(_ context.Context, run int) error {
		values := make([]float64, s.Draws)
		for j := run; j < count; j += runs {
			for draw := range values {
				values[draw] = value(j, draw)
			}
			rHats[j], sizes[j] = stats.Diagnose(values, s.Chains)
		}
		return nil
	})
	c.groups = append(c.groups, diagnosed{name, slices.Max(rHats), slices.Min(sizes)})
	return err
}

// Report adds the table "convergence" to a description, and a warning if it is poor.
func (c *Convergence) Report(description *models.Description) {
	if len(c.groups) == 0 {
		return
	}
	table := exhibit.NewTable("convergence", "Quantity", "Split R-hat", "Effective sample size")
	var poor []string
	for _, g := range c.groups {
		table.Add(g.name, exhibit.Numbers("#", 3, g.rHat), exhibit.Numbers("#", 0, math.Round(g.effective)))
		if !(g.rHat <= poorRHat && g.effective >= poorEffective) {
			poor = append(poor, fmt.Sprintf("%s (R-hat %.2f, effective sample size %.0f)", g.name, g.rHat, g.effective))
		}
	}
	table.Notes = []string{fmt.Sprintf("A warning is given when R-hat exceeds %g or the effective sample size is "+
		"below %d.",
		poorRHat, poorEffective)}
	description.Tables = append(description.Tables, table)
	if poor != nil {
		description.Warnings = append(description.Warnings,
			"The chains have not converged well for "+fault.List(poor, 3)+". Raise draws, warmup or thin before relying on the results.")
	}
}

// Package mcmc runs Markov chains for as long as the settings say, and reports on their convergence.
package mcmc

import (
	"context"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/parallel"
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
	perChain := max((draws+s.Chains-1)/s.Chains, 4)
	s.Draws = perChain * s.Chains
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

package mcmc

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/models"
)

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
		c.groups = append(c.groups, diagnosed{name: name, rHat: rHat, effective: effective})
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
	c.groups = append(c.groups, diagnosed{name: name, rHat: slices.Max(rHats), effective: slices.Min(sizes)})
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
	note := fmt.Sprintf("A warning is given when R-hat exceeds %g or the effective sample size is below %d.",
		poorRHat, poorEffective)
	table.Notes = []string{note}
	description.Tables = append(description.Tables, table)
	if poor != nil {
		description.Warn(fault.Warning{
			Cause:  "The chains have not converged well for " + fault.List(poor, 3) + ".",
			Remedy: "Raise draws, warmup or thin before relying on the results.",
		})
	}
}

package mixture

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/mcmc"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

// Limits beyond which a fit is warned about.
const (
	bindingShare  = 0.05 // of draws that use the last component
	wideningShare = 0.05 // of the posterior SD that is G-computation noise
)

func (p *posterior) Describe(ctx context.Context, test models.Test) (models.Description, error) {
	d := repeated.Describe(p.trial, p.visit)
	// The rivals' chains are most of what is left to do.
	comparing := parallel.Part(ctx, 0.8)
	ctx = parallel.Part(ctx, 0.2)
	mar := models.NewMAR(parameters, len(p.arms))
	var err error
	d.Estimates, err = p.Evaluate(ctx, mar, test)
	if err != nil {
		return d, err
	}
	d.Primary.Name = repeated.DifferenceName(p.trial, repeated.Changes, "at "+exhibit.VisitName(d.Primary.Time))
	spread := repeated.Spread(p.trial, slices.Index(p.trial.Visits, d.Primary.Time))
	d.Primary.Units = map[string]float64{shiftParameter.Name: spread / 2, tiltParameter.Name: 0.5 / spread}
	d.Facts = map[string]string{
		"components":    strconv.Itoa(p.components),
		"draws":         strconv.Itoa(p.sampling.Draws),
		"chains":        strconv.Itoa(p.sampling.Chains),
		"better":        p.better,
		"concentration": "",
		"when":          "at " + exhibit.VisitName(d.Primary.Time),
	}
	if p.concentration > 0 {
		d.Facts["concentration"] = exhibit.Short(p.concentration, 6)
	}
	if p.trial.Covariates != nil {
		d.Warn(fault.Warning{
			Cause: "The mixture model has no covariates, so those of the data are not used in it.",
		})
	}
	var convergence mcmc.Convergence
	table := exhibit.NewTable("computation", "Arm", "Classes in use, mean", "Draws that use the last class (%)",
		"Pseudo-subjects", "Widening of the SD (%)", "Informative dropouts, n (%)")
	for arm, name := range p.trial.Arms {
		means, err := p.means(ctx, mar, arm)
		if err != nil {
			return d, err
		}
		convergence.Add("Change, "+exhibit.ArmName(name), p.change(means, p.visit))
		p.describeArm(&d, &table, arm, means)
	}
	d.Tables = append(d.Tables, table)
	if err := p.compare(comparing, test, &convergence, &d); err != nil {
		return d, err
	}
	convergence.Report(&d)
	fit, err := p.fitChart(ctx, test)
	d.Charts = append(d.Charts, fit, p.classesChart())
	return d, err
}

func (p *posterior) describeArm(d *models.Description, table *exhibit.Table, arm int, means *armMeans) {
	name := p.trial.Arms[arm]
	classes, _ := stats.MeanSD(p.Arms[arm].Classes)
	full, _ := stats.MeanSD(p.Arms[arm].Full)
	if p.components == 1 {
		full = math.NaN()
	} else if full > bindingShare {
		d.Warn(fault.Warning{
			Cause: fmt.Sprintf("The truncation binds in arm %s: "+
				"%.0f%% of the draws use the last of the %d components.",
				name, 100*full, p.components),
			Remedy: "Raise components.",
		})
	}
	noise, _ := stats.MeanSD(means.noise)
	_, sd := stats.MeanSD(p.change(means, p.visit).Values)
	// The draws' variance is the posterior's plus the G-computation's noise.
	widening := sd/math.Sqrt(max(sd*sd-noise, sd*sd/100)) - 1
	if widening > wideningShare {
		d.Warn(fault.Warning{
			Cause: fmt.Sprintf("Too few pseudo-subjects widen the posterior of arm %s by %.0f%%.",
				name, 100*widening),
			Remedy: fmt.Sprintf("Raise pseudo_subjects above %d.", 2*p.pairs(arm)),
		})
	}
	e := models.Point(math.Sqrt(noise))
	_, _, spread := p.chains(means.noise).Moments()
	if noise > 0 {
		e.MCSE = spread / (2 * e.Value)
	}
	d.Estimates = append(d.Estimates, e.Of("g_computation_error", name, p.trial.Visits[p.visit]))
	informative, others := p.causes(arm)
	table.AddFor(p.trial.Arms[arm], name,
		exhibit.Numbers("#", 1, classes),
		exhibit.Numbers("#", 1, full).Percent(),
		exhibit.Count(2*p.pairs(arm)),
		exhibit.Numbers("#", 1, widening).Percent(),
		exhibit.Share(int(informative), int(informative+others)))
}

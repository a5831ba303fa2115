package longitudinal

import (
	"context"
	"slices"
	"strconv"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/mcmc"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

func (p *posterior) Describe(ctx context.Context, test models.Test) (models.Description, error) {
	last := len(p.trial.Visits) - 1
	d := repeated.Describe(p.trial, min(p.visit, last))
	mar := models.NewMAR(parameters, len(p.arms))
	estimates, err := p.Evaluate(ctx, mar, test)
	if err != nil {
		return d, err
	}
	d.Estimates = slices.DeleteFunc(estimates, func(e models.Estimate) bool { return e.Quantity == sensitivityIndex })

	when := "at " + exhibit.VisitName(d.Primary.Time)
	if p.visit > last {
		d.Primary.Time = models.Overall
		when = "averaged over the visits"
	}
	compared := map[string]repeated.Compared{
		adjusted: repeated.AdjustedMeans,
		rawMean:  repeated.Values,
		change:   repeated.Changes,
	}
	d.Primary.Name = repeated.DifferenceName(p.trial, compared[p.contrast], when)
	spread := repeated.Spread(p.trial, slices.Index(p.trial.Visits, d.Primary.Time))
	d.Primary.Units = map[string]float64{"l": spread / 2}
	d.Warn(p.anchorWarnings()...)
	d.Facts = map[string]string{
		"contrast": p.contrast,
		"lags":     strconv.Itoa(p.Lags),
		"when":     when,
		"dic":      "",
		"chains":   "",
		"draws":    strconv.Itoa(p.sampling.Draws),
		"warmup":   strconv.Itoa(p.sampling.Warmup),
	}
	if p.Criteria != nil {
		d.Facts["dic"] = "yes"
		d.Tables = append(d.Tables, p.dicTable())
	}
	if draws := p.newDraws(); draws.Chains > 0 {
		d.Facts["chains"] = strconv.Itoa(draws.Chains)
		err = p.diagnose(ctx, mar, draws, &d)
	}
	return d, err
}

func (p *posterior) dicTable() exhibit.Table {
	table := exhibit.NewTable("dic", "Lags", "DIC", "Monte Carlo error", "Effective parameters")
	for _, c := range p.Criteria {
		label := strconv.Itoa(c.Lags)
		if c.Lags == p.Lags {
			label += " (chosen)"
		}
		table.Add(label,
			exhibit.Numbers("#", 1, c.DIC),
			exhibit.Numbers("#", 1, c.MCSE),
			exhibit.Numbers("#", 1, c.Effective))
	}
	return table
}

// diagnose checks the chains of the effects and of every parameter. draws is scratch space.
func (p *posterior) diagnose(
	ctx context.Context, mar models.Scenario, draws models.Draws, d *models.Description,
) error {
	var convergence mcmc.Convergence
	for arm := 1; arm < len(p.arms); arm++ {
		if err := p.difference(ctx, mar, arm, p.visit, draws); err != nil {
			return err
		}
		convergence.Add("Difference, "+p.arms[arm].name, draws)
	}
	for index, a := range p.arms {
		if len(a.gapped) == 0 {
			continue
		}
		name := "Worst regression parameter, " + a.name
		if err := convergence.AddWorst(ctx, name, p.sampling, a.thetaSize, p.Theta[index].at); err != nil {
			return err
		}
	}
	convergence.Report(d)
	return nil
}

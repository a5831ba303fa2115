package binary

import (
	"context"
	"fmt"
	"strconv"

	"github.com/lacuna/lacuna/internal/app/missing"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/mcmc"
)

func (p *posterior) Describe(ctx context.Context, test models.Test) (models.Description, error) {
	mar := models.NewMAR(parameters, len(p.arms))
	estimates, err := p.Evaluate(ctx, mar, test)
	if err != nil {
		return models.Description{}, err
	}
	d := models.Description{
		Estimates: estimates,
		Primary: models.Primary{
			Scenario: models.MAR,
			Name:     "difference in the risk of " + p.trial.Outcome,
			Interval: "credible",
			Percent:  true,
		},
		Facts: map[string]string{
			"draws":           strconv.Itoa(p.sampling.Draws),
			"chains":          strconv.Itoa(p.sampling.Chains),
			"centres":         "",
			"centre_variance": "",
			"fixed":           exhibit.Flag(p.fixedWeights),
			"covariates":      exhibit.Flag(p.terms > len(p.arms)),
			"responders":      exhibit.Flag(p.responders),
			"higher":          exhibit.Flag(p.better == "higher"),
		},
		Tables: []exhibit.Table{p.outcomeTable(), characteristicsTable(p.trial)},
	}
	d.Warn(p.warnings...)
	var convergence mcmc.Convergence
	for arm, a := range p.arms {
		risk, err := p.risk(ctx, mar, arm)
		if err != nil {
			return d, err
		}
		convergence.Add("Risk, "+a.name, p.chains(risk.Event))
		if a.flat() {
			d.Warn(fault.Warning{
				Cause: fmt.Sprintf("In arm %s, %d of the %d subjects with a known outcome had the event. "+
					"Its own interval, and the effect of any finite odds ratio for its dropouts, "+
					"then depend on the prior.",
					a.name, a.events, a.completers),
				Remedy: "Check the worst case too.",
			})
		}
	}
	coefficient := func(j, draw int) float64 { return p.Beta[draw*p.terms+j] }
	if err := convergence.AddWorst(ctx, "Worst regression coefficient", p.sampling, p.terms, coefficient); err != nil {
		return d, err
	}
	if p.centres > 0 {
		variance := test.Summarise(p.chains(p.Variance))
		d.Estimates = append(d.Estimates, variance.Of("centre_variance", "", ""))
		d.Facts["centres"] = strconv.Itoa(p.centres)
		interval := exhibit.Numbers("# (#, #)", 2, variance.Value, variance.Lower, variance.Upper)
		d.Facts["centre_variance"] = interval.String()
		convergence.Add("Variance between centres", p.chains(p.Variance))
	}
	convergence.Report(&d)
	return d, nil
}

func (p *posterior) outcomeTable() exhibit.Table {
	table := exhibit.NewTable("outcomes", "Arm", "Subjects", "Event, n (%)", "No event, n (%)", "Dropped out, n (%)")
	if p.trial.ByCause {
		table.Header[0] = append(table.Header[0], exhibit.Headings("Of whom informative, n")...)
	}
	table.Notes = missing.StandIns(p.trial)
	for arm, dropouts := range p.trial.CountDropouts(nil) {
		a := p.arms[arm]
		n := len(p.trial.Arm(arm))
		cells := []exhibit.Cell{
			exhibit.Count(n),
			exhibit.Share(a.events, n),
			exhibit.Share(a.completers-a.events, n),
			exhibit.Share(dropouts.All, n),
		}
		if p.trial.ByCause {
			cells = append(cells, exhibit.Count(dropouts.Informative))
		}
		table.AddFor(p.trial.Arms[arm], exhibit.ArmName(p.trial.Arms[arm]), cells...)
	}
	return table
}

package refbased

import (
	"cmp"
	"context"
	"strconv"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/describe"
	"github.com/lacuna/lacuna/models/internal/mcmc"
)

const mmrmScenario = "MMRM"

func (p *posterior) Describe(ctx context.Context, test models.Test) (models.Description, error) {
	d := describe.Repeated(p.trial, p.visit+1)
	when := "at " + exhibit.VisitName(d.Primary.Time)
	d.Primary.Interval, d.Primary.Name = "confidence", "difference in mean "+describe.ValueName(p.trial)+" "+when
	if p.adjusted {
		d.Primary.Name = "difference in adjusted " + describe.MeanName(p.trial) + " " + when
	}
	d.Primary.Units = map[string]float64{"delta": d.Primary.SD / 2}
	d.Facts = map[string]string{
		"draws": strconv.Itoa(p.imputations), "chains": strconv.Itoa(p.sampling.Chains), "when": when,
		"by_arm": exhibit.Flag(p.byArm), "adjusted": exhibit.Flag(p.adjusted), "mmrm": exhibit.Flag(p.mmrm),
	}
	var mixed []models.Estimate
	if err := parallel.For(ctx, 2, func(ctx context.Context, job int) (err error) {
		if job == 1 {
			d.Estimates, err = p.Evaluate(ctx, models.NewMAR(p.parameters, p.arms), test)
			err = cmp.Or(err, p.diagnose(ctx, &d))
		} else if p.mmrm {
			mixed = p.mmrmRows(test)
		}
		return err
	}); err != nil {
		return d, err
	}
	if d.Estimates = append(d.Estimates, mixed...); mixed != nil && mixed[0].Note != "" {
		d.Warnings = append(d.Warnings, "The MMRM did not converge, and is not reported. Leave sparse visits out of visits.")
	}
	return d, nil
}

func (p *posterior) diagnose(ctx context.Context, d *models.Description) error {
	var convergence mcmc.Convergence
	size, means := p.drawSize(), p.coefficients()
	err := cmp.Or(
		convergence.AddWorst(ctx, "Worst coefficient of the means", p.sampling, means, func(j, draw int) float64 { return p.draws[draw*size+j] }),
		convergence.AddWorst(ctx, "Worst parameter of the covariance", p.sampling, size-means, func(j, draw int) float64 { return p.draws[draw*size+means+j] }),
	)
	convergence.Report(d)
	return err
}

func (p *posterior) mmrmRows(test models.Test) []models.Estimate {
	m := newMMRM(p.data)
	var fitted *satterthwaite
	err := m.fit()
	if err == nil {
		fitted, err = newSatterthwaite(m)
	}
	var rows []models.Estimate
	add := func(quantity string, arm, visit int, estimate func() models.Estimate) {
		var e models.Estimate
		if err != nil {
			e = models.Absent(err.Error())
		} else {
			e = estimate()
		}
		e.Scenario = mmrmScenario
		rows = append(rows, e.Of(quantity, p.trial.Arms[arm], p.trial.Visits[visit+1]))
	}
	for arm := range p.arms {
		for visit := range p.visits {
			add(p.trial.ChangeQuantity(), arm, visit, func() models.Estimate {
				level := fitted.estimate(visit, arm, false)
				level.Estimate += p.levelOffset()
				return test.Summarise(level)
			})
		}
	}
	for arm := 1; arm < p.arms; arm++ {
		for visit := range p.visits {
			add(models.Difference, arm, visit, func() models.Estimate { return test.Judge(fitted.estimate(visit, arm, true)) })
		}
		add(degreesOfFreedom, arm, p.visit, func() models.Estimate { return models.Point(fitted.estimate(p.visit, arm, true).DF) })
	}
	return rows
}

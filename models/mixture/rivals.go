package mixture

import (
	"context"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/mcmc"
)

// score returns a working model's differences under MAR, then its LPML rows.
func (p *posterior) score(
	ctx context.Context, test models.Test, convergence *mcmc.Convergence, name string,
) ([]models.Estimate, error) {
	var rows []models.Estimate
	for arm := 1; arm < len(p.arms); arm++ {
		effect, err := p.Effect(ctx, models.NewMAR(parameters, len(p.arms)), arm)
		if err != nil {
			return nil, err
		}
		rows = append(rows, test.Judge(effect).Of(models.Difference, p.trial.Arms[arm], p.trial.Visits[p.visit]))
		convergence.Add("Difference, "+exhibit.ArmName(p.trial.Arms[arm])+name, effect.(models.Draws))
	}
	fit, err := p.lpmlRows(ctx, p.Arms)
	return append(rows, fit...), err
}

// rival is a parametric working model of section 5.1.
type rival struct {
	name, label string
	start       func([]subject, *random.Stream) chain
}

// rivalsToFit leaves the selection model out when the mixture has one component, and so is that model.
func (p *posterior) rivalsToFit() []rival {
	if !p.rivals {
		return nil
	}
	visits := len(p.trial.Visits)
	selection := rival{
		name:  "selection",
		label: "Selection model",
		start: func(s []subject, stream *random.Stream) chain { return newSampler(s, visits, 1, 1, stream) },
	}
	patterns := rival{
		name:  "pattern mixture",
		label: "Pattern-mixture model",
		start: func(s []subject, stream *random.Stream) chain { return newPatternSampler(s, visits, stream) },
	}
	if p.components == 1 {
		return []rival{patterns}
	}
	return []rival{selection, patterns}
}

// compare adds the LPML, and the paper's Table 3 with the two parametric rivals of section 5.1.
func (p *posterior) compare(
	ctx context.Context, test models.Test, convergence *mcmc.Convergence, d *models.Description,
) error {
	fitted, err := p.score(ctx, test, convergence, "")
	if err != nil {
		return err
	}
	treated := len(p.arms) - 1
	d.Estimates = append(d.Estimates, fitted[treated:]...)
	table := exhibit.NewTable("rivals", "Working model")
	for _, name := range p.trial.Arms[1:] {
		heading := exhibit.ArmName(name) + " minus " + exhibit.ArmName(p.trial.Arms[0]) + ", mean (SD)"
		table.AddColumnFor(name, heading)
	}
	table.Header[0] = append(table.Header[0], exhibit.Headings("LPML (Monte Carlo error)")...)
	addRow := func(label string, rows []models.Estimate) {
		var cells []exhibit.Cell
		for _, e := range rows[:treated] {
			cells = append(cells, exhibit.Numbers("# (#)", exhibit.DecimalsFor(fitted[0].SE), e.Value, e.SE))
		}
		total := rows[len(rows)-1]
		table.Add(label, append(cells, exhibit.Numbers("# (#)", 1, total.Value, total.MCSE))...)
	}
	if p.components > 1 {
		addRow("Dirichlet mixture", fitted)
	} else {
		addRow("Selection model", fitted)
	}
	for _, rival := range p.rivalsToFit() {
		other := *p
		other.startMemos()
		other.Arms, err = p.sample(ctx, p.key.For(rival.name), rival.start)
		if err != nil {
			return err
		}
		rows, err := other.score(ctx, test, convergence, " ("+rival.name+")")
		if err != nil {
			return err
		}
		addRow(rival.label, rows)
		for _, e := range rows {
			e.Scenario = rival.name
			d.Estimates = append(d.Estimates, e)
		}
	}
	d.Tables = append(d.Tables, table)
	return nil
}

package survival

import (
	"context"
	"fmt"
	"strconv"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
)

// fewObserved is the number of subjects at the horizon below which a fit warns.
const fewObserved = 4

func (p *posterior) Describe(ctx context.Context, test models.Test) (models.Description, error) {
	last := len(p.cuts) - 1
	estimates, err := p.Evaluate(ctx, models.NewMAR(parameters, len(p.tables)), test)
	d := models.Description{
		Estimates: estimates,
		Primary: models.Primary{
			Scenario: models.MAR,
			Time:     p.time(last),
			Interval: "credible",
			Percent:  true,
			Name: "difference in the cumulative incidence of " + p.trial.Outcome + " at " +
				p.trial.TimeUnit.Point(exhibit.Short(p.cuts[last], 6)),
		},
		Facts: map[string]string{
			"draws":     strconv.Itoa(p.draws),
			"intervals": strconv.Itoa(len(p.cuts)),
			"cuts":      p.rule,
			"competing": p.trial.Competing,
			"weighs":    exhibit.Flag(p.weighs),
			"planned":   exhibit.Flag(p.trial.Subjects[0].Planned > 0),
			"horizon":   exhibit.Flag(p.horizon > 0),
		},
		Tables: []exhibit.Table{p.countsTable()},
		Charts: []exhibit.Chart{p.dropoutChart()},
	}
	d.Primary.Fates, d.Primary.Dropouts = p.trial.CountBy(p.cuts[last])
	d.Primary.Counted = "by " + p.trial.TimeUnit.Point(exhibit.Short(p.cuts[last], 6))
	p.addKaplanMeier(&d, test)
	p.addWarnings(&d)
	return d, err
}

// addWarnings tells of unused covariates, and of arms whose data say little at the horizon.
func (p *posterior) addWarnings(d *models.Description) {
	last := len(p.cuts) - 1
	if unused := p.trial.CovariateNames(); unused != nil {
		d.Warn(fault.Warning{
			Cause: fmt.Sprintf("The estimates are not adjusted for %s: "+
				"the key covariates has no effect on this model.",
				fault.List(unused, 6)),
			Remedy: `Remove it, or use model = "cox".`,
		})
	}
	for _, t := range p.tables {
		if t.allFail() {
			d.Warn(fault.Warning{
				Cause: fmt.Sprintf("All %d subjects of arm %s who were observed in the interval %s had the event. "+
					"Its incidence there is 100%% with no uncertainty, and the Z distance is infinite.",
					t.observed[last], t.name, followup.IntervalName(p.cuts, last)),
				Remedy: "Set horizon, or end cuts, earlier.",
			})
		} else if t.observed[last] < fewObserved {
			d.Warn(fault.Warning{
				Cause: fmt.Sprintf("Arm %s has only %s observed in the last interval, %s, "+
					"so the comparison there is fragile.",
					t.name, fault.Count(t.observed[last], "subject"), followup.IntervalName(p.cuts, last)),
				Remedy: "Set horizon, or end cuts, earlier.",
			})
		}
		if t.eventless() {
			d.Warn(fault.Warning{
				Cause: "Arm " + t.name + " has no event. Its own interval then rests on the prior, " +
					"and so does any finite odds ratio for its dropouts, which multiplies odds of next to 0.",
				Remedy: "Check the worst case too.",
			})
		}
	}
}

func (p *posterior) countsTable() exhibit.Table {
	table := exhibit.NewTable("life_table", "Arm and interval", "At risk at its start",
		"Censored, informative", "Censored, other", "Observed", "Events")
	competes := p.trial.Competing != ""
	if competes {
		table.Header[0] = append(table.Header[0], exhibit.Headings("Competing events")...)
	}
	for arm, t := range p.tables {
		table.AddGroupFor(p.trial.Arms[arm], fmt.Sprintf("%s (N = %d)", t.name, t.size))
		for k := range p.cuts {
			atRisk := t.observed[k] + t.informative[k] + t.ignorable[k]
			counts := []int{atRisk, t.informative[k], t.ignorable[k], t.observed[k], t.events[k]}
			if competes {
				counts = append(counts, t.competed[k])
			}
			var cells []exhibit.Cell
			for _, count := range counts {
				cells = append(cells, exhibit.Count(count))
			}
			table.Add(followup.IntervalName(p.cuts, k), cells...)
		}
	}
	return table
}

// dropoutChart is the paper's Figure 1.
func (p *posterior) dropoutChart() exhibit.Chart {
	horizon := p.cuts[len(p.cuts)-1]
	panel := exhibit.Panel{
		X: followup.TimeAxis(p.trial, horizon),
		Y: exhibit.Axis{Label: "Cumulative dropout (%)", FromZero: true},
	}
	droppedOut := func(s *models.Subject) bool { return s.Informative && p.trial.DroppedOutBy(s, horizon) }
	for arm, t := range p.tables {
		curve := followup.KaplanMeier(p.trial.Arm(arm), horizon, droppedOut)
		for i, staying := range curve.Y {
			curve.Y[i] = 100 * (1 - staying)
		}
		curve.Name = t.name
		curve.Arm = p.trial.Arms[arm]
		curve.Style = arm
		curve.AtRisk = followup.AtRisk(p.trial.Arm(arm), panel.X.Ticks)
		panel.Series = append(panel.Series, curve)
	}
	return exhibit.Chart{Name: "dropout", Panels: []exhibit.Panel{panel}}
}

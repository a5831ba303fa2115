package slopes

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
)

func (p *posterior) Describe(_ context.Context, test models.Test) (models.Description, error) {
	estimates := append(p.Estimates(test), p.tests(test)...)
	slices.SortStableFunc(estimates, func(a, b models.Estimate) int {
		return slices.Index(methodNames, a.Scenario) - slices.Index(methodNames, b.Scenario)
	})
	// One step of α₂ moves the probit by about a half for a subject one SD from the mean slope.
	spread := math.Sqrt(max(p.Fits[interceptOnly].Variances.Between[1][1], 0.01)) * p.slopeUnit()
	horizon := p.data.cuts[len(p.data.cuts)-1]
	var cuts []string
	for _, cut := range p.data.cuts {
		cuts = append(cuts, exhibit.Short(cut, 6))
	}
	d := models.Description{
		Estimates: estimates,
		Primary: models.Primary{
			Scenario:   methodNames[pmle],
			Origin:     "α₂ = 0",
			Assumption: "allowing dropout to depend on a subject's own course",
			Name:       "difference in the slope of " + p.trial.Outcome,
			Interval:   "confidence",
			Units:      map[string]float64{alphaSlope: 0.5 / spread},
		},
		Facts: map[string]string{
			"variable":     "The rate of change in " + p.trial.Outcome,
			"cuts":         strings.Join(cuts, ", "),
			"ml":           exhibit.Flag(p.ml),
			"repaired":     exhibit.Flag(p.moments.repaired),
			"late":         "",
			"bootstrap":    "",
			"power":        results.Percent(p.power),
			"detect":       "",
			"by_arm":       exhibit.Flag(p.byArm),
			"thresholds_p": "",
		},
		Tables: []exhibit.Table{
			p.estimatesTable(estimates),
			p.powerTable(estimates),
			p.variancesTable(),
			p.followUpTable(),
		},
		Charts: []exhibit.Chart{p.survivalChart()},
	}
	d.Primary.Fates, d.Primary.Dropouts = p.trial.CountBy(horizon)
	d.Primary.Counted = "who died or withdrew by " + p.trial.TimeUnit.Point(exhibit.Short(horizon, 6))
	p.tellLateEvents(&d, horizon)
	endedEarly := func(s *subject) bool { return !s.died && s.survived < len(p.data.cuts)-1 }
	if censored := p.count(endedEarly); censored > 0 {
		d.Remarks = append(d.Remarks, "Follow-up ended before the last interval, without death or withdrawal, for "+
			fault.Count(censored, "subject")+". That is taken to be uninformative.")
	}
	if p.late > 0 {
		d.Facts["late"] = fault.Count(p.late, "measurement")
	}
	if p.bootstrap > 0 {
		d.Facts["bootstrap"] = strconv.Itoa(p.bootstrap)
	}
	if p.detect > 0 {
		d.Facts["detect"] = exhibit.Short(p.detect, 6)
	}
	p.addRemarks(&d)
	p.testThresholds(&d)
	if p.Fits[pmle].Failure == "" {
		p.addGoodnessOfFit(&d)
	}
	return d, nil
}

// tellLateEvents counts the deaths and withdrawals that the model takes for survival, since they are past its last cut.
func (p *posterior) tellLateEvents(d *models.Description, horizon float64) {
	all := 0
	late := 0
	longest := 0.0
	for i := range p.trial.Subjects {
		s := &p.trial.Subjects[i]
		if p.trial.LeftEarly(s) {
			all++
			if !p.trial.DroppedOutBy(s, horizon) {
				late++
			}
		}
		longest = max(longest, s.FollowUp)
	}
	text := fmt.Sprintf("%d of %d deaths or withdrawals fall past the last cut, at time %s, and count as survival.",
		late, all, exhibit.Short(horizon, 6))
	switch {
	case late == 0:
	case 2*late > all && longest > 1.5*horizon:
		d.Warn(fault.Warning{
			Cause:  text + " Follow-up runs to " + exhibit.Short(longest, 4) + ".",
			Remedy: "Check that followup is in the units of time, or set later cuts.",
		})
	default:
		d.Remarks = append(d.Remarks, text)
	}
}

func find(estimates []models.Estimate, method int, quantity, arm string) models.Estimate {
	i := slices.IndexFunc(estimates, func(e models.Estimate) bool {
		return e.Scenario == methodNames[method] && e.Quantity == quantity && e.Arm == arm
	})
	return estimates[i]
}

func (p *posterior) addRemarks(d *models.Description) {
	if p.moments.repaired && !p.ml {
		d.Warn(fault.Warning{
			Cause: "The moment estimate of the variance between subjects was not positive definite, " +
				"and has been repaired. The standard errors of the GLSE and PMLE are then likely to be too small.",
			Remedy: `Set variance = "ml".`,
		})
	}
	for method, name := range methodNames {
		if failure := p.Fits[method].Failure; failure != "" {
			d.Warn(fault.Warning{
				Cause:  fmt.Sprintf("The %s is not reported: %s.", name, failure),
				Remedy: "Try other cuts, or the other setting of variance.",
			})
		} else if unfitted := p.Unfitted[method]; unfitted > 0 {
			d.Warn(fault.Warning{
				Cause: fmt.Sprintf("%d of the %d bootstrap samples gave no %s, "+
					"and its standard errors leave them out.",
					unfitted, p.bootstrap, name),
			})
		}
	}
	for arm := 1; arm < len(p.arms); arm++ {
		if e := find(d.Estimates, glse, models.Difference, p.arms[arm]); e.Note == "" {
			difference := exhibit.Numbers("#", exhibit.DecimalsFor(e.SE), e.Value)
			d.Remarks = append(d.Remarks, fmt.Sprintf("By generalised least squares (GLSE), "+
				"which takes the data as missing at random, %s minus %s is %s (%s).",
				p.arms[arm], p.arms[0], difference, e.PInWords()))
		}
	}
	intercept := find(d.Estimates, pmle, "lr_intercept", "")
	slope := find(d.Estimates, pmle, "lr_slope", "")
	if intercept.Note == "" && slope.Note == "" {
		intercept.Test = "the likelihood-ratio test"
		slope.Test = intercept.Test
		d.Remarks = append(d.Remarks, fmt.Sprintf("For a dependence of censoring on a subject's initial value, %s. "+
			"For a dependence on its slope, %s.", intercept.PInWords(), slope.PInWords()))
	}
}

// survivalChart is the paper's Figure 1, and the same by arm.
func (p *posterior) survivalChart() exhibit.Chart {
	horizon := p.data.cuts[len(p.data.cuts)-1]
	panels := make([]exhibit.Panel, 2)
	add := func(panel, style int, name string, subjects []models.Subject) {
		curve := followup.KaplanMeier(subjects, horizon, func(s *models.Subject) bool { return s.Event })
		curve.Name = name
		curve.Style = style
		panels[panel].Series = append(panels[panel].Series, curve)
		panels[panel].X = exhibit.Axis{Label: p.trial.TimeUnit.Axis(), FromZero: true}
		panels[panel].Y = exhibit.Axis{Label: "Share without death or withdrawal", Shared: true}
	}
	add(0, 0, "All subjects", p.trial.Subjects)
	hasNoSlope := func(s models.Subject) bool { return passed(s.Times, horizon) < 2 }
	add(0, 1, "Measured at least twice", slices.DeleteFunc(slices.Clone(p.trial.Subjects), hasNoSlope))
	for arm, name := range p.arms {
		add(1, 2+arm, name, p.trial.Arm(arm))
	}
	return exhibit.Chart{Name: "survival", Panels: panels, Columns: 2}
}

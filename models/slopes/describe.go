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
	d := describeFollowUp(p.trial, p.data, p.analysis)
	d.Estimates = estimates
	d.Primary.Name = "difference in the slope of " + p.trial.Outcome
	d.Primary.Units = map[string]float64{alphaSlope: 0.5 / spread}
	d.Facts["variable"] = "The rate of change in " + p.trial.Outcome
	d.Facts["repaired"] = exhibit.Flag(p.moments.repaired)
	d.Tables = append(d.Tables,
		p.estimatesTable(estimates),
		powerTable(p.trial, p.analysis, test, estimates, uwle, ""),
		p.variancesTable())
	p.addRemarks(&d)
	p.testThresholds(&d)
	if p.Fits[pmle].Failure == "" {
		p.addGoodnessOfFit(&d)
	}
	return d, nil
}

func shortNumbers(numbers []float64) (texts []string) {
	for _, x := range numbers {
		texts = append(texts, exhibit.Short(x, 6))
	}
	return texts
}

// describeFollowUp starts a description with the settings, and with who left.
func describeFollowUp(trial *models.Trial, data *data, a *analysis) models.Description {
	d := models.Description{
		Primary: models.Primary{
			Scenario:   methodNames[pmle],
			Origin:     "α₂ = 0",
			Assumption: "allowing dropout to depend on a subject's own course",
			Interval:   "confidence",
		},
		Facts: map[string]string{
			"cuts":         strings.Join(shortNumbers(data.cuts), ", "),
			"ml":           exhibit.Flag(a.ml),
			"power":        results.Percent(a.power),
			"by_arm":       exhibit.Flag(a.byArm),
			"piecewise":    "",
			"knots":        "",
			"covariates":   "",
			"narrowed":     "",
			"slope":        "slope",
			"repaired":     "",
			"late":         "",
			"bootstrap":    "",
			"detect":       "",
			"thresholds_p": "",
		},
		Tables: []exhibit.Table{data.followUpTable()},
		Charts: []exhibit.Chart{survivalChart(trial, data)},
	}
	horizon := data.cuts[len(data.cuts)-1]
	d.Primary.Fates, d.Primary.Dropouts = trial.CountBy(horizon)
	d.Primary.Counted = "who died or withdrew by " + trial.TimeUnit.Point(exhibit.Short(horizon, 6))
	tellLateEvents(&d, trial, horizon)
	endedEarly := func(s *subject) bool { return !s.died && s.survived < len(data.cuts)-1 }
	if censored := data.count(endedEarly); censored > 0 {
		d.Remarks = append(d.Remarks, "Follow-up ended before the last interval, without death or withdrawal, for "+
			fault.Count(censored, "subject")+". That is taken to be uninformative.")
	}
	if data.late > 0 {
		d.Facts["late"] = fault.Count(data.late, "measurement")
	}
	if a.bootstrap > 0 {
		d.Facts["bootstrap"] = strconv.Itoa(a.bootstrap)
	}
	if a.detect > 0 {
		d.Facts["detect"] = exhibit.Short(a.detect, 6)
	}
	return d
}

// tellLateEvents counts the deaths and withdrawals that the model takes for survival, since they are past its last cut.
func tellLateEvents(d *models.Description, trial *models.Trial, horizon float64) {
	all := 0
	late := 0
	longest := 0.0
	for i := range trial.Subjects {
		s := &trial.Subjects[i]
		if trial.LeftEarly(s) {
			all++
			if !trial.DroppedOutBy(s, horizon) {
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
	return findAt(estimates, method, quantity, arm, "")
}

func findAt(estimates []models.Estimate, method int, quantity, arm, time string) models.Estimate {
	i := slices.IndexFunc(estimates, func(e models.Estimate) bool {
		return e.Scenario == methodNames[method] && e.Quantity == quantity && e.Arm == arm && e.Time == time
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
	for method := range methodNames {
		const remedy = "Try other cuts, or the other setting of variance."
		warnOfFit(d, method, p.Fits[method].Failure, p.Unfitted[method], p.bootstrap, remedy)
	}
	remarkOnMethods(d, p.arms, span{}, false)
}

// warnOfFit says why a method has no estimate, or how many bootstrap samples gave it none.
func warnOfFit(d *models.Description, method int, failure string, unfitted, samples int, remedy string) {
	name := methodNames[method]
	if failure == nobodyLeaves {
		remedy = "If nobody died or withdrew, there is nothing to correct, so report the GLSE. Otherwise check event."
	}
	if failure != "" {
		d.Warn(fault.Warning{Cause: fmt.Sprintf("The %s is not reported: %s.", name, failure), Remedy: remedy})
	} else if unfitted > 0 {
		d.Warn(fault.Warning{
			Cause: fmt.Sprintf("%d of the %d bootstrap samples gave no %s, and its standard errors leave them out.",
				unfitted, samples, name),
		})
	}
}

// remarkOnMethods gives the GLSE of the difference over a span, and the tests of the probit, which may have
// several slopes.
func remarkOnMethods(d *models.Description, arms []string, over span, several bool) {
	of := ""
	if over.name != "" {
		of = " in the " + over.slopeName()
	}
	for _, arm := range arms[1:] {
		if e := findAt(d.Estimates, glse, models.Difference, arm, over.label); e.Note == "" {
			difference := exhibit.Numbers("#", exhibit.DecimalsFor(e.SE), e.Value)
			d.Remarks = append(d.Remarks, fmt.Sprintf("By generalised least squares (GLSE), "+
				"which takes the data as missing at random, %s minus %s%s is %s (%s).",
				arm, arms[0], of, difference, e.PInWords()))
		}
	}
	intercept := find(d.Estimates, pmle, "lr_intercept", "")
	slope := find(d.Estimates, pmle, "lr_slope", "")
	slopes := over.slopeName()
	if several {
		slopes = "slopes"
	}
	if intercept.Note == "" && slope.Note == "" {
		intercept.Test = "the likelihood-ratio test"
		slope.Test = intercept.Test
		d.Remarks = append(d.Remarks, fmt.Sprintf("For a dependence of censoring on a subject's initial value, %s. "+
			"For a dependence on its %s, %s.", intercept.PInWords(), slopes, slope.PInWords()))
	}
}

// survivalChart is the paper's Figure 1, and the same by arm.
func survivalChart(trial *models.Trial, d *data) exhibit.Chart {
	horizon := d.cuts[len(d.cuts)-1]
	axis := followup.TimeAxis(trial, horizon)
	panels := make([]exhibit.Panel, 2)
	add := func(panel, style int, name string, subjects []models.Subject) {
		curve := followup.KaplanMeier(subjects, horizon, func(s *models.Subject) bool { return s.Event })
		curve.Name = name
		curve.Style = style
		curve.AtRisk = followup.AtRisk(subjects, axis.Ticks)
		panels[panel].Series = append(panels[panel].Series, curve)
		panels[panel].X = axis
		panels[panel].Y = exhibit.Axis{Label: "Share without death or withdrawal", Shared: true}
	}
	add(0, 0, "All subjects", trial.Subjects)
	hasNoSlope := func(s models.Subject) bool { return passed(s.Times, horizon) < 2 }
	add(0, 1, "Measured at least twice", slices.DeleteFunc(slices.Clone(trial.Subjects), hasNoSlope))
	for arm, name := range d.arms {
		add(1, 2+arm, name, trial.Arm(arm))
		panels[1].Series[arm].Arm = name
	}
	return exhibit.Chart{Name: "survival", Panels: panels}
}

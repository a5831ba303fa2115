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
	"github.com/lacuna/lacuna/internal/numeric/stats"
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
		Tables: []exhibit.Table{p.estimatesTable(estimates), p.powerTable(estimates), p.variancesTable(), p.followUpTable()},
		Charts: []exhibit.Chart{p.survivalChart()},
	}
	d.Primary.Fates, d.Primary.Dropouts = p.trial.CountBy(horizon)
	d.Primary.Counted = "who died or withdrew by time " + exhibit.Short(horizon, 6)
	p.tellLateEvents(&d, horizon)
	if censored := p.count(func(s *subject) bool { return !s.died && s.survived < len(p.data.cuts)-1 }); censored > 0 {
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
		all += stats.Indicator(p.trial.LeftEarly(s))
		late += stats.Indicator(p.trial.LeftEarly(s) && !p.trial.DroppedOutBy(s, horizon))
		longest = max(longest, s.FollowUp)
	}
	text := fmt.Sprintf("%d of %d deaths or withdrawals fall past the last cut, at time %s, and count as survival.",
		late, all, exhibit.Short(horizon, 6))
	switch {
	case late == 0:
	case 2*late > all && longest > 1.5*horizon:
		d.Warnings = append(d.Warnings, text+" Follow-up runs to "+exhibit.Short(longest, 4)+". Check that followup is in the units of time, or set later cuts.")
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
		d.Warnings = append(d.Warnings, "The moment estimate of the variance between subjects was not positive "+
			"definite, and has been repaired. The standard errors of the GLSE and PMLE are then likely to be too "+
			`small; set variance = "ml".`)
	}
	for method, name := range methodNames {
		if failure := p.Fits[method].Failure; failure != "" {
			d.Warnings = append(d.Warnings, fmt.Sprintf("The %s is not reported: %s. Try other cuts, "+
				"or the other setting of variance.",
				name, failure))
		} else if unfitted := p.Unfitted[method]; unfitted > 0 {
			d.Warnings = append(d.Warnings, fmt.Sprintf("%d of the %d bootstrap samples gave no %s, "+
				"and its standard errors leave them out.",
				unfitted, p.bootstrap, name))
		}
	}
	for arm := 1; arm < len(p.arms); arm++ {
		if e := find(d.Estimates, glse, models.Difference, p.arms[arm]); e.Note == "" {
			d.Remarks = append(d.Remarks, fmt.Sprintf("By generalised least squares (GLSE), "+
				"which takes the data as missing at random, %s minus %s is %s (%s).",
				p.arms[arm], p.arms[0], exhibit.Numbers("#", exhibit.DecimalsFor(e.SE), e.Value), exhibit.PText(e.P, false)))
		}
	}
	if intercept, slope := find(d.Estimates, pmle, "lr_intercept", ""), find(d.Estimates, pmle, "lr_slope", ""); intercept.Note+slope.Note == "" {
		d.Remarks = append(d.Remarks, fmt.Sprintf("The likelihood-ratio tests that censoring depends on a subject's "+
			"initial value and on its slope give %s and %s.",
			exhibit.PText(intercept.P, false), exhibit.PText(slope.P, false)))
	}
}

func withSE(e models.Estimate, decimals int) exhibit.Cell {
	if e.Note != "" {
		return exhibit.Text("no estimate")
	}
	return exhibit.Numbers("# (#)", decimals, e.Value, e.SE)
}

// estimatesTable is the paper's Table 1.
func (p *posterior) estimatesTable(estimates []models.Estimate) exhibit.Table {
	table := exhibit.NewTable("estimates", "Estimates and test statistics", "Estimate (SE)", "p")
	decimals := exhibit.DecimalsFor(find(estimates, uwle, "slope", p.arms[0]).SE)
	titles := []string{"Unweighted (UWLE)", "Weighted (GLSE)", "Probit informative censoring (PMLE)"}
	for method, title := range titles {
		table.AddGroup("Change in " + p.trial.Outcome + " per unit of time: " + title)
		for _, arm := range p.arms {
			table.Add(arm, withSE(find(estimates, method, "slope", arm), decimals).Effect())
		}
		for _, arm := range p.arms[1:] {
			e := find(estimates, method, models.Difference, arm)
			table.Add(arm+" minus "+p.arms[0], withSE(e, decimals).Effect(), exhibit.PValue(e.P, false))
		}
		if e := find(estimates, method, "equal_slopes", ""); len(p.arms) > 2 {
			table.Add(fmt.Sprintf("Equal slopes, χ² on %d degrees of freedom",
				len(p.arms)-1), withSE(e, 2), exhibit.PValue(e.P, false))
		}
	}
	table.AddGroup("Probit coefficients of death or withdrawal")
	for _, row := range [][2]string{{"Initial value, α₁", alphaIntercept}, {"Slope, α₂", alphaSlope}} {
		e := find(estimates, pmle, row[1], "")
		table.Add(row[0], withSE(e, exhibit.DecimalsFor(e.SE)))
	}
	p.addThresholds(&table)
	table.AddGroup("Likelihood-ratio statistics, χ² on 1 degree of freedom")
	for _, row := range [][2]string{{"Initial value, H₁ against H₀", "lr_intercept"}, {"Slope, H₂ against H₁", "lr_slope"}} {
		e := find(estimates, pmle, row[1], "")
		table.Add(row[0], withSE(e, 2), exhibit.PValue(e.P, false))
	}
	table.AddGroup("Subjects")
	table.Add("At risk at baseline", exhibit.Count(len(p.subjects)))
	table.Add("Died or withdrew by the last cut", exhibit.Count(p.count(func(s *subject) bool { return s.died })))
	table.Add("Measured once or never, and so not in the UWLE",
		exhibit.Count(p.count(func(s *subject) bool { return s.measurements() < 2 })))
	return table
}

func (d *data) count(counts func(*subject) bool) (n int) {
	for i := range d.subjects {
		if counts(&d.subjects[i]) {
			n++
		}
	}
	return n
}

// addThresholds shows α₀ for the outcome as the user has it, not centred.
func (p *posterior) addThresholds(table *exhibit.Table) {
	l := newLikelihood(p.data)
	for arm, name := range p.arms {
		if p.byArm {
			p.addThresholdRows(table, l.threshold[arm], " in "+exhibit.ArmName(name))
		} else if arm == 0 {
			p.addThresholdRows(table, l.threshold[arm], "")
		}
	}
}

func (p *posterior) addThresholdRows(table *exhibit.Table, threshold []int, whose string) {
	f := &p.Fits[pmle]
	alpha := 2 * len(p.arms)
	shift := p.centre / p.spread
	for j, index := range threshold[1:] {
		if index < 0 || f.Failure != "" {
			continue
		}
		e := models.Point(f.Theta[index] - shift*f.Theta[alpha])
		if p.bootstrap == 0 {
			e.SE = math.Sqrt(f.covariance(index, index) - 2*shift*f.covariance(index, alpha) + shift*shift*f.covariance(alpha, alpha))
		}
		table.Add("Threshold α₀ at time "+exhibit.Short(p.data.cuts[j], 6)+whose, withSE(e, 2))
	}
}

func (p *posterior) powerTable(estimates []models.Estimate) exhibit.Table {
	table := exhibit.NewTable("power", "Estimator", "Detectable difference")
	if p.detect > 0 {
		table.Header[0] = append(table.Header[0], exhibit.Headings("Power (%)", "Subjects needed in each arm")...)
	}
	for _, arm := range p.arms[1:] {
		table.AddGroup(arm + " minus " + p.arms[0])
		decimals := exhibit.DecimalsFor(find(estimates, uwle, models.Difference, arm).SE)
		for method, name := range methodNames {
			cells := []exhibit.Cell{withSE(find(estimates, method, "detectable_difference", arm), decimals).Effect()}
			if p.detect > 0 {
				cells = append(cells, withSE(find(estimates, method, "power", arm), 1).Percent(), withSE(find(estimates, method, "sample_size", arm), 0))
			}
			table.Add(name, cells...)
		}
	}
	return table
}

func (p *posterior) variancesTable() exhibit.Table {
	table := exhibit.NewTable("variances", "Estimated by", "SD of error", "SD of initial values", "SD of slopes", "Their correlation")
	for method, label := range []string{"Moments", "Maximum likelihood, α = 0", "Maximum likelihood"} {
		if f := &p.Fits[method]; f.Failure == "" && (p.ml || method == uwle) {
			between := f.Variances.Between
			cell := func(sd float64) exhibit.Cell { return exhibit.Numbers("#", exhibit.DecimalsFor(sd/10), sd) }
			table.Add(label, cell(p.spread*math.Sqrt(f.Variances.Error)), cell(p.spread*math.Sqrt(between[0][0])), cell(p.slopeUnit()*math.Sqrt(between[1][1])),
				exhibit.Numbers("#", 2, min(1, max(-1, between[0][1]/math.Sqrt(between[0][0]*between[1][1])))))
		}
	}
	return table
}

func (p *posterior) followUpTable() exhibit.Table {
	table := exhibit.NewTable("follow_up", "Arm and interval", "At risk at its start", "Died or withdrew", "Otherwise censored")
	for arm, name := range p.arms {
		table.AddGroup(name)
		for j := range p.data.cuts {
			count := func(is func(*subject) bool) exhibit.Cell {
				return exhibit.Count(p.count(func(s *subject) bool { return s.arm == arm && is(s) }))
			}
			table.Add(followup.IntervalName(p.data.cuts, j), count(func(s *subject) bool { return s.survived >= j }),
				count(func(s *subject) bool { return s.survived == j && s.died }), count(func(s *subject) bool { return s.survived == j && !s.died }))
		}
	}
	return table
}

// survivalChart is the paper's Figure 1, and the same by arm.
func (p *posterior) survivalChart() exhibit.Chart {
	horizon := p.data.cuts[len(p.data.cuts)-1]
	panels := make([]exhibit.Panel, 2)
	add := func(panel, style int, name string, subjects []models.Subject) {
		curve := followup.KaplanMeier(subjects, horizon, func(s *models.Subject) bool { return s.Event })
		curve.Name, curve.Style = name, style
		panels[panel].Series = append(panels[panel].Series, curve)
		panels[panel].X = exhibit.Axis{Label: "Time", FromZero: true}
		panels[panel].Y = exhibit.Axis{Label: "Share without death or withdrawal", Shared: true}
	}
	add(0, 0, "All subjects", p.trial.Subjects)
	add(0, 1, "Measured at least twice", slices.DeleteFunc(slices.Clone(p.trial.Subjects), func(s models.Subject) bool { return passed(s.Times, horizon) < 2 }))
	for arm, name := range p.arms {
		add(1, 2+arm, name, p.trial.Arm(arm))
	}
	return exhibit.Chart{Name: "survival", Panels: panels, Columns: 2}
}

package slopes

import (
	"fmt"
	"math"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
)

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
			table.AddFor(arm, arm, withSE(find(estimates, method, "slope", arm), decimals).Effect())
		}
		for _, arm := range p.arms[1:] {
			e := find(estimates, method, models.Difference, arm)
			table.AddFor(arm, arm+" minus "+p.arms[0], withSE(e, decimals).Effect(), e.PCell())
		}
		if len(p.arms) > 2 {
			e := find(estimates, method, "equal_slopes", "")
			label := fmt.Sprintf("Equal slopes, χ² on %d degrees of freedom", len(p.arms)-1)
			table.Add(label, withSE(e, 2), e.PCell())
		}
	}
	table.AddGroup("Probit coefficients of death or withdrawal")
	addCoefficient := func(label, quantity string) {
		e := find(estimates, pmle, quantity, "")
		table.Add(label, withSE(e, exhibit.DecimalsFor(e.SE)))
	}
	addCoefficient("Initial value, α₁", alphaIntercept)
	addCoefficient("Slope, α₂", alphaSlope)
	p.addThresholds(&table)
	table.AddGroup("Likelihood-ratio statistics, χ² on 1 degree of freedom")
	addRatio := func(label, quantity string) {
		e := find(estimates, pmle, quantity, "")
		table.Add(label, withSE(e, 2), e.PCell())
	}
	addRatio("Initial value, H₁ against H₀", "lr_intercept")
	addRatio("Slope, H₂ against H₁", "lr_slope")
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
			// Var(α₀ − kα₁) = Var(α₀) − 2k Cov(α₀, α₁) + k² Var(α₁).
			variance := f.covariance(index, index) -
				2*shift*f.covariance(index, alpha) +
				shift*shift*f.covariance(alpha, alpha)
			e.SE = math.Sqrt(variance)
		}
		table.Add("Threshold α₀ at time "+exhibit.Short(p.data.cuts[j], 6)+whose, withSE(e, 2))
	}
}

// powerTable has a row for each method from the first. time is that of the difference.
func powerTable(
	trial *models.Trial, a *analysis, test models.Test, estimates []models.Estimate, first int, time string,
) exhibit.Table {
	table := exhibit.NewTable("power", "Estimator", "Detectable difference")
	if test.Margin != 0 {
		table.Header[0][1].Text += ", from the margin"
		table.Notes = []string{"Each of these differences is a distance from the margin of " +
			exhibit.Short(test.Margin, 6) + ", and not from 0."}
	}
	if a.detect > 0 {
		table.Header[0] = append(table.Header[0], exhibit.Headings("Power (%)", "Subjects needed in each arm")...)
	}
	for _, arm := range trial.Arms[1:] {
		table.AddGroupFor(arm, arm+" minus "+trial.Arms[0])
		decimals := exhibit.DecimalsFor(findAt(estimates, first, models.Difference, arm, time).SE)
		for method := first; method <= pmle; method++ {
			cells := []exhibit.Cell{withSE(find(estimates, method, "detectable_difference", arm), decimals).Effect()}
			if a.detect > 0 {
				power := find(estimates, method, "power", arm)
				size := find(estimates, method, "sample_size", arm)
				cells = append(cells, withSE(power, 1).Percent(), withSE(size, 0))
			}
			table.Add(methodNames[method], cells...)
		}
	}
	return table
}

func (p *posterior) variancesTable() exhibit.Table {
	table := exhibit.NewTable("variances", "Estimated by",
		"SD of error", "SD of initial values", "SD of slopes", "Their correlation")
	cell := func(sd float64) exhibit.Cell { return exhibit.Numbers("#", exhibit.DecimalsFor(sd/10), sd) }
	for method, label := range []string{"Moments", "Maximum likelihood, α = 0", "Maximum likelihood"} {
		f := &p.Fits[method]
		if f.Failure != "" || !p.ml && method != uwle {
			continue
		}
		between := f.Variances.Between
		errorSD := p.spread * math.Sqrt(f.Variances.Error)
		interceptSD := p.spread * math.Sqrt(between[0][0])
		slopeSD := p.slopeUnit() * math.Sqrt(between[1][1])
		correlation := min(1, max(-1, between[0][1]/math.Sqrt(between[0][0]*between[1][1])))
		table.Add(label, cell(errorSD), cell(interceptSD), cell(slopeSD), exhibit.Numbers("#", 2, correlation))
	}
	return table
}

func (d *data) followUpTable() exhibit.Table {
	table := exhibit.NewTable("follow_up", "Arm and interval",
		"At risk at its start", "Died or withdrew", "Otherwise censored")
	for arm, name := range d.arms {
		table.AddGroupFor(name, name)
		for j := range d.cuts {
			count := func(is func(*subject) bool) exhibit.Cell {
				return exhibit.Count(d.count(func(s *subject) bool { return s.arm == arm && is(s) }))
			}
			atRisk := count(func(s *subject) bool { return s.survived >= j })
			died := count(func(s *subject) bool { return s.survived == j && s.died })
			censored := count(func(s *subject) bool { return s.survived == j && !s.died })
			table.Add(followup.IntervalName(d.cuts, j), atRisk, died, censored)
		}
	}
	return table
}

package slopes

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
)

// tally is one subject's estimated risk over some span, and the deaths expected and seen in it.
type tally struct{ risk, expected, observed float64 }

func (t *tally) add(other tally) {
	t.risk += other.risk
	t.expected += other.expected
	t.observed += other.observed
}

// tallies returns section 4.1's P_ij for each interval, and last for the whole study.
//
// Under staggered entry a subject is expected to die only in the intervals that it would have been
// followed through. For one who died earlier that is unknown, and its chance is used.
func (p *posterior) tallies() [][]tally {
	f := &p.Fits[pmle]
	l := newLikelihood(p.data)
	l.setVariances(f.Variances)
	n := len(p.data.cuts)
	followed := p.lifeTable(func(s *subject) bool { return !s.died })
	all := make([][]tally, n+1)
	for i, s := range p.subjects {
		probit := l.probit(f.Theta, i)
		var whole tally
		for j := range n {
			// P_ij = Φ(U_j) − Φ(U_j−1).
			before := probit.at(f.Theta, l.threshold[s.arm][j])
			after := probit.at(f.Theta, l.threshold[s.arm][j+1])
			t := tally{risk: stats.NormalCDF(after) - stats.NormalCDF(before)}
			if j < s.survived {
				t.expected = t.risk
			} else if s.died {
				t.expected = t.risk * followed[j+1] / followed[s.survived+1]
			}
			if s.died && s.survived == j {
				t.observed = 1
			}
			all[j] = append(all[j], t)
			whole.add(t)
		}
		all[n] = append(all[n], whole)
	}
	return all
}

func (p *posterior) addGoodnessOfFit(d *models.Description) {
	tallies := p.tallies()
	n := len(p.data.cuts)
	risks := make([]float64, len(p.subjects))
	for i, t := range tallies[n] {
		risks[i] = t.risk
	}
	limits := []float64{2, stats.Quantile(risks, 0.85), stats.Quantile(risks, 0.70), -1}
	labels := []string{"Above the 85th percentile", "70th to 85th percentile", "Below the 70th percentile"}
	table := exhibit.NewTable("expected", "Interval and estimated risk over the study",
		"Subjects", "Observed", "Expected")
	intervals := exhibit.Chart{Name: "expected_by_interval", Columns: 2}
	for j := range n {
		name := followup.IntervalName(p.data.cuts, j)
		table.AddGroup(name)
		for g, label := range labels {
			var sum tally
			count := 0
			for i, t := range tallies[j] {
				if risks[i] <= limits[g] && risks[i] > limits[g+1] {
					count++
					sum.add(t)
				}
			}
			observed := exhibit.Count(int(sum.observed))
			table.Add(label, exhibit.Count(count), observed, exhibit.Numbers("#", 2, sum.expected))
		}
		intervals.Panels = append(intervals.Panels, cumulativePanel("Interval "+name, tallies[j]))
	}
	d.Tables = append(d.Tables, table, p.byArmTable(tallies))
	d.Charts = append(d.Charts, exhibit.Chart{
		Name:   "expected",
		Panels: []exhibit.Panel{cumulativePanel("", tallies[n])},
	}, intervals)
}

// cumulativePanel is the paper's Figure 2: deaths among the subjects at or above each risk.
func cumulativePanel(title string, tallies []tally) exhibit.Panel {
	const points = 200
	riskiestFirst := func(a, b tally) int { return cmp.Compare(b.risk, a.risk) }
	sorted := slices.SortedStableFunc(slices.Values(tallies), riskiestFirst)
	observed := exhibit.Series{Name: "Observed", Shape: exhibit.Step}
	expected := exhibit.Series{Name: "Expected", Style: 1, Shape: exhibit.Step}
	var sum tally
	for i, t := range sorted {
		sum.add(t)
		if i%(1+len(sorted)/points) == 0 || i == len(sorted)-1 {
			observed.Add(t.risk, sum.observed)
			expected.Add(t.risk, sum.expected)
		}
	}
	return exhibit.Panel{
		Title:  title,
		Series: []exhibit.Series{observed, expected},
		X:      exhibit.Axis{Label: "Estimated risk", FromZero: true},
		Y:      exhibit.Axis{Label: "Events at this risk or more", FromZero: true},
	}
}

func (p *posterior) byArmTable(tallies [][]tally) exhibit.Table {
	table := exhibit.NewTable("expected_by_arm", "Arm and interval", "Observed", "Expected")
	for arm, name := range p.arms {
		table.AddGroupFor(name, exhibit.ArmName(name))
		for j := range p.data.cuts {
			var sum tally
			for i, t := range tallies[j] {
				if p.subjects[i].arm == arm {
					sum.add(t)
				}
			}
			observed := exhibit.Count(int(sum.observed))
			table.Add(followup.IntervalName(p.data.cuts, j), observed, exhibit.Numbers("#", 2, sum.expected))
		}
	}
	return table
}

// testThresholds compares shared thresholds with each arm's own, by the likelihood ratio. Arms that
// drop out at different rates for other reasons than their trajectories would pass for informative dropout.
func (p *posterior) testThresholds(d *models.Description) {
	if p.byArm || p.Fits[pmle].Failure != "" {
		return
	}
	apart := *p.data
	apart.ownThresholds = true
	byArm := apart.fitAll(p.moments, p.ml)
	shared := &p.Fits[pmle]
	// An arm without an event has its maximum at no threshold at all, which frees a parameter all the same.
	df := (len(p.arms) - 1) * (newLikelihood(p.data).size - 2*len(p.arms) - 2)
	freed := &byArm[pmle]
	if freed.Failure != "" {
		freed = &byArm[glse] // it is nested in the one that failed, so the ratio is understated
	}
	if freed.Failure != "" {
		return
	}
	ratio := chiSquared(2*(freed.LogLikelihood-shared.LogLikelihood), df)
	judgeThresholds(d, ratio, p.arms, func(arm int) (before, after models.Wald) {
		return p.difference(shared, arm), p.difference(freed, arm)
	})
}

// judgeThresholds warns if shared ones fit very badly, or fit badly and move an arm's difference.
func judgeThresholds(
	d *models.Description, ratio models.Estimate, arms []string, differences func(arm int) (before, after models.Wald),
) {
	ratio.Scenario = methodNames[pmle]
	d.Estimates = append(d.Estimates, ratio.Of("lr_thresholds", "", ""))
	d.Facts["thresholds_p"] = exhibit.PText(ratio.P, false)
	var moved []string
	matters := ratio.P < 0.001
	for arm := 1; arm < len(arms); arm++ {
		before, after := differences(arm)
		if ratio.P < 0.05 && math.Abs(after.Estimate-before.Estimate) > before.SE/4 {
			matters = true
		}
		difference := exhibit.Numbers("#", exhibit.DecimalsFor(after.SE), after.Estimate)
		moved = append(moved, fmt.Sprintf("%s minus %s would be %s", arms[arm], arms[0], difference))
	}
	if matters {
		d.Warn(fault.Warning{
			Cause: fmt.Sprintf("The arms share their thresholds for death or withdrawal, which does not fit "+
				"(%s by the likelihood-ratio χ² test). "+
				"The PMLE then takes unequal dropout for informative dropout, and is biased.",
				exhibit.PText(ratio.P, false)),
			Remedy: fmt.Sprintf(`Set thresholds = "by arm"; %s.`, fault.List(moved, 3)),
		})
	}
}

package survival

import (
	"fmt"
	"math"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/sparse"
)

// usual names the estimate that stands beside MAR's: as its rows do, in a sentence, and as whose it is.
type usual struct{ scenario, name, whose string }

func (p *posterior) usual() usual {
	if p.trial.Competing != "" {
		return usual{scenario: "Aalen-Johansen", name: "Aalen–Johansen", whose: "Aalen and Johansen's"}
	}
	return usual{scenario: "Kaplan-Meier", name: "Kaplan–Meier", whose: "Kaplan and Meier's"}
}

// step is the product-limit estimate at a time, with Greenwood's standard error.
type step struct{ surviving, se float64 }

// productLimit is one less Aalen and Johansen's incidence, if something competes with the event.
func productLimit(subjects []models.Subject, times []float64, competes bool) []step {
	steps := make([]step, len(times))
	if competes {
		curve := followup.Incidence(subjects)
		for k, time := range times {
			incidence, se := curve.At(time)
			steps[k] = step{surviving: 1 - incidence, se: se}
		}
		return steps
	}
	curve := followup.ProductLimit(subjects)
	for k, time := range times {
		steps[k].surviving, steps[k].se = curve.At(time)
	}
	return steps
}

func (t *lifeTable) productLimitAt(cut int) sparse.Arm {
	return t.basis(cut, models.Estimate{Value: 1 - t.curve[cut].surviving, SE: t.curve[cut].se})
}

// MAR and Kaplan–Meier have parted when they differ by these many standard errors.
const (
	partedDifference = 0.25
	partedArm        = 0.5
)

// addKaplanMeier sets the usual estimate at the horizon beside MAR's, and warns if the cuts have moved them apart.
func (p *posterior) addKaplanMeier(d *models.Description, test models.Test) {
	last := len(p.cuts) - 1
	control := p.tables[models.Control]
	usual := p.usual()
	d.Facts["usual"] = usual.name
	d.Primary.OtherTests = append(d.Primary.OtherTests, models.OtherTest{
		Scenario: usual.scenario,
		Quantity: models.Difference,
		Where:    "on " + usual.whose + " estimates",
	})
	add := func(e models.Estimate, quantity, arm string) {
		e.Scenario = usual.scenario
		d.Estimates = append(d.Estimates, e.Of(quantity, arm, p.time(last)))
	}
	for _, t := range p.tables {
		estimate := t.productLimitAt(last)
		wald := models.Wald{Estimate: estimate.Risk, SE: estimate.SD}
		add(sparse.Risk(test, wald, float64(estimate.Known)), "incidence", t.name)
	}
	points := func(x float64) string { return exhibit.Number{Value: x, Decimals: 1, Percent: true}.String() }
	both := func(t *lifeTable) string {
		byTable := points(1 - t.surviving(last))
		byCurve := points(1 - t.curve[last].surviving)
		return byTable + "% against " + byCurve + "% in " + exhibit.ArmName(t.name)
	}
	for _, t := range p.tables[1:] {
		difference := models.Wald{
			Estimate: control.curve[last].surviving - t.curve[last].surviving,
			SE:       math.Hypot(control.curve[last].se, t.curve[last].se),
		}
		if difference.SE == 0 {
			add(models.Absent("neither arm's estimate has a standard error"), models.Difference, t.name)
			continue
		}
		e := sparse.JudgeGuarded(test, difference, t.productLimitAt(last), control.productLimitAt(last))
		e.Lower = max(e.Lower, -1)
		e.Upper = min(e.Upper, 1)
		name := exhibit.ArmName(t.name) + " minus " + exhibit.ArmName(control.name)
		add(e, models.Difference, t.name)
		d.Remarks = append(d.Remarks, fmt.Sprintf("By %s, %s is %s percentage points (%s to %s; %s).",
			usual.name, name, points(e.Value), points(e.Lower), points(e.Upper), e.PInWords()))
		mar := control.surviving(last) - t.surviving(last)
		differenceParted := math.Abs(mar-e.Value) > partedDifference*e.SE
		armParted := max(t.departure(last), control.departure(last)) > partedArm
		if differenceParted || armParted {
			d.Warn(fault.Warning{
				Cause: fmt.Sprintf("MAR and %s disagree: %s is %s against %s points, "+
					"from incidences of %s and %s. A subject censored inside an interval counts as missing for all "+
					"of it, so wide intervals overstate the risk.",
					usual.name, name, points(mar), points(e.Value), both(t), both(control)),
				Remedy: "Set horizon in place of cuts.",
			})
		}
	}
}

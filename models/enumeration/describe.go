package enumeration

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/app/missing"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/numeric/twobytwo"
	"github.com/lacuna/lacuna/models"
)

// origin names the scenario that the others depart from.
const origin = "no events among the dropouts"

var methods = map[string]models.Method{chiSquare: models.ChiSquare, fisher: models.Fisher, mantelHaenszel: models.CMH}

// landmark is a count of events in each arm that has a name.
type landmark struct {
	name, legend string
	counts       []int
}

func (p *posterior) landmarks() []landmark {
	none := landmark{name: origin, legend: "No dropout has the event"}
	all := landmark{name: "events in all dropouts", legend: "Every dropout has it"}
	usual := landmark{name: "observed rates", legend: "Each arm's observed rate"}
	worst := landmark{name: "worst case", legend: "Worst case"}
	switch p.better {
	case "higher":
		none.legend += " (non-responder imputation)"
	case "lower":
		all.legend += " (non-responder imputation)"
	default:
		none.legend += " (non-responder imputation, if the event is a response)"
	}
	// The worst case is against benefit, or else against the first comparison's observed direction.
	lower := p.better == "lower" || p.better == "" && p.observedRisk(1) < p.observedRisk(models.Control)
	for arm, dropouts := range p.turns {
		none.counts, all.counts = append(none.counts, 0), append(all.counts, len(dropouts))
		usual.counts = append(usual.counts, int(math.Round(p.observedRisk(arm)*float64(len(dropouts)))))
		worst.counts = append(worst.counts, len(dropouts)*stats.Indicator(lower == (arm != models.Control)))
	}
	return []landmark{none, usual, all, worst}
}

func (p *posterior) Describe(_ context.Context, test models.Test) (models.Description, error) {
	d := models.Description{
		Primary: models.Primary{Scenario: origin, Origin: origin, Assumption: "with " + origin,
			Name: "difference in the risk of " + p.trial.Outcome, Interval: "confidence", Percent: true},
		Facts: map[string]string{"method": string(methods[p.test]), "strata": fault.List(p.strata, 9)},
	}
	outcomes := exhibit.NewTable("outcomes", "Arm", "Subjects, n", "With the event, n (% of known)", "Dropouts, n (%)")
	d.Primary.Fates, d.Primary.Dropouts = p.trial.CountAt(0)
	for arm, dropouts := range d.Primary.Dropouts {
		n := len(p.trial.Arm(arm))
		outcomes.Add(exhibit.ArmName(p.arms[arm]), exhibit.Count(n), exhibit.Share(int(floats.Sum(p.seen[arm])), n-dropouts.All), exhibit.Share(dropouts.All, n))
		d.Primary.Dropouts[arm].Informative = dropouts.All // every dropout is enumerated
	}
	outcomes.Notes = missing.StandIns(p.trial)
	d.Tables = []exhibit.Table{outcomes}
	for _, l := range p.landmarks() {
		for _, e := range p.rows(l.counts, test) {
			e.Scenario = l.name
			d.Estimates = append(d.Estimates, e)
		}
	}
	for arm := 1; arm < len(p.arms); arm++ {
		if len(p.turns[arm])+len(p.turns[models.Control]) > 0 {
			p.addGrid(&d, arm, test)
		}
		if slices.ContainsFunc(p.tables(arm, 0, 0), func(t twobytwo.Table) bool { return !t.Informs() && t.N+t.N0 > 0 }) {
			d.Warnings = append(d.Warnings, "Some strata lack "+p.arms[arm]+" or "+p.arms[models.Control]+", and their subjects have no weight in that comparison. Pool the strata.")
		}
	}
	d.Warnings = append(d.Warnings, p.unusedKeys(test)...)
	return d, nil
}

// unusedKeys warns of what the pipeline file says, and this analysis cannot honour.
func (p *posterior) unusedKeys(test models.Test) (warnings []string) {
	if p.trial.ByCause {
		warnings = append(warnings, "The key informative has no effect here: every dropout is enumerated, whatever "+
			`the reason for leaving. Remove it, or use model = "binary" to move only some dropouts.`)
	}
	if slices.ContainsFunc(p.trial.Subjects, func(s models.Subject) bool { return s.Centre != "" }) {
		warnings = append(warnings, "The key centre has no effect here: the test takes no account of centres but "+
			"as strata. List the column under covariates and strata, or remove centre.")
	}
	if unused := p.trial.CovariateNames(p.strata...); unused != nil {
		warnings = append(warnings, fmt.Sprintf("The test is not adjusted for %s: covariates that are not strata "+
			"have no effect here. List categorical ones under strata, or remove them from covariates.",
			fault.List(unused, 6)))
	}
	if len(p.trial.Characteristics) > 0 {
		warnings = append(warnings, "The key characteristics has no effect here: only the binary model tabulates "+
			"them. Remove it, unless another fit uses these data.")
	}
	if test.Margin != 0 && p.test != chiSquare && p.strata == nil {
		warnings = append(warnings, fmt.Sprintf("The key test has no effect against a margin, where the test is "+
			"Wald's and not %s. Remove test, or margin.", methods[p.test]))
	}
	return warnings
}

// maxCounts is the most counts of an arm that the grid tries. Beyond it, they are spaced evenly.
const maxCounts = 301

func (p *posterior) axis(arm int) (counts []float64, axis exhibit.Axis) {
	dropouts := len(p.turns[arm])
	steps := min(dropouts, maxCounts-1)
	for i := range steps + 1 {
		counts = append(counts, float64(i*dropouts/max(steps, 1)))
	}
	return counts, exhibit.Axis{Label: fmt.Sprintf("Events among the %s of %s",
		fault.Count(dropouts, "dropout"), exhibit.ArmName(p.arms[arm]))}
}

// edges gives each count a cell of its own, by naming both its sides.
func edges(counts []float64) (sides []float64) {
	const inset = 1e-3
	for i, x := range counts {
		before := max(1, x-counts[max(i-1, 0)])
		after := max(1, counts[min(i+1, len(counts)-1)]-x)
		sides = append(sides, x-before/2+inset, x+after/2-inset)
	}
	return sides
}

// addGrid adds the figure of a comparison's conclusions, and a sentence that counts them.
func (p *posterior) addGrid(d *models.Description, arm int, test models.Test) {
	across, x := p.axis(models.Control)
	down, y := p.axis(arm)
	surface := &exhibit.Surface{X: edges(across), Y: edges(down), Unshaded: "Not significant"}
	regions := map[models.Verdict][][]float64{}
	tally := map[models.Verdict]int{}
	verdicts := []models.Verdict{models.Lower, models.NotSignificant, models.Higher}
	for _, verdict := range verdicts {
		regions[verdict] = stats.Matrix(2*len(down), 2*len(across))
	}
	for j, treated := range down {
		for i, control := range across {
			_, _, verdict := test.PValue(p.compare(arm, int(treated), int(control)).Tails(test.Margin))
			tally[verdict]++
			for corner := range 4 {
				regions[verdict][2*j+corner/2][2*i+corner%2] = 1
			}
		}
	}
	var parts []string
	for k, verdict := range verdicts {
		if tally[verdict] == 0 {
			continue
		}
		words := string(verdict)
		if test.Margin != 0 && verdict != models.NotSignificant {
			words += " than the margin"
		}
		parts = append(parts, fmt.Sprintf("%s in %d", words, tally[verdict]))
		if verdict != models.NotSignificant {
			surface.Layers = append(surface.Layers, exhibit.Layer{
				Values: regions[verdict],
				Level:  0.5,
				Shade:  []exhibit.Shade{exhibit.Below, exhibit.Above}[k/2],
				Region: exhibit.ArmName(p.arms[arm]) + " " + words,
			})
		}
	}
	panel := exhibit.Panel{X: x, Y: y, Surface: surface}
	for style, l := range p.landmarks() {
		panel.Series = append(panel.Series, exhibit.Series{
			Name:  l.legend,
			Style: style,
			Shape: exhibit.Points,
			X:     []float64{float64(l.counts[models.Control])},
			Y:     []float64{float64(l.counts[arm])},
		})
	}
	pairs := "the %d pairs of counts of events"
	if max(len(p.turns[arm]), len(p.turns[models.Control])) >= maxCounts {
		pairs = "%d evenly spaced pairs of counts of events"
	}
	d.Charts = append(d.Charts, exhibit.Chart{Name: "grid", Panels: []exhibit.Panel{panel}})
	d.Remarks = append(d.Remarks, fmt.Sprintf("Of "+pairs+" among the dropouts of %s and %s, the difference is %s. They are not equally likely.",
		len(across)*len(down), exhibit.ArmName(p.arms[arm]), exhibit.ArmName(p.arms[models.Control]), fault.List(parts, 3)))
}

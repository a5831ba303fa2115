package enumeration

import (
	"fmt"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

// maxCounts is the most counts of an arm that the grid tries. Beyond it, they are spaced evenly.
const maxCounts = 301

func (p *posterior) axis(arm int) (counts []float64, axis exhibit.Axis) {
	dropouts := len(p.turns[arm])
	steps := min(dropouts, maxCounts-1)
	for i := range steps + 1 {
		counts = append(counts, float64(i*dropouts/max(steps, 1)))
	}
	label := fmt.Sprintf("Events among the %s of %s", fault.Count(dropouts, "dropout"), exhibit.ArmName(p.arms[arm]))
	return counts, exhibit.Axis{Label: label}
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

var verdicts = []models.Verdict{models.Lower, models.NotSignificant, models.Higher}

// addGrid adds the figure of a comparison's conclusions, and a sentence that counts them.
func (p *posterior) addGrid(d *models.Description, arm int, test models.Test) {
	across, x := p.axis(models.Control)
	down, y := p.axis(arm)
	surface := &exhibit.Surface{X: edges(across), Y: edges(down), Unshaded: "Not significant"}
	regions, tally := p.judgeGrid(arm, across, down, test)
	var parts []string
	for _, verdict := range verdicts {
		if tally[verdict] == 0 {
			continue
		}
		words := string(verdict)
		if test.Margin != 0 && verdict != models.NotSignificant {
			words += " than the margin"
		}
		parts = append(parts, fmt.Sprintf("%s in %d", words, tally[verdict]))
		if verdict != models.NotSignificant {
			shade := exhibit.Below
			if verdict == models.Higher {
				shade = exhibit.Above
			}
			surface.Layers = append(surface.Layers, exhibit.Layer{
				Values: regions[verdict],
				Level:  0.5,
				Shade:  shade,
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
	count := len(across) * len(down)
	pairs := fmt.Sprintf("the %d pairs of counts of events", count)
	if max(len(p.turns[arm]), len(p.turns[models.Control])) >= maxCounts {
		pairs = fmt.Sprintf("%d evenly spaced pairs of counts of events", count)
	}
	d.Charts = append(d.Charts, exhibit.Chart{Name: "grid", Panels: []exhibit.Panel{panel}})
	d.Remarks = append(d.Remarks, fmt.Sprintf("Of %s among the dropouts of %s and %s, the difference is %s. "+
		"They are not equally likely.",
		pairs, exhibit.ArmName(p.arms[arm]), exhibit.ArmName(p.arms[models.Control]), fault.List(parts, 3)))
}

// judgeGrid tests every pair of counts, with control's across. It returns each verdict's region, which is 1 at the
// four corners of its cells, and its number of cells.
func (p *posterior) judgeGrid(
	arm int, across, down []float64, test models.Test,
) (regions map[models.Verdict][][]float64, tally map[models.Verdict]int) {
	regions = map[models.Verdict][][]float64{}
	tally = map[models.Verdict]int{}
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
	return regions, tally
}

package missing

import (
	"fmt"

	"gonum.org/v1/gonum/stat"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

// maxPanels is how many arms, and maxLines how many times of leaving, the figure of courses can show.
const maxPanels, maxLines = 6, 6

// courses draws each arm's observed means, by the last visit attended. Neighbouring visits are pooled if there are many.
func courses(trial *models.Trial) exhibit.Chart {
	first := stats.Indicator(trial.NoBaseline || trial.Scale == models.PercentChange)
	last := trial.LastVisit()
	width := max(1, (last-first+maxLines-1)/maxLines)
	chart := exhibit.Chart{Name: "courses", Columns: 2}
	var subjects []models.Subject // each line reuses its memory
	for arm, name := range trial.Arms[:min(len(trial.Arms), maxPanels)] {
		panel := exhibit.Panel{
			Title: exhibit.ArmName(name),
			X:     exhibit.Axis{Label: "Visit", Categories: trial.Visits[first:]},
			Y:     exhibit.Axis{Label: "Mean", Shared: true},
		}
		add := func(label string, style, from, to int) {
			subjects = subjects[:0]
			for i, all := 0, trial.Arm(arm); i < len(all); i++ {
				if seen := lastMeasured(trial, &all[i]); from <= seen && seen <= to {
					subjects = append(subjects, all[i])
				}
			}
			series := exhibit.Series{Name: label, Style: style, Bold: style == 0}
			for k := first; k <= to; k++ {
				if values := Observed(trial, subjects, k); values != nil {
					series.Add(float64(k-first), stat.Mean(values, nil))
				}
			}
			if series.X != nil {
				panel.Series = append(panel.Series, series)
			}
		}
		add("Completed", 0, last, last)
		for from := first; from < last; from += width {
			to := min(from+width, last) - 1
			label := "Last seen at " + exhibit.VisitName(trial.Visits[from])
			if to > from {
				label += " to " + trial.Visits[to]
			}
			add(label, 1+(from-first)/width, from, to)
		}
		chart.Panels = append(chart.Panels, panel)
	}
	if len(trial.Arms) > maxPanels {
		chart.Notes = []string{fmt.Sprintf("The first %d arms are shown.", maxPanels)}
	}
	return chart
}

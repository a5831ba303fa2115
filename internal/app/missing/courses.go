package missing

import (
	"fmt"
	"unicode/utf8"

	"gonum.org/v1/gonum/stat"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/models"
)

// What the figure of courses can show.
const (
	maxPanels = 6 // arms
	maxLines  = 6 // times of leaving
)

// course is a line of that figure: the subjects whose last visit is in a range.
type course struct {
	label    string
	from, to int
}

// coursesFrom returns the completers' line, then the dropouts'. Neighbouring visits are pooled if there are many.
func coursesFrom(trial *models.Trial, first int) []course {
	last := trial.LastVisit()
	width := max(1, (last-first+maxLines-1)/maxLines)
	lines := []course{{label: "Completed", from: last, to: last}}
	for from := first; from < last; from += width {
		to := min(from+width, last) - 1
		label := "Last seen at " + exhibit.VisitName(trial.Visits[from])
		if to > from {
			label += " to " + trial.Visits[to]
		}
		lines = append(lines, course{label: label, from: from, to: to})
	}
	return lines
}

// appendSubjects appends those of an arm's subjects who are on the line.
func (c course) appendSubjects(subjects []models.Subject, trial *models.Trial, arm int) []models.Subject {
	all := trial.Arm(arm)
	for i := range all {
		if seen := lastMeasured(trial, &all[i]); c.from <= seen && seen <= c.to {
			subjects = append(subjects, all[i])
		}
	}
	return subjects
}

// courses draws each arm's observed means, by the last visit attended.
func courses(trial *models.Trial) exhibit.Chart {
	first := 0
	if trial.NoBaseline || trial.Scale == models.PercentChange {
		first = 1
	}
	lines := coursesFrom(trial, first)
	chart := exhibit.Chart{Name: "courses", Columns: 2}
	var subjects []models.Subject // each line reuses its memory
	for arm, name := range trial.Arms[:min(len(trial.Arms), maxPanels)] {
		panel := exhibit.Panel{
			Title: exhibit.ArmName(name),
			Arm:   name,
			X:     exhibit.Axis{Label: "Visit", Categories: trial.Visits[first:]},
			Y:     exhibit.Axis{Label: meanAxis(trial), Shared: true},
		}
		for style, line := range lines {
			subjects = line.appendSubjects(subjects[:0], trial, arm)
			series := exhibit.Series{Name: line.label, Style: style, Bold: style == 0}
			for k := first; k <= line.to; k++ {
				if values := Observed(trial, subjects, k); values != nil {
					series.Add(float64(k-first), stat.Mean(values, nil))
					series.Lone = series.Lone || len(values) == 1
				}
			}
			if series.X != nil {
				panel.Series = append(panel.Series, series)
			}
		}
		chart.Panels = append(chart.Panels, panel)
	}
	if len(trial.Arms) > maxPanels {
		chart.Notes = []string{fmt.Sprintf("The first %d arms are shown.", maxPanels)}
	}
	return chart
}

// meanAxis names the outcome too, if that fits beside a panel.
func meanAxis(trial *models.Trial) string {
	const longest = 24
	if trial.Scale == models.PercentChange {
		return "Mean change (%)"
	}
	label := "Mean"
	if utf8.RuneCountInString(trial.Outcome+trial.Unit) <= longest {
		label += " " + trial.Outcome
	}
	return label + exhibit.Aside(trial.Unit)
}

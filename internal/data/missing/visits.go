package missing

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

// ByVisit returns the table and the figure of who was observed when.
func ByVisit(trial *models.Trial) (exhibit.Table, exhibit.Chart) {
	table := exhibit.NewTable("dropout", "Arm and visit", "Observed, n", "Mean (SD)", "Gap, n", "Dropped out, n (%)")
	if trial.ByCause {
		table.Header[0] = append(table.Header[0], exhibit.Headings("Of whom informative, n")...)
	}
	if trial.Scale == models.PercentChange {
		table.Notes = []string{"After baseline, the means are of the percent change from it."}
	}
	panel := exhibit.Panel{
		X: exhibit.Axis{Label: "Visit"},
		Y: exhibit.Axis{Label: "Subjects without a value (%)", FromZero: true},
	}
	first := stats.Indicator(trial.NoBaseline)
	panel.X.Categories = trial.Visits[first:]
	_, spread := stats.MeanSD(models.Observed(trial.Subjects, first))
	decimals := exhibit.DecimalsFor(spread)
	for arm, name := range trial.Arms {
		subjects, name := trial.Arm(arm), exhibit.ArmName(name)
		table.AddGroup(name + " (N = " + strconv.Itoa(len(subjects)) + ")")
		series := exhibit.Series{Name: name, Style: arm}
		for k := first; k < len(trial.Visits); k++ {
			left, informative := 0, 0
			for i := range subjects {
				if subjects[i].LastSeen() < k {
					left++
					if subjects[i].Informative {
						informative++
					}
				}
			}
			observed := models.Observed(subjects, k)
			cells := []exhibit.Cell{
				exhibit.Count(len(observed)), MeanSDCell(observed, decimals),
				exhibit.Count(len(subjects) - left - len(observed)), exhibit.Share(left, len(subjects)),
			}
			if trial.ByCause {
				cells = append(cells, exhibit.Count(informative))
			}
			table.Add(trial.Visits[k], cells...)
			series.Add(float64(k-first), 100*float64(len(subjects)-len(observed))/float64(len(subjects)))
		}
		panel.Series = append(panel.Series, series)
	}
	return table, exhibit.Chart{Name: "missingness", Panels: []exhibit.Panel{panel}}
}

// MeanSDCell returns "mean (SD)", or as much of it as values allow.
func MeanSDCell(values []float64, decimals int) exhibit.Cell {
	if len(values) == 0 {
		return exhibit.Cell{}
	}
	mean, sd := stats.MeanSD(values)
	if len(values) == 1 {
		sd = math.NaN()
	}
	return exhibit.Numbers("# (#)", decimals, mean, sd)
}

// maxPatterns is how many patterns get a row of their own.
const maxPatterns = 12

// patterns counts the subjects by the visits that they have a value at.
func patterns(trial *models.Trial) exhibit.Table {
	keys, marks := make([]string, len(trial.Subjects)), make([]string, len(trial.Visits)-1)
	for i, s := range trial.Subjects {
		for k, y := range s.Y[1:] {
			marks[k] = []string{"X", "O"}[stats.Indicator(math.IsNaN(y))]
		}
		keys[i] = strings.Join(marks, " ")
	}
	table := tally(trial, "patterns", "Pattern", keys, maxPatterns)
	table.Notes = []string{"X is a value and O is none, at " + fault.List(trial.Visits[1:], 20) + "."}
	return table
}

// maxPanels is how many arms, and maxLines how many times of leaving, the figure of courses can show.
const maxPanels, maxLines = 6, 6

// courses draws each arm's observed means, by the last visit attended. Neighbouring visits are pooled if there are many.
func courses(trial *models.Trial) exhibit.Chart {
	first, visits := stats.Indicator(trial.NoBaseline || trial.Scale == models.PercentChange), len(trial.Visits)
	width := max(1, (visits-1-first+maxLines-1)/maxLines)
	chart := exhibit.Chart{Name: "courses", Columns: 2}
	var subjects []models.Subject // each line reuses its memory
	for arm, name := range trial.Arms[:min(len(trial.Arms), maxPanels)] {
		panel := exhibit.Panel{Title: exhibit.ArmName(name), X: exhibit.Axis{Label: "Visit", Categories: trial.Visits[first:]}, Y: exhibit.Axis{Label: "Mean", Shared: true}}
		add := func(label string, style, from, to int) {
			subjects = slices.DeleteFunc(append(subjects[:0], trial.Arm(arm)...), func(s models.Subject) bool { return s.LastSeen() < from || s.LastSeen() > to })
			series := exhibit.Series{Name: label, Style: style, Bold: style == 0}
			for k := first; k <= to; k++ {
				if values := models.Observed(subjects, k); values != nil {
					series.Add(float64(k-first), stat.Mean(values, nil))
				}
			}
			if series.X != nil {
				panel.Series = append(panel.Series, series)
			}
		}
		add("Completed", 0, visits-1, visits-1)
		for from := first; from < visits-1; from += width {
			to := min(from+width, visits-1) - 1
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

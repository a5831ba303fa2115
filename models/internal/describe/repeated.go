// Package describe makes the tables and figures of the observed data that several models report.
package describe

import (
	"math"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

// Repeated starts the description of a fit to repeated measures: who left when, and the
// outcome's pooled within-arm SD at a visit.
func Repeated(trial *models.Trial, visit int) models.Description {
	var squares, df float64
	for arm := range trial.Arms {
		if values := models.Observed(trial.Arm(arm), visit); len(values) > 1 {
			_, sd := stats.MeanSD(values)
			squares += sd * sd * float64(len(values)-1)
			df += float64(len(values) - 1)
		}
	}
	table, chart := dropoutByVisit(trial)
	return models.Description{
		Primary: models.Primary{
			Scenario: models.MAR, Time: trial.Visits[visit], Interval: "credible",
			Dropouts: trial.CountDropouts(func(s *models.Subject) bool { return s.LastSeen() < visit }),
			SD:       math.Sqrt(squares / max(df, 1)), SDName: "standard deviation of " + ValueName(trial) + " observed at " + exhibit.VisitName(trial.Visits[visit]),
		},
		Facts:  map[string]string{},
		Tables: []exhibit.Table{table},
		Charts: []exhibit.Chart{chart},
	}
}

func dropoutByVisit(trial *models.Trial) (exhibit.Table, exhibit.Chart) {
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

// MeanName names an arm's mean after baseline, as in "mean HAMD", on the scale on which it was given.
func MeanName(trial *models.Trial) string {
	if trial.Scale == models.Measured {
		return "mean " + trial.Outcome
	}
	return ChangeName(trial)
}

// ChangeName names an arm's mean change from baseline.
func ChangeName(trial *models.Trial) string {
	return "mean " + ChangeWord(trial) + " in " + trial.Outcome
}

// ChangeWord is "change" or "percent change".
func ChangeWord(trial *models.Trial) string {
	return strings.ReplaceAll(trial.ChangeQuantity(), "_", " ")
}

// ValueName names the numbers that a trial holds after baseline.
func ValueName(trial *models.Trial) string {
	if trial.Scale == models.PercentChange {
		return "percent change in " + trial.Outcome
	}
	return trial.Outcome
}

package missing

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fate"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

// rareFate is one that gets a column, and a letter in the patterns, only if some value has it.
type rareFate struct {
	fate    fate.Fate
	name    string
	letter  string
	meaning string
}

var rareFates = []rareFate{
	{
		fate:    fate.SetAside,
		name:    "Set aside",
		letter:  "S",
		meaning: "measured after a hypothetical event, and set aside",
	},
	{
		fate:    fate.Replaced,
		name:    "Replaced",
		letter:  "R",
		meaning: "decided by a composite event",
	},
	{
		fate:    fate.FilledIn,
		name:    "Filled in",
		letter:  "F",
		meaning: "imputed in the data file, and analysed as if observed",
	},
}

func rareFatesIn(trial *models.Trial) []rareFate {
	values := trial.CountValues()
	return slices.DeleteFunc(slices.Clone(rareFates), func(r rareFate) bool { return values[r.fate] == 0 })
}

// Observed returns the values that were observed at a visit, and are analysed.
// It leaves out those that stand in for one.
func Observed(trial *models.Trial, subjects []models.Subject, visit int) (values []float64) {
	for i := range subjects {
		if s := &subjects[i]; trial.Fate(s, visit) == fate.Observed {
			values = append(values, s.Y[visit])
		}
	}
	return values
}

// ByVisit returns the table and the figure of who was observed when.
func ByVisit(trial *models.Trial) (exhibit.Table, exhibit.Chart) {
	rare := rareFatesIn(trial)
	table := newVisitTable(trial, rare)
	first := 0
	if trial.NoBaseline {
		first = 1
	}
	panel := exhibit.Panel{
		X: exhibit.Axis{Label: "Visit", Categories: trial.Visits[first:]},
		Y: exhibit.Axis{Label: "Subjects without a value (%)", FromZero: true},
	}
	_, spread := stats.MeanSD(models.Observed(trial.Subjects, first))
	decimals := exhibit.DecimalsFor(spread)
	for arm, name := range trial.Arms {
		subjects := trial.Arm(arm)
		name := exhibit.ArmName(name)
		table.AddGroupFor(trial.Arms[arm], name+" (N = "+strconv.Itoa(len(subjects))+")")
		series := exhibit.Series{Name: name, Arm: trial.Arms[arm], Style: arm}
		for k := first; k < len(trial.Visits); k++ {
			tally, informative := fatesAt(trial, subjects, k)
			cells := []exhibit.Cell{
				exhibit.Count(tally[fate.Observed]),
				MeanSDCell(Observed(trial, subjects, k), decimals),
				exhibit.Count(tally[fate.Gap]),
				exhibit.Share(tally[fate.Left], len(subjects)),
			}
			if trial.ByCause {
				cells = append(cells, exhibit.Count(informative))
			}
			for _, r := range rare {
				cells = append(cells, exhibit.Count(tally[r.fate]))
			}
			table.Add(trial.Visits[k], cells...)
			series.Add(float64(k-first), 100*float64(tally.Missing())/float64(len(subjects)))
		}
		panel.Series = append(panel.Series, series)
	}
	return table, exhibit.Chart{Name: "missingness", Panels: []exhibit.Panel{panel}}
}

// fatesAt counts some subjects by their fate at a visit, and the informative ones among those who have left.
func fatesAt(trial *models.Trial, subjects []models.Subject, visit int) (tally fate.Tally, informative int) {
	for i := range subjects {
		f := trial.Fate(&subjects[i], visit)
		tally[f]++
		if f == fate.Left && subjects[i].Informative {
			informative++
		}
	}
	return tally, informative
}

func newVisitTable(trial *models.Trial, rare []rareFate) exhibit.Table {
	mean := "Mean (SD)"
	if trial.Unit != "" && !trial.Logged && trial.Scale != models.PercentChange {
		mean += ", " + trial.Unit
	}
	headings := []string{"Arm and visit", "Observed, n", mean, "Gap, n", "Dropped out, n (%)"}
	if trial.ByCause {
		headings = append(headings, "Of whom informative, n")
	}
	var notes []string
	for _, r := range rare {
		headings = append(headings, r.name+", n")
		notes = append(notes, r.name+": "+r.meaning+".")
	}
	if trial.Scale == models.PercentChange {
		notes = append(notes, "After baseline, the means are of the percent change from it.")
		if trial.Unit != "" {
			notes = append(notes, "At baseline, they are in "+trial.Unit+".")
		}
	}
	table := exhibit.NewTable("dropout", headings...)
	table.Notes = notes
	return table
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

// patterns counts the subjects by what became of their value at each visit.
func patterns(trial *models.Trial) exhibit.Table {
	letters := map[fate.Fate]string{fate.Observed: "X", fate.Gap: "O", fate.Left: "O"}
	note := "X is a value and O is none, at " + fault.List(trial.Visits[1:], 20) + "."
	for _, r := range rareFatesIn(trial) {
		letters[r.fate] = r.letter
		note += " " + r.letter + " is " + r.meaning + "."
	}
	keys := make([]string, len(trial.Subjects))
	marks := make([]string, trial.LastVisit())
	for i := range trial.Subjects {
		for k := range marks {
			marks[k] = letters[trial.Fate(&trial.Subjects[i], k+1)]
		}
		keys[i] = strings.Join(marks, " ")
	}
	table := tally(trial, "patterns", "Pattern", keys, maxPatterns)
	table.Notes = []string{note}
	return table
}

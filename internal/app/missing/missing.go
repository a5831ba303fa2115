// Package missing describes a trial's missing data, whatever is fitted to it.
package missing

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fate"
	"github.com/lacuna/lacuna/models"
)

// Describe returns the tables and figures that suit the trial.
func Describe(trial *models.Trial) (tables []exhibit.Table, charts []exhibit.Chart) {
	if trial.Endpoint == models.Repeated {
		table, chart := ByVisit(trial)
		tables = append(tables, table)
		if values := trial.CountValues(); values[fate.Observed] < values.Total() {
			tables = append(tables, patterns(trial))
			charts = append(charts, chart, courses(trial))
		}
	}
	if slices.ContainsFunc(trial.Subjects, func(s models.Subject) bool { return s.Reason != "" }) {
		tables = append(tables, reasons(trial))
	}
	return tables, charts
}

func reasons(trial *models.Trial) exhibit.Table {
	const maxReasons = 20
	keys := make([]string, len(trial.Subjects))
	for i := range trial.Subjects {
		s := &trial.Subjects[i]
		if f := trial.Fate(s, trial.LastVisit()); f == fate.Left || f == fate.Died {
			keys[i] = cmp.Or(s.Reason, "None given")
		}
	}
	return tally(trial, "reasons", "Reason", keys, maxReasons)
}

// tally counts each arm's subjects by a key, the commonest first. A blank key is not counted.
func tally(trial *models.Trial, name, heading string, keys []string, most int) exhibit.Table {
	counts := map[string][]int{}
	totals := map[string]int{}
	for i, key := range keys {
		if key == "" {
			continue
		}
		totals[key]++
		if counts[key] == nil {
			counts[key] = make([]int, len(trial.Arms))
		}
		counts[key][trial.Subjects[i].Arm]++
	}
	table := exhibit.NewTable(name, heading+", n (%)")
	for _, arm := range trial.Arms {
		table.AddColumnFor(arm, exhibit.ArmName(arm))
	}
	add := func(label string, keys ...string) {
		cells := make([]exhibit.Cell, len(trial.Arms))
		for arm := range cells {
			count := 0
			for _, key := range keys {
				count += counts[key][arm]
			}
			cells[arm] = exhibit.Share(count, len(trial.Arm(arm)))
		}
		table.Add(label, cells...)
	}
	commonestFirst := func(a, b string) int {
		return cmp.Or(cmp.Compare(totals[b], totals[a]), cmp.Compare(a, b))
	}
	sorted := slices.SortedFunc(maps.Keys(totals), commonestFirst)
	for _, key := range sorted[:min(len(sorted), most)] {
		add(key, key)
	}
	if len(sorted) > most {
		add(fmt.Sprintf("Any of %d others", len(sorted)-most), sorted[most:]...)
	}
	return table
}

// StandIns returns the notes for a table of known outcomes, if some of those were not observed.
func StandIns(trial *models.Trial) (notes []string) {
	values := trial.CountValues()
	for _, r := range rareFatesIn(trial) {
		counted := "The known outcomes include "
		if r.fate.Unknown() {
			counted = "The dropouts include "
		}
		notes = append(notes, fmt.Sprintf("%s%d %s.", counted, values[r.fate], r.meaning))
	}
	if values[fate.Gap] > 0 {
		notes = append(notes, fmt.Sprintf("The dropouts include %d who missed the visit and came back.",
			values[fate.Gap]))
	}
	return notes
}

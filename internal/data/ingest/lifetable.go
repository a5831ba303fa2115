package ingest

import (
	"cmp"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

// expandLifeTable turns rows of (arm, end of interval, at risk, events, censored) into subjects.
// One censored within an interval was last seen at its start.
func (g *gatherer) expandLifeTable(trial *models.Trial, rows []*person) error {
	type interval struct {
		line                     int
		end                      float64
		atRisk, events, censored int
	}
	byArm := make([][]interval, len(trial.Arms))
	for _, p := range rows {
		rec, arm := p.records[0], slices.Index(trial.Arms, g.armOf(p))
		row := interval{
			rec.line, g.duration(g.value(rec, g.time), g.time), g.wholeNumber(g.value(rec, g.atRisk), g.atRisk),
			g.wholeNumber(g.value(rec, g.events), g.events), g.wholeNumber(g.value(rec, g.censored), g.censored),
		}
		if row.end == 0 || math.IsNaN(row.end) {
			g.problems.add(g.time.column+" (time) must be the end of the interval, above 0", "correct it", "%s", g.at(rec.line))
		}
		byArm[arm] = append(byArm[arm], row)
		g.account.Rows.Analysed++
	}
	for arm, table := range byArm {
		slices.SortFunc(table, func(a, b interval) int { return cmp.Compare(a.end, b.end) })
		var cuts []float64
		add := func(count int, time float64, event bool) {
			trial.Subjects = append(trial.Subjects, slices.Repeat([]models.Subject{{Arm: arm, FollowUp: time, Event: event, Informative: true}}, count)...)
		}
		start, left := 0.0, table[0].atRisk
		for _, row := range table {
			if row.atRisk != left || row.events+row.censored > left || row.end == start {
				g.problems.add("the life table does not add up", "give one row for each arm and interval, whose number at risk is the last row's less its events and censored",
					"%s: %d at risk, %d events and %d censored, where %d remain", g.at(row.line), row.atRisk, row.events, row.censored, left)
				break
			}
			add(row.events, row.end, true)
			add(row.censored, start, false)
			start, left, cuts = row.end, left-row.events-row.censored, append(cuts, row.end)
		}
		add(left, start, false)
		if err := g.problems.err(g.file.Name); err != nil {
			return err
		}
		if arm > 0 && !slices.Equal(cuts, trial.Cuts) {
			return fault.Input("%s: the arms %s and %s have different intervals; give every arm the same ones", g.file.Name, trial.Arms[0], trial.Arms[arm])
		}
		if trial.Cuts = cuts; len(trial.Subjects) > MaxSubjects {
			return tooManySubjects(g.file.Name)
		}
	}
	return nil
}

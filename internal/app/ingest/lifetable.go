package ingest

import (
	"cmp"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

func (s *Settings) readLifeTable(t *config.Table) {
	table := t.Sub("life_table")
	s.atRisk = s.measure(requireRole(table, "at_risk", "the column of subjects at risk at the start of each interval"))
	s.events = s.measure(requireRole(table, "events", "the column of events in each interval"))
	s.censored = s.measure(requireRole(table, "censored", "the column of subjects censored in each interval"))
	for _, key := range []string{"subject", "informative", "join"} {
		if t.Has(key) {
			t.Errorf(t.Peek(key), "a life table has no subjects for %s to apply to", key).
				Remedy("remove it, or give rows with event and count")
		}
	}
}

func (s *Settings) isLifeTable() bool { return s.atRisk.set() }

// interval is a row of a life table.
type interval struct {
	line                     int
	end                      float64
	atRisk, events, censored int
}

// expandLifeTable turns rows of (arm, end of interval, at risk, events, censored) into a draft, each of whose
// subjects stands for many. One censored within an interval was last seen at its start.
func expandLifeTable(s *Settings, c *cohort, trial *models.Trial, log *logbook) (draft, error) {
	trial.Outcome = "the event"
	d := draft{trial: trial}
	total := 0
	for arm, table := range readIntervals(s, c, log) {
		add := func(count int, time float64, event bool) {
			trial.Subjects = append(trial.Subjects, models.Subject{
				Arm:         arm,
				FollowUp:    time,
				Event:       event,
				Informative: true,
			})
			d.sources = append(d.sources, &subject{line: table[0].line, arm: c.arms[arm], copies: count})
			total += count
		}
		var cuts []float64
		start := 0.0
		left := table[0].atRisk
		for _, row := range table {
			if row.atRisk != left || row.events+row.censored > left || row.end == start {
				log.problems.add("the life table does not add up",
					"give one row for each arm and interval, whose number at risk is the last row's less its events "+
						"and censored",
					"%s: %d at risk, %d events and %d censored, where %d remain",
					log.at(row.line), row.atRisk, row.events, row.censored, left)
				break
			}
			add(row.events, row.end, true)
			add(row.censored, start, false)
			left -= row.events + row.censored
			start = row.end
			cuts = append(cuts, row.end)
		}
		add(left, start, false)
		if err := log.err(); err != nil {
			return d, err
		}
		if arm > 0 && !slices.Equal(cuts, trial.Cuts) {
			return d, fault.Cause("%s: the arms %s and %s have different intervals",
				s.file.Name, c.arms[0], c.arms[arm]).
				Remedy("give every arm the same ones")
		}
		trial.Cuts = cuts
	}
	if total > MaxSubjects {
		return d, tooManySubjects(s.file.Name)
	}
	// So far each row has been counted as a subject.
	log.account.Rows.Analysed = len(c.subjects)
	log.account.Subjects = Ledger{Read: total}
	log.account.Excluded = nil
	return d, nil
}

// readIntervals returns each arm's rows, in the order of time.
func readIntervals(s *Settings, c *cohort, log *logbook) [][]interval {
	byArm := make([][]interval, len(c.arms))
	for _, source := range c.subjects {
		rec := &source.records[0]
		arm := slices.Index(c.arms, source.arm)
		row := interval{
			line:     rec.line,
			end:      log.duration(rec.value(s.time), s.time),
			atRisk:   log.headcount(rec.value(s.atRisk), s.atRisk),
			events:   log.headcount(rec.value(s.events), s.events),
			censored: log.headcount(rec.value(s.censored), s.censored),
		}
		if row.end == 0 || math.IsNaN(row.end) {
			log.badCell(rec.value(s.time), s.time.name()+" must be the end of the interval, above 0", "correct it")
		}
		byArm[arm] = append(byArm[arm], row)
	}
	for _, table := range byArm {
		slices.SortFunc(table, func(a, b interval) int { return cmp.Compare(a.end, b.end) })
	}
	return byArm
}

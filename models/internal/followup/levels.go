package followup

import (
	"slices"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/internal/fault"
)

// levelCount is what a level of a covariate holds.
type levelCount struct {
	subjects int
	events   float64
}

// countLevels returns a count for each level of a covariate. A number has none.
func (d *Data) countLevels(covariate int) []levelCount {
	levels := d.Trial.Covariates[covariate].Levels
	if levels == nil {
		return nil
	}
	counts := make([]levelCount, len(levels))
	for i := range d.Trial.Subjects {
		s := &d.Trial.Subjects[i]
		count := &counts[int(s.Covariates[covariate])]
		count.subjects++
		count.events += Events(s)
	}
	return counts
}

// levelsWhere names the levels that have subjects and pass a test, as in `SITE "701" and "702"`.
func (d *Data) levelsWhere(passes func(levelCount) bool) string {
	var parts []string
	for j, covariate := range d.Trial.Covariates {
		if !slices.Contains(d.covariates, covariate.Name) {
			continue // a stratum has no coefficient
		}
		var names []string
		for level, count := range d.countLevels(j) {
			if count.subjects > 0 && passes(count) {
				names = append(names, strconv.Quote(covariate.Levels[level]))
			}
		}
		if names != nil {
			parts = append(parts, covariate.Name+" "+fault.List(names, 6))
		}
	}
	return strings.Join(parts, ", and ")
}

// EventlessLevels names the levels in which nobody has an event, or returns "".
func (d *Data) EventlessLevels() string {
	return d.levelsWhere(func(c levelCount) bool { return c.events == 0 })
}

// loneLevelRemarks notes the levels with one subject. Those without an event have a warning.
func (d *Data) loneLevelRemarks() []string {
	lone := d.levelsWhere(func(c levelCount) bool { return c.subjects == 1 && c.events > 0 })
	if lone == "" {
		return nil
	}
	return []string{"A level with only one subject takes its effect from that subject alone: " + lone + "."}
}

package starter

import (
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/tabular"
)

func (d *draft) timeToEvent() {
	censored := findIn(&d.Profile, "CNSR")
	if censored != nil {
		d.role("time", "the time to the event or to censoring", slices.Concat([]string{"AVAL"}, durationNames)...)
		d.setCondition("event", censored.Name, "0", "")
	} else {
		time := d.eventTime()
		d.set("time", time.Name, time.Label)
		d.writeEvent(d.eventColumn(), "the event")
	}
	d.writePlanned()
}

// writeEvent writes the condition that marks an event, if one of a column's values says so.
func (d *draft) writeEvent(column *tabular.ColumnProfile, what string) {
	at := slices.IndexFunc(column.Values, func(value string) bool { return match.Same(value, "event") })
	// In codes such as 1 and 2, either may be the event.
	if at < 0 && isYesOrNo(column) {
		at = slices.IndexFunc(column.Values, isYes)
	}
	if at < 0 {
		remark := "the value that marks " + what + ", of " + fault.Quoted(column.Values, 10)
		d.setCondition("event", column.Name, Blank, remark)
		return
	}
	d.check("%q in %s is taken to mark %s, and any other value to mark none.", column.Values[at], column.Name, what)
	d.setCondition("event", column.Name, column.Values[at], "")
}

func (d *draft) count() {
	counts := d.countColumn()
	term := d.termColumn()
	switch {
	case counts != nil:
		d.set("outcome", counts.Name, "each subject's number of events")
	case len(term.Values) == 1:
		d.check("Every row whose %s is %q counts as an event.", term.Name, term.Values[0])
		d.setCondition("event", term.Name, term.Values[0], "")
	default:
		remark := "the values that count as an event, of " + fault.Quoted(term.Values, 10)
		d.setCondition("event", term.Name, Blank, remark)
	}
	exposure := d.findNumbers(exposureNames...)
	if exposure == nil {
		d.set("time", Blank, "the column that is each subject's time at risk")
	} else {
		d.check("%s is taken for each subject's time at risk.", exposure.Name)
		d.set("time", exposure.Name, exposure.Label)
	}
	d.writePlanned()
}

func (d *draft) writePlanned() {
	planned := d.findNumbers("PLANNED", "PLAN")
	if planned != nil {
		d.set("planned", planned.Name, "the planned end of follow-up; those who stop short of it are dropouts")
		return
	}
	d.check("Follow-up that ends before the longest is taken for dropout, even if it ended with the study. " +
		"Set planned to the planned end of follow-up, as a number or a column.")
}

func (d *draft) slope() {
	d.role("time", "the time of each measurement", timeNames...)
	d.role("outcome", "the outcome", append(slices.Clone(outcomeNames), d.onlyMeasurement())...)
	d.role("followup", "the time at which follow-up ended", followUpNames...)
	d.writeEvent(d.find(deathNames...), "death or withdrawal")
}

// onlyMeasurement returns the one column of many numbers that has no other role, or "".
func (d *draft) onlyMeasurement() string {
	otherRoles := slices.Concat(subjectNames, timeNames, followUpNames)
	var names []string
	for i := range d.Summary {
		c := &d.Summary[i]
		hasRole := slices.Contains(otherRoles, strings.ToUpper(c.Name))
		if c.Many && c.Holds() == tabular.NumberType && !hasRole {
			names = append(names, c.Name)
		}
	}
	if len(names) != 1 {
		return ""
	}
	return names[0]
}

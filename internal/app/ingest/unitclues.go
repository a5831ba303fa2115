package ingest

import (
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/models"
)

// unitClue is a unit that the files give, or "", and where they give it.
type unitClue struct{ unit, source string }

// settleUnit returns the unit that a key states, or else the one on which the clues agree.
func (n *naming) settleUnit(key, stated string, clues []unitClue) string {
	clues = slices.DeleteFunc(clues, func(c unitClue) bool { return c.unit == "" })
	if len(clues) == 0 {
		return stated
	}
	against := func(unit string) int {
		return slices.IndexFunc(clues, func(c unitClue) bool { return unitKey(c.unit) != unitKey(unit) })
	}
	if stated != "" {
		if i := against(stated); i >= 0 {
			n.log.warn("The key %s says %q, but the unit is %q according to %s. No value has been converted.",
				key, stated, clues[i].unit, clues[i].source).
				remedy("Correct %s, or convert the values.", key)
		}
		return stated
	}
	first := clues[0]
	if i := against(first.unit); i >= 0 {
		n.log.warn("The unit is %q according to %s, but %q according to %s, so none is shown.",
			first.unit, first.source, clues[i].unit, clues[i].source).
			remedy("Set %s to the right one.", key)
		return ""
	}
	return first.unit
}

func (n *naming) settleTimeUnit(clues []unitClue) {
	n.draft.trial.TimeUnit = timeUnitOf(n.settleUnit("time_unit", string(n.settings.timeUnit), clues))
}

// unitOfRows returns the rows' one unit, if it is surely that of a column.
func (n *naming) unitOfRows(column string) string {
	if noUnit().MatchString(n.unit) {
		return ""
	}
	// A column that is called just UNIT could hold a ward, or the unit of a dose.
	bare := listed([]string{"UNIT", "UNITS"}, n.rows.unitColumn)
	if bare && (!isUnit(n.unit) || !valueColumn().MatchString(column)) {
		return ""
	}
	if unit := timeUnitOf(n.unit); unit != "" {
		return string(unit)
	}
	return n.unit
}

// cluesOfTime returns what the name and the label of a column of times say of its unit.
func (n *naming) cluesOfTime(time role) []unitClue {
	_, unit := cutTimeUnit(n.labelOf(time.column))
	clues := []unitClue{{unit: unit, source: "the label of " + time.column}}
	if dayColumn().MatchString(time.column) {
		source := "ADaM's definition of " + strings.ToUpper(time.column)
		clues = append(clues, unitClue{unit: string(models.Days), source: source})
	}
	return clues
}

// clueOfDates finds days if every time is the days from STARTDT to ADT, with or without the first.
func (n *naming) clueOfDates() unitClue {
	s := n.settings
	if !s.startDate.set() {
		return unitClue{}
	}
	dates := match.Dates{Stated: s.file.options.Dates}
	for _, source := range n.draft.sources {
		for i := range source.records {
			source.records[i].value(s.startDate).ShowTo(&dates)
			source.records[i].value(s.endDate).ShowTo(&dates)
		}
	}
	if !dates.Found() {
		return unitClue{}
	}
	telling := 0
	for _, source := range n.draft.sources {
		for i := range source.records {
			rec := &source.records[i]
			start, startErr := rec.value(s.startDate).Date(&dates)
			end, endErr := rec.value(s.endDate).Date(&dates)
			if startErr != nil || endErr != nil {
				continue
			}
			days := end.Day().Days - start.Day().Days
			if time := numberIn(rec.value(s.time)); time != days && time != days+1 {
				return unitClue{}
			}
			if days > 1 {
				telling++
			}
		}
	}
	if telling < 3 {
		return unitClue{}
	}
	return unitClue{unit: string(models.Days), source: "the dates in STARTDT and ADT"}
}

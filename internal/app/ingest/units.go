package ingest

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/models"
)

// quantity returns the measured role that a row's unit applies to, if there is one.
func (s *Settings) quantity() role {
	switch {
	case s.endpoint == models.TimeToEvent:
		return s.time
	case s.endpoint == models.Repeated && len(s.outcomes) > 0, s.endpoint == models.Slope:
		return s.outcomes[len(s.outcomes)-1]
	}
	return role{}
}

// unitColumns returns the names that the column of a row's unit could have, the likeliest first.
func unitColumns(s *Settings) []string {
	name := strings.ToUpper(s.quantity().column)
	if name == "" {
		return nil
	}
	names := []string{name + "U", name + "_U", name + "_UNIT", name + "_UNITS", name + "UNIT"}
	if domain, found := strings.CutSuffix(name, "STRESN"); found {
		names = append(names, domain+"STRESU")
	}
	if slices.Contains([]string{"AVAL", "CHG", "PCHG"}, name) {
		names = append(names, "AVALU", "LBSTRESU", "VSSTRESU", "EGSTRESU", "QSSTRESU", "RESTRESU")
	}
	return append(names, "UNIT", "UNITS")
}

// rowGroup is the rows that share a unit or a parameter.
type rowGroup struct {
	name   string
	line   int       // of the first
	values []float64 // whose size shows the unit
}

// groupRows groups the rows that have an outcome by one of their traits, unless all agree.
func (r reading) groupRows(trait func(*traits) string) []*rowGroup {
	keys := map[string]string{"": ""}
	for _, source := range r.sources {
		for i := range source.records {
			if text := trait(source.records[i].traits); text != "" && keys[text] == "" {
				keys[text] = strings.TrimSuffix(match.Key(text), "s") + "." // DAY and Days are one
			}
		}
	}
	if len(keys) <= 2 {
		return nil
	}
	groups := map[string]*rowGroup{}
	for _, source := range r.sources {
		for i := range source.records {
			rec := &source.records[i]
			text := trait(rec.traits)
			size := r.sizeOf(source, rec)
			if text == "" || math.IsNaN(size) {
				continue
			}
			if groups[keys[text]] == nil {
				groups[keys[text]] = &rowGroup{name: text, line: rec.line}
			}
			group := groups[keys[text]]
			group.name = min(group.name, text)
			group.values = append(group.values, size)
		}
	}
	return slices.SortedFunc(maps.Values(groups), func(a, b *rowGroup) int { return strings.Compare(a.name, b.name) })
}

// sizeOf returns a row's value as it was measured, or NaN if it has none.
func (r reading) sizeOf(source *subject, rec *record) float64 {
	s := r.settings
	if !s.quantity().set() {
		return 0
	}
	value := numberIn(rec.value(s.quantity()))
	if r.trial.Scale != models.Measured && !math.IsNaN(value) {
		return numberIn(source.value(s.baseline))
	}
	return value
}

// questionUnits stops at an outcome in two units. If the values look alike it only warns, since
// one unit can have two names. It also warns of rows of two parameters.
func questionUnits(r reading) {
	if parameters := r.groupRows(func(t *traits) string { return t.parameter }); len(parameters) > 1 {
		r.log.warn("The rows are of %d parameters, and are analysed as one outcome: %s is %s.",
			len(parameters), r.rows.parameterColumn, listGroups(parameters)).
			remedy("If they differ, choose one with where.")
	}
	units := r.groupRows(func(t *traits) string { return t.unit })
	if len(units) < 2 {
		return
	}
	var sizes []float64
	for _, unit := range units {
		sizes = append(sizes, medianSize(unit.values))
	}
	const alike = 1.25 // the ratio of the medians
	cause := fmt.Sprintf("%s is in %d units, going by %s", r.settings.quantity().column, len(units), r.rows.unitColumn)
	if slices.Max(sizes) <= alike*slices.Min(sizes) {
		r.log.warn("%s: %s. Their values look alike, and are analysed together.", cause, listGroups(units)).
			remedy("If the units differ, convert them.")
		return
	}
	for i, unit := range units {
		r.log.problems.add(cause, "convert the values to one unit, or choose one with where",
			"%q in %s, typically %s, as at %s",
			unit.name, fault.Count(len(unit.values), "row"), exhibit.Short(sizes[i], 3), r.log.at(unit.line))
	}
}

func listGroups(groups []*rowGroup) string {
	var parts []string
	for _, group := range groups {
		parts = append(parts, fmt.Sprintf("%q in %s", group.name, fault.Count(len(group.values), "row")))
	}
	return fault.List(parts, 4)
}

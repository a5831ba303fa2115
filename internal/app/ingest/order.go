package ingest

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/natural"
)

// Visit is a visit's label, and its number from a column such as AVISITN, or NaN.
type Visit struct {
	Label  string
	Number float64
}

var (
	digits   = lazy.Regexp(`[-\d.\s]+`)
	timeUnit = lazy.Regexp(`^(day|week|wk|month|year)s?$`)
	daysIn   = map[string]float64{"day": 1, "week": 7, "wk": 7, "month": 30.4375, "year": 365.25}
)

// shape returns a label without its numbers.
func shape(label string) string { return digits().ReplaceAllString(strings.ToLower(label), "") }

// daysOf reads a label such as "Week 4".
func daysOf(label string) (days float64, ok bool) {
	if namesBaseline().MatchString(label) {
		return 0, true
	}
	_, number, numbered := natural.Split(label)
	unit := timeUnit().FindStringSubmatch(shape(label))
	if !numbered || unit == nil {
		return 0, false
	}
	return number * daysIn[unit[1]], true
}

func hasTime(label string) bool {
	_, ok := daysOf(label)
	return ok
}

// rankByNumber returns each visit's number, or nil if one has none.
func rankByNumber(visits []Visit) map[string]float64 {
	rank := map[string]float64{}
	for _, v := range visits {
		if math.IsNaN(v.Number) {
			return nil
		}
		rank[v.Label] = v.Number
	}
	return rank
}

// rankByLabel returns the order that the labels themselves give, or nil if they give none.
func rankByLabel(visits []Visit) map[string]float64 {
	days := map[string]float64{}
	plain := map[string]float64{}
	shapes := map[string]bool{}
	for _, v := range visits {
		if d, ok := daysOf(v.Label); ok {
			days[v.Label] = d
		}
		if namesBaseline().MatchString(v.Label) {
			plain[v.Label] = math.Inf(-1)
			continue
		}
		_, number, _ := natural.Split(v.Label)
		plain[v.Label] = number
		shapes[shape(v.Label)] = true
	}
	switch {
	case len(days) == len(visits):
		return days
	case len(shapes) == 1:
		return plain
	}
	return nil
}

// Order puts visits in order, by their numbers or else their labels. It reports whether either gave one.
func Order(visits []Visit) bool {
	slices.SortFunc(visits, func(a, b Visit) int { return natural.Compare(a.Label, b.Label) })
	rank := rankByNumber(visits)
	if rank == nil {
		rank = rankByLabel(visits)
	}
	slices.SortStableFunc(visits, func(a, b Visit) int { return cmp.Compare(rank[a.Label], rank[b.Label]) })
	return rank != nil
}

func numbered(labels []string, facts map[string]*visitFacts) []Visit {
	visits := make([]Visit, len(labels))
	for i, label := range labels {
		visits[i] = Visit{Label: label, Number: facts[label].number}
	}
	return visits
}

// Labels returns the visits' labels.
func Labels(visits []Visit) []string {
	labels := make([]string, len(visits))
	for i, v := range visits {
		labels[i] = v.Label
	}
	return labels
}

// orderVisits puts the labels in order, and refuses where that would be a guess.
func (p planner) orderVisits(facts map[string]*visitFacts) ([]string, error) {
	labels := slices.SortedFunc(maps.Keys(facts), natural.Compare)
	if p.settings.visits != nil {
		return p.listedVisits(labels, facts)
	}
	withNumber, without := 0, 0
	for _, label := range labels {
		if _, _, ok := natural.Split(label); ok {
			withNumber++
		} else if !namesBaseline().MatchString(label) {
			without++
		}
	}
	// "End of Treatment" among numbered weeks is no scheduled visit, whatever its AVISITN.
	visits := numbered(labels, facts)
	ordered := Order(visits)
	mixed := withNumber > 0 && without > 0
	if len(labels) > 0 && (!ordered || mixed) {
		return nil, fault.Cause("%s visit: it is not clear which of %s are the scheduled visits, or in what order",
			p.settings.visit.place, fault.Quoted(Labels(visits), 20)).
			Remedy("list them, as in visits = [%s]", fault.Quoted(Labels(Scheduled(visits)), 20))
	}
	return Labels(visits), nil
}

func (p planner) listedVisits(found []string, facts map[string]*visitFacts) ([]string, error) {
	var labels []string
	for _, name := range p.settings.visits {
		i := match.Find(name, found)
		if i < 0 && p.settings.baseline.set() && namesBaseline().MatchString(name) {
			continue // its rows are not needed
		}
		if i < 0 || slices.Contains(labels, found[i]) {
			return nil, fault.Cause("%s visits: no row is left with %s = %q",
				p.settings.place["visits"], p.settings.visit.column, name).
				Remedy("%s", fault.Suggest(name, found))
		}
		labels = append(labels, found[i])
	}
	return labels, p.checkOrder(numbered(labels, facts))
}

// checkOrder holds a listed order against the visits' numbers and labels.
// It is refused unless one of them bears it out.
func (p planner) checkOrder(visits []Visit) error {
	hasNumber := slices.DeleteFunc(slices.Clone(visits), func(v Visit) bool { return math.IsNaN(v.Number) })
	byNumber := backwards(hasNumber, rankByNumber(hasNumber))
	labelRank := rankByLabel(visits)
	byLabel := backwards(visits, labelRank)
	if labelRank == nil {
		timed := slices.DeleteFunc(slices.Clone(visits), func(v Visit) bool { return !hasTime(v.Label) })
		byLabel = backwards(timed, rankByLabel(timed))
	}
	switch {
	case byNumber == "" && (byLabel == "" || len(hasNumber) == len(visits)):
		return nil
	case byLabel == "" && labelRank != nil:
		p.log.warn("The visits are listed with %s, as their labels suggest, and %s has them the other way round.",
			byNumber, p.rows.visitNumberColumn)
		return nil
	}
	by := "their labels"
	if byNumber != "" {
		by = p.rows.visitNumberColumn
	}
	Order(visits)
	return fault.Cause("%s visits: it lists %s, and by %s they come the other way round",
		p.settings.place["visits"], cmp.Or(byNumber, byLabel), by).
		Remedy("list them in order, as in visits = [%s]", fault.Quoted(Labels(visits), MaxVisits))
}

// backwards names the first two visits that are against a ranking, or returns "".
func backwards(visits []Visit, rank map[string]float64) string {
	for k := 1; k < len(visits); k++ {
		a := visits[k-1].Label
		b := visits[k].Label
		if rank[a] > rank[b] {
			return fmt.Sprintf("%q before %q", a, b)
		}
	}
	return ""
}

// questionColumnOrder does the same for wide data, whose columns' names are all that there is to go by.
func questionColumnOrder(labels []string, log *logbook) {
	var visits []Visit
	for _, label := range labels {
		visits = append(visits, Visit{Label: label})
	}
	if pair := backwards(visits, rankByLabel(visits)); pair != "" {
		log.warn("The outcome's columns have %s, and the conclusion is drawn at the last column.", pair).
			remedy("List the columns in the order of time.")
	}
}

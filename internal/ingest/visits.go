package ingest

import (
	"cmp"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/natural"
	"github.com/lacuna/lacuna/internal/tabular"
)

// baselineLabel is the time of a baseline that comes from a column.
const baselineLabel = "Baseline"

// schedule says where each visit of long data goes.
type schedule struct {
	labels  []string          // the baseline first
	index   map[string]int    // by the data's label
	skipped map[string]string // why a label has no index
}

// visitFacts is what the rows show about one visit.
type visitFacts struct {
	number        float64 // of the companion column, such as AVISITN; NaN if there is none
	rows, flagged int     // flagged: with ABLFL = Y
	differs       bool    // some outcome is not the subject's baseline
	compared      int
}

var namesBaseline = regexp.MustCompile(`(?i)^(base ?line|bl)$`)

func (f *visitFacts) isBaseline(label string) bool {
	return namesBaseline.MatchString(label) || 2*f.flagged > f.rows || f.compared > 2 && !f.differs
}

func (g *gatherer) surveyVisits(people []*person) (map[string]*visitFacts, error) {
	visits := map[string]*visitFacts{}
	for _, p := range people {
		baseline := g.constant(p, g.baseline).Parsed()
		for _, rec := range p.records {
			label := g.value(rec, g.visit).Label()
			facts := visits[label]
			if facts == nil {
				if len(visits) > MaxVisits && g.visits == nil {
					return nil, fault.Input("%s visit: %s has more than the limit of %d values; use a column of scheduled visits, or list them in visits",
						g.visit.place, g.visit.column, MaxVisits)
				}
				facts = &visitFacts{number: math.NaN()}
				visits[label] = facts
			}
			if facts.rows++; rec.isBaseline {
				facts.flagged++
			}
			if rec.visitNumber.Kind == tabular.Number && !(facts.number <= rec.visitNumber.Number) {
				facts.number = rec.visitNumber.Number
			}
			if y := g.value(rec, g.outcomes[0]).Parsed(); y.Kind == tabular.Number && baseline.Kind == tabular.Number {
				facts.compared++
				facts.differs = facts.differs || g.change && y.Number != 0 || !g.change && y.Number != baseline.Number
			}
		}
	}
	delete(visits, "")
	return visits, nil
}

func (g *gatherer) planVisits(people []*person) (*schedule, error) {
	visits, err := g.surveyVisits(people)
	if err != nil {
		return nil, err
	}
	labels, err := g.orderVisits(visits)
	if err != nil {
		return nil, err
	}
	s := &schedule{index: map[string]int{}, skipped: map[string]string{}}
	if g.visits != nil {
		for label := range visits {
			s.skipped[label] = "At a visit that visits does not list"
		}
		s.skipped[""] = "At a visit that visits does not list"
	}
	start := slices.IndexFunc(labels, func(label string) bool { return visits[label].isBaseline(label) })
	if start < 0 || g.visits != nil && !g.baseline.set() {
		start = 0
	}
	for _, label := range labels[:start] {
		s.skipped[label] = "Before the baseline visit"
	}
	if labels = labels[start:]; g.baseline.set() {
		if len(labels) > 0 && visits[labels[0]].isBaseline(labels[0]) {
			s.skipped[labels[0]] = "At baseline, whose value is taken from " + g.baseline.column
			labels = labels[1:]
		}
		s.labels = []string{baselineLabel}
	} else if _, number, _ := natural.Split(cmp.Or(labels...)); number > 1 && !visits[labels[0]].isBaseline(labels[0]) {
		g.account.Warnings = append(g.account.Warnings, "The first visit, "+labels[0]+", is taken as the baseline. If it was after randomisation, set baseline to a column.")
	}
	for _, label := range labels {
		s.index[label], s.labels = len(s.labels), append(s.labels, label)
	}
	if len(s.labels) < 2 || len(s.labels) > MaxVisits {
		return nil, fault.Input("%s visit: there are %d visits with the baseline (%s), and lacuna needs 2 to %d; check baseline, visits and where",
			g.visit.place, len(s.labels), fault.Quoted(s.labels, 5), MaxVisits)
	}
	return s, nil
}

var (
	digits   = regexp.MustCompile(`[-\d.\s]+`)
	timeUnit = regexp.MustCompile(`^(day|week|month|year)s?$`)
	daysIn   = map[string]float64{"day": 1, "week": 7, "month": 30.4375, "year": 365.25}
)

// orderVisits puts the labels in order, and refuses where that would be a guess.
func (g *gatherer) orderVisits(visits map[string]*visitFacts) ([]string, error) {
	labels := slices.SortedFunc(maps.Keys(visits), natural.Compare)
	if g.visits != nil {
		return g.listedVisits(labels)
	}
	companion, days := map[string]float64{}, map[string]float64{}
	patterns, plain := map[string]bool{}, 0
	for i, label := range labels {
		if i > 0 && strings.EqualFold(label, labels[i-1]) {
			return nil, fault.Input("%s: the visit %q is also spelt %q; spell it one way", g.file.Name, labels[i-1], label)
		}
		if !math.IsNaN(visits[label].number) {
			companion[label] = visits[label].number
		}
		pattern := digits.ReplaceAllString(strings.ToLower(label), "")
		switch _, number, numbered := natural.Split(label); {
		case namesBaseline.MatchString(label):
			days[label] = 0
		case !numbered:
			plain++
		default:
			patterns[pattern] = true
			if unit := timeUnit.FindStringSubmatch(pattern); unit != nil {
				days[label] = number * daysIn[unit[1]]
			}
		}
	}
	by := func(rank map[string]float64) ([]string, error) {
		slices.SortStableFunc(labels, func(a, b string) int { return cmp.Compare(rank[a], rank[b]) })
		return labels, nil
	}
	// "End of Treatment" among numbered weeks is no scheduled visit, whatever its AVISITN.
	switch {
	case len(companion) == len(labels) && (plain == 0 || len(patterns) == 0):
		return by(companion)
	case len(days) == len(labels):
		return by(days)
	case plain == 0 && len(patterns) == 1 || plain == 1 && len(patterns) == 0:
		first := map[string]float64{}
		for _, label := range labels {
			if namesBaseline.MatchString(label) {
				first[label] = -1
			}
		}
		return by(first)
	}
	return nil, fault.Input("%s visit: it is not clear which of %s are the scheduled visits, or in what order; list them, as in visits = [...]",
		g.visit.place, fault.Quoted(labels, 20))
}

func (g *gatherer) listedVisits(found []string) ([]string, error) {
	var labels []string
	for _, name := range g.visits {
		i := config.Find(strings.TrimSpace(name), found)
		if i < 0 || slices.Contains(labels, found[i]) {
			return nil, fault.Input("%s visits: no row is left with %s = %q; %s", g.place["visits"], g.visit.column, name, fault.Suggest(name, found))
		}
		labels = append(labels, found[i])
	}
	return labels, nil
}

package ingest

import (
	"math"

	"github.com/lacuna/lacuna/internal/data/tabular"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/models"
)

// baselineLabel is the time of a baseline that comes from a column.
const baselineLabel = "Baseline"

// schedule says where each visit of long data goes.
type schedule struct {
	labels  []string          // the baseline first
	index   map[string]int    // by the data's label
	skipped map[string]string // why a label has no index
	facts   map[string]*visitFacts
	flagged bool // each subject's baseline is its row with ABLFL = Y
	// Subjects whose baseline is not where the others' is.
	unflagged, late []string
}

// visitFacts is what the rows show about one visit.
type visitFacts struct {
	number        float64 // of the companion column, such as AVISITN; NaN if there is none
	rows, flagged int     // flagged: with ABLFL = Y
	differs       bool    // some outcome is not the subject's baseline
	compared      int
	subjects      map[*person]bool // who have a value there
}

var namesBaseline = lazy.Regexp(`(?i)^(base ?line|bl)$`)

func (f *visitFacts) add(p *person, y, baseline tabular.Cell, scale models.Scale) {
	if y.Kind != tabular.Number {
		return
	}
	if f.subjects[p] = true; baseline.Kind == tabular.Number {
		unchanged := baseline.Number
		if scale != models.Measured {
			unchanged = 0
		}
		f.compared++
		f.differs = f.differs || y.Number != unchanged
	}
}

func (f *visitFacts) isMarkedBaseline(label string) bool {
	return namesBaseline().MatchString(label) || 2*f.flagged > f.rows
}

func (f *visitFacts) isBaseline(label string) bool {
	return f.isMarkedBaseline(label) || f.compared > 2 && !f.differs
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
				facts = &visitFacts{number: math.NaN(), subjects: map[*person]bool{}}
				visits[label] = facts
			}
			if facts.rows++; rec.isBaseline {
				facts.flagged++
			}
			if rec.visitNumber.Kind == tabular.Number && !(facts.number <= rec.visitNumber.Number) {
				facts.number = rec.visitNumber.Number
			}
			facts.add(p, g.value(rec, g.outcomes[0]).Parsed(), baseline, g.scale)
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
	s := &schedule{index: map[string]int{}, skipped: map[string]string{}, facts: visits}
	if g.visits != nil {
		const unlisted = "At a visit that is not analysed"
		for label := range visits {
			s.skipped[label] = unlisted
		}
		s.skipped[""] = unlisted
	}
	labels = g.planBaseline(s, labels, visits, people)
	for _, label := range labels {
		s.index[label] = len(s.labels)
		s.labels = append(s.labels, label)
	}
	if len(s.labels) < 2 || len(s.labels) > MaxVisits {
		return nil, fault.Input("%s visit: there are %d visits with the baseline (%s), and lacuna needs 2 to %d; check baseline, visits and where",
			g.visit.place, len(s.labels), fault.Quoted(s.labels, 5), MaxVisits)
	}
	return s, g.questionVisits(s.labels[0], s.labels[1:], visits)
}

func (g *gatherer) readLong(p *person, s *models.Subject, plan *schedule) {
	s.Y = g.blankOutcomes(p, len(plan.labels))
	own := g.ownBaseline(p, plan)
	used := map[int]record{}
	var kept []record
	for _, rec := range p.records {
		label := g.value(rec, g.visit).Label()
		k, reason := plan.place(label, own.visit)
		if own.found && rec.line == own.line && !g.baseline.set() && !g.noBaseline {
			k, reason = 0, ""
		} else if own.found && k == 0 {
			reason = "At the baseline visit, and not the row with ABLFL = Y"
		}
		if reason != "" {
			g.account.Rows.exclude(reason, 1)
			continue
		}
		y := g.number(g.value(rec, g.outcomes[0]), g.outcomes[0])
		if first, taken := used[k]; taken {
			g.duplicate(p, " for one visit", first, rec, ", "+exhibit.VisitName(label))
		}
		if k >= 0 {
			used[k], s.Y[k] = rec, y
		} else if !math.IsNaN(y) {
			g.problems.add(g.visit.column+" (visit) is blank", "fill it in, or list the scheduled visits in visits to leave such rows out", "%s", g.at(rec.line))
		}
		kept = append(kept, rec)
	}
	if _, atVisit := used[0]; plan.flagged && !own.found && atVisit && !math.IsNaN(s.Y[0]) {
		plan.unflagged = append(plan.unflagged, p.id)
	}
	p.records = kept
}

// place returns a visit's index, or -1, and why its row is left out if it is. The subject's own
// baseline was taken at the visit with index after.
func (s *schedule) place(label string, after int) (index int, reason string) {
	k, scheduled := s.index[label]
	switch {
	case !scheduled:
		return -1, s.skipped[label]
	case k > 0 && k <= after:
		return -1, "Not after the subject's row with ABLFL = Y"
	}
	return k, ""
}

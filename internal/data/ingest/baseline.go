package ingest

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/data/tabular"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/natural"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

// planBaseline starts a schedule with the baseline, and returns the visits after it.
func (g *gatherer) planBaseline(s *schedule, labels []string, visits map[string]*visitFacts, people []*person) []string {
	flaggedAt := g.flaggedVisits(people)
	s.flagged = len(flaggedAt) > 0
	at := baselineVisit(labels, visits)
	if g.visits != nil && !g.baseline.set() && !g.noBaseline && !s.flagged {
		at = 0 // the list starts with the baseline
	}
	for _, label := range labels[:max(at, 0)] {
		s.skipped[label] = "Before the baseline visit"
	}
	s.labels = []string{baselineLabel}
	switch {
	case len(labels) == 0:
		return nil
	case g.baseline.set() && at >= 0:
		s.skipped[labels[at]] = "At baseline, whose value is taken from " + g.baseline.column
	case g.noBaseline && at >= 0:
		s.skipped[labels[at]] = "At baseline, which is not used"
	case g.baseline.set(), g.noBaseline:
	case s.flagged && at < 0:
		if g.visits != nil {
			g.account.warn("The baseline is each subject's row with ABLFL = Y, and %s is analysed as a later visit. Set baseline to a column to use another.", labels[0])
		}
	default:
		at = max(at, 0)
		if s.index[labels[at]] = 0; len(flaggedAt) < 2 {
			s.labels[0] = labels[at]
		}
		if !visits[labels[at]].isBaseline(labels[at]) && !s.flagged && (g.baselineFlag >= 0 || followsRandomisation(labels[at])) {
			g.account.warn("The first visit, %s, is taken as the baseline. If it was after randomisation, set baseline to a column.", labels[at])
		}
	}
	return labels[at+1:]
}

func followsRandomisation(label string) bool {
	_, number, _ := natural.Split(label)
	days, timed := daysOf(label)
	return number > 1 || timed && days > 1
}

func (g *gatherer) flaggedVisits(people []*person) map[string]bool {
	at := map[string]bool{}
	for _, p := range people {
		for _, rec := range p.records {
			if rec.isBaseline {
				at[g.value(rec, g.visit).Label()] = true
			}
		}
	}
	return at
}

// baselineVisit returns the index of the last visit before treatment, or -1 if none is known to be.
func baselineVisit(labels []string, visits map[string]*visitFacts) int {
	at := slices.IndexFunc(labels, func(label string) bool { return visits[label].isBaseline(label) })
	lastFlagged := -1
	for k, label := range labels {
		if visits[label].isMarkedBaseline(label) {
			at = k
		}
		if visits[label].flagged > 0 && lastFlagged == k-1 {
			lastFlagged = k
		}
	}
	if at < 0 {
		return lastFlagged
	}
	return at
}

// flaggedRow is where a subject's baseline is.
type flaggedRow struct {
	found       bool
	line, visit int // visit is 0 unless the row is at a visit that is after baseline for the others
}

func (g *gatherer) ownBaseline(p *person, plan *schedule) (own flaggedRow) {
	var first record
	for _, rec := range p.records {
		switch {
		case !rec.isBaseline:
		case !own.found:
			first, own = rec, flaggedRow{found: true, line: rec.line, visit: plan.index[g.value(rec, g.visit).Label()]}
		case g.baseline.set() || g.noBaseline:
			own.visit = min(own.visit, plan.index[g.value(rec, g.visit).Label()])
		default:
			g.duplicate(p, " with ABLFL = Y", first, rec, "")
		}
	}
	if own.visit > 0 {
		plan.late = append(plan.late, p.id)
	}
	return own
}

func (g *gatherer) questionFlags(plan *schedule) {
	if plan.unflagged != nil {
		g.account.warn("No row has ABLFL = Y for %s (%s), whose baseline is taken from the baseline visit.",
			fault.Count(len(plan.unflagged), "subject"), fault.List(plan.unflagged, 5))
	}
	if plan.late != nil {
		g.account.warn("The row with ABLFL = Y is after the others' baseline visit for %s (%s), whose visits up to it count as missed.",
			fault.Count(len(plan.late), "subject"), fault.List(plan.late, 5))
	}
}

// questionBaseline warns of a column such as BASE that disagrees with what is taken as the baseline.
func (g *gatherer) questionBaseline(people []*person, subjects []models.Subject) {
	if g.plan != nil {
		g.questionFlags(g.plan)
	}
	differing := 0
	for i, p := range people {
		y := subjects[i].Y[0]
		differing += stats.Indicator(slices.ContainsFunc(p.records, func(rec record) bool {
			return rec.unusedBaseline.Kind == tabular.Number && !(math.Abs(rec.unusedBaseline.Number-y) <= 1e-6*math.Abs(y))
		}))
	}
	if differing == 0 || g.noBaseline {
		return
	}
	columns, at := g.info.Columns, g.unusedBaseline.main
	if at < 0 {
		columns, at = g.joinedFile.info.Columns, g.unusedBaseline.joined
	}
	g.account.warn("The column %s is not used, and differs from what is taken as the baseline in %s. If it is the baseline, set baseline = %s.",
		columns[at].Name, fault.Count(differing, "subject"), config.Quote(columns[at].Name))
}

package ingest

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/natural"
	"github.com/lacuna/lacuna/internal/tabular"
	"github.com/lacuna/lacuna/models"
)

// planBaseline starts a schedule with the baseline, and returns the visits after it.
func (p planner) planBaseline(plan *schedule, labels []string) []string {
	s := p.settings
	flaggedAt := p.flaggedVisits()
	plan.flagged = len(flaggedAt) > 0
	at := baselineVisit(labels, plan.facts)
	if s.visits != nil && !s.baseline.set() && !s.noBaseline && !plan.flagged {
		at = 0 // the list starts with the baseline
	}
	for _, label := range labels[:max(at, 0)] {
		plan.skipped[label] = "Before the baseline visit"
		plan.beforeBaseline[label] = true
	}
	plan.labels = []string{baselineLabel}
	if at >= 0 && at < len(labels) {
		plan.baselineVisit = labels[at]
	}
	switch {
	case len(labels) == 0:
		return nil
	case s.baseline.set() && at >= 0:
		plan.skipped[labels[at]] = "At baseline, whose value is taken from " + s.baseline.column
	case s.noBaseline && at >= 0:
		plan.skipped[labels[at]] = "At baseline, which is not used"
	case s.baseline.set(), s.noBaseline:
	case plan.flagged && at < 0:
		if s.visits != nil {
			p.log.warn("The baseline is each subject's row with ABLFL = Y, and %s is analysed as a later visit.",
				labels[0]).
				remedy("Set baseline to a column to use another.")
		}
	default:
		at = max(at, 0)
		label := labels[at]
		plan.index[label] = 0
		if len(flaggedAt) < 2 {
			plan.labels[0] = label
		}
		isKnownBaseline := plan.flagged || plan.facts[label].isBaseline(label)
		isDoubtful := p.rows.hasBaselineFlag || followsRandomisation(label)
		if !isKnownBaseline && isDoubtful {
			p.log.warn("The first visit, %s, is taken as the baseline.", label).
				remedy("If it was after randomisation, set baseline to a column.")
		}
	}
	return labels[at+1:]
}

func followsRandomisation(label string) bool {
	_, number, _ := natural.Split(label)
	days, timed := daysOf(label)
	return number > 1 || timed && days > 1
}

func (p planner) flaggedVisits() map[string]bool {
	at := map[string]bool{}
	for _, subject := range p.subjects {
		for i := range subject.records {
			if t := subject.records[i].traits; t.isBaseline {
				at[t.visit] = true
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
	found bool
	line  int
	visit int // 0 unless the row is at a visit that is after baseline for the others
}

func (p planner) ownBaseline(subject *subject, plan *schedule) (own flaggedRow) {
	var first *record
	for i := range subject.records {
		rec := &subject.records[i]
		switch {
		case !rec.traits.isBaseline:
		case !own.found:
			first = rec
			own = flaggedRow{found: true, line: rec.line, visit: plan.index[rec.traits.visit]}
		case p.settings.baseline.set() || p.settings.noBaseline:
			own.visit = min(own.visit, plan.index[rec.traits.visit])
		default:
			p.log.duplicate(subject, " with ABLFL = Y", first, rec, "")
		}
	}
	return own
}

func questionFlags(unflagged, late []string, log *logbook) {
	if unflagged != nil {
		log.warn("No row has ABLFL = Y for %s (%s), whose baseline is taken from the baseline visit.",
			fault.Count(len(unflagged), "subject"), subjectIDs(fault.List(unflagged, 5)))
	}
	if late != nil {
		log.warn("The row with ABLFL = Y is after the others' baseline visit for %s (%s), "+
			"whose visits up to it count as missed.",
			fault.Count(len(late), "subject"), subjectIDs(fault.List(late, 5)))
	}
}

// findUnusedBaseline looks for a column such as BASE, if the settings name no baseline.
func findUnusedBaseline(s *Settings, l *layout) location {
	if s.endpoint != models.Repeated || s.baseline.set() || s.noBaseline {
		return nowhere
	}
	columns := l.main.Columns
	if l.joined != nil {
		columns = slices.Concat(columns, l.joined.kept)
	}
	at := slices.IndexFunc(columns, func(c tabular.Column) bool {
		return baselineColumn().MatchString(c.Name) && !listed(s.columnNames(), c.Name)
	})
	if at < 0 {
		return nowhere
	}
	return l.implied(columns[at].Name)
}

// questionUnusedBaseline warns if that column disagrees with what is taken as the baseline.
func questionUnusedBaseline(column string, d draft, log *logbook) {
	differing := 0
	for i, source := range d.sources {
		baseline := d.trial.Subjects[i].Y[0]
		differs := func(rec record) bool {
			agrees := math.Abs(rec.unusedBaseline-baseline) <= 1e-6*math.Abs(baseline)
			return !math.IsNaN(rec.unusedBaseline) && !agrees
		}
		if slices.ContainsFunc(source.records, differs) {
			differing++
		}
	}
	if differing > 0 {
		log.warn("The column %s is not used, and differs from what is taken as the baseline in %s.",
			column, fault.Count(differing, "subject")).
			remedy("If it is the baseline, set baseline = %s.", config.Quote(column))
	}
}

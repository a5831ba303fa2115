package ingest

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/tabular"
	"github.com/lacuna/lacuna/models"
)

// baselineLabel is the time of a baseline that comes from a column.
const baselineLabel = "Baseline"

// schedule is what the third phase makes: the visits of a repeated outcome. For any other it is empty.
type schedule struct {
	labels []string // the baseline first

	// Of long data, by the data's label.
	index          map[string]int
	skipped        map[string]string // why a label has no index
	beforeBaseline map[string]bool   // it is skipped for being earlier than the baseline visit
	facts          map[string]*visitFacts
	baselineVisit  string // its label, if it is known
	flagged        bool   // each subject's baseline is its row with ABLFL = Y
}

// visitFacts is what the rows show about one visit.
type visitFacts struct {
	number        float64 // of the companion column, such as AVISITN; NaN if there is none
	rows, flagged int     // flagged: with ABLFL = Y
	differs       bool    // some outcome is not the subject's baseline
	compared      int
	measured      []int32 // the subjects who have a value there, by their place in the cohort
}

var namesBaseline = lazy.Regexp(`(?i)^(base ?line|bl)$`)

// add notes a row. unchanged is what its outcome would be at baseline, or NaN if that is not known.
func (f *visitFacts) add(subject int, t *traits, y, unchanged float64) {
	f.rows++
	if t.isBaseline {
		f.flagged++
	}
	if t.numbered && (math.IsNaN(f.number) || t.visitNumber < f.number) {
		f.number = t.visitNumber
	}
	if math.IsNaN(y) {
		return
	}
	f.measured = append(f.measured, int32(subject))
	if !math.IsNaN(unchanged) {
		f.compared++
		f.differs = f.differs || y != unchanged
	}
}

func (f *visitFacts) isMarkedBaseline(label string) bool {
	return namesBaseline().MatchString(label) || 2*f.flagged > f.rows
}

// repeatsBaseline reports whether the outcome is the subject's baseline in every row, of three or more.
func (f *visitFacts) repeatsBaseline() bool { return f.compared > 2 && !f.differs }

func (f *visitFacts) isBaseline(label string) bool {
	return f.isMarkedBaseline(label) || f.repeatsBaseline()
}

// planner is the third phase, for long data.
type planner struct {
	settings *Settings
	rows     *rows
	subjects []*subject
	log      *logbook
}

// planVisits makes the schedule. It gives each row of long data its visit, and leaves out those that have none.
func planVisits(s *Settings, rows *rows, c *cohort, log *logbook) (*schedule, error) {
	if s.endpoint != models.Repeated {
		return new(schedule), nil
	}
	if !s.visit.set() {
		return wideSchedule(s, log), nil
	}
	p := planner{settings: s, rows: rows, subjects: c.subjects, log: log}
	facts, err := p.survey()
	if err != nil {
		return nil, err
	}
	labels, err := p.orderVisits(facts)
	if err != nil {
		return nil, err
	}
	plan := &schedule{
		index:          map[string]int{},
		skipped:        map[string]string{},
		beforeBaseline: map[string]bool{},
		facts:          facts,
	}
	if s.visits != nil {
		const unlisted = "At a visit that is not analysed"
		for label := range facts {
			plan.skipped[label] = unlisted
		}
		plan.skipped[""] = unlisted
	}
	for _, label := range p.planBaseline(plan, labels) {
		plan.index[label] = len(plan.labels)
		plan.labels = append(plan.labels, label)
	}
	if len(plan.labels) < 2 || len(plan.labels) > MaxVisits {
		return nil, fault.Cause("%s visit: there are %d visits with the baseline (%s), and lacuna needs 2 to %d",
			s.visit.place, len(plan.labels), fault.Quoted(plan.labels, 5), MaxVisits).
			Remedy("check baseline, visits and where")
	}
	if err := p.questionVisits(plan); err != nil {
		return nil, err
	}
	p.placeRows(plan)
	return plan, nil
}

func wideSchedule(s *Settings, log *logbook) *schedule {
	plan := new(schedule)
	if s.baseline.set() || s.noBaseline {
		plan.labels = []string{baselineLabel}
	}
	for j, r := range s.outcomes {
		if s.visits != nil {
			plan.labels = append(plan.labels, s.visits[j])
		} else {
			plan.labels = append(plan.labels, r.column)
		}
	}
	questionColumnOrder(plan.labels[1:], log)
	return plan
}

func (p planner) survey() (map[string]*visitFacts, error) {
	s := p.settings
	visits := map[string]*visitFacts{}
	for i, subject := range p.subjects {
		unchanged := numberIn(subject.value(s.baseline))
		if p.rows.scale.kind != models.Measured && !math.IsNaN(unchanged) {
			unchanged = 0
		}
		for j := range subject.records {
			rec := &subject.records[j]
			if visits[rec.traits.visit] == nil {
				visits[rec.traits.visit] = &visitFacts{number: math.NaN()}
			}
			visits[rec.traits.visit].add(i, rec.traits, numberIn(rec.value(s.outcomes[0])), unchanged)
		}
		if len(visits) > MaxVisits+1 && s.visits == nil {
			return nil, fault.Cause("%s visit: %s has more than the limit of %d values",
				s.visit.place, s.visit.column, MaxVisits).
				Remedy("use a column of scheduled visits, or list them in visits")
		}
	}
	delete(visits, "")
	return visits, nil
}

func (p planner) placeRows(plan *schedule) {
	var unflagged, late []string // subjects whose baseline is not where the others' is
	taken := make([]*record, len(plan.labels))
	for _, subject := range p.subjects {
		own := p.ownBaseline(subject, plan)
		clear(taken)
		p.placeRowsOf(subject, plan, own, taken)
		if own.visit > 0 {
			late = append(late, subject.id)
		}
		if !plan.flagged || own.found || taken[0] == nil {
			continue
		}
		if baseline := numberIn(taken[0].value(p.settings.outcomes[0])); !math.IsNaN(baseline) {
			unflagged = append(unflagged, subject.id)
		}
	}
	questionFlags(unflagged, late, p.log)
}

// placeRowsOf places one subject's rows, and notes in taken which is at each visit.
func (p planner) placeRowsOf(subject *subject, plan *schedule, own flaggedRow, taken []*record) {
	s := p.settings
	log := p.log
	kept := subject.records[:0]
	for _, rec := range subject.records {
		k, reason := plan.place(rec.traits.visit, own.visit)
		if own.found && rec.line == own.line && !s.baseline.set() && !s.noBaseline {
			k = 0
			reason = ""
		} else if own.found && k == 0 {
			reason = "At the baseline visit, and not the row with ABLFL = Y"
		}
		if reason != "" && p.isUnusedBaseline(&rec, plan, own) {
			rec.visit = 0
			subject.unusedBaselineRow = []record{rec}
		}
		if reason != "" {
			log.account.Rows.exclude(reason, 1)
			continue
		}
		rec.visit = int32(k)
		kept = append(kept, rec)
		switch {
		case k < 0 && rec.value(s.outcomes[0]).Parsed().Kind != tabular.Missing:
			log.problems.add(s.visit.name()+" is blank",
				"fill it in, or list the scheduled visits in visits to leave such rows out",
				"%s", log.at(rec.line))
		case k < 0:
		case taken[k] != nil:
			detail := ", " + exhibit.VisitName(rec.traits.visit)
			log.duplicate(subject, " for one visit", taken[k], &kept[len(kept)-1], detail)
		default:
			taken[k] = &kept[len(kept)-1]
		}
	}
	subject.records = slices.Clip(kept)
}

// isUnusedBaseline reports whether a row that is left out is the subject's at baseline, if anything has use for that.
func (p planner) isUnusedBaseline(rec *record, plan *schedule, own flaggedRow) bool {
	if p.settings.auxiliary == nil {
		return false
	}
	if own.found {
		return rec.line == own.line
	}
	return plan.baselineVisit != "" && rec.traits.visit == plan.baselineVisit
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

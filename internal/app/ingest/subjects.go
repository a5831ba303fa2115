package ingest

import (
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/natural"
	"github.com/lacuna/lacuna/internal/tabular"
	"github.com/lacuna/lacuna/models"
)

// cohort is what the second phase makes: who is in the trial, whether or not they have rows.
type cohort struct {
	arms     []string // control first
	subjects []*subject
	removed  armCounts // by where and population
}

// subject is a person in the trial, with all that its rows and the joined file say of it.
type subject struct {
	id     string // blank in a file without ids
	line   int    // of its first row; 0 if it is only in the joined file
	arm    string
	copies int // how many subjects it stands for: more than one in a file of counts

	constants []placed
	records   []record
	sightings []sighting // of the outcome in hand
	unusedAt  []string
	// unusedBaselineRow holds its row at the baseline visit, if the outcome's baseline is not read from there.
	unusedBaselineRow []record
	marks             marks
	event             bool // some row of its own meets that condition
}

// value returns the subject's value of a constant.
func (s *subject) value(r role) placed {
	if !r.set() || s.constants == nil {
		return placed{}
	}
	return s.constants[r.slot]
}

// enrolment is the second phase.
type enrolment struct {
	settings *Settings
	rows     *rows
	log      *logbook
	// joinedArm is the joined file's column of arms, or ADSL's twin of it.
	joinedArm location
}

func enrol(s *Settings, rows *rows, log *logbook) (*cohort, error) {
	e := enrolment{settings: s, rows: rows, log: log, joinedArm: findJoinedArm(s, rows.layout)}
	rows.filter.compareSpares(rows.people)
	for _, p := range rows.people {
		e.settleConstants(p)
	}
	armNames, err := nameArms(s, rows.people, log)
	if err != nil {
		return nil, err
	}
	c := &cohort{removed: armCounts{}}
	for value, count := range rows.filter.anonymous {
		c.removed[armNames.of(value)] += count
	}
	var staying []*person
	total := 0
	for _, p := range rows.people {
		subject := e.newSubject(p, armNames.of(p.constants[s.arm.slot].Label()))
		log.account.Subjects.Read += subject.copies
		if e.admits(p, subject, c.removed) {
			staying = append(staying, p)
			c.subjects = append(c.subjects, subject)
			total += subject.copies
		}
	}
	if total > MaxSubjects {
		return nil, tooManySubjects(s.file.Name)
	}
	if s.subject.set() {
		slices.SortFunc(c.subjects, func(a, b *subject) int { return natural.Compare(a.id, b.id) })
		questionLookalikeIDs(c.subjects, log)
	}
	rows.filter.question(staying, log)
	e.tellRemoved(c.removed)
	rows.people = nil // a large file's are worth freeing
	if err := chooseArms(s, c, log); err != nil {
		return nil, err
	}
	if rows.settlesDerived {
		settleDerived(s, c.subjects, log)
	}
	return c, nil
}

func findJoinedArm(s *Settings, l *layout) location {
	at := location{main: -1, joined: l.of(s.arm).joined}
	twin, hasTwin := adslArms[strings.ToUpper(s.arm.column)]
	if at.joined < 0 && hasTwin && l.joined != nil {
		at.joined = implied(l.joined.kept, twin)
	}
	return at
}

// settleConstants fills in what the kept rows lack, from the joined file and then from the other rows.
func (e enrolment) settleConstants(p *person) {
	s := e.settings
	filter := e.rows.filter
	joined := fileRow{joined: p.joined}
	for slot, at := range e.rows.layout.constants {
		p.constants[slot].fill(joined.cell(at))
		for _, spare := range p.spares {
			otherBaseline := s.constants[slot] == s.baseline && spare.failed&filter.parameter != 0
			if filter.trusts(slot, spare.failed) && !otherBaseline {
				p.constants[slot].fill(spare.constants[slot])
			}
		}
	}
	p.constants[s.arm.slot].fill(joined.cell(e.joinedArm))
}

func (e enrolment) newSubject(p *person, arm string) *subject {
	s := e.settings
	filter := e.rows.filter
	subject := &subject{
		id:        p.id,
		line:      p.line,
		arm:       arm,
		copies:    1,
		constants: p.constants,
		records:   p.records,
		sightings: slices.DeleteFunc(p.sightings, func(s sighting) bool { return filter.isOtherOutcome(s.failed) }),
		unusedAt:  p.unusedAt,
		marks:     e.marksOf(p),
		event:     slices.ContainsFunc(p.records, func(rec record) bool { return rec.event }),
	}
	if p.records != nil && s.count.set() {
		subject.copies = e.log.headcount(p.records[0].value(s.count), s.count)
	}
	if p.records == nil && s.endpoint == models.Slope {
		inJoined := p.joined != nil && e.rows.layout.check(s.event).holds(fileRow{joined: p.joined}, e.log)
		subject.event = inJoined || slices.ContainsFunc(p.spares, func(s spare) bool { return s.event })
	}
	return subject
}

// marksOf goes by a person's rows of the outcome in hand, and only failing those by any other.
func (e enrolment) marksOf(p *person) marks {
	own := p.marks
	others := marks(0)
	hasOwn := p.records != nil
	for _, spare := range p.spares {
		if e.rows.filter.isOtherOutcome(spare.failed) {
			others |= spare.marks
		} else {
			own |= spare.marks
			hasOwn = true
		}
	}
	if hasOwn {
		return own
	}
	if p.joined != nil {
		others |= e.rows.marker.of(fileRow{joined: p.joined}, e.log)
	}
	return others
}

// admits decides whether a person is in the trial, and accounts for one who is not.
func (e enrolment) admits(p *person, subject *subject, removed armCounts) bool {
	s := e.settings
	filter := e.rows.filter
	log := e.log
	remove := func(reason string) bool {
		removed[subject.arm]++
		log.exclude(subject, reason)
		return false
	}
	unjoined := s.hasJoin() && p.joined == nil
	isOfParameter := func(s spare) bool { return s.failed&filter.parameter == 0 }
	onlyOtherParameters := p.records == nil && !slices.ContainsFunc(p.spares, isOfParameter)
	armless := p.records == nil && subject.arm == ""
	switch {
	case !filter.passes(p, log), unjoined && onlyOtherParameters:
		return remove("Outside the analysis population")
	case s.population != nil && !p.member:
		return remove("Not in the population")
	case unjoined:
		remedy := "check that both files are from the same lock, and spell " + s.on.column + " alike"
		log.problems.add("a subject is not in "+s.joined.Name, remedy, "%s: %s", log.at(p.line), p.id)
		return false
	case armless && e.joinedArm.found():
		log.exclude(subject, "Not randomised: no arm and no rows")
		return false
	case armless:
		return remove("No arm, and no row that is analysed")
	}
	joined := fileRow{joined: p.joined}
	for slot, at := range e.rows.layout.constants {
		if cell := joined.cell(at); cell.Kind != tabular.Missing {
			p.agree(s.constants[slot], cell, log)
		}
	}
	return true
}

func (e enrolment) tellRemoved(removed armCounts) {
	if len(removed) == 0 {
		return
	}
	e.log.remarkOn("The filters removed %s.", removed)
	if id := e.rows.layout.implied("USUBJID"); id.found() && !e.settings.subject.set() {
		e.log.warn("Each row is taken for a subject, so the filters remove any dropout who has no row left.").
			remedy("Set subject = %q to keep them.", e.rows.layout.nameOf(id))
	}
}

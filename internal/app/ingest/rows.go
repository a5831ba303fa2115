package ingest

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/tabular"
	"github.com/lacuna/lacuna/models"
)

// rows is what the first phase makes: the files' rows, gathered by person.
type rows struct {
	layout *layout
	people []*person // those of the joined file too
	filter *filter
	marker *marker
	scale  outcomeScale
	// Columns that matter without being named; "" if the files have none.
	unitColumn        string
	parameterColumn   string
	onsetColumn       string
	unusedBaseline    string
	visitNumberColumn string

	hasBaselineFlag bool
	// settlesDerived says that rows have a DTYPE, and the settings leave it to lacuna to judge them.
	settlesDerived bool
}

// scanner is the visitor of the main file.
type scanner struct {
	settings *Settings
	log      *logbook
	joined   *joinedFile

	layout            *layout
	filter            *filter
	marker            *marker
	traits            *traitReader
	scales            *scaleSurvey
	ids               *idWatch // nil if there is nothing to watch
	event, population check
	against           []location // by intercurrent event; nil unless one is timed by rows
	unusedBaseline    location

	byID    map[string]*person
	people  []*person
	imputed Ledger // the rows that their DTYPE removes
}

var _ tabular.Visitor = (*scanner)(nil)

func readRows(s *Settings, log *logbook) (*rows, error) {
	sc := &scanner{settings: s, log: log, byID: map[string]*person{}}
	log.file.options.Expected = s.columnNames()
	if s.hasJoin() {
		var err error
		sc.joined, err = readJoined(s)
		if err != nil {
			return nil, err
		}
	}
	if err := settleConditionDates(s, log.file, sc.joined, log); err != nil {
		return nil, err
	}
	info, err := log.file.scan(sc)
	if err != nil {
		return nil, err
	}
	log.account.addFile(s.file.Name, info, log.account.Rows.Read)
	if sc.joined != nil {
		log.account.addFile(s.joined.Name, sc.joined.info, len(sc.joined.rows))
	}
	if sc.ids != nil {
		sc.ids.question(log)
	}
	if err := log.err(); err != nil {
		return nil, err
	}
	if err := sc.checkRowsLeft(); err != nil {
		return nil, err
	}
	sc.addJoinedPeople()
	sc.accountForRemoved()
	sc.traits.respellVisits(s, sc.people, log)
	return sc.result(), nil
}

func (sc *scanner) result() *rows {
	name := func(at location) string {
		if !at.found() {
			return ""
		}
		return sc.layout.nameOf(at)
	}
	return &rows{
		layout:            sc.layout,
		people:            sc.people,
		filter:            sc.filter,
		marker:            sc.marker,
		scale:             sc.scales.settle(sc.log),
		unitColumn:        name(sc.traits.unit),
		parameterColumn:   name(sc.traits.parameter),
		onsetColumn:       name(sc.traits.onset),
		unusedBaseline:    name(sc.unusedBaseline),
		visitNumberColumn: name(sc.traits.visitNumber),
		hasBaselineFlag:   sc.traits.baselineFlag.found(),
		settlesDerived:    sc.judgesDerived(),
	}
}

func (sc *scanner) Start(info tabular.Info) (err error) {
	s := sc.settings
	sc.layout, err = newLayout(s, info, sc.joined)
	if err != nil {
		return err
	}
	sc.log.layout = sc.layout
	sc.filter = newFilter(s, sc.layout)
	sc.marker = newMarker(s, sc.layout)
	sc.traits = newTraitReader(s, sc.layout)
	sc.scales = newScaleSurvey(s, sc.layout)
	sc.ids = newIDWatch(s, sc.layout)
	sc.event = sc.layout.check(s.event)
	sc.population = sc.layout.check(s.population)
	sc.unusedBaseline = findUnusedBaseline(s, sc.layout)
	if slices.ContainsFunc(s.intercurrent, (*intercurrent).needsRows) {
		for _, e := range s.intercurrent {
			sc.against = append(sc.against, sc.layout.of(e.against))
		}
	}
	return nil
}

func (sc *scanner) Visit(line int, main tabular.Row) error {
	s := sc.settings
	log := sc.log
	log.account.Rows.Read++
	row := fileRow{line: line, main: main}
	id := identify(row.cell(sc.layout.subject).Cell)
	if sc.joined != nil {
		row.joined = sc.joined.byKey[identify(row.cell(sc.layout.on).Cell)]
	}
	failed := sc.filter.apply(row, log)
	if id == "" && s.subject.set() {
		if failed == 0 {
			log.problems.add(s.subject.column+" is blank", "fill it in, or remove the row", "%s", log.at(line))
		}
		return nil
	}
	method := row.cell(sc.traits.derivation).Label()
	isImputed := sc.judgesDerived() && IsImputed(method)
	if failed == 0 && isImputed {
		sc.removeImputed(id, line, method)
	}
	kept := failed == 0 && !isImputed
	if id == "" && !kept {
		sc.filter.noteAnonymous(s, sc.layout, row)
		return nil
	}
	p := sc.person(id, row)
	if len(sc.people) > MaxSubjects {
		return tooManySubjects(s.file.Name)
	}
	sc.filter.watchVariation(p, row)
	p.member = p.member || sc.population.holds(row, log)
	marks := sc.marker.of(row, log)
	if kept {
		sc.keep(p, row, method, marks)
	} else {
		sc.setAside(p, row, failed, method, marks)
	}
	// An imputed row has the date and flags of the one that it was carried from.
	if sc.against != nil && !isImputed {
		sc.sight(p, row, failed, marks)
	}
	return nil
}

// person returns the one with an id. In a file without ids, each row is a new one.
func (sc *scanner) person(id string, row fileRow) *person {
	p := sc.byID[id]
	if p == nil {
		p = &person{
			id:        strings.Clone(id),
			line:      row.line,
			joined:    row.joined,
			constants: make([]placed, len(sc.layout.constants)),
		}
		sc.people = append(sc.people, p)
		if id != "" {
			sc.byID[p.id] = p
		}
	}
	if row.joined != nil {
		row.joined.linked = true
	}
	return p
}

func (sc *scanner) keep(p *person, row fileRow, method string, marks marks) {
	s := sc.settings
	for slot, at := range sc.layout.constants {
		p.agree(s.constants[slot], row.cell(at), sc.log)
	}
	p.marks |= marks
	rec := record{
		line:           row.line,
		cells:          make([]tabular.Cell, len(sc.layout.measured)),
		traits:         sc.traits.read(row, method),
		unusedBaseline: numberIn(row.cell(sc.unusedBaseline)),
		calledCensored: sc.marker.callsCensored(row),
	}
	for slot, at := range sc.layout.measured {
		rec.cells[slot] = row.cell(at).Cell
	}
	rec.event = sc.event.holds(row, sc.log)
	rec.eventBlank = sc.checkEventCells(row)
	p.records = append(p.records, rec)
	sc.scales.see(&rec, row)
	if sc.ids != nil {
		sc.ids.see(row, p.constants[s.arm.slot])
	}
}

// checkEventCells refuses a blank or garbled code such as CNSR, which means unknown. It reports
// whether a flag is blank, which is taken to mean no.
func (sc *scanner) checkEventCells(row fileRow) (blank bool) {
	for i, c := range sc.event.clauses {
		cell := row.cell(sc.event.at[i])
		kind := cell.Parsed().Kind
		unknown := kind == tabular.Text || kind == tabular.Missing && sc.settings.endpoint == models.TimeToEvent
		if unknown && c.Numeric() {
			sc.log.badCell(cell, c.Column+" is not a number, so it is unknown whether the event happened",
				"correct it, or filter the row out with where")
		}
		blank = blank || kind == tabular.Missing && !c.NamesBlank()
	}
	return blank
}

// setAside keeps what a row that is not analysed says about its person.
func (sc *scanner) setAside(p *person, row fileRow, failed clauses, method string, marks marks) {
	at := slices.IndexFunc(p.spares, func(s spare) bool { return s.failed == failed })
	if at < 0 {
		at = len(p.spares)
		p.spares = append(p.spares, spare{failed: failed, constants: make([]placed, len(sc.layout.constants))})
	}
	spare := &p.spares[at]
	spare.rows++
	spare.marks |= marks
	if sc.settings.endpoint == models.Slope && !spare.event {
		spare.event = sc.event.holds(row, sc.log)
	}
	for slot, at := range sc.layout.constants {
		cell := row.cell(at)
		if differ(spare.constants[slot], cell) {
			sc.filter.distrust(slot, failed)
		}
		spare.constants[slot].fill(cell)
	}
	if sc.judgesDerived() && method == "" {
		if visit := row.cell(sc.layout.visit).Label(); !slices.Contains(p.unusedAt, visit) {
			p.unusedAt = append(p.unusedAt, strings.Clone(visit))
		}
	}
}

func (sc *scanner) sight(p *person, row fileRow, failed clauses, marks marks) {
	s := sighting{failed: failed, marks: marks, times: make([]placed, len(sc.against))}
	if last := len(p.records) - 1; last >= 0 && p.records[last].line == row.line {
		s.traits = p.records[last].traits
	} else {
		s.traits = sc.traits.visitOnly(row)
	}
	if s.traits.filledBy == "" { // a value that was carried forward has the date of its source
		for event, at := range sc.against {
			s.times[event] = row.cell(at)
		}
	}
	p.sightings = append(p.sightings, s)
}

// addJoinedPeople adds those who have no row in the main file.
func (sc *scanner) addJoinedPeople() {
	if sc.joined == nil {
		return
	}
	for _, joined := range sc.joined.rows {
		if joined.linked {
			continue
		}
		row := fileRow{joined: joined}
		p := sc.person(cmp.Or(identify(row.cell(sc.layout.subject).Cell), joined.key), row)
		p.member = p.member || sc.population.holds(row, sc.log)
	}
}

func (sc *scanner) accountForRemoved() {
	for i, c := range sc.filter.where.clauses {
		sc.log.account.Rows.exclude("Not meeting the condition "+c.Text, sc.filter.removed[i])
	}
	slices.SortFunc(sc.imputed.Excluded, func(a, b Entry) int { return strings.Compare(a.Reason, b.Reason) })
	sc.log.account.Rows.Excluded = append(sc.log.account.Rows.Excluded, sc.imputed.Excluded...)
}

// checkRowsLeft fails if no row is kept, and says why.
func (sc *scanner) checkRowsLeft() error {
	if slices.ContainsFunc(sc.people, func(p *person) bool { return p.records != nil }) {
		return nil
	}
	s := sc.settings
	read := sc.log.account.Rows.Read
	if read == 0 {
		return fault.Cause("%s: there is a header and no rows", s.file.Name).Remedy("export the data again")
	}
	var steps []string
	for i, c := range sc.filter.where.clauses {
		if !c.Passed() {
			return fault.Cause("%s where leaves none of the %d rows of %s, since none has %s",
				c.Place, read, s.file.Name, c.Text).
				Remedy("%s", c.Suggestion())
		}
		steps = append(steps, fmt.Sprintf("%s removes %d", c.Text, sc.filter.removed[i]))
	}
	for _, e := range sc.imputed.Excluded {
		steps = append(steps, fmt.Sprintf("imputed removes %d", e.Count))
	}
	return fault.Cause("%s none of the %d rows of %s is left: %s",
		s.place["where"], read, s.file.Name, strings.Join(steps, ", then ")).
		Remedy("loosen a condition")
}

// numberIn returns a cell's number, or NaN if it holds anything else.
func numberIn(cell placed) float64 {
	if parsed := cell.Parsed(); parsed.Kind == tabular.Number {
		return parsed.Number
	}
	return math.NaN()
}

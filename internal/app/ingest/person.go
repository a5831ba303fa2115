package ingest

import (
	"fmt"

	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/tabular"
)

// person is what the rows say of someone, who may or may not be in the trial.
type person struct {
	id     string // blank in a file without ids
	line   int    // of its first row; 0 if it is only in the joined file
	joined *joinedRow
	member bool // some row meets population

	// From the rows that are kept.
	records   []record
	constants []placed
	marks     marks

	// From the other rows too.
	spares     []spare
	sightings  []sighting // if an intercurrent event is timed by rows
	firstCells []string   // what the columns of where hold in its first row
	unusedAt   []string   // the visits of measured rows that are not kept, if the file has DTYPE
}

// record is a row that is kept.
type record struct {
	line   int
	cells  []tabular.Cell // of the measured roles
	traits *traits
	// unusedBaseline is the number in a column such as BASE that the settings do not name, or NaN.
	unusedBaseline float64
	visit          int32 // its index in the schedule, once that is known; -1 if it has none
	event          bool  // it meets the condition event
	eventBlank     bool  // a column of that condition is blank
	calledCensored bool  // ADaM's EVNTDESC says so
}

func (r *record) value(of role) placed { return placed{Cell: r.cells[of.slot], line: r.line} }

// spare is a person's rows that fail the same clauses of where.
type spare struct {
	failed    clauses
	rows      int
	constants []placed
	marks     marks
	event     bool // for slopes, where it is the subject's and not the row's
}

// sighting is what one row says about when the intercurrent events happened.
type sighting struct {
	traits *traits
	failed clauses
	marks  marks
	times  []placed // by event: the row's own day or date
}

// differ reports whether two cells both have a value, and it is not the same one.
func differ(a, b placed) bool {
	if a.Cell == b.Cell || a.Kind == tabular.Missing || b.Kind == tabular.Missing {
		return false
	}
	return !match.Same(a.Parsed().Label(), b.Parsed().Label())
}

// fill gives a constant a value if it has none. Until then it keeps any spelling of none, such as NA, for messages.
func (c *placed) fill(with placed) {
	if c.Kind == tabular.Missing && (with.Kind != tabular.Missing || c.Written() == "") {
		*c = with
	}
}

// agree records a value of a constant, which must match any that the person has already.
func (p *person) agree(r role, cell placed, log *logbook) {
	known := &p.constants[r.slot]
	switch {
	case known.Cell == cell.Cell:
	case known.Kind == tabular.Missing || cell.Kind == tabular.Missing:
		known.fill(cell)
	case !differ(*known, cell):
		// The tidier spelling is kept, so that the order of the rows does not choose it.
		if match.ByTidiness(cell.Written(), known.Written()) < 0 {
			*known = cell
		}
	case !r.optional:
		cause := r.name() + " differs within a subject"
		remedy := "use a column that is fixed at baseline, or narrow the rows with where"
		if r.key == "arm" {
			cause = "a subject is in two arms"
			remedy = fmt.Sprintf("correct %s, or narrow the rows to one period with where", r.column)
		}
		log.problems.clash([2]int{known.line, cell.line}, cause, remedy,
			"subject %s: %q (%s) and %q (%s)",
			p.id, known.Written(), log.at(known.line), cell.Written(), log.at(cell.line))
	}
}

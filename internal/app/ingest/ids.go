package ingest

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/tabular"
)

// identify returns an id as text, or "" if it is missing or a spreadsheet's error such as #REF!.
// Subject 99 keeps its id even if 99 is a missing code.
func identify(cell tabular.Cell) string {
	id := cell.Written()
	if _, isCode := cell.Code(); isCode {
		return id
	}
	if cell.Kind == tabular.Missing || isSpreadsheetError(id) {
		return ""
	}
	return id
}

func isSpreadsheetError(text string) bool {
	return strings.HasPrefix(text, "#") && (strings.HasSuffix(text, "!") || strings.HasSuffix(text, "?"))
}

// questionLookalikeIDs catches a subject that a slip in an id has split in two, of whom one would pass for a dropout.
func questionLookalikeIDs(subjects []*subject, log *logbook) {
	var pairs []string
	plain := func(id string) string { return strings.ToUpper(norm.NFKC.String(id)) }
	spelt := map[string][]string{} // the ids that are not plain already, which are usually none
	for _, s := range subjects {
		if key := plain(s.id); key != s.id {
			spelt[key] = append(spelt[key], s.id)
		}
	}
	for _, s := range subjects {
		if others := spelt[plain(s.id)]; len(others) > 0 && others[0] != s.id {
			pairs = append(pairs, fmt.Sprintf("%+q and %+q", s.id, others[0]))
		}
	}
	if pairs != nil {
		log.warn("Some ids differ only in letter case or width, and are taken for different subjects: %s.",
			subjectIDs(fault.List(pairs, 3)))
	}
}

// idWatch looks for an id that repeats, where the settings take each row for a subject.
type idWatch struct {
	id location
	// site is part of the id, unless that is USUBJID: other ids may start again at each site.
	site   location
	name   string
	first  map[[2]string]firstSeen // by id and site
	rows   int
	within []repeat // in one arm
	across []repeat
}

type firstSeen struct {
	line int
	arm  string
}

type repeat struct {
	id    string
	lines [2]int
}

// newIDWatch returns nil if there is nothing to watch.
func newIDWatch(s *Settings, l *layout) *idWatch {
	id := l.implied(SubjectNames...)
	if !id.found() {
		namesID := func(c tabular.Column) bool { return idColumn().MatchString(c.Name) }
		id.main = slices.IndexFunc(l.main.Columns, namesID)
	}
	if s.subject.set() || s.count.set() || s.isLifeTable() || !id.found() {
		return nil
	}
	w := &idWatch{id: id, site: nowhere, name: l.nameOf(id), first: map[[2]string]firstSeen{}}
	if !w.isUnique() {
		w.site = l.implied("SITEID", "SITE", "CENTRE", "CENTER", "INVID", "STUDYID", "STUDY", s.centre.column)
	}
	return w
}

// isUnique reports whether the column is one that ADaM defines to differ between any two subjects.
func (w *idWatch) isUnique() bool { return strings.EqualFold(w.name, "USUBJID") }

func (w *idWatch) see(row fileRow, arm placed) {
	id := identify(row.cell(w.id).Cell)
	if id == "" {
		return
	}
	w.rows++
	key := [2]string{id, row.cell(w.site).Label()}
	first, repeats := w.first[key]
	switch {
	case !repeats:
		w.first[key] = firstSeen{line: row.line, arm: arm.Label()}
	case w.isUnique() || match.Same(first.arm, arm.Label()):
		w.within = append(w.within, repeat{id: id, lines: [2]int{first.line, row.line}})
	default:
		w.across = append(w.across, repeat{id: id, lines: [2]int{first.line, row.line}})
	}
}

// question stops the run if the rows are plainly not subjects, and warns if they may not be.
func (w *idWatch) question(log *logbook) {
	repeats := slices.Concat(w.within, w.across)
	if len(w.within) > 0 && (w.isUnique() || 4*len(w.within) >= w.rows) {
		for _, r := range w.within {
			log.problems.clash(r.lines, w.name+" repeats, so a subject would be counted more than once",
				"keep one row for each subject, or set subject and visit",
				"%ss %d and %d: %s", log.layout.main.Unit, r.lines[0], r.lines[1], r.id)
		}
	} else if len(repeats) > 0 {
		log.warn("Each row is taken for a subject, and %s repeats in %s, first at %s.",
			w.name, fault.Count(len(repeats), "row"), log.at(repeats[0].lines[1])).
			remedy("If those are the same subjects, set subject = %q and keep one row of each with where.", w.name)
	}
}

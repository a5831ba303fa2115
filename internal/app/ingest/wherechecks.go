package ingest

import (
	"slices"

	"github.com/lacuna/lacuna/internal/fault"
)

// question warns where a clause may not do what was meant. people are those who stay in.
func (f *filter) question(people []*person, log *logbook) {
	for i, c := range f.where.clauses {
		if blanks := f.blanks[i]; blanks > 0 {
			log.warn("%s is blank in %s, which are left out, since a blank meets no bound.",
				c.Column, fault.Count(blanks, "row"))
		}
		losses := f.lossesTo(i, people)
		picksSubjects := !f.picksRows.has(i) && f.removed[i] > 0
		picksOneVisit := visitColumn().MatchString(c.Column) && !f.settings.visit.set()
		onlySoleRows := losses.sole > 0 && losses.mixed == 0 && losses.several == 0
		switch {
		case picksSubjects && f.where.at[i].joined < 0 && losses.unseen > 0:
			log.warn("%s has no %s, so %s with no row in %s cannot be held to %s, and stay in.",
				BaseName(log.joinedName), c.Column, fault.Count(losses.unseen, "subject"), BaseName(log.file.Name),
				c.Text).
				remedy("Check that they belong to the population.")
		case f.settings.listsEvents():
		case picksOneVisit && onlySoleRows:
			log.warn("Each subject has one row, and %s at another visit than %s are taken for dropouts.",
				fault.Count(losses.sole, "subject"), c.Text).
				remedy("If that row is the subject's outcome whenever it was assessed, remove %s from where.",
					c.Column)
		case losses.several > losses.mixed && !recordLevel().MatchString(c.Column):
			log.warn("No row of %s meets %s. They stay in as dropouts, since %s varies within subjects.",
				fault.Count(losses.several, "subject"), c.Text, c.Column).
				remedy("To leave them out, put the condition in population too.")
		}
	}
}

// losses counts people by what one clause alone takes from them.
type losses struct {
	mixed         int // some of their rows
	sole, several int // their one row, or all of several
	unseen        int // nothing, since they have no row at all
}

func (f *filter) lossesTo(clause int, people []*person) (l losses) {
	for _, p := range people {
		at := slices.IndexFunc(p.spares, func(s spare) bool { return s.failed == 1<<clause })
		switch {
		case p.line == 0:
			l.unseen++
		case at < 0:
		case p.records != nil:
			l.mixed++
		case p.spares[at].rows > 1:
			l.several++
		default:
			l.sole++
		}
	}
	return l
}

package starter

import (
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/app/ingest"
	"github.com/lacuna/lacuna/internal/tabular"
)

// The usual names of each role's column, the surest first.
var (
	subjectNames    = ingest.SubjectNames
	weightNames     = []string{"COUNT", "FREQ", "N", "SUBJECTS"}
	populationNames = []string{"FASFL", "ITTFL", "EFFFL", "SAFFL"}
	visitNames      = []string{"AVISIT", "VISIT", "AVISITN", "VISITNUM", "WEEK"}
	baselineNames   = []string{"BASE", "BASELINE", "BASVAL"}
	outcomeNames    = []string{"AVAL", "VALUE", "OUTCOME", "SCORE", "Y", "CHG", "CHANGE", "PCHG"}
	responseNames   = []string{"AVALC", "RESPONSE", "RESPONDER", "RESP", "AVAL", "OUTCOME", "EVENT"}
	timeNames       = []string{"OBSTIME", "YEARS", "YEAR", "MONTHS", "MONTH", "DAYS", "T", "ADY", "TIME"}
	followUpNames   = []string{"FOLLOWUP", "FOLLOW_UP", "FUTIME", "SURVTIME", "F", "END", "TIME"}
	deathNames      = []string{"DEATH", "DIED", "DEAD", "DTHFL", "WITHDREW", "FAILURE", "STATUS", "EVENT"}

	// With one row a subject: how long it was followed, and what happened.
	durationNames = []string{"TIME", "SURVTIME", "FUTIME", "DAYS", "DAY", "WEEKS", "MONTHS", "MONTH", "YEARS", "T"}
	exposureNames = slices.Concat([]string{"EXPOSURE", "FOLLOWUP", "FOLLOW_UP", "FU", "TRTDURD"}, durationNames)
	eventNames    = []string{"EVENT", "STATUS", "DEATH", "DIED", "DEAD"}
	countNames    = []string{
		"COUNT", "EVENTS", "NEVENTS", "N_EVENTS", "EXACERBATIONS", "RELAPSES", "INFECTIONS", "SEIZURES", "ATTACKS",
	}
	termNames = []string{"CEDECOD", "CETERM", "AEDECOD", "AETERM"}
)

// find returns the first of some columns that has values in the chosen rows, or else in ADSL, or nil.
func (d *draft) find(names ...string) *tabular.ColumnProfile {
	if c := findIn(&d.Profile, names...); c != nil || d.subjectLevel == nil {
		return c
	}
	return findIn(&d.subjectLevel.Profile, names...)
}

func findIn(p *tabular.Profile, names ...string) *tabular.ColumnProfile {
	for _, name := range names {
		for i := range p.Summary {
			if c := &p.Summary[i]; strings.EqualFold(c.Name, name) && c.Values != nil {
				return c
			}
		}
	}
	return nil
}

// role sets a key to the first of some columns that there is, or else asks for one.
func (d *draft) role(key, purpose string, names ...string) {
	c := d.find(names...)
	if c == nil {
		d.set(key, Blank, "the column that is "+purpose)
		return
	}
	d.set(key, c.Name, c.Label)
}

// findNumbers returns the first of some columns that holds numbers, or nil.
func (d *draft) findNumbers(names ...string) *tabular.ColumnProfile {
	for _, name := range names {
		c := d.find(name)
		if c != nil && c.Holds() == tabular.NumberType {
			return c
		}
	}
	return nil
}

// indexOf returns the place of the first of some columns that a file has, or -1.
func indexOf(columns []tabular.Column, names ...string) int {
	for _, name := range names {
		at := slices.IndexFunc(columns, func(c tabular.Column) bool { return strings.EqualFold(c.Name, name) })
		if at >= 0 {
			return at
		}
	}
	return -1
}

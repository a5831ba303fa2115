// Package ingest turns sponsors' data files into a canonical trial, and accounts for every row and value.
//
// It is a row of phases. Each takes the settings and what earlier phases made, and writes what it has
// to say in a logbook:
//
//	rows      the files are read, and their rows gathered by person    rows.go
//	subjects  who is in the trial, and in which arm                    subjects.go
//	visits    the schedule, and each row's place in it                 visits.go
//	outcome   the values, by one reader for each endpoint              endpoints.go
//	admission the covariates, and who has all that a model needs       admit.go
//	auxiliary what only an imputation uses                             auxiliary.go
//	events    when each intercurrent event happened, and what it does  events.go
//	record    what became of each value                                record.go
//	names     what the outcome is called, its units, and the codes     names.go
package ingest

import (
	"slices"

	"github.com/lacuna/lacuna/internal/natural"
	"github.com/lacuna/lacuna/models"
)

// Limits on a trial, all well above real use.
const (
	MaxVisits   = 200
	MaxArms     = 50
	MaxSubjects = 2_000_000
	maxEvents   = 30 // kinds of intercurrent event
)

// Read builds the trial. It depends on the files' values alone, not on their format or row order.
func (s *Settings) Read() (*models.Trial, *Account, error) {
	log := &logbook{file: s.file, joinedName: s.joined.Name}
	rows, err := readRows(s, log)
	if err != nil {
		return nil, nil, err
	}
	cohort, err := enrol(s, rows, log)
	if err != nil {
		return nil, nil, err
	}
	numberCategories(s, cohort.subjects, false, log)
	if err := log.err(); err != nil && s.categories != nil {
		return nil, nil, err
	}
	plan, err := planVisits(s, rows, cohort, log)
	if err != nil {
		return nil, nil, err
	}
	draft, err := readOutcome(s, rows, cohort, plan, log)
	if err != nil {
		return nil, nil, err
	}
	draft, err = admit(s, rows.layout, draft, log)
	if err != nil {
		return nil, nil, err
	}
	if err := readAuxiliaries(s, rows.layout, plan, draft, log); err != nil {
		return nil, nil, err
	}
	if err := applyEvents(s, rows.layout, cohort, plan, draft, log); err != nil {
		return nil, nil, err
	}
	if err := questionConditions(s, log); err != nil {
		return nil, nil, err
	}
	questionKeys(s, rows.layout, log)
	recordFates(draft)
	findScores(s, draft.trial)
	questionRecord(s, cohort, draft, log)
	log.account.Estimand = describeEstimand(s, rows.filter, draft.trial)
	nameOutcome(s, rows, draft, log)
	draft.trial.Responder = draft.trial.Responder.Naming(draft.trial.Outcome)
	findCodes(s, draft, &log.account.Codes)
	log.orderRemarks(s.OrderOfArms(draft.trial.Arms, log.account.Codes))
	putInOrder(s, draft.trial)
	slices.SortFunc(log.account.Excluded, func(a, b Exclusion) int { return natural.Compare(a.Subject, b.Subject) })
	return draft.trial, &log.account, log.account.balance()
}

// draft is a trial in the making.
type draft struct {
	trial *models.Trial
	// sources holds, for each of the trial's subjects, what the files say of it.
	sources []*subject
}

// questionConditions reports the values that a condition states and no row has.
func questionConditions(s *Settings, log *logbook) error {
	for _, c := range s.clauses() {
		warnings, err := c.Question()
		if err != nil {
			return err
		}
		log.account.Warnings = append(log.account.Warnings, warnings...)
	}
	return nil
}

package ingest

import (
	"slices"

	"github.com/lacuna/lacuna/internal/app/condition"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/models"
)

// endpoint is how one shape of outcome is read: its keys, and then its values.
type endpoint struct {
	name     models.Endpoint
	readKeys func(*Settings, *config.Table)
	// read fills in the outcome of each of a draft's subjects.
	read func(reading) error
}

var endpoints = []endpoint{
	{name: models.Repeated, readKeys: (*Settings).readRepeated, read: readRepeated},
	{name: models.Binary, readKeys: (*Settings).readBinary, read: readBinary},
	{name: models.TimeToEvent, readKeys: (*Settings).readTimeToEvent, read: readTimeToEvent},
	{name: models.Slope, readKeys: (*Settings).readSlope, read: readSlope},
	{name: models.Count, readKeys: (*Settings).readCount, read: readCount},
}

func endpointNames() (names []string) {
	for _, e := range endpoints {
		names = append(names, string(e.name))
	}
	return names
}

func endpointOf(name models.Endpoint) endpoint {
	return endpoints[slices.IndexFunc(endpoints, func(e endpoint) bool { return e.name == name })]
}

// reading is what an endpoint's reader is given.
type reading struct {
	settings *Settings
	rows     *rows
	plan     *schedule
	trial    *models.Trial
	sources  []*subject // of the trial's subjects
	log      *logbook
}

// readOutcome is the fourth phase. It makes a draft with a subject for each of the cohort's.
func readOutcome(s *Settings, rows *rows, c *cohort, plan *schedule, log *logbook) (draft, error) {
	trial := &models.Trial{
		Endpoint:   s.endpoint,
		Arms:       c.arms,
		Visits:     plan.labels,
		ByCause:    s.informative != nil,
		Cause:      condition.Words(s.informative.Clauses()),
		NoBaseline: s.noBaseline,
		Responder:  s.responder,
	}
	if s.isLifeTable() {
		return expandLifeTable(s, c, trial, log)
	}
	reasons := labelsOf(s.reason, c.subjects, log)
	centres := labelsOf(s.centre, c.subjects, log)
	questionNA(s, s.centre, c.subjects, centres, log)
	trial.Subjects = make([]models.Subject, len(c.subjects))
	for i, source := range c.subjects {
		trial.Subjects[i] = models.Subject{
			ID:          source.id,
			Arm:         slices.Index(c.arms, source.arm),
			Informative: s.informative == nil || source.marks&s.informativeMark != 0,
			Reason:      reasons[i],
			Centre:      centres[i],
		}
	}
	r := reading{settings: s, rows: rows, plan: plan, trial: trial, sources: c.subjects, log: log}
	if err := endpointOf(s.endpoint).read(r); err != nil {
		return draft{}, err
	}
	questionUnits(r)
	return draft{trial: trial, sources: c.subjects}, nil
}

// onlyRecord returns the row of a subject who should have at most one, or nil.
func (r reading) onlyRecord(s *subject) *record {
	if len(s.records) == 0 {
		return nil
	}
	if len(s.records) > 1 {
		r.log.duplicate(s, "", &s.records[0], &s.records[1], "")
	}
	return &s.records[0]
}

package ingest

import (
	"cmp"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/fate"
	"github.com/lacuna/lacuna/models"
)

// recordFates is the last phase. It decides what became of each value, once and for every model.
func recordFates(d draft) {
	trial := d.trial
	longest := 0.0
	for i := range trial.Subjects {
		longest = max(longest, trial.Subjects[i].FollowUp)
	}
	visits := trial.LastVisit() + 1
	all := make([]fate.Fate, visits*len(trial.Subjects))
	for i, source := range d.sources {
		s := &trial.Subjects[i]
		end := (i + 1) * visits
		fates := all[i*visits : end : end]
		switch trial.Endpoint {
		case models.Repeated:
			recordVisits(trial, source, s, fates)
		case models.Binary:
			fates[0] = fateOfResponse(source, s)
		case models.TimeToEvent, models.Count:
			fates[0] = fateOfFollowUp(source, s, cmp.Or(s.Planned, longest))
		case models.Slope:
			fates[0] = trial.Fate(s, 0) // it left if it died or withdrew
		}
		s.Fates = fates
		for visit, f := range fates {
			if f != fate.FilledIn {
				continue
			}
			if method := source.filledBy(visit); !slices.Contains(trial.FilledBy, method) {
				trial.FilledBy = append(trial.FilledBy, method)
			}
		}
	}
	slices.Sort(trial.FilledBy)
}

// filledBy returns the method by which a subject's value at a visit was imputed before lacuna saw it, or "".
// A row that is not placed at a visit, as in wide data, speaks for all of them.
func (s *subject) filledBy(visit int) string {
	for i := range s.records {
		rec := &s.records[i]
		if rec.traits.filledBy == "" {
			continue
		}
		unplaced := rec.traits.visit == "" && rec.visit == 0
		if int(rec.visit) == visit || unplaced {
			return rec.traits.filledBy
		}
	}
	return ""
}

func recordVisits(trial *models.Trial, source *subject, s *models.Subject, fates []fate.Fate) {
	measured := s.AsMeasured()
	composite := trial.FirstEvent(s, models.Composite)
	hypothetical := trial.FirstEvent(s, models.Hypothetical)
	cameBack := false
	for k := len(fates) - 1; k > 0; k-- {
		hasValue := !math.IsNaN(measured[k])
		observed := hasValue && source.filledBy(k) == ""
		switch {
		case k >= composite:
			fates[k] = fate.Replaced
		case observed && k >= hypothetical:
			fates[k] = fate.SetAside
		case observed:
			fates[k] = fate.Observed
		case hasValue && k < hypothetical:
			fates[k] = fate.FilledIn
		case cameBack:
			fates[k] = fate.Gap
		default:
			fates[k] = fate.Left
		}
		cameBack = cameBack || observed
	}
}

func fateOfResponse(source *subject, s *models.Subject) fate.Fate {
	switch {
	case math.IsNaN(s.Y[0]):
		return fate.Left
	case source.filledBy(0) != "":
		return fate.FilledIn
	}
	return fate.Observed
}

func fateOfFollowUp(source *subject, s *models.Subject, planned float64) fate.Fate {
	complete := s.Event || reaches(s.FollowUp, planned)
	switch {
	case s.Competed:
		return fate.Competed
	case complete && source.filledBy(0) != "":
		return fate.FilledIn
	case complete:
		return fate.Observed
	case source.marks&died != 0:
		return fate.Died
	}
	return fate.Left
}

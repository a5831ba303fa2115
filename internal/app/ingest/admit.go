package ingest

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

// IncompleteError is an error that incomplete = "exclude" would mend.
type IncompleteError struct{ error }

var _ error = IncompleteError{}

func (e IncompleteError) Unwrap() error { return e.error }

// admit is the fifth phase. It returns the draft of those who have all that the models need, with a
// subject for each that a row stands for.
func admit(s *Settings, l *layout, d draft, log *logbook) (draft, error) {
	readCovariates(s, l, d, log)
	if err := log.err(); err != nil {
		return d, err
	}
	var excluded []string
	excludedByArm := armCounts{}
	admitted := draft{trial: d.trial, sources: make([]*subject, 0, len(d.sources))}
	subjects := d.trial.Subjects[:0]
	for i, source := range d.sources {
		what, cell := s.lacks(&d.trial.Subjects[i], source)
		// All that shows such a subject is rows that where removed.
		onlyRemovedRows := len(source.records) == 0 && !s.hasJoin()
		switch {
		case what == "", s.keepIncomplete && !s.lacksCentre(&d.trial.Subjects[i]):
			log.account.Rows.Analysed += len(source.records)
			subjects = append(subjects, d.trial.Subjects[i])
			admitted.sources = append(admitted.sources, source)
		case s.dropIncomplete || onlyRemovedRows:
			log.exclude(source, "Missing "+what)
			excluded = append(excluded, log.nameOf(source))
			excludedByArm[source.arm] += source.copies
		case ifSpelt(cell) != "":
			log.badSubject(source, what+" is "+cell.Written()+", which is read as missing",
				ifSpelt(cell)+"; if not, "+s.incompleteRemedy())
		default:
			log.badSubject(source, what+" is missing", s.incompleteRemedy())
		}
	}
	if err := log.err(); err != nil {
		return d, IncompleteError{err}
	}
	if excluded != nil {
		log.warn("Missing baseline data exclude %s: %s.", excludedByArm, subjectIDs(fault.List(excluded, 10)))
	}
	d.trial.Subjects = subjects
	admitted = admitted.withCopies()
	log.account.Subjects.Analysed = len(admitted.sources)
	for _, arm := range d.trial.Arms {
		if !slices.ContainsFunc(admitted.sources, func(source *subject) bool { return source.arm == arm }) {
			return d, fault.Cause("%s: no subject of arm %s is left to analyse", s.file.Name, arm).
				Remedy("leave it out with arms = [...]")
		}
	}
	return admitted, nil
}

func (s *Settings) incompleteRemedy() string {
	remedy := `fill it in, or set incomplete = "exclude" to leave such subjects out`
	if s.endpoint == models.Repeated {
		remedy += `; a fit with model = "chained" can impute it`
	}
	return remedy
}

// lacks names the first thing that a subject cannot be analysed without, and returns its cell.
// The name is "" if the subject lacks nothing.
func (s *Settings) lacks(subject *models.Subject, source *subject) (string, placed) {
	covariate := slices.IndexFunc(subject.Covariates, math.IsNaN)
	switch {
	case s.endpoint == models.Repeated && math.IsNaN(subject.Y[0]):
		if !s.baseline.set() {
			return "the baseline", placed{}
		}
		return "the baseline " + s.baseline.column, source.value(s.baseline)
	case covariate >= 0:
		return "the covariate " + s.covariates[covariate].column, source.value(s.covariates[covariate])
	case s.lacksCentre(subject):
		return "the centre " + s.centre.column, source.value(s.centre)
	case math.IsNaN(subject.FollowUp) && s.followUp.set():
		return "the follow-up time " + s.followUp.column, source.value(s.followUp)
	case math.IsNaN(subject.FollowUp):
		return "the follow-up time " + s.time.column, source.records[0].value(s.time)
	}
	return "", placed{}
}

func (s *Settings) lacksCentre(subject *models.Subject) bool {
	return s.centre.set() && subject.Centre == ""
}

// withCopies repeats each subject as often as its row says.
func (d draft) withCopies() draft {
	if !slices.ContainsFunc(d.sources, func(source *subject) bool { return source.copies != 1 }) {
		return d
	}
	total := 0
	for _, source := range d.sources {
		total += source.copies
	}
	subjects := make([]models.Subject, 0, total)
	sources := make([]*subject, 0, total)
	for i, source := range d.sources {
		for range source.copies {
			subjects = append(subjects, d.trial.Subjects[i])
			sources = append(sources, source)
		}
	}
	d.trial.Subjects = subjects
	return draft{trial: d.trial, sources: sources}
}

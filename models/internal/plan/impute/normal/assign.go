package normal

import (
	"slices"

	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/strategies"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

// assignment says how each of an arm's incomplete subjects is imputed, before any adjustment.
type assignment struct {
	arm, reference int
	subjects       []incomplete
	patterns       []pattern
	// sources says, for each visit and each strategy that replaces it, how.
	sources []map[string]source
	notes   [][]string // by visit
}

// pattern is the informative dropouts to whom a δ does the same at each visit.
type pattern struct {
	attended    int
	strategy    string
	covariances covariances
}

// incomplete is a subject with something to impute.
type incomplete struct {
	known       *repeated.Subject
	index       int       // in the trial
	missing     []int     // visits; not those that a composite event settles
	inReference []float64 // its terms in the reference arm
	informative bool

	// course redirects its means, and override replaces single visits.
	course, override onset
	covariances      covariances
	// byEvent says that a strategy starts at an event. The subject's gaps then follow the course too.
	byEvent bool
	pattern int // its place among the patterns, or noPattern
}

const noPattern = -1

// onset is a strategy, and the visit from which it applies.
type onset struct {
	strategy string
	from     int
}

func (im *imputer) assign(arm, reference int, strategy models.Value) (*assignment, error) {
	a := &assignment{arm: arm, reference: reference}
	visits := im.known.Visits
	for i := range im.known.Subjects {
		known := &im.known.Subjects[i]
		complete := known.Attended == visits && known.Gaps == nil
		if known.Arm != arm || complete {
			continue
		}
		subject := &im.trial.Subjects[i]
		s := incomplete{
			known:       known,
			index:       i,
			inReference: im.known.TermsIn(known, reference),
			informative: subject.Informative,
			pattern:     noPattern,
		}
		for k := range im.trial.FirstEvent(subject, models.Composite) - 1 {
			if !known.Seen(k) {
				s.missing = append(s.missing, k)
			}
		}
		im.chooseStrategies(&s, strategy)
		s.covariances = im.covariancesUnder(s.course, arm, reference)
		if s.informative && known.Attended < visits {
			s.pattern = a.place(pattern{
				attended:    known.Attended,
				strategy:    s.course.strategy,
				covariances: s.covariances,
			})
		}
		a.subjects = append(a.subjects, s)
	}
	return a, im.findSources(a)
}

// place returns that of a pattern, which it adds if it is new.
func (a *assignment) place(p pattern) int {
	if !slices.Contains(a.patterns, p) {
		a.patterns = append(a.patterns, p)
	}
	return slices.Index(a.patterns, p)
}

// chooseStrategies gives a subject those of its named events, or else that for its dropout.
func (im *imputer) chooseStrategies(s *incomplete, stated models.Value) {
	subject := &im.trial.Subjects[s.index]
	replaces := func(v models.Value) bool { return strategies.ByVisit(v.Choice) }
	redirects := func(v models.Value) bool { return !replaces(v) }

	s.course = onset{strategy: strategies.MAR}
	if value, from, found := strategies.EarliestEvent(im.trial, subject, stated, replaces); found {
		s.override = onset{strategy: value.Choice, from: from}
		s.byEvent = true
	}
	if value, from, found := strategies.EarliestEvent(im.trial, subject, stated, redirects); found {
		s.course = onset{strategy: value.Choice, from: from}
		s.byEvent = true
	}
	if !s.byEvent && s.informative {
		value := stated.For(subject.Reason)
		if replaces(value) {
			s.override = onset{strategy: value.Choice}
		} else if s.known.Attended < im.known.Visits {
			s.course = onset{strategy: value.Choice, from: s.known.Attended}
		}
	}

	// Where too few are retrieved, the course shows through. A fallback that refers to another arm is such a course.
	fallback := im.settings.fallback
	onlyRetrieved := s.override.strategy == strategies.Retrieved && s.course.strategy == strategies.MAR
	if onlyRetrieved && strategies.Refers(fallback) {
		s.course = onset{strategy: fallback, from: s.known.Attended}
		if s.byEvent {
			s.course.from = s.override.from
		}
	}
}

// covariancesUnder gives the visits that take the reference arm's means its covariance too.
func (im *imputer) covariancesUnder(course onset, arm, reference int) covariances {
	own, referred := im.known.GroupOf(arm), im.known.GroupOf(reference)
	switch {
	case !strategies.Refers(course.strategy):
		return throughout(own)
	case course.strategy == strategies.CopyReference:
		return throughout(referred)
	}
	return covariances{before: own, after: referred, from: course.from}
}

// overrideAt returns the strategy that replaces a subject's value at a visit, or "".
func (s *incomplete) overrideAt(visit int) string {
	if visit < s.override.from || s.known.Seen(visit) {
		return ""
	}
	return s.override.strategy
}

// missingAt returns the subjects whose value at a visit is imputed: their places among the assignment's, and in the
// trial.
func (a *assignment) missingAt(visit int) (places, indices []int) {
	for place := range a.subjects {
		if s := &a.subjects[place]; slices.Contains(s.missing, visit) {
			places = append(places, place)
			indices = append(indices, s.index)
		}
	}
	return places, indices
}

func (a *assignment) note(visit int, text string) {
	if !slices.Contains(a.notes[visit], text) {
		a.notes[visit] = append(a.notes[visit], text)
	}
}

package refbased

import (
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/strategies"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

// armPlan says how each of an arm's incomplete subjects is imputed, before any δ.
type armPlan struct {
	arm, reference int
	subjects       []incomplete
	groups         []group
	// sources says, for each visit and each strategy that replaces it, how.
	sources []map[string]source
	notes   [][]string // by visit
}

func (pl *armPlan) note(visit int, text string) {
	if !slices.Contains(pl.notes[visit], text) {
		pl.notes[visit] = append(pl.notes[visit], text)
	}
}

// group is the dropouts who get the same δ at each visit, as a class.
type group struct {
	attended int
	strategy string
	laws     laws
}

// incomplete is a subject with something to impute.
type incomplete struct {
	*repeated.Subject
	index   int       // in the trial
	missing []int     // visits; not those that a composite event settles
	other   []float64 // its terms in the reference arm
	// course redirects its means, and override replaces single visits.
	course, override onset
	laws             laws
	// joint says that its gaps follow the course too, as they must if that starts at an event.
	joint       bool
	group       int // among those that δ applies to after dropout, or -1
	informative bool
}

// onset is a strategy, and the visit from which it applies.
type onset struct {
	strategy string
	from     int
}

// earliestEvent returns the first of a subject's events for which a value is given that passes a test.
// Of events at one visit, the first listed counts.
func (p *posterior) earliestEvent(
	s *models.Subject, v models.Value, passes func(models.Value) bool,
) (own models.Value, from int, found bool) {
	for e, visit := range s.Events {
		if given, named := v.Events[p.trial.Events[e].Name]; named && visit > 0 && passes(given) && (!found || visit-1 < from) {
			own = given
			from = visit - 1
			found = true
		}
	}
	return own, from, found
}

func (p *posterior) newPlan(arm, reference int, strategy models.Value) (*armPlan, error) {
	pl := &armPlan{arm: arm, reference: reference}
	for i := range p.known.Subjects {
		s := incomplete{Subject: &p.known.Subjects[i], index: i, group: -1}
		from := &p.trial.Subjects[i]
		if s.Arm != arm || s.Attended == p.Visits && s.Gaps == nil {
			continue
		}
		for k := range p.trial.FirstEvent(from, models.Composite) - 1 {
			if !s.Seen(k) {
				s.missing = append(s.missing, k)
			}
		}
		s.informative = from.Informative
		s.other = p.TermsIn(s.Subject, reference)
		p.assign(&s, from, strategy)
		s.laws = (laws{other: p.GroupOf(arm)})
		if strategies.Refers(s.course.strategy) {
			s.laws = laws{
				own:   p.GroupOf(arm),
				other: p.GroupOf(reference),
				from:  s.course.from * stats.Indicator(s.course.strategy != strategies.CopyReference),
			}
		}
		if g := (group{s.Attended, s.course.strategy, s.laws}); s.informative && s.Attended < p.Visits {
			if !slices.Contains(pl.groups, g) {
				pl.groups = append(pl.groups, g)
			}
			s.group = slices.Index(pl.groups, g)
		}
		pl.subjects = append(pl.subjects, s)
	}
	return pl, p.findSources(pl)
}

// assign gives a subject its strategies: those of its named events, or else that for its dropout.
func (p *posterior) assign(s *incomplete, subject *models.Subject, strategy models.Value) {
	s.course = onset{strategy: strategies.MAR}
	byVisit := func(v models.Value) bool { return strategies.ByVisit(v.Choice) }
	if own, from, found := p.earliestEvent(subject, strategy, byVisit); found {
		s.override = onset{own.Choice, from}
		s.joint = true
	}
	if own, from, found := p.earliestEvent(subject, strategy, func(v models.Value) bool { return !byVisit(v) }); found {
		s.course = onset{own.Choice, from}
		s.joint = true
	}
	switch own := strategy.For(subject.Reason); {
	case s.joint || !s.informative:
	case byVisit(own):
		s.override = onset{strategy: own.Choice}
	case s.Attended < p.Visits:
		s.course = onset{own.Choice, s.Attended}
	}
	// Where too few are retrieved, the course shows through.
	if s.override.strategy == strategies.Retrieved && s.course.strategy == strategies.MAR && strategies.Refers(p.fallback) {
		s.course = (onset{p.fallback, s.override.from})
		if !s.joint {
			s.course.from = s.Attended
		}
	}
}

// overrideAt returns the strategy that replaces a subject's value at a visit, or "".
func (s *incomplete) overrideAt(visit int) string {
	if visit < s.override.from || s.Seen(visit) {
		return ""
	}
	return s.override.strategy
}

// slot returns which of a summary's sums a missing value counts in besides the arm's, or -1.
func (pl *armPlan) slot(s *incomplete, visit int) int {
	switch {
	case visit >= s.Attended:
		return s.group
	case s.informative:
		return len(pl.groups)
	}
	return -1
}

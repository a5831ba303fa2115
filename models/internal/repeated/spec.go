// Package repeated is the normal model of a repeated outcome as a plan writes it: terms for the mean,
// and a covariance structure. The MMRM and reference-based imputation share it. Visits count from 0,
// the first after baseline.
package repeated

import (
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/numeric/mixed"
	"github.com/lacuna/lacuna/models"
)

// The factors that every trial has. The others are its covariates.
const (
	armFactor      = "arm"
	visitFactor    = "visit"
	baselineFactor = "baseline"
)

// factorOf returns a covariate's name among the terms. That is its own, unless every trial has a factor so called.
func factorOf(covariate string) string {
	if slices.Contains([]string{armFactor, visitFactor, baselineFactor}, covariate) {
		return covariate + " (covariate)"
	}
	return covariate
}

// term is a product of factors that describe the subject, which may also be crossed with the visit.
type term struct {
	factors []string // sorted; none for the intercept
	byVisit bool
}

// Spec is the model's settings.
type Spec struct {
	terms      []term // nil for the default
	Structures []mixed.Structure
	Stated     bool // the structures are the user's
	ByArm      bool // each arm has its own covariance
	// Scores, if set, has a number for each arm, which takes the place of the arms' indicators in every term.
	Scores []float64
}

// fallbacks are tried in turn if no structure is stated.
var fallbacks = []mixed.Structure{mixed.Unstructured, "toeph", "toep", "ar1", "cs"}

// MaxVisits is the most that a covariance is estimated over.
const MaxVisits = 40

// Read reads `terms`, `structure` and `covariance`.
func Read(t *config.Table, trial *models.Trial) Spec {
	s := Spec{
		ByArm:      t.Choice("covariance", "shared", "by arm") != "shared",
		Structures: fallbacks,
		Stated:     t.Has("structure"),
	}
	if s.Stated {
		var names []string
		for _, structure := range mixed.Structures {
			names = append(names, string(structure))
		}
		s.Structures = nil
		t.Offer("structure", names)
		for _, name := range t.Texts("structure") {
			chosen := max(0, t.IndexOf("structure", t.Peek("structure"), name, names))
			s.Structures = append(s.Structures, mixed.Structures[chosen])
		}
		if s.Structures == nil {
			t.Errorf(t.Peek("structure"), "structure is empty").Remedy(`name one, such as "un"`)
		}
	}
	if t.Has("terms") {
		s.readTerms(t, trial)
	}
	return s
}

func (s *Spec) readTerms(t *config.Table, trial *models.Trial) {
	known := []string{armFactor, visitFactor}
	numeric := []string{baselineFactor}
	if !trial.NoBaseline {
		known = append(known, baselineFactor)
	}
	for _, c := range trial.Covariates {
		known = append(known, factorOf(c.Name))
		if c.Levels == nil {
			numeric = append(numeric, factorOf(c.Name))
		}
	}
	s.terms = []term{{}}
	var partial [][]string
	for _, text := range t.Texts("terms") {
		var factors []string
		for _, name := range strings.FieldsFunc(text, func(r rune) bool { return r == '*' || r == ':' }) {
			if i := match.Find(strings.TrimSpace(name), known); i >= 0 {
				factors = append(factors, known[i])
			} else {
				t.Errorf(t.Peek("terms"),
					"terms has %q, which is neither arm, visit, baseline nor one of the ingest section's covariates",
					strings.TrimSpace(name)).
					Remedy("%s", fault.Suggest(strings.TrimSpace(name), known))
			}
		}
		const maxOrder = 5
		switch {
		case len(factors) > maxOrder || len(slices.Compact(slices.Sorted(slices.Values(factors)))) < len(factors):
			t.Errorf(t.Peek("terms"), "the term %q repeats a factor, or has more than %d", text, maxOrder).
				Remedy("add a power as a covariate of its own")
		case strings.Contains(text, ":"):
			partial = append(partial, factors)
		default:
			s.cross(factors)
		}
	}
	// a:b spans what a*b does, unless it leaves out a margin that a number multiplies.
	for _, factors := range partial {
		for i, name := range factors {
			margin := newTerm(slices.Delete(slices.Clone(factors), i, i+1))
			if slices.Contains(numeric, name) && !s.has(margin) {
				t.Errorf(t.Peek("terms"),
					"%s lacks the term without %s, so the fit would depend on where %s has its zero",
					strings.Join(factors, ":"), name, name).
					Remedy("write it with *")
			}
		}
		s.cross(factors)
	}
	if !s.has(term{factors: []string{armFactor}}) {
		t.Errorf(t.Peek("terms"), "terms has no arm, so there is no effect to estimate").
			Remedy(`add "arm" or "arm*visit"`)
	}
}

func newTerm(factors []string) term {
	isVisit := func(name string) bool { return name == visitFactor }
	own := slices.DeleteFunc(slices.Sorted(slices.Values(factors)), isVisit)
	return term{factors: own, byVisit: len(own) < len(factors)}
}

// cross adds the product of some factors, and that of every subset of them.
func (s *Spec) cross(factors []string) {
	for subset := range 1 << len(factors) {
		var chosen []string
		for i, name := range factors {
			if subset>>i&1 == 1 {
				chosen = append(chosen, name)
			}
		}
		t := newTerm(chosen)
		if at := s.find(t.factors); at < 0 {
			s.terms = append(s.terms, t)
		} else if t.byVisit {
			s.terms[at].byVisit = true
		}
	}
}

func (s *Spec) find(factors []string) int {
	return slices.IndexFunc(s.terms, func(t term) bool { return slices.Equal(t.factors, factors) })
}

func (s *Spec) has(t term) bool {
	at := s.find(t.factors)
	return at >= 0 && (s.terms[at].byVisit || !t.byVisit)
}

// For returns the spec with its terms written out for a trial. A term goes if the trial lacks one of its
// covariates, as a subgroup or a simulated trial may. By default, arm and baseline have an effect at each
// visit, and each covariate has one for all.
func (s Spec) For(trial *models.Trial) Spec {
	known := []string{armFactor}
	if !trial.NoBaseline {
		known = append(known, baselineFactor)
	}
	usual := Spec{}
	for _, name := range known {
		usual.cross([]string{name, visitFactor})
	}
	for _, c := range trial.Covariates {
		usual.cross([]string{factorOf(c.Name)})
		known = append(known, factorOf(c.Name))
	}
	if s.terms == nil {
		s.terms = usual.terms
	}
	s.terms = slices.DeleteFunc(slices.Clone(s.terms), func(t term) bool {
		return slices.ContainsFunc(t.factors, func(name string) bool { return !slices.Contains(known, name) })
	})
	return s
}

// Interacting returns the spec in which the arm's effect also depends on a covariate.
func (s Spec) Interacting(covariate string) Spec {
	factors := []string{armFactor, factorOf(covariate)}
	if s.has(term{factors: []string{armFactor}, byVisit: true}) {
		factors = append(factors, visitFactor)
	}
	s.terms = slices.Clone(s.terms)
	s.cross(factors)
	return s
}

// Words lists the terms for a report: "arm, visit, arm × visit".
func (s Spec) Words() string {
	var plain, crossed []string
	for _, t := range s.terms {
		if len(t.factors) > 0 {
			plain = append(plain, strings.Join(t.factors, " × "))
		}
		if t.byVisit {
			crossed = append(crossed, strings.Join(append(slices.Clone(t.factors), visitFactor), " × "))
		}
	}
	return strings.Join(append(plain, crossed...), ", ")
}

// ReadVisit reads `visit`, at which the conclusion is drawn: by default the last. It returns an
// index into the trial's visits followed by others.
func ReadVisit(settings *config.Table, trial *models.Trial, others ...string) int {
	visit := len(trial.Visits) - 1
	if name := settings.Text("visit", trial.Visits[visit]); settings.Has("visit") {
		choices := slices.Concat(trial.Visits[1:], others)
		if i := settings.IndexOf("visit", settings.Peek("visit"), name, choices); i >= 0 {
			visit = i + 1
		}
	}
	return visit
}

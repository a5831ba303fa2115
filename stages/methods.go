package stages

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// method is an analysis that a simulation runs on each trial: a model, or else a comparator.
type method struct {
	large *parallel.Memo[largeKey, []models.Estimate] // the truths of a contrast of order

	name     string
	title    string // in words, if it has no name of its own
	analysis models.Analysis
	contrast models.Contrast
	compare  func(*models.Trial, models.Test) ([]models.Estimate, error)

	written *config.Value // its own keys, without those that it has from a fit
	// time is that of its conclusion, or "" for the last. average is the visits of its row overall, or nil for all.
	time    string
	average []string

	full      bool // it sees the data that the dropouts would have given
	sameModel bool // as the generator's
	named     bool
	// assume is the method's own `assume`, and borrow the true parameter that each of its own takes.
	assume  *config.Value
	planned *models.Scenario // the assumption of the fit that it is taken from, if that has one
	borrow  map[string]string
	// stated holds, by scenario, what the pipeline file tells it to assume; nil if nothing.
	stated []*draft
}

func (sim *simulation) readMethods(t *config.Table, base *config.Value) {
	list := []*config.Value{{Line: t.Line()}}
	if v := t.Value("methods"); v != nil {
		list = v.List()
		if len(list) == 0 {
			t.Errorf(v, "methods is empty").Remedy("list some, or remove it to use the model as it is")
		}
	}
	for _, v := range list {
		written := v
		if base != nil && v.Kind == config.KindTable && sim.usesOwnModel(v) {
			v = config.Merge(base, v)
		}
		table := t.Aside("methods", v)
		m := sim.readMethod(table)
		if m == nil {
			table.Abandon()
			continue
		}
		m.written = written
		taken := slices.ContainsFunc(sim.methods, func(other *method) bool { return other.name == m.name })
		if taken || strings.Contains(m.name, "/") {
			t.Errorf(v, "the method's name %q has a slash or is used twice", m.name).
				Remedy("give each method a name of its own")
		}
		sim.methods = append(sim.methods, m)
		sim.summary.Methods = append(sim.summary.Methods, results.SimulatedMethod{
			Name:     m.name,
			Title:    m.title,
			Settings: spellMethodSettings(table),
		})
	}
}

// usesOwnModel reports whether a method's table names the generator's model, or none.
func (sim *simulation) usesOwnModel(method *config.Value) bool {
	model := method.Field("model")
	return model == nil || model.Text == sim.model.Name
}

// spellMethodSettings lists a method's settings, but for its name.
func spellMethodSettings(t *config.Table) string {
	var settings []string
	for _, s := range t.Settings() {
		if key := strings.TrimPrefix(s.Key, "methods."); key != "name" {
			settings = append(settings, key+" = "+s.Value)
		}
	}
	return strings.Join(settings, "; ")
}

func (sim *simulation) readMethod(t *config.Table) *method {
	kind := t.Text("model", sim.model.Name)
	m := &method{
		large:     parallel.NewMemo[largeKey, []models.Estimate](0, 1<<20),
		named:     t.Has("name"),
		full:      t.Choice("data", "observed", "full") == "full",
		sameModel: kind == sim.model.Name,
	}
	m.name = cmp.Or(t.Text("name", ""), kind)
	m.readTimes(t, sim)
	var suited []string
	for _, c := range comparators {
		if c.Endpoint == sim.design.Endpoint {
			suited = append(suited, c.Name)
			if c.Name == kind {
				m.setTitle(c.Title)
				m.compare = c.Configure(t, sim.design)
				m.contrast = contrastOf(nil, c.Endpoint)
				return m
			}
		}
	}
	for _, model := range registry {
		if model.Endpoint == sim.design.Endpoint {
			suited = append(suited, model.Name)
			if model.Name == kind {
				m.analysis = model.Configure(t, sim.design)
				m.setTitle(titleOf(model, m.analysis))
				m.assume = t.Value("assume")
				m.contrast = contrastOf(m.analysis, model.Endpoint)
				if m.sameModel {
					m.planned = sim.planned
				}
				checkModel(t, model, sim.design)
				m.readBorrowed(t, sim)
				return m
			}
		}
	}
	t.Errorf(t.Peek("model"), "no model %q analyses a %s endpoint", kind, sim.design.Endpoint).
		Remedy("%s", fault.Suggest(kind, suited))
	return nil
}

// readTimes looks at the keys that say when the method draws its conclusion. Its model checks them.
func (m *method) readTimes(t *config.Table, sim *simulation) {
	m.time = sim.visit
	if v := t.Field("visit"); v != nil {
		m.time = visitNamed(sim.design, v.Text)
	}
	if v := t.Field("average"); v != nil {
		for _, item := range v.List() {
			m.average = append(m.average, visitNamed(sim.design, item.Text))
		}
		m.average = slices.Compact(slices.Sorted(slices.Values(m.average)))
	}
	for _, key := range []string{"cuts", "horizon"} {
		if v := t.Field(key); v != nil && len(v.List()) > 0 {
			m.time = config.FormatNumber(v.List()[len(v.List())-1].Number)
		}
	}
}

// timeIn returns that of the method's conclusion in a trial, or "" for the last.
func (m *method) timeIn(trial *models.Trial) string {
	if spanner, is := m.analysis.(models.Spanner); is {
		return spanner.Span(trial)
	}
	return m.time
}

// visitNamed returns a visit as the trial spells it, or "".
func visitNamed(trial *models.Trial, name string) string {
	visits := append(slices.Clone(trial.Visits), models.Overall)
	if i := match.Find(name, visits); i >= 0 {
		return visits[i]
	}
	return ""
}

func titleOf(model models.Model, analysis models.Analysis) string {
	if titler, is := analysis.(models.Titler); is {
		return cmp.Or(titler.Title(), model.Title)
	}
	return model.Title
}

func (m *method) setTitle(title string) {
	if !m.named {
		m.title = title
	}
}

// readBorrowed reads `borrow`, which by default takes every true parameter that the model shares. A method whose
// fit states its assumption takes none.
func (m *method) readBorrowed(t *config.Table, sim *simulation) {
	m.borrow = map[string]string{}
	table := t.Sub("borrow")
	mechanism := sim.mechanism()
	for _, p := range m.analysis.Parameters() {
		var fitting []string
		for _, q := range mechanism {
			if canBorrow(p, q) {
				fitting = append(fitting, q.Name)
			}
		}
		if table.Has(p.Name) {
			if i := table.IndexOf("true parameter", table.Peek(p.Name), table.Text(p.Name, ""), fitting); i >= 0 {
				m.borrow[p.Name] = fitting[i]
			}
		} else if m.sameModel && m.planned == nil && !t.Has("borrow") && slices.Contains(fitting, p.Name) {
			m.borrow[p.Name] = p.Name
		}
	}
}

// canBorrow reports whether a method's parameter can take every value of a true one.
func canBorrow(borrower, lender models.Parameter) bool {
	if (borrower.Choices == nil) != (lender.Choices == nil) {
		return false
	}
	leading := borrower.Choices[:min(len(borrower.Choices), len(lender.Choices))]
	hasChoices := slices.Equal(leading, lender.Choices)
	hasRange := lender.Range.Min >= borrower.Range.Min && lender.Range.Max <= borrower.Range.Max
	hasVisits := borrower.ByVisit || !lender.ByVisit
	return hasChoices && hasRange && hasVisits
}

// readAssumption reads what the method assumes under one more scenario. A scenario's `assume`
// applies to the methods of the generator's own model, and overrides theirs.
func (m *method) readAssumption(t *config.Table, sim *simulation, scenario *truth) {
	v := m.assume
	if m.sameModel && scenario.assumed != nil {
		v = scenario.assumed
	}
	if m.analysis == nil || v == nil && m.planned == nil {
		m.stated = append(m.stated, nil)
		return
	}
	var d draft
	switch {
	case v == nil:
	case v.Kind == config.KindText && v.Text == models.MAR:
		d.title = models.MAR
	default:
		d = m.space(sim.design, d).readDraft(t.Aside("assume", v))
	}
	sp := m.space(sim.design, d)
	if err := sp.check(sp.resolve(d, draft{}).Scenario); err != nil {
		t.Errorf(v, "assume: %v", err)
	}
	m.stated = append(m.stated, &d)
}

// space starts from the fit's assumption, unless the method is told to assume MAR.
func (m *method) space(design *models.Trial, stated draft) space {
	sp := space{analysis: m.analysis, parameters: m.analysis.Parameters(), trial: design}
	if stated.title != models.MAR {
		sp.assumed = m.planned
	}
	return sp
}

// assumption returns the scenario that the method analyses a trial under.
func (m *method) assumption(design *models.Trial, index int, truth models.Scenario) models.Scenario {
	borrowed := draft{set: map[string]assignment{}}
	stated := draft{}
	if m.stated[index] != nil {
		stated = *m.stated[index]
	}
	if stated.title != models.MAR && !m.full {
		for name, source := range m.borrow {
			for arm := range design.Arms {
				borrowed.set[name] = append(borrowed.set[name], &truth.Values[source][arm])
			}
		}
	}
	return m.space(design, stated).resolve(stated, borrowed).Scenario
}

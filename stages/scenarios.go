package stages

import (
	"maps"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// maxScenarios is the most that one section may expand to.
const maxScenarios = 20000

// paperScenarios is the value of `scenarios` that stands for all of a paper's named ones.
const paperScenarios = "paper"

// draft is a scenario as written: only the parameters that it sets.
type draft struct {
	title    string
	point    string // the tipping section that it takes its other values from, if any
	set      map[string]assignment
	fromGrid map[string]assignment
	table    *config.Table // of an entry in scenarios
}

func (sp space) readDraft(t *config.Table) draft {
	d := draft{set: map[string]assignment{}}
	for _, p := range sp.parameters {
		if !p.Modifier { // the other choices are the data's
			t.Offer(p.Name, p.Choices)
		}
		if v := t.Value(p.Name); v != nil {
			d.set[p.Name] = sp.readAssignment(t, p, v)
		}
	}
	if v := t.Field(strategyKey); v != nil && d.set[strategyKey] == nil && sp.refuseOtherModels(t, v) {
		t.Peek(strategyKey) // so that it is not reported as unknown too
	}
	return d
}

// readScenario reads a table that sets parameters directly.
func (sp space) readScenario(t *config.Table) models.Scenario {
	return sp.resolve(sp.readDraft(t), draft{}).Scenario
}

// readCases expands a section's `scenarios` and `grid`, with its own parameters as defaults.
func (sp space) readCases(t *config.Table) []results.Case {
	cases, _ := sp.readCasesWithTables(t)
	return cases
}

// readCasesWithTables also returns the table that each case came from, or nil, for further keys.
func (sp space) readCasesWithTables(t *config.Table) (cases []results.Case, tables []*config.Table) {
	cases, drafts := sp.readCasesAndDrafts(t)
	for _, d := range drafts {
		tables = append(tables, d.table)
	}
	return cases, tables
}

// readCasesAndDrafts also returns what each case states, with the section's defaults.
func (sp space) readCasesAndDrafts(t *config.Table) (cases []results.Case, stated []draft) {
	defaults := sp.readDraft(t)
	drafts := sp.readDrafts(t)
	if drafts == nil {
		drafts = []draft{{}}
		if !t.Has("grid") {
			drafts[0] = defaults
		}
	}
	names := map[string]bool{}
	for _, d := range sp.cross(t, drafts) {
		c := sp.resolve(d, defaults)
		if names[c.Scenario.Name] {
			t.Errorf(t.Peek("scenarios"), "two scenarios are both %q", c.Scenario.Name).
				Remedy("remove one, or give each a name of its own")
		}
		if d.point == "" && sp.misnamed(c) {
			t.Errorf(t.Peek("scenarios"), "the scenario named %q starts from the fit's assume, and so departs from %s",
				c.Title, sp.neutral().Name).
				Remedy("set each parameter of assume back in it, or give it another name")
		}
		if sp.takesOwnName(c) {
			t.Errorf(t.Peek("scenarios"), "the scenario named %q differs from the fit's assume, which has that name",
				c.Title).
				Remedy("give it another")
		}
		names[c.Scenario.Name] = true
		cases = append(cases, c)
		set := maps.Clone(defaults.set)
		maps.Copy(set, d.set)
		d.set = set
		stated = append(stated, d)
	}
	return cases, stated
}

func (sp space) readDrafts(t *config.Table) []draft {
	v := t.Value("scenarios")
	if v == nil {
		return nil
	}
	presets, names := sp.presetDrafts()
	var drafts []draft
	for _, item := range v.List() {
		switch {
		case item.Kind == config.KindText && presets != nil:
			i := t.IndexOf("scenario", item, item.Text, append(names, paperScenarios))
			if i == len(presets) {
				drafts = append(drafts, presets...)
			} else {
				drafts = append(drafts, presets[max(i, 0)])
			}
		default:
			table := t.Aside("scenarios", item)
			d := sp.readDraft(table)
			d.title = strings.TrimSpace(table.Text("name", ""))
			d.table = table
			if sp.takesPoints {
				d.point = table.Text(pointKey, "")
			}
			drafts = append(drafts, d)
		}
	}
	if len(drafts) == 0 || len(drafts) > maxScenarios {
		t.Errorf(v, "scenarios has %d entries", len(drafts)).Remedy("give 1 to %d", maxScenarios)
		return nil
	}
	return drafts
}

// presetDrafts returns the scenarios that the model's paper names, if it has any.
func (sp space) presetDrafts() (presets []draft, names []string) {
	presetter, ok := sp.analysis.(models.Presetter)
	if !ok {
		return nil, nil
	}
	for _, preset := range presetter.Presets(len(sp.trial.Arms)) {
		d := draft{title: preset.Name, set: map[string]assignment{}}
		if sp.assumed != nil { // a paper's scenario is the same whatever the fit assumes
			preset.Values = overNeutral(sp.neutral(), preset)
		}
		for name, values := range preset.Values {
			for arm := range values {
				d.set[name] = append(d.set[name], &values[arm])
			}
		}
		presets = append(presets, d)
		names = append(names, preset.Name)
	}
	return presets, names
}

func overNeutral(neutral, preset models.Scenario) map[string][]models.Value {
	maps.Copy(neutral.Values, preset.Values)
	return neutral.Values
}

// axis is one list of a grid.
type axis struct {
	parameter string
	choices   []assignment
}

func (sp space) readAxes(t *config.Table) []axis {
	v := t.Value("grid")
	if v == nil {
		return nil
	}
	grid := t.Aside("grid", v)
	var axes []axis
	add := func(p models.Parameter, list *config.Value, wrap func(*config.Value) *config.Value) {
		a := axis{parameter: p.Name}
		for _, item := range list.List() {
			a.choices = append(a.choices, sp.readAssignment(t, p, wrap(item)))
		}
		axes = append(axes, a)
		if a.choices == nil {
			t.Errorf(list, "grid.%s is an empty list", p.Name).Remedy("give at least one value")
		}
	}
	for _, p := range sp.parameters {
		grid.Peek(p.Name)
	}
	for _, name := range grid.Keys() {
		i := slices.IndexFunc(sp.parameters, func(p models.Parameter) bool { return p.Name == name })
		if i < 0 {
			continue // reported as an unknown key
		}
		p := sp.parameters[i]
		lists := grid.Peek(name)
		if !sp.byArm(p, lists) {
			add(p, lists, func(item *config.Value) *config.Value { return item })
			continue
		}
		for j, list := range lists.Items {
			add(p, list, func(item *config.Value) *config.Value {
				return &config.Value{Line: item.Line, Keys: lists.Keys[j : j+1], Items: []*config.Value{item}}
			})
		}
	}
	return axes
}

// cross returns every combination of the grid's values with each draft. The first list varies slowest.
func (sp space) cross(t *config.Table, drafts []draft) []draft {
	axes := sp.readAxes(t)
	size := float64(len(drafts))
	for _, a := range axes {
		size *= float64(len(a.choices))
	}
	if size > maxScenarios {
		t.Errorf(t.Peek("grid"), "the grid has %.0f scenarios, and the limit is %d", size, maxScenarios).
			Remedy("use fewer values, or a tipping section for a fine map")
		return drafts
	}
	for _, a := range slices.Backward(axes) {
		var crossed []draft
		for _, choice := range a.choices {
			for _, d := range drafts {
				d.set = overlay(t, d.set, a.parameter, choice)
				d.fromGrid = overlay(t, d.fromGrid, a.parameter, choice)
				crossed = append(crossed, d)
			}
		}
		drafts = crossed
	}
	return drafts
}

func overlay(t *config.Table, set map[string]assignment, parameter string, choice assignment) map[string]assignment {
	merged := slices.Clone(choice)
	for arm, value := range set[parameter] {
		if value != nil && merged[arm] != nil {
			t.Errorf(t.Peek("grid"), "the grid and a scenario both set %s in the same arm", parameter).
				Remedy("set it in one of them")
		} else if value != nil {
			merged[arm] = value
		}
	}
	result := map[string]assignment{}
	maps.Copy(result, set)
	result[parameter] = merged
	return result
}

// resolve fills in a draft: a parameter that it leaves out takes the section's default, and whatever is left out
// of both stays as the fit has it.
func (sp space) resolve(d, defaults draft) results.Case {
	scenario := sp.start()
	for name, values := range scenario.Values {
		given, set := d.set[name]
		if !set {
			given = defaults.set[name]
		}
		for arm, value := range given {
			if value != nil {
				values[arm] = *value
			}
		}
	}
	if d.title != "" {
		scenario.Name = d.title
		if fromGrid := sp.spell(d.fromGrid); fromGrid != "" {
			scenario.Name += "; " + fromGrid
		}
	} else if d.point != "" {
		scenario.Name = exhibit.Join(" ", pointKey+"="+d.point, sp.spell(d.set))
	} else if name := sp.spell(d.set); name != "" {
		scenario.Name = name
	} else if name := sp.spell(defaults.set); name != "" {
		scenario.Name = name
	}
	return results.Case{Scenario: scenario, Title: d.title}
}

// spell names a scenario by what it sets, as in "l[DRUG]=2 d=0.3".
func (sp space) spell(set map[string]assignment) string {
	var parts []string
	for _, p := range sp.parameters {
		values := set[p.Name]
		if values.sameInAllArms() {
			parts = append(parts, p.Name+"="+values[0].Exact())
			continue
		}
		for arm, value := range values {
			if value != nil {
				parts = append(parts, p.Name+"["+sp.trial.Arms[arm]+"]="+value.Exact())
			}
		}
	}
	return strings.Join(parts, " ")
}

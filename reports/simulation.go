package reports

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// A simulation's tables come from a template whose name has this prefix.
const layoutPrefix = "layout-"

// Layouts lists the values of a simulation's `layout`, the default first.
func Layouts() []string {
	layouts := []string{"general"}
	for _, name := range TemplateNames() {
		if layout, is := strings.CutPrefix(name, layoutPrefix); is && layout != layouts[0] {
			layouts = append(layouts, layout)
		}
	}
	return layouts
}

func simulationShows() map[string]func(*composer, *block) {
	return map[string]func(*composer, *block){
		"design":         (*composer).design,
		"checks":         (*composer).checks,
		"failures":       (*composer).failures,
		"measures":       (*composer).measures,
		"measure_curves": (*composer).measureCurves,
		"layout":         (*composer).layout,
	}
}

func (c *composer) layout(*block) {
	if c.facts["in_layout"] != "" { // a layout that asked for itself would never end
		return
	}
	c.facts = c.facts.with("in_layout", "yes")
	c.apply(layoutPrefix + c.simulation.Layout)
	delete(c.facts, "in_layout")
}

func (c *composer) simulations(*block) {
	outer := c.facts
	for i, s := range c.set.Simulations {
		c.simulation = withOverallShown(s)
		c.facts = outer.with(
			"simulation", s.Stage,
			"title", s.Title,
			"model", s.Model,
			"model_title", s.ModelTitle,
			"of", c.simulationAside(),
			"replicates", strconv.Itoa(s.Replicates),
			"caveats", strings.Join(s.Caveats(), " "),
			"at_margin", exhibit.Flag(s.AtMargin),
			"symbols", s.Symbols,
			"calibrated", exhibit.Flag(s.Calibrated),
			"subscripts", results.ArmKey(s.Arms),
			"first", exhibit.Flag(i == 0),
		).withTest(s.Test, s.Contrast)
		c.apply(forSimulation)
	}
	c.simulation = nil
	c.facts = outer
}

// withOverallShown renames the average over visits, which the layouts leave out, where a method concludes from it.
func withOverallShown(s *results.Simulation) *results.Simulation {
	shown := *s
	shown.Targets = slices.Clone(s.Targets)
	for i, t := range s.Targets {
		if t.Time == models.Overall && t.Concluding {
			shown.Targets[i].Time = "averaged over visits"
		}
	}
	return &shown
}

func (c *composer) simulationAside() string {
	if !c.set.HasSeveralAnalyses() {
		return ""
	}
	return " (" + c.simulation.Title + ")"
}

// designs adds each simulation's settings, which are in the pipeline file's terms.
func (c *composer) designs(b *block) {
	outer := c.facts
	for _, s := range c.set.Simulations {
		c.simulation = s
		c.facts = outer.with("simulation", s.Stage, "title", s.Title, "of", c.simulationAside())
		c.design(b)
	}
	c.simulation = nil
	c.facts = outer
}

func (c *composer) design(b *block) {
	s := c.simulation
	table := exhibit.NewTable("", "Setting", "Value")
	addGroup := func(title string, settings []config.Setting) {
		content := fmt.Sprint(title, settings)
		first := c.designed[content]
		if len(settings) == 0 || first != nil && first.Stage == s.Stage {
			return
		}
		table.AddGroup(title)
		if first != nil {
			table.Add("All", exhibit.Text("as in “"+first.Title+"”"))
			return
		}
		c.designed[content] = s
		for _, setting := range settings {
			table.Add(setting.Key, exhibit.Text(setting.Value))
		}
	}
	addGroup("Generator", s.Generator)
	for _, scenario := range s.Scenarios {
		changes := scenario.Generator
		if scenario.Assumed != "" {
			changes = append(slices.Clone(changes), config.Setting{Key: "assume", Value: scenario.Assumed})
		}
		addGroup("Changes in “"+cmp.Or(scenario.Title, scenario.Label())+"”", changes)
	}
	var methods []config.Setting
	for _, method := range s.Methods {
		methods = append(methods, config.Setting{Key: method.Name, Value: method.Settings})
	}
	addGroup("Methods", methods)
	c.addTable(b, c.facts, table)
}

func (c *composer) checks(b *block) {
	table := exhibit.NewTable("", "Limit", "Results", "Lowest", "Highest", "Outside", "Verdict")
	for _, check := range c.simulation.Checks {
		verdict := "Fail"
		if check.Passed() {
			verdict = "Pass"
		}
		table.Add(exhibit.Capital(results.MeasureWords(check.Limit)),
			exhibit.Count(check.Count),
			exhibit.Numbers("#", 3, check.Low),
			exhibit.Numbers("#", 3, check.High),
			exhibit.Count(len(check.Misses)),
			exhibit.Text(verdict),
		)
		for _, miss := range check.Misses[:min(len(check.Misses), 5)] {
			table.Notes = append(table.Notes, "Outside: "+results.MeasureWords(miss)+".")
		}
	}
	c.addTable(b, c.facts, table)
}

func (c *composer) failures(b *block) {
	table := exhibit.NewTable("", "Scenario", "Method", "Failed, n (%)", "The first reason")
	for _, t := range c.simulation.Tallies {
		if t.Failed > 0 {
			table.Add(c.simulation.Scenarios[t.Scenario].Label(),
				exhibit.Text(c.simulation.MethodTitle(t.Method)),
				exhibit.Share(t.Failed, t.Runs),
				exhibit.Text(t.Reason),
			)
		}
	}
	c.addTable(b, c.facts, table)
}

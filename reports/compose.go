package reports

import (
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/internal/store"
	"github.com/lacuna/lacuna/reports/internal/document"
)

// composer fills templates with results. It keeps the first error, so that they read straight through.
type composer struct {
	*Report
	set        *results.Set
	provenance results.Provenance
	blocks     []document.Block
	shown      map[store.Hash]bool
	firstShown map[store.Hash]string          // the key of the exhibit that first had some content
	applied    []string                       // templates
	designed   map[string]*results.Simulation // the simulation that first showed each part of a design
	shared     []*sharedMethod
	err        error

	// What the template in hand is about.
	inChapter  bool
	data       []*results.Data
	fit        *results.Fit
	simulation *results.Simulation
	facts      facts
}

// facts are the values that a template's wording can use.
type facts map[string]string

// with returns a copy with more names and values.
func (f facts) with(pairs ...string) facts {
	f = maps.Clone(f)
	for pair := range slices.Chunk(pairs, 2) {
		f[pair[0]] = pair[1]
	}
	return f
}

// explaining returns the facts without the key to the arms' subscripts, if an exhibit's labels have none.
func (f facts) explaining(labels ...string) facts {
	if slices.ContainsFunc(labels, results.HasArmSubscript) {
		return f
	}
	return f.with("subscripts", "")
}

// shows returns what a template of a scope can ask for with `show`.
func shows(scope string) map[string]func(*composer, *block) {
	switch scope {
	case forAppendix:
		return map[string]func(*composer, *block){
			"study_summary":     (*composer).studySummary,
			"endpoints":         (*composer).endpoints,
			"shared_methods":    (*composer).sharedMethods,
			"provenance":        (*composer).provenanceSection,
			"summary":           (*composer).summary,
			"missing_data":      (*composer).missingData,
			"designs":           (*composer).designs,
			"warnings":          (*composer).warnings,
			"findings":          (*composer).findings,
			"claims":            (*composer).claims,
			"contents":          (*composer).contents,
			"accounting":        (*composer).accounting,
			"comparison":        (*composer).comparison,
			"comparison_figure": (*composer).comparisonFigure,
			"fits":              (*composer).fits,
			"simulations":       (*composer).simulations,
			"inputs":            (*composer).inputs,
			"settings":          (*composer).settings,
		}
	case forSimulation:
		return simulationShows()
	}
	return map[string]func(*composer, *block){
		"by_arm":          (*composer).byArm,
		"estimates":       (*composer).estimates,
		"methods":         (*composer).methods,
		"scenarios":       (*composer).scenarios,
		"curves":          (*composer).curves,
		"boxes":           (*composer).boxes,
		"forest":          (*composer).forest,
		"tipping_points":  (*composer).tippingPoints,
		"tipping_map":     (*composer).tippingMaps,
		"estimand":        (*composer).estimand,
		"trend":           (*composer).trend,
		"subgroups":       (*composer).subgroups,
		"subgroup_forest": (*composer).subgroupForest,
		"superiority_map": (*composer).superiorityMaps,
		"tipping_grid":    (*composer).tippingGrids,
	}
}

func (r *Report) newComposer(set *results.Set, provenance results.Provenance) *composer {
	return &composer{
		Report:     r,
		set:        set,
		data:       set.Data,
		provenance: provenance,
		shown:      map[store.Hash]bool{},
		firstShown: map[store.Hash]string{},
		designed:   map[string]*results.Simulation{},
		facts: facts{
			"title":       r.front.Title,
			"seed":        strconv.Itoa(provenance.Seed),
			"fingerprint": provenance.Fingerprint,
			"version":     provenance.Version,
			"of":          "",
		},
	}
}

// compose also returns warnings about the settings that had no effect.
func (r *Report) compose(set *results.Set, provenance results.Provenance) (*document.Document, []string, error) {
	c := r.newComposer(set, provenance)
	c.blocks = []document.Block{{Kind: document.Title, Text: r.front.Title}}
	c.apply(c.frame())
	doc := r.front
	doc.Fingerprint = provenance.Fingerprint
	doc.Blocks, doc.Omitted = c.number()
	for _, d := range set.Data {
		doc.Anonymous = append(doc.Anonymous, d.Account.Anonymous...)
	}
	doc.Results = set.Rows()
	doc.Provenance = []exhibit.Table{c.inputsTable(), c.settingsTable(false)}
	doc.Findings = r.newComposer(set, provenance).pageOneInLines()
	return &doc, slices.Concat(c.idleShells(), c.idleTemplates()), c.err
}

// template returns the user's of a name, or else the built-in one. It returns nil, having noted why, if there is none.
func (c *composer) template(name string) *template {
	if t := c.templates[name]; t != nil {
		return t
	}
	t, err := parseBuiltin(name)
	c.note(err)
	return t
}

// idleTemplates warns of a user's template for a study in a report that is of none.
func (c *composer) idleTemplates() (warnings []string) {
	for _, name := range []string{studyTemplate, endpointTemplate} {
		if c.templates[name] != nil && !slices.Contains(c.applied, name) {
			warnings = append(warnings, fmt.Sprintf("The template %q has no effect, since the report has no chapters. "+
				"Remove it, or see docs/templates.md for when there are some.", name))
		}
	}
	return warnings
}

// mostLevels is how deep headings go.
const mostLevels = 3

func (c *composer) apply(name string) {
	t := c.template(name)
	if t == nil {
		return
	}
	c.applied = append(c.applied, name)
	depth := 0
	if c.inChapter && t.scope == forFit {
		depth = 1
	}
	for _, b := range t.blocks {
		if t.scope == forFit && c.fit.Assumed != nil {
			c.suitAssumption(t, b, depth)
		}
		switch {
		case b.heading != nil:
			c.blocks = append(c.blocks, document.Block{
				Kind:  document.Heading,
				Level: min(b.level+depth, mostLevels),
				Text:  c.fill(b.heading, c.facts),
				Key:   keyOf(b, c.facts),
			})
		case c.referToMethod(t, b):
		case b.text != nil:
			c.addText(document.Paragraph, c.fill(b.text, c.facts))
		case b.show != "":
			shows(t.scope)[b.show](c, b)
		default:
			c.modelExhibit(b)
		}
	}
}

func (c *composer) note(err error) {
	if c.err == nil {
		c.err = err
	}
}

func (c *composer) fill(p *phrase, f facts) string {
	text, err := p.fill(f)
	c.note(err)
	return text
}

func (c *composer) addText(kind document.Kind, text string, see ...string) {
	if text != "" {
		c.blocks = append(c.blocks, document.Block{Kind: kind, Text: text, See: see})
	}
}

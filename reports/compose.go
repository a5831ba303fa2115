package reports

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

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
	designed   map[string]*results.Simulation // the simulation that first showed each part of a design
	err        error

	// What the template in hand is about.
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

func (r *Report) compose(set *results.Set, provenance results.Provenance) (*document.Document, error) {
	c := &composer{
		Report:     r,
		set:        set,
		provenance: provenance,
		shown:      map[store.Hash]bool{},
		designed:   map[string]*results.Simulation{},
	}
	c.facts = facts{
		"title":       r.front.Title,
		"seed":        strconv.Itoa(provenance.Seed),
		"fingerprint": provenance.Fingerprint,
		"version":     provenance.Version,
		"of":          "",
	}
	c.blocks = []document.Block{{Kind: document.Title, Text: r.front.Title}}
	c.apply(forAppendix)
	doc := r.front
	doc.Fingerprint = provenance.Fingerprint
	doc.Blocks = c.number()
	doc.Results = set.Rows()
	doc.Provenance = []exhibit.Table{c.inputsTable(), c.settingsTable(false)}
	for _, warning := range set.Warnings() {
		doc.Findings = append(doc.Findings, "Warning. "+warning)
	}
	for _, finding := range set.Findings() {
		for _, line := range slices.Concat(finding.Lines, finding.Details) {
			doc.Findings = append(doc.Findings, finding.Stage+": "+line)
		}
	}
	return &doc, c.err
}

func (c *composer) apply(name string) {
	t := c.templates[name]
	if t == nil {
		var err error
		t, err = parseBuiltin(name)
		if err != nil {
			c.note(err)
			return
		}
	}
	for _, b := range t.blocks {
		if t.scope == forFit && c.fit.Assumed != nil {
			c.suitAssumption(t, b)
		}
		switch {
		case b.heading != nil:
			c.blocks = append(c.blocks, document.Block{
				Kind:  document.Heading,
				Level: b.level,
				Text:  c.fill(b.heading, c.facts),
				Key:   keyOf(b, c.facts),
			})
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

// notes returns those of a template's block, and then the exhibit's own.
func (c *composer) notes(b *block, f facts, exhibitNotes []string) []string {
	var notes []string
	for _, p := range b.notes {
		notes = append(notes, c.fill(p, f))
	}
	notes = append(notes, exhibitNotes...)
	return slices.DeleteFunc(notes, func(note string) bool { return note == "" })
}

// maxPrintedRows is the longest table that goes in the PDF as well as the workbook.
const maxPrintedRows = 500

func (c *composer) addTable(b *block, f facts, table exhibit.Table) {
	if len(table.Rows) == 0 {
		return
	}
	caption := c.fill(b.caption, f)
	if strings.TrimSpace(caption) == "" && b.conditional {
		return // its caption has a condition, which is not met
	}
	labels := append(tableLabels(table), caption)
	table.Notes = c.notes(b, f.explaining(labels...), slices.Concat(table.Notes, testNotes(table)))
	block := document.Block{Kind: document.Table, Text: caption, Table: &table, Key: keyOf(b, f)}
	if len(table.Rows) > maxPrintedRows {
		block.Kind = document.Sheet
		where := "is in the workbook"
		if !slices.Contains(c.formats, xlsxFormat) {
			where = "is left out; results.csv has its numbers"
		}
		notice := fmt.Sprintf("The table “%s” has %d rows, and %s.", caption, len(table.Rows), where)
		c.addText(document.Paragraph, notice)
	}
	c.blocks = append(c.blocks, block)
}

func tableLabels(table exhibit.Table) []string {
	var labels []string
	for _, headings := range table.Header {
		for _, heading := range headings {
			labels = append(labels, heading.Text)
		}
	}
	for _, row := range table.Rows {
		labels = append(labels, row.Cells[0].Text)
	}
	return labels
}

func chartLabels(chart exhibit.Chart) []string {
	labels := slices.Clone(chart.Notes)
	for _, panel := range chart.Panels {
		labels = append(labels, panel.Title, panel.X.Label)
		labels = append(labels, panel.Y.Categories...)
		for _, series := range panel.Series {
			labels = append(labels, series.Name)
		}
	}
	return labels
}

// maxPanelRows is how many rows of panels share a figure.
const maxPanelRows = 3

func (c *composer) addChart(b *block, f facts, chart exhibit.Chart) {
	chart.Notes = c.notes(b, f.explaining(chartLabels(chart)...), chart.Notes)
	caption := c.fill(b.caption, f)
	// A user's caption may end so already.
	continued := strings.TrimSuffix(caption, " (continued)") + " (continued)"
	panelsPerFigure := maxPanelRows * max(chart.Columns, 1)
	for panels := range slices.Chunk(chart.Panels, panelsPerFigure) {
		part := chart
		part.Panels = panels
		c.blocks = append(c.blocks, document.Block{
			Kind:  document.Figure,
			Text:  caption,
			Chart: &part,
			Key:   keyOf(b, f),
		})
		caption = continued
	}
}

// modelExhibit adds a table or figure that the model made, if it did.
func (c *composer) modelExhibit(b *block) {
	if c.fit == nil {
		return
	}
	for _, table := range c.fit.Tables {
		var content any = table
		if table.Name == "outcomes" { // every model of a binary outcome has these counts, each in its own words
			content = table.Name
		}
		if table.Name == b.table && c.isNew(c.fit.Data, content) {
			if c.decimals >= 0 {
				table = table.WithDecimals(c.decimals)
			}
			c.addTable(b, c.facts, table)
		}
	}
	for _, chart := range c.fit.Charts {
		if chart.Name == b.figure && c.isNew(c.fit.Data, chart) {
			c.addChart(b, c.facts, chart)
		}
	}
}

// isNew is false for content that the report has shown already about the same subject.
func (c *composer) isNew(subject string, content any) bool {
	key := store.Sum(fmt.Append(nil, subject, content))
	seen := c.shown[key]
	c.shown[key] = true
	return !seen
}

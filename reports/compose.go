package reports

import (
	"cmp"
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
	if strings.Contains(strings.Join(labels, ""), "₀") { // control's is never left out; α₁ and α₂ are of no arm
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

func (c *composer) notes(b *block, f facts, own []string) []string {
	var notes []string
	for _, p := range b.notes {
		notes = append(notes, c.fill(p, f))
	}
	return slices.DeleteFunc(append(notes, own...), func(note string) bool { return note == "" })
}

// maxPrintedRows is the longest table that goes in the PDF as well as the workbook.
const maxPrintedRows = 500

func (c *composer) addTable(b *block, f facts, table exhibit.Table) {
	if len(table.Rows) == 0 {
		return
	}
	var labels []string
	for _, row := range table.Rows {
		labels = append(labels, row.Cells[0].Text)
	}
	table.Notes = c.notes(b, f.explaining(c.fill(b.caption, f), fmt.Sprint(table.Header, labels)), table.Notes)
	block := document.Block{Kind: document.Table, Text: c.fill(b.caption, f), Table: &table, Key: keyOf(b, f)}
	if len(table.Rows) > maxPrintedRows {
		block.Kind = document.Sheet
		where := "is in the workbook"
		if !slices.Contains(c.formats, xlsxFormat) {
			where = "is left out; results.csv has its numbers"
		}
		c.addText(document.Paragraph, "The table “"+block.Text+"” has "+strconv.Itoa(len(table.Rows))+" rows, and "+where+".")
	}
	c.blocks = append(c.blocks, block)
}

// maxPanelRows is how many rows of panels share a figure.
const maxPanelRows = 3

func (c *composer) addChart(b *block, f facts, chart exhibit.Chart) {
	labels := slices.Clone(chart.Notes)
	for _, panel := range chart.Panels {
		labels = slices.Concat(labels, []string{panel.Title, panel.X.Label}, panel.Y.Categories)
		for _, series := range panel.Series {
			labels = append(labels, series.Name)
		}
	}
	chart.Notes = c.notes(b, f.explaining(labels...), chart.Notes)
	caption := c.fill(b.caption, f)
	for panels := range slices.Chunk(chart.Panels, maxPanelRows*max(chart.Columns, 1)) {
		part := chart
		part.Panels = panels
		c.blocks = append(c.blocks, document.Block{
			Kind:  document.Figure,
			Text:  caption,
			Chart: &part,
			Key:   keyOf(b, f),
		})
		caption = strings.TrimSuffix(caption, " (continued)") + " (continued)"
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

// number drops the headings of empty sections, and labels the sections, tables and figures.
func (c *composer) number() []document.Block {
	blocks := c.blocks
	for i := len(blocks) - 1; i >= 0; i-- {
		if b := blocks[i]; b.Kind == document.Heading && (i+1 == len(blocks) || blocks[i+1].Kind == document.Heading && blocks[i+1].Level <= b.Level) {
			blocks = slices.Delete(blocks, i, i+1)
		}
	}
	var sections []int
	counts := map[document.Kind]int{}
	for i := range blocks {
		b := &blocks[i]
		switch b.Kind {
		case document.Heading:
			b.Level = min(b.Level, len(sections)+1)
			sections = append(sections, 0)[:b.Level]
			sections[b.Level-1]++
			for _, n := range sections {
				b.Label = strings.TrimPrefix(b.Label+"."+strconv.Itoa(n), ".")
			}
		case document.Table:
			b.Label = "Table " + countOn(c.firstTable, counts[b.Kind])
		case document.Figure:
			b.Label = "Figure " + countOn(c.firstFigure, counts[b.Kind])
		case document.Sheet:
			b.Label = "Listing " + countOn("1", counts[b.Kind])
		default:
		}
		counts[b.Kind]++
	}
	link(blocks)
	return blocks
}

// link ends each paragraph that refers to other blocks with their labels.
func link(blocks []document.Block) {
	for i := range blocks {
		b := &blocks[i]
		var labels []string
		for _, key := range b.See {
			if at := slices.IndexFunc(blocks, func(target document.Block) bool { return target.Key == key && target.Listed() }); at >= 0 {
				b.Links = append(b.Links, &blocks[at])
				labels = append(labels, blocks[at].Reference())
			}
		}
		if labels != nil {
			b.Text += " See " + strings.Join(labels, " and ") + "."
		}
	}
}

// key names an exhibit of the stage in hand, for a paragraph to refer to.
func key(stage, part string) string { return stage + " " + part }

// keyOf returns the key of what a template's block makes.
func keyOf(b *block, f facts) string {
	return key(cmp.Or(f["sweep"], f["fit"], f["simulation"], f["data"]), cmp.Or(b.show, b.table, b.figure, "section"))
}

// countOn adds to the last part of a number such as 14.2.1.
func countOn(first string, steps int) string {
	stem := strings.TrimRight(first, "0123456789")
	n, _ := strconv.Atoi(first[len(stem):])
	digits := strconv.Itoa(n + steps)
	return stem + strings.Repeat("0", max(0, len(first)-len(stem)-len(digits))) + digits
}

package reports

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/internal/store"
	"github.com/lacuna/lacuna/reports/internal/document"
)

// notes returns those of a template's block, and then the exhibit's own.
func (c *composer) notes(b *block, f facts, exhibitNotes []string) []string {
	var notes []string
	for _, p := range b.notes {
		notes = append(notes, c.fill(p, f))
	}
	notes = append(notes, exhibitNotes...)
	return slices.DeleteFunc(notes, func(note string) bool { return note == "" })
}

// caption leaves the dataset's name off its end if the rest has that already, as "Hazard ratio of death" does.
func (c *composer) caption(b *block, f facts) string {
	caption := c.fill(b.caption, f)
	if data := c.dataIn(f); data != nil && c.inChapter {
		short := strings.TrimSuffix(caption, exhibit.Aside(data.Name))
		if withoutOutcome(short, data.Name, "") != short {
			return short
		}
	}
	return caption
}

// maxPrintedRows is the longest table that goes in the PDF as well as the workbook.
const maxPrintedRows = 500

func (c *composer) addTable(b *block, f facts, table exhibit.Table) {
	if len(table.Rows) == 0 {
		return
	}
	caption := c.caption(b, f)
	if strings.TrimSpace(caption) == "" && b.conditional {
		return // its caption has a condition, which is not met
	}
	labels := append(tableLabels(table), caption)
	table = c.armsAcross(f, table)
	table.Notes = c.notes(b, f.explaining(labels...), slices.Concat(table.Notes, testNotes(table)))
	block := document.Block{Kind: document.Table, Text: caption, Table: &table, Key: keyOf(b, f), ID: idOf(b, f)}
	if len(table.Rows) > maxPrintedRows {
		block.Kind = document.Sheet
		where := "is in the workbook"
		if !slices.Contains(c.formats, xlsxFormat) {
			where = "is left out; results.csv has its numbers"
		}
		block.Notice = fmt.Sprintf("The table “%%s” has %d rows, and %s.", len(table.Rows), where)
	}
	c.blocks = append(c.blocks, block)
}

// dataIn returns the dataset that some facts are about, or nil.
func (c *composer) dataIn(f facts) *results.Data {
	for _, d := range c.set.Data {
		if d.Stage == f["data"] || f["fit"] != "" && d.Stage == c.fit.Data {
			return d
		}
	}
	return nil
}

// widestRow is the most columns that a table of one row keeps. A wider one would take a turned page to itself.
const widestRow = 7

// armsAcross lays a table out as a study report does: the arms in the study's order, at the head of the columns,
// each with its number of subjects.
func (c *composer) armsAcross(f facts, table exhibit.Table) exhibit.Table {
	data := c.dataIn(f)
	if data == nil {
		return table
	}
	table = table.InOrder(data.Order)
	if table.HasOnlyArmsRows() || len(table.Rows) == 1 && table.Columns() > widestRow {
		table = table.Transposed()
	}
	for _, row := range table.Header {
		for j, heading := range row {
			if arm := slices.Index(data.Arms, heading.Arm); arm >= 0 && heading.Text == exhibit.ArmName(heading.Arm) {
				row[j].Text += fmt.Sprintf(" (N = %d)", data.Sizes[arm])
			}
		}
	}
	return table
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
	if data := c.dataIn(f); data != nil {
		chart = chart.InOrder(data.Order)
	}
	chart.Notes = c.notes(b, f.explaining(chartLabels(chart)...), chart.Notes)
	caption := c.caption(b, f)
	// A user's caption may end so already.
	continued := strings.TrimSuffix(caption, " (continued)") + " (continued)"
	panelsPerFigure := maxPanelRows * max(chart.Columns, 1)
	if chart.IsForest() {
		panelsPerFigure = len(chart.Panels)
	}
	for panels := range slices.Chunk(chart.Panels, panelsPerFigure) {
		part := chart
		part.Panels = panels
		c.blocks = append(c.blocks, document.Block{
			Kind:  document.Figure,
			Text:  caption,
			Chart: &part,
			Key:   keyOf(b, f),
			ID:    idOf(b, f),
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
			c.addChart(b, c.facts, withMeaning(chart, c.fit))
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

// stageIn returns the stage that some facts are about.
func stageIn(f facts) string {
	return cmp.Or(f["sweep"], f["fit"], f["simulation"], f["testing"], f["data"])
}

// idOf returns what the pipeline file calls an exhibit: its stage, its kind, and any arm that it is of.
func idOf(b *block, f facts) string {
	return exhibit.Join(".", cmp.Or(stageIn(f), "report"), cmp.Or(b.id, b.show, b.table, b.figure), f["arm"])
}

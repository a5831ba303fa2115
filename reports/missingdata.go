package reports

import (
	"fmt"

	"github.com/lacuna/lacuna/internal/store"
	"github.com/lacuna/lacuna/reports/internal/document"
)

var missingCaptions = map[string]string{
	"dropout":     "Observed values and dropout, by arm and visit",
	"patterns":    "Patterns of missing values",
	"reasons":     "Reasons for leaving",
	"missingness": "Missing data in each arm",
	"courses":     "Observed means, by when subjects left",
}

const dropoutNote = "A gap is a missed visit after which the subject came back. Dropouts are cumulative."

// missingData describes each dataset once. A model's template that asks for the same exhibit gets nothing.
func (c *composer) missingData(*block) {
	for _, d := range c.data {
		f := c.dataFacts(d)
		for _, table := range d.Tables {
			b := captioned(table.Name, missingCaptions[table.Name]+"{{.of}}")
			if !c.isNew(d.Stage, table) || table.Rows == nil || c.referToTwin(b, f, document.Table, table) {
				continue
			}
			if table.Name == "dropout" {
				table.Notes = append([]string{dropoutNote}, table.Notes...)
			}
			c.addTable(b, f, table)
		}
		for _, chart := range d.Charts {
			b := captioned(chart.Name, missingCaptions[chart.Name]+"{{.of}}")
			if c.isNew(d.Stage, chart) && !c.referToTwin(b, f, document.Figure, chart) {
				c.addChart(b, f, chart)
			}
		}
	}
}

// referToTwin stands in for an exhibit that an earlier dataset of a study has too, as when the same subjects left
// before every endpoint was measured. It reports whether it did. One that the plan has a shell for is shown again.
func (c *composer) referToTwin(b *block, f facts, kind document.Kind, content any) bool {
	if !c.inChapter || c.shellFor(&document.Block{Kind: kind, ID: idOf(b, f)}) != nil {
		return false
	}
	hash := store.Sum(fmt.Append(nil, content, c.dataIn(f).Sizes))
	first, seen := c.firstShown[hash]
	if !seen {
		c.firstShown[hash] = keyOf(b, f)
		return false
	}
	c.addText(document.Note, c.fill(b.caption, f)+": the same as for an earlier dataset.", first)
	c.blocks[len(c.blocks)-1].Key = keyOf(b, f)
	return true
}

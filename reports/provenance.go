package reports

import (
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
)

const provenanceTemplate = "provenance"

func (c *composer) provenanceSection(*block) {
	if !slices.Contains(c.applied, provenanceTemplate) { // one that asked for itself would never end
		c.apply(provenanceTemplate)
	}
}

// warnings lists them whole, with their stages and remedies.
func (c *composer) warnings(b *block) {
	table := exhibit.NewTable("", "Stage", "Warning")
	for _, warning := range c.set.StageWarnings() {
		table.Add(warning.Stage, exhibit.Text(warning.Text))
	}
	c.addTable(b, c.facts, table)
}

func (c *composer) inputsTable() exhibit.Table {
	table := exhibit.NewTable("inputs", "Input", "SHA-256")
	for _, input := range c.provenance.Inputs {
		table.Add(input.Name, exhibit.Text(input.Hash))
	}
	return table
}

func (c *composer) inputs(b *block) { c.addTable(b, c.facts, c.inputsTable()) }

// settingsTable has a row for each setting, or in brief as few for each stage as will hold them all.
func (c *composer) settingsTable(brief bool) exhibit.Table {
	size := 30000 // a spreadsheet's cell holds 32,767 characters
	if brief {
		size = 900
	}
	table := exhibit.NewTable("settings", "Stage", "Settings")
	for _, stage := range c.provenance.Stages {
		var cells []string
		for _, s := range stage.Settings {
			for piece := range slices.Chunk([]rune(s.Key+" = "+s.Value), size) {
				last := len(cells) - 1
				if brief && last >= 0 && len(cells[last])+len(piece) < size {
					cells[last] += "; " + string(piece)
				} else {
					cells = append(cells, string(piece))
				}
			}
		}
		for _, cell := range cells {
			table.Add(stage.Stage, exhibit.Text(cell))
		}
	}
	return table
}

func (c *composer) settings(b *block) { c.addTable(b, c.facts, c.settingsTable(true)) }

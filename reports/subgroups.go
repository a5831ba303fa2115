package reports

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// treatedName heads a column for the treated arm of each comparison.
func (c *composer) treatedName() string {
	if len(c.fit.Arms) > 2 {
		return "Treated"
	}
	return c.fit.Arm(1)
}

func (c *composer) subgroups(b *block) {
	f := c.fit
	effect := exhibit.Capital(results.Noun(f.Primary)) + " (" + results.Percent(f.Test.Level()) + " interval)"
	table := exhibit.NewTable("", "Subgroup", c.treatedName()+", n", f.Arm(models.Control)+", n", effect, "p")
	for arm := 1; arm < len(f.Arms); arm++ {
		for _, group := range f.Subgroups {
			c.addSubgroups(&table, group, arm)
		}
	}
	c.addTable(b, c.facts, table)
}

// addSubgroups adds one treated arm's contrast at each level of a column, under the test of interaction.
func (c *composer) addSubgroups(table *exhibit.Table, group results.Subgroups, arm int) {
	f := c.fit
	title := exhibit.Capital(group.Column) + ": " + f.Comparison(arm)
	interaction, found := results.Find(group.Interactions, "interaction", f.Arms[arm], f.Primary.Time)
	switch {
	case found && interaction.Note == "":
		title += " (interaction: " + interaction.PInWords() + ")"
	case found:
		note := "There is no test of interaction for " + group.Column + ": " + interaction.Note + "."
		table.Notes = append(table.Notes, note)
	}
	table.AddGroup(title)
	for _, level := range group.Levels {
		e := f.Effect(level.Estimates, arm)
		table.Add(level.Name,
			exhibit.Count(level.Sizes[arm]),
			exhibit.Count(level.Sizes[models.Control]),
			c.effectCell(f, e),
			e.PCell(),
		)
		note := group.Column + " = " + level.Name + ": " + e.Note + "."
		if e.Note != "" && !slices.Contains(table.Notes, note) {
			table.Notes = append(table.Notes, note)
		}
	}
}

func (c *composer) subgroupForest(b *block) {
	f := c.fit
	if f.Subgroups == nil {
		return
	}
	rows := []forestRow{newForestRow(f, "All subjects", f.Main())}
	for _, group := range f.Subgroups {
		for _, level := range group.Levels {
			label := group.Column + ": " + level.Name
			if !slices.ContainsFunc(level.Estimates, func(e models.Estimate) bool { return !math.IsNaN(e.Value) }) {
				label += " (not fitted)"
			}
			rows = append(rows, newForestRow(f, label, level.Estimates))
		}
	}
	axis := c.contrastAxis("Difference", f.Test.Margin)
	for _, chart := range forests(rows, f.Arms, f.Primary.Quantity, axis, f.Primary.Percent) {
		c.addChart(b, c.facts, chart)
	}
}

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
	table := exhibit.NewTable("", "Subgroup", c.treatedName()+", n", f.Arm(models.Control)+", n", exhibit.Capital(results.Noun(f.Primary))+" ("+results.Percent(f.Test.Level())+" interval)", "p")
	layout := column{cell: intervalCell, percent: f.Primary.Percent}
	for arm := 1; arm < len(f.Arms); arm++ {
		for _, group := range f.Subgroups {
			title := exhibit.Capital(group.Column) + ": " + f.Comparison(arm)
			if e, found := results.Find(group.Interactions, "interaction", f.Arms[arm], f.Primary.Time); found && e.Note == "" {
				title += " (interaction, " + exhibit.PText(e.P, false) + ")"
			} else if found {
				table.Notes = append(table.Notes, "There is no test of interaction for "+group.Column+": "+e.Note+".")
			}
			table.AddGroup(title)
			for _, level := range group.Levels {
				e := f.Effect(level.Estimates, arm)
				table.Add(level.Name, exhibit.Count(level.Sizes[arm]), exhibit.Count(level.Sizes[models.Control]), layout.fill(e, c.decimalsOf(f)), exhibit.PValue(e.P, e.PBound))
				if note := group.Column + " = " + level.Name + ": " + e.Note + "."; e.Note != "" && !slices.Contains(table.Notes, note) {
					table.Notes = append(table.Notes, note)
				}
			}
		}
	}
	c.addTable(b, c.facts, table)
}

func (c *composer) subgroupForest(b *block) {
	f := c.fit
	if f.Subgroups == nil {
		return
	}
	rows := []forestRow{{"All subjects", f.Main(), f.Primary.Time}}
	for _, group := range f.Subgroups {
		for _, level := range group.Levels {
			label := group.Column + ": " + level.Name
			if !slices.ContainsFunc(level.Estimates, func(e models.Estimate) bool { return !math.IsNaN(e.Value) }) {
				label += " (not fitted)"
			}
			rows = append(rows, forestRow{label, level.Estimates, f.Primary.Time})
		}
	}
	for _, chart := range forests(rows, f.Arms, f.Primary.Quantity, c.contrastAxis("Difference", f.Test.Margin), f.Primary.Percent) {
		c.addChart(b, c.facts, chart)
	}
}

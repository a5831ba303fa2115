package reports

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// estimand adds the five attributes of ICH E9(R1), in the user's words where there are any.
func (c *composer) estimand(b *block) {
	f := c.fit
	e := c.set.Data[slices.IndexFunc(c.set.Data, func(d *results.Data) bool { return d.Stage == f.Data })].Account.Estimand
	var treated []string
	for arm := 1; arm < len(f.Arms); arm++ {
		treated = append(treated, f.Arm(arm))
	}
	table := exhibit.NewTable("", "Attribute", "In this analysis")
	add := func(attribute, stated, derived string) { table.Add(attribute, exhibit.Text(cmp.Or(stated, derived))) }
	add("Treatment", e.Treatment, fault.List(treated, 8)+" against "+f.Arm(models.Control))
	add("Population", e.Population, "")
	add("Variable", e.Variable, cmp.Or(f.Facts["variable"], f.Outcome))
	add("Intercurrent events", strings.Join(e.Events, " "), "None is defined: values are analysed as they were observed.")
	add("Summary", e.Summary, capital(effectName(f)))
	c.addTable(b, c.facts, table)
}

package reports

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/reports/internal/document"
)

// attributes returns the five of ICH E9(R1), in the user's words where there are any.
func (c *composer) attributes() [][2]string {
	f := c.fit
	e := c.dataOf(c.fit).Account.Estimand
	var treated []string
	for arm := 1; arm < len(f.Arms); arm++ {
		treated = append(treated, f.Arm(arm))
	}
	variable := cmp.Or(e.Variable, f.Facts["variable"], strings.TrimSpace(f.Outcome+" "+f.Facts["when"]))
	if e.Event != "" {
		variable = strings.TrimSuffix(variable, ".") + " (" + e.Event + ")"
	}
	summary := cmp.Or(e.Summary, exhibit.Capital(effectName(f)))
	if better := map[models.Verdict]string{models.Lower: "lower", models.Higher: "higher"}[f.Better]; better != "" {
		summary = strings.TrimSuffix(summary, ".") + "; " + better + " is better"
	}
	return [][2]string{
		{"Treatment", cmp.Or(e.Treatment, fault.List(treated, 8)+" against "+f.Arm(models.Control))},
		{"Population", e.Population},
		{"Variable", variable},
		{"Intercurrent events", cmp.Or(strings.Join(e.Events, " "), "None is defined")},
		{"Summary", summary},
	}
}

// estimand shows them as a table once, and refers to that after.
func (c *composer) estimand(b *block) {
	table := exhibit.NewTable("", "Attribute", "In this analysis")
	for _, attribute := range c.attributes() {
		table.Add(attribute[0], exhibit.Text(exhibit.Capital(attribute[1])))
	}
	if own := key(c.fit.Data, fmt.Sprint(table)); c.isNew(c.fit.Data, table) {
		c.addTable(b, c.facts, table)
		c.blocks[len(c.blocks)-1].Key = own
	} else {
		c.addText(document.Paragraph, "The estimand is as stated before.", own)
	}
	if c.fit.FilledBy != "" {
		c.addText(document.Paragraph, "This analysis is made "+c.fit.Primary.Assumption+". The model takes a value that was filled in as observed, "+
			"so what follows about missing values applies only to any that remain.")
	}
}

func (c *composer) estimandInWords() string {
	var sentences []string
	for _, attribute := range c.attributes() {
		sentences = append(sentences, attribute[0]+": "+strings.TrimSuffix(exhibit.Capital(attribute[1]), ".")+".")
	}
	return strings.Join(sentences, " ")
}

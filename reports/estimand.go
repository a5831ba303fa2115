package reports

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/reports/internal/document"
)

// attribute is one part of an estimand.
type attribute struct{ name, text string }

const noEvents = "none defined"

// attributes returns the five of ICH E9(R1), in the user's words where there are any.
func (c *composer) attributes() []attribute {
	f := c.fit
	e := c.set.DataOf(f).Account.Estimand
	var treated []string
	for _, arm := range f.Treated() {
		treated = append(treated, f.Arm(arm))
	}
	against := " against "
	if len(treated) > 1 {
		against = ", each against "
	}
	treatment := cmp.Or(e.Treatment, fault.And(treated)+against+f.Arm(models.Control))
	outcome := f.Outcome
	if f.Scale == models.PercentChange {
		outcome = "Percent change in " + outcome
	}
	variable := cmp.Or(e.Variable, f.Facts["variable"], exhibit.Join(" ", outcome, f.Facts["when"]))
	if e.Event != "" {
		variable = withoutStop(variable) + " (" + e.Event + ")"
	}
	summary := cmp.Or(e.Summary, exhibit.Capital(effectName(f)))
	switch {
	case f.Primary.OfWins:
		summary = withoutStop(summary) + "; above 1 is benefit"
	case f.Better == models.Lower:
		summary = withoutStop(summary) + "; lower is better"
	case f.Better == models.Higher:
		summary = withoutStop(summary) + "; higher is better"
	}
	return []attribute{
		{name: "Treatment", text: treatment},
		{name: "Population", text: e.Population},
		{name: "Variable", text: variable},
		{name: "Intercurrent events", text: cmp.Or(strings.Join(e.Events, " "), noEvents)},
		{name: "Summary", text: summary},
	}
}

// withoutStop lets a sentence go on after the user's words, which may have ended one.
func withoutStop(text string) string { return strings.TrimSuffix(text, ".") }

// estimand shows them as a table once, and refers to that after.
func (c *composer) estimand(b *block) {
	table := exhibit.NewTable("", "Attribute", "In this analysis")
	for _, attribute := range c.attributes() {
		table.Add(attribute.name, exhibit.Text(exhibit.Capital(attribute.text)))
	}
	tableKey := key(c.fit.Data, fmt.Sprint(table))
	if c.isNew(c.fit.Data, table) {
		c.addTable(b, c.facts, table)
		c.blocks[len(c.blocks)-1].Key = tableKey
	} else {
		c.addText(document.Paragraph, "The estimand is as stated before.", tableKey)
	}
	c.addText(document.Paragraph, exhibit.Join(" ", filledInWords(c.fit), assumedInWords(c.fit)))
}

// filledInWords says if some values were imputed before lacuna saw them.
func filledInWords(f *results.Fit) string {
	if f.FilledBy == "" {
		return ""
	}
	return "This analysis is made " + f.Primary.Assumption + ". The model takes a value that was filled in as " +
		"observed, so what follows about missing values applies only to any that remain."
}

func (c *composer) estimandInWords() string {
	var sentences []string
	for _, attribute := range c.attributes() {
		if attribute.text == noEvents {
			sentences = append(sentences, "No intercurrent events are defined.")
			continue
		}
		sentences = append(sentences, attribute.name+": "+withoutStop(exhibit.Capital(attribute.text))+".")
	}
	return strings.Join(sentences, " ")
}

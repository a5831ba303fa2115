package reports

import (
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/reports/internal/document"
)

// What a report adds for a fit that has a scenario of its own.

// assumedInWords says which scenario the primary result is under, if the fit has its own.
func assumedInWords(f *results.Fit) string {
	if f.Assumed == nil || f.IsMAR(f.Assumed.Scenario) {
		return ""
	}
	sentence := "The primary result is that " + f.UnderInWords(*f.Assumed) + "."
	if f.Sweeps != nil || f.Tippings != nil {
		sentence += " Each sensitivity analysis starts from there."
	}
	return sentence
}

// suitAssumption comes before each block of a model's template.
func (c *composer) suitAssumption(t *template, b *block, depth int) {
	f := c.fit
	switch {
	case f.Primary.Apart && b == t.afterMethod():
		c.primaryResult(t, depth)
	case f.Primary.Apart || f.IsMAR(f.Assumed.Scenario):
	default:
		c.refuseMAR(b.heading)
		c.refuseMAR(b.caption)
	}
}

// afterMethod returns the first heading after the account of the method, or nil.
func (t *template) afterMethod() *block {
	text := slices.IndexFunc(t.blocks, func(b *block) bool { return b.text != nil })
	for _, b := range t.blocks[text+1:] {
		if b.heading != nil {
			return b
		}
	}
	return nil
}

// primaryResult shows the fit's own scenario in the rows that the template has for its result, or else in the columns
// that it has for a sweep.
func (c *composer) primaryResult(t *template, depth int) {
	at := slices.IndexFunc(t.blocks, func(b *block) bool { return b.show == "by_arm" })
	if at < 0 {
		at = slices.IndexFunc(t.blocks, func(b *block) bool { return b.show == "scenarios" })
	}
	if at < 0 {
		return
	}
	layout := *t.blocks[at]
	layout.caption = captioned("", "The primary result, {{.under}}{{.of}}").caption
	layout.id = "primary"
	c.blocks = append(c.blocks, document.Block{Kind: document.Heading, Level: 2 + depth, Text: "The primary result"})
	if layout.show == "by_arm" {
		c.addByArm(&layout, []results.Case{{Title: c.fit.Primary.Scenario, Estimates: c.fit.Main()}})
		return
	}
	own := *c.fit.Assumed
	own.Estimates = c.fit.Main()
	sweep := &results.Sweep{Stage: c.fit.Stage, Test: c.fit.Test, Reference: make([]models.Verdict, len(c.fit.Arms))}
	c.addTable(&layout, c.sweepFacts(sweep), c.scenarioTable(&layout, sweep, part{lines: []line{{Case: own}}}))
}

// refuseMAR stops at a user's wording that would put "under MAR" over the results of another scenario.
func (c *composer) refuseMAR(p *phrase) {
	if p != nil && strings.Contains(p.Root.String(), "under MAR") {
		c.note(fault.Cause(`%s: the template says "under MAR", and the results of %s are under %s`,
			p.place, c.fit.Stage, c.fit.OriginInWords()).
			Remedy("write {{.under}} in its place"))
	}
}

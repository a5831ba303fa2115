package reports

import (
	"maps"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/reports/internal/document"
)

// findings puts the warnings first, so that they are on page one however long the rest is.
func (c *composer) findings(*block) {
	for _, warning := range c.set.Warnings() {
		c.addText(document.Warning, "Warning. "+warning)
	}
	for _, finding := range c.set.Findings() {
		c.addText(document.Lead, finding.Title+" ("+finding.Stage+")")
		for _, line := range finding.Lines {
			c.addText(document.Bullet, line)
		}
		for _, line := range finding.Details {
			c.addText(document.Note, line)
		}
	}
}

func (c *composer) contents(b *block) { c.addText(document.Contents, c.fill(b.caption, c.facts)) }

func (c *composer) fits(*block) {
	outer := c.facts
	for _, f := range c.set.Fits {
		if slices.Contains(c.data, c.set.DataOf(f)) {
			c.facts = outer
			c.takeUp(f)
			c.apply(f.Model)
		}
	}
	c.fit = nil
	c.facts = outer
}

// takeUp makes a fit the one in hand, and adds its facts.
func (c *composer) takeUp(f *results.Fit) {
	c.fit = f
	c.facts = c.fitFacts(c.facts)
	c.noteWhatWasRun()
}

// fitFacts adds those of the fit in hand. The model's own come last, and so prevail.
func (c *composer) fitFacts(outer facts) facts {
	f := c.fit
	outcome := f.Outcome
	if f.Logged {
		outcome = "log " + outcome
	}
	all := outer.with(
		"fit", f.Stage,
		"name", f.Name,
		"of", c.aside(""),
		"outcome", outcome,
		"under", "under "+f.OriginInWords(),
		"control", f.Arm(models.Control),
		"effect", f.Primary.Name,
		"time", f.Primary.Time,
		"moment", f.TimeUnit.Point(f.Primary.Time),
		"change", strings.ReplaceAll(f.Quantity("change"), "_", " "),
		"percent_change", exhibit.Flag(f.Scale == models.PercentChange),
		"logged", exhibit.Flag(f.Logged),
		"ratio", exhibit.Flag(f.Primary.Ratio),
		"noun", results.Noun(f.Primary),
		"subscripts", results.ArmKey(f.Arms),
	)
	all = all.withTest(f.Test, f.Primary)
	maps.Copy(all, f.Facts)
	return all
}

// aside ends a caption with the fit's name, if there are several, and that of one of its sections.
func (c *composer) aside(section string) string {
	if !c.set.HasSeveralAnalyses() {
		return exhibit.Aside(section)
	}
	name := c.fit.Name
	if data := c.set.DataOf(c.fit); c.inChapter && len(c.fitsOf(data)) == 1 && !c.fit.Titled {
		name = data.Name // which tells it from the others, and is shorter
	}
	return exhibit.Aside(exhibit.Join("; ", name, section))
}

func (c *composer) sweepFacts(sweep *results.Sweep) facts {
	f := c.facts.with("sweep", sweep.Stage, "of", c.aside(sweep.Name))
	return f.withTest(sweep.Test, c.fit.Primary)
}

func (c *composer) fitsOf(d *results.Data) []*results.Fit {
	var fits []*results.Fit
	for _, f := range c.set.Fits {
		if f.Data == d.Stage {
			fits = append(fits, f)
		}
	}
	return fits
}

func (c *composer) dataFacts(d *results.Data) facts {
	f := c.facts.with("data", d.Stage, "name", d.Name, "outcome", d.Outcome)
	if len(c.set.Data) > 1 || d.Titled {
		f["of"] = " (" + d.Name + ")"
	}
	return f
}

// noteWhatWasRun sets a fact such as used_JR for each strategy, and one such as moved_delta for each parameter, so
// that a template explains only those that the fit uses.
func (c *composer) noteWhatWasRun() {
	strategy := c.fit.Parameter("strategy")
	var values []models.Value
	for _, scenario := range c.fit.Scenarios() {
		values = append(values, scenario.Values[strategy.Name]...)
	}
	for _, choice := range strategy.Choices {
		used := slices.ContainsFunc(values, func(v models.Value) bool { return v.Uses(choice) })
		c.facts["used_"+choice] = exhibit.Flag(used)
	}
	c.facts["moved_shift_after"] = "" // a trial without events has no such parameter
	for _, p := range c.fit.Parameters {
		c.facts["moved_"+p.Name] = ""
	}
	moved := c.fit.MovedParameters()
	for _, p := range moved {
		c.facts["moved_"+p.Name] = exhibit.Flag(true)
	}
	c.facts["varied"] = exhibit.Flag(moved != nil)
	c.facts["by_event"] = exhibit.Flag(c.anyValue(func(v models.Value) bool { return v.Events != nil }))
	c.facts["used_LOCF"] = exhibit.Flag(c.anyValue(func(v models.Value) bool { return v.Uses("LOCF") }))
	c.facts["prior"] = exhibit.Flag(c.anyValue(hasPrior))
	c.facts["named"] = exhibit.Flag(slices.ContainsFunc(c.fit.Sweeps, func(sweep *results.Sweep) bool {
		return slices.ContainsFunc(sweep.Cases, results.Case.Named)
	}))
}

// anyValue reports whether some scenario of the fit has one that passes a test.
func (c *composer) anyValue(passes func(models.Value) bool) bool {
	for _, scenario := range c.fit.Scenarios() {
		for _, values := range scenario.Values {
			if slices.ContainsFunc(values, passes) {
				return true
			}
		}
	}
	return false
}

func hasPrior(v models.Value) bool { return v.Prior != nil || slices.ContainsFunc(v.Visits, hasPrior) }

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
		c.fit = f
		c.facts = c.fitFacts(outer)
		c.noteWhatWasRun()
		c.apply(f.Model)
	}
	c.fit = nil
	c.facts = outer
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
	return exhibit.Aside(exhibit.Join("; ", c.fit.Name, section))
}

func (c *composer) sweepFacts(sweep *results.Sweep) facts {
	f := c.facts.with("sweep", sweep.Stage, "of", c.aside(sweep.Name))
	return f.withTest(sweep.Test, c.fit.Primary)
}

func (c *composer) dataOf(f *results.Fit) *results.Data {
	i := slices.IndexFunc(c.set.Data, func(d *results.Data) bool { return d.Stage == f.Data })
	return c.set.Data[i]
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
	for _, d := range c.set.Data {
		of := c.dataFacts(d)["of"]
		for _, table := range d.Tables {
			if c.isNew(d.Stage, table) && table.Rows != nil {
				if table.Name == "dropout" {
					table.Notes = append([]string{dropoutNote}, table.Notes...)
				}
				c.blocks = append(c.blocks, document.Block{
					Kind:  document.Table,
					Text:  missingCaptions[table.Name] + of,
					Table: &table,
					Key:   key(d.Stage, table.Name),
				})
			}
		}
		for _, chart := range d.Charts {
			if c.isNew(d.Stage, chart) {
				c.blocks = append(c.blocks, document.Block{
					Kind:  document.Figure,
					Text:  missingCaptions[chart.Name] + of,
					Chart: &chart,
				})
			}
		}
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

package reports

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/app/ingest"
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
	for _, c.fit = range c.set.Fits {
		f, outcome := c.fit, c.fit.Outcome
		if f.Logged {
			outcome = "log " + outcome
		}
		c.facts = outer.with(
			"fit", f.Stage, "name", f.Name, "of", c.aside(""), "outcome", outcome, "control", f.Arm(models.Control), "effect", f.Primary.Name, "time", f.Primary.Time,
			"change", strings.ReplaceAll(f.Quantity("change"), "_", " "), "percent_change", exhibit.Flag(f.Scale == models.PercentChange),
			"ratio", exhibit.Flag(f.Primary.Ratio), "noun", results.Noun(f.Primary), "subscripts", results.ArmKey(f.Arms),
		).with(testFacts(f.Test, c.fit.Primary)...)
		maps.Copy(c.facts, f.Facts)
		c.noteStrategies()
		c.apply(f.Model)
	}
	c.fit, c.facts = nil, outer
}

// aside ends a caption with the fit's name, if there are several, and that of one of its sections.
func (c *composer) aside(section string) string {
	names := []string{section}
	if len(c.set.Fits)+len(c.set.Simulations) > 1 {
		names = []string{c.fit.Name, section}
	}
	return strings.TrimSuffix(" ("+strings.TrimSuffix(strings.Join(names, "; "), "; ")+")", " ()")
}

func (c *composer) sweepFacts(sweep *results.Sweep) facts {
	return c.facts.with("sweep", sweep.Stage, "of", c.aside(sweep.Name)).with(testFacts(sweep.Test, c.fit.Primary)...)
}

func (c *composer) dataOf(f *results.Fit) *results.Data {
	return c.set.Data[slices.IndexFunc(c.set.Data, func(d *results.Data) bool { return d.Stage == f.Data })]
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

// missingData describes each dataset once. A model's template that asks for the same exhibit gets nothing.
func (c *composer) missingData(*block) {
	for _, d := range c.set.Data {
		of := c.dataFacts(d)["of"]
		for _, table := range d.Tables {
			if c.isNew(d.Stage, table) && table.Rows != nil {
				if table.Name == "dropout" {
					table.Notes = append([]string{"A gap is a missed visit after which the subject came back. Dropouts are cumulative."}, table.Notes...)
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
	for _, warning := range c.set.Warnings() {
		stage, text, _ := strings.Cut(warning, ": ")
		table.Add(stage, exhibit.Text(text))
	}
	c.addTable(b, c.facts, table)
}

// noteStrategies sets a fact such as used_JR for each strategy, so that a template explains only those that the fit uses.
func (c *composer) noteStrategies() {
	const strategy = "strategy"
	at := slices.IndexFunc(c.fit.Parameters, func(p models.Parameter) bool { return p.Name == strategy })
	if at < 0 {
		return
	}
	scenarios := c.fit.Scenarios()
	for _, choice := range c.fit.Parameters[at].Choices {
		c.facts["used_"+choice] = exhibit.Flag(slices.ContainsFunc(scenarios, func(s models.Scenario) bool {
			return slices.ContainsFunc(s.Values[strategy], func(v models.Value) bool { return v.Uses(choice) })
		}))
	}
}

func (c *composer) accounting(b *block) {
	for _, data := range c.set.Data {
		account := data.Account
		table := exhibit.NewTable("accounting", "What became of them", "Number")
		addLedger := func(title string, ledger ingest.Ledger) {
			table.AddGroup(title)
			table.Add("Read", exhibit.Count(ledger.Read))
			for _, entry := range ledger.Excluded {
				table.Add(entry.Reason, exhibit.Count(entry.Count))
			}
			table.Add("Analysed", exhibit.Count(ledger.Analysed))
		}
		addLedger("Rows of "+account.Files[0].Name, account.Rows)
		addLedger("Subjects", account.Subjects)
		table.AddGroup("Subjects analysed, by arm")
		for arm, name := range data.Arms {
			name = exhibit.ArmName(name)
			if arm == models.Control && !strings.Contains(strings.ToLower(name), "control") {
				name += " (control)"
			}
			table.Add(name, exhibit.Count(data.Sizes[arm]))
		}
		var files, covariates []string
		for _, file := range account.Files {
			files = append(files, fmt.Sprintf("%s (%s; %d rows)", file.Name, file.Format, file.Rows))
		}
		table.Notes = []string{"Read from " + strings.Join(files, ", joined to ") + "."}
		for _, covariate := range data.Covariates {
			if covariate.Levels == nil {
				covariates = append(covariates, covariate.Name+" (numeric)")
			} else {
				covariates = append(covariates, fmt.Sprintf("%s (categorical, %d levels)",
					covariate.Name, len(covariate.Levels)))
			}
		}
		if covariates != nil {
			table.Notes = append(table.Notes, "Covariates in the data, of which each analysis names those that it uses: "+strings.Join(covariates, ", ")+".")
		}
		table.Notes = append(table.Notes, slices.Concat(account.Remarks, account.Notes)...)
		c.addTable(b, c.dataFacts(data), table)
		if data.Events != nil {
			c.blocks = append(c.blocks, document.Block{
				Kind:  document.Table,
				Text:  "Intercurrent events, by arm and first visit affected" + c.dataFacts(data)["of"],
				Table: data.Events,
			})
		}
	}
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
				if last := len(cells) - 1; brief && last >= 0 && len(cells[last])+len(piece) < size {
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

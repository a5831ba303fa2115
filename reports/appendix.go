package reports

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/data/ingest"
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
		c.facts = outer.with("fit", f.Stage, "outcome", outcome, "control", f.Arm(models.Control), "effect", f.Primary.Name, "time", f.Primary.Time,
			"change", strings.ReplaceAll(f.Quantity("change"), "_", " "), "ratio", exhibit.Flag(f.Primary.Ratio), "noun", results.Noun(f.Primary), "percent_change", exhibit.Flag(f.Scale == models.PercentChange),
			"subscripts", results.ArmKey(f.Arms)).with(testFacts(f.Test, c.fit.Primary)...)
		for name, value := range f.Facts {
			c.facts[name] = value
		}
		c.noteStrategies()
		c.apply(f.Model)
	}
	c.fit, c.facts = nil, outer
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
			if name = exhibit.ArmName(name); arm == models.Control {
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
				covariates = append(covariates, fmt.Sprintf("%s (categorical, %d levels)", covariate.Name, len(covariate.Levels)))
			}
		}
		if covariates != nil {
			table.Notes = append(table.Notes, "Covariates: "+strings.Join(covariates, ", ")+".")
		}
		table.Notes = append(table.Notes, slices.Concat(account.Remarks, account.Notes)...)
		c.addTable(b, c.facts.with("data", data.Stage), table)
		if account.Events != nil {
			c.blocks = append(c.blocks, document.Block{Kind: document.Table, Text: "Intercurrent events, by arm and first visit affected", Table: account.Events})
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

// settingsTable has a row for each setting, or in brief one for each stage.
func (c *composer) settingsTable(brief bool) exhibit.Table {
	table := exhibit.NewTable("settings", "Stage", "Settings")
	for _, stage := range c.provenance.Stages {
		var lines []string
		for _, s := range stage.Settings {
			if runes := []rune(s.Value); brief && len(runes) > 160 {
				s.Value = string(runes[:140]) + "… (in full in the workbook)"
			}
			for part := range slices.Chunk([]rune(s.Key+" = "+s.Value), 30000) { // a spreadsheet's cell holds 32,767
				lines = append(lines, string(part))
			}
		}
		if brief {
			lines = []string{strings.Join(lines, "; ")}
		}
		for _, line := range lines {
			table.Add(stage.Stage, exhibit.Text(line))
		}
	}
	return table
}

func (c *composer) settings(b *block) { c.addTable(b, c.facts, c.settingsTable(true)) }

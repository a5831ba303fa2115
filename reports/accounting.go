package reports

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/app/ingest"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// accounting says what became of each dataset's rows and subjects.
func (c *composer) accounting(b *block) {
	for _, data := range c.data {
		f := c.dataFacts(data)
		c.addTable(b, f, accountingTable(data))
		if data.Events != nil {
			events := captioned("events", "Intercurrent events, by arm and first visit affected{{.of}}")
			c.addTable(events, f, *data.Events)
		}
	}
}

func accountingTable(data *results.Data) exhibit.Table {
	account := data.Account
	table := exhibit.NewTable("accounting", "What became of them", "Number")
	addLedger(&table, "Rows of "+account.Files[0].Name, account.Rows)
	addLedger(&table, "Subjects", account.Subjects)
	table.AddGroup("Subjects analysed, by arm")
	for arm, label := range data.Arms {
		name := exhibit.ArmName(label)
		if arm == models.Control && !strings.Contains(strings.ToLower(name), "control") {
			name += " (control)"
		}
		table.AddFor(label, name, exhibit.Count(data.Sizes[arm]))
	}
	table.Notes = []string{filesNote(account)}
	if len(data.Covariates) > 0 {
		table.Notes = append(table.Notes, covariatesNote(data.Covariates))
	}
	table.Notes = slices.Concat(table.Notes, account.Remarks, account.Notes)
	return table
}

func addLedger(table *exhibit.Table, title string, ledger ingest.Ledger) {
	table.AddGroup(title)
	table.Add("Read", exhibit.Count(ledger.Read))
	for _, entry := range ledger.Excluded {
		table.Add(entry.Reason, exhibit.Count(entry.Count))
	}
	table.Add("Analysed", exhibit.Count(ledger.Analysed))
}

func filesNote(account ingest.Account) string {
	var files []string
	for _, file := range account.Files {
		files = append(files, fmt.Sprintf("%s (%s; %d rows)", file.Name, file.Format, file.Rows))
	}
	return "Read from " + strings.Join(files, ", joined to ") + "."
}

func covariatesNote(covariates []models.Covariate) string {
	var names []string
	for _, covariate := range covariates {
		kind := "numeric"
		if covariate.Levels != nil {
			kind = fmt.Sprintf("categorical, %d levels", len(covariate.Levels))
		}
		names = append(names, covariate.Name+exhibit.Aside(kind))
	}
	return "Covariates in the data, of which each analysis names those that it uses: " + strings.Join(names, ", ") + "."
}

package reports

import (
	"slices"

	"github.com/lacuna/lacuna/internal/app/descriptive"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// byArm adds a result as a study report has it: a column for each arm, the observed values, and then the model's rows.
func (c *composer) byArm(b *block) { c.addByArm(b, inModelsTables(c.fit)) }

func (c *composer) addByArm(b *block, methods []results.Case) {
	f := c.fit
	table := exhibit.NewTable("", b.label)
	table.Mixed = true
	for _, arm := range f.Shown() {
		table.AddColumnFor(f.Arms[arm], f.Arm(arm))
	}
	var groups []exhibit.Table
	for _, method := range methods {
		if rows := c.modelRows(b, method); len(rows.Rows) > 0 {
			groups = append(groups, rows)
		}
	}
	if groups == nil {
		return
	}
	if b.observed && c.isNew(f.Stage, "observed") {
		c.addObserved(&table)
		c.addEvents(&table)
	}
	described := table.Rows != nil
	for _, group := range groups {
		if described || len(groups) > 1 || b.row != "" {
			table.AddGroup(group.Name)
		}
		for _, row := range group.Rows {
			table.Add(row.Cells[0].Text, row.Cells[1:]...)
		}
	}
	c.addTable(b, c.facts, table)
}

// modelRows returns one method's, in a table that has the group's heading as its name.
func (c *composer) modelRows(b *block, method results.Case) exhibit.Table {
	f := c.fit
	rows := exhibit.Table{Name: b.row}
	if b.row == "" {
		rows.Name = exhibit.Join(" ", "Estimates", f.Facts["when"]) + ": " + methodTitle(f, method)
	}
	hasChange := slices.ContainsFunc(b.rows, func(row column) bool { return row.quantity == string(models.Change) })
	for _, row := range b.rows {
		if row.quantity == "mean" && hasChange && f.Scale == models.PercentChange {
			continue // it is the change
		}
		row = c.onScale(row)
		if row.over != "" { // of a geometric mean
			row.header = row.over
		}
		var columns []armColumn
		for _, arm := range f.Shown() {
			columns = append(columns, armColumn{column: row, arm: arm})
		}
		cells := c.cells(columns, method.Estimates, f.Primary.Time)
		if slices.ContainsFunc(cells, func(cell exhibit.Cell) bool { return cell.String() != "" }) {
			rows.Add(c.headerWords(models.Control, f.Test).Replace(row.header), cells...)
		}
	}
	return rows
}

func (c *composer) addObserved(table *exhibit.Table) {
	f := c.fit
	if f.Observed == nil {
		return
	}
	decimals := decimalsOfObserved(f.Observed)
	for _, variable := range f.Observed {
		add := func(label string, cell func(descriptive.Statistics) exhibit.Cell) {
			var cells []exhibit.Cell
			for _, arm := range f.Shown() {
				cells = append(cells, cell(variable.ByArm[f.Arms[arm]]))
			}
			table.Add(label, cells...)
		}
		table.AddGroup(variable.Name)
		add("n", func(s descriptive.Statistics) exhibit.Cell { return exhibit.Count(s.N) })
		add("Mean (SD)", func(s descriptive.Statistics) exhibit.Cell {
			return exhibit.Numbers("# (#)", decimals, s.Mean, s.SD)
		})
		add("Median", func(s descriptive.Statistics) exhibit.Cell { return exhibit.Numbers("#", decimals, s.Median) })
		add("Range (min, max)", func(s descriptive.Statistics) exhibit.Cell {
			return exhibit.Numbers("#, #", decimals, s.Min, s.Max)
		})
	}
	note := "N is the number of subjects in the arm, and n of those with an observed value. " +
		"The rows above the estimates describe those values alone"
	if f.OwnUnit != "" && f.Scale == models.PercentChange {
		note += ". The outcome is measured in " + f.OwnUnit
	} else if f.OwnUnit != "" {
		note += ", which are in " + f.OwnUnit
	}
	table.Notes = append(table.Notes, note+".")
}

func (c *composer) addEvents(table *exhibit.Table) {
	f := c.fit
	if f.Events == nil {
		return
	}
	var withAny, events []exhibit.Cell
	recur := false
	for _, arm := range f.Shown() {
		counted := f.Events[f.Arms[arm]]
		withAny = append(withAny, exhibit.Share(counted.WithAny, counted.Subjects))
		events = append(events, exhibit.Count(counted.Events))
		recur = recur || counted.Events > counted.WithAny
	}
	table.AddGroup("Observed")
	table.Add("Subjects with an event, n (%)", withAny...)
	if recur {
		table.Add("Events, n", events...)
	}
}

// decimalsOfObserved shows every variable's largest SD to about three digits.
func decimalsOfObserved(variables []descriptive.Variable) (decimals int) {
	for _, variable := range variables {
		spread := 0.0
		for _, s := range variable.ByArm {
			if s.N > 1 {
				spread = max(spread, s.SD)
			}
		}
		decimals = max(decimals, exhibit.DecimalsFor(spread/4))
	}
	return decimals
}

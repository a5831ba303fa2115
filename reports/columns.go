package reports

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// withTest returns a copy of the facts with those of a test.
func (f facts) withTest(test models.Test, primary models.Primary) facts {
	return f.with(
		"level", results.Percent(test.Level()),
		"alpha", exhibit.Short(test.Alpha, 6),
		"test", results.TestName(test, primary),
	)
}

func (c *composer) decimalsOf(f *results.Fit) int {
	if c.decimals >= 0 {
		return c.decimals
	}
	return f.Decimals()
}

// armColumn is a template's column for one arm.
type armColumn struct {
	column
	arm int
}

// expand repeats the columns for each arm that has their quantity. Neighbours under the same
// spanning header are repeated together.
func (c *composer) expand(columns []column, estimates []models.Estimate) []armColumn {
	hasChange := slices.ContainsFunc(columns, func(col column) bool { return col.quantity == string(models.Change) })
	meanRepeatsChange := hasChange && c.fit.Scale == models.PercentChange
	var expanded []armColumn
	for len(columns) > 0 {
		n := underFirstHeader(columns)
		for _, arm := range c.fit.Shown() {
			for _, col := range columns[:n] {
				if col.quantity == "mean" && meanRepeatsChange {
					continue
				}
				col = c.onScale(col)
				if col.hasNumbers(estimates, c.fit.Arms[arm]) {
					expanded = append(expanded, armColumn{column: col, arm: arm})
				}
			}
		}
		columns = columns[n:]
	}
	return expanded
}

// underFirstHeader counts the first column and those that share its spanning header.
func underFirstHeader(columns []column) int {
	over := columns[0].over
	if over == "" {
		return 1
	}
	n := 1
	for n < len(columns) && columns[n].over == over {
		n++
	}
	return n
}

// hasNumbers reports whether a column would show anything for an arm. An exact estimate has no Monte Carlo error.
func (col column) hasNumbers(estimates []models.Estimate, arm string) bool {
	onlyMCSE := len(col.cell) == 1 && col.cell[0].field == "mcse"
	for _, e := range estimates {
		if e.Quantity == col.quantity && e.Arm == arm && (!onlyMCSE || e.MCSE > 0) {
			return true
		}
	}
	return false
}

// unloggedHeaders head the columns of an arm's own quantities, where the outcome was analysed as its logarithm.
var unloggedHeaders = map[string]string{
	"mean":   "Geometric mean",
	"change": "Ratio to baseline",
}

// onScale adapts a template's column to the scale of the fit in hand.
func (c *composer) onScale(col column) column {
	if col.quantity == models.Difference && c.fit.Primary.Percent {
		col.percent = true
	}
	header, unlogged := unloggedHeaders[col.quantity]
	if c.fit.Logged && unlogged {
		// A geometric mean has no standard error on its own scale.
		col.cell = intervalCell
		col.over = header + " ({level} interval)"
	}
	col.quantity = c.fit.Quantity(col.quantity)
	return col
}

// symbolOf heads the column of a fit's primary contrast.
func symbolOf(f *results.Fit) string {
	if f.Primary.Ratio {
		return exhibit.Capital(results.Noun(f.Primary))
	}
	return "Δ"
}

func (c *composer) newTable(stub string, columns []armColumn, test models.Test) exhibit.Table {
	table := exhibit.NewTable("", stub)
	over := exhibit.Headings("")
	for _, col := range columns {
		words := c.headerWords(col.arm, test)
		table.Header[0] = append(table.Header[0], c.heading(col.header, col.arm, words))
		over = spanned(over, c.heading(col.over, col.arm, words))
	}
	if len(over) > 1 && slices.ContainsFunc(over, func(h exhibit.Heading) bool { return h.Text != "" }) {
		table.Header = [][]exhibit.Heading{over, table.Header[0]}
	}
	return table
}

// headerWords fills the blanks of a template's headers, and words them for a ratio if the contrast is one.
func (c *composer) headerWords(arm int, test models.Test) *strings.Replacer {
	f := c.fit
	control := f.Arm(models.Control)
	return strings.NewReplacer(
		"{symbol}", symbolOf(f),
		" minus {control}", " "+results.Link(f.Primary)+" "+control,
		"Difference", exhibit.Capital(results.Noun(f.Primary)),
		"{noun}", results.Noun(f.Primary),
		"{arm}", f.Arm(arm),
		"{control}", control,
		"{change}", c.facts["change"],
		"{level}", results.Percent(test.Level()),
	)
}

// heading marks one that is only an arm's name as that arm's.
func (c *composer) heading(text string, arm int, words *strings.Replacer) exhibit.Heading {
	heading := exhibit.Heading{Text: words.Replace(text), Span: 1}
	if text == "{arm}" {
		heading.Arm = c.fit.Arms[arm]
	}
	return heading
}

// spanned adds a column to a row of spanning headers, under the last if that has the same text.
func spanned(row []exhibit.Heading, heading exhibit.Heading) []exhibit.Heading {
	last := &row[len(row)-1]
	if heading.Text != "" && last.Text == heading.Text {
		last.Span++
		return row
	}
	return append(row, heading)
}

func (c *composer) cells(columns []armColumn, estimates []models.Estimate, time string) []exhibit.Cell {
	cells := make([]exhibit.Cell, len(columns))
	for j, col := range columns {
		if e, found := results.Find(estimates, col.quantity, c.fit.Arms[col.arm], time); found {
			decimals := col.decimals
			if decimals < 0 {
				decimals = c.decimalsOf(c.fit)
			}
			cells[j] = col.fill(e, decimals)
		}
	}
	return cells
}

// fill stops at the first number that the estimate lacks.
func (col column) fill(e models.Estimate, decimals int) exhibit.Cell {
	var cell exhibit.Cell
	for _, t := range col.cell {
		if math.IsNaN(e.Value) && t.field == "estimate" {
			return exhibit.Text("no estimate")
		}
		n := exhibit.Number{Value: fieldOf(e, t.field), Decimals: decimals, Percent: col.percent}
		switch {
		case math.IsNaN(n.Value):
			return cell
		case t.field == "p":
			n = e.PCell().Numbers[0]
			cell = e.Named(cell)
		case t.field == "mcse":
			if n.Value == 0 { // nothing was simulated
				return cell
			}
			n.Decimals++
			n.Floor = math.Pow10(-n.Decimals)
		}
		n.Prefix = t.prefix + n.Prefix
		n.Suffix = t.suffix
		cell.Numbers = append(cell.Numbers, n)
	}
	return cell
}

// fieldOf returns the number that a template's cell calls by a name.
func fieldOf(e models.Estimate, field string) float64 {
	switch field {
	case "se":
		return e.SE
	case "lower":
		return e.Lower
	case "upper":
		return e.Upper
	case "mcse":
		return e.MCSE
	case "p":
		return e.P
	}
	return e.Value
}

// timesOf returns the times that estimates of some quantities have, in order.
func timesOf(estimates []models.Estimate, quantities ...string) []string {
	var times []string
	for _, e := range estimates {
		if slices.Contains(quantities, e.Quantity) && !slices.Contains(times, e.Time) {
			times = append(times, e.Time)
		}
	}
	return times
}

// estimates adds the fit's own results by time, in a group for each method if it has several.
func (c *composer) estimates(b *block) {
	columns := c.expand(b.columns, c.fit.Estimates)
	table := c.newTable(b.label, columns, c.fit.Test)
	var quantities []string
	for _, col := range columns {
		quantities = append(quantities, col.quantity)
	}
	// A rival that has only the primary estimate belongs in the comparison, not here.
	methods := slices.DeleteFunc(inModelsTables(c.fit), func(m results.Case) bool {
		return len(timesOf(m.Estimates, quantities...)) < len(timesOf(c.fit.Main(), quantities...))
	})
	for _, method := range methods {
		if len(methods) > 1 {
			table.AddGroup(exhibit.Capital(methodTitle(c.fit, method)))
		}
		for _, time := range timesOf(method.Estimates, quantities...) {
			table.Add(time, c.cells(columns, method.Estimates, time)...)
		}
	}
	c.addTable(b, c.facts, table)
}

// methods adds the fit's own results at the primary time, a row for each method.
func (c *composer) methods(b *block) {
	columns := c.expand(b.columns, c.fit.Estimates)
	table := c.newTable(b.label, columns, c.fit.Test)
	for _, method := range inModelsTables(c.fit) {
		cells := c.cells(columns, method.Estimates, c.fit.Primary.Time)
		if slices.ContainsFunc(cells, func(cell exhibit.Cell) bool { return cell.String() != "" }) {
			table.Add(exhibit.Capital(cmp.Or(b.row, methodTitle(c.fit, method))), cells...)
		}
	}
	c.addTable(b, c.facts, table)
}

// withoutBlankColumns drops the columns, bar the first, that have nothing in them. The table has one header row.
func withoutBlankColumns(table exhibit.Table) exhibit.Table {
	for j := table.Columns() - 1; j > 0; j-- {
		filled := func(row exhibit.Row) bool { return !row.Group && row.Cells[j].String() != "" }
		if slices.ContainsFunc(table.Rows, filled) {
			continue
		}
		table.Header[0] = slices.Delete(table.Header[0], j, j+1)
		for i, row := range table.Rows {
			if !row.Group {
				table.Rows[i].Cells = slices.Delete(row.Cells, j, j+1)
			}
		}
	}
	return table
}

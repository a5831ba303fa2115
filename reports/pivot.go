package reports

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// pivot lays out a simulation's measures. Each of its lists names some dimensions.
type pivot struct {
	tableBy, groupBy, rowBy, across []string
	quantities                      []string
	stub                            string
	columns                         []measureColumn
}

type measureColumn struct {
	header   string
	cell     []token
	decimals int     // negative to suit the estimates
	scale    float64 // 0 shows a share in per cent
}

var dimensions = []string{"scenario", "name", "parameters", "method", "target", "time"}

const errorSuffix = "_mcse"

func readPivot(t *config.Table) pivot {
	read := func(key string) []string {
		names := t.Texts(key)
		for i, name := range names {
			known := t.IndexOf("dimension", t.Peek(key), name, dimensions)
			names[i] = dimensions[max(0, known)] // an unknown name has been reported
		}
		return names
	}
	p := pivot{
		tableBy:    read("table_by"),
		groupBy:    read("group_by"),
		rowBy:      read("row_by"),
		across:     read("across"),
		quantities: t.Texts("quantities"),
		stub:       t.Text("label", ""),
	}
	fields := slices.Clone(results.Measures)
	for _, name := range results.Measures {
		fields = append(fields, name+errorSuffix)
	}
	for _, c := range t.Tables("columns") {
		p.columns = append(p.columns, measureColumn{
			header:   c.Text("header", ""),
			cell:     readCell(c, "{mean}", fields),
			decimals: c.Int("decimals", -1, 0, 10),
			scale:    c.Float("scale", 0, config.Positive),
		})
	}
	return p
}

// coordinate names a target along some dimensions.
func (c *composer) coordinate(t *results.Target, along []string, quantities []string) string {
	parts := make([]string, len(along))
	for i, dimension := range along {
		parts[i] = c.nameAlong(dimension, t, quantities)
	}
	return exhibit.Join(", ", parts...)
}

func (c *composer) nameAlong(dimension string, t *results.Target, quantities []string) string {
	scenario := c.simulation.Scenarios[t.Scenario]
	switch dimension {
	case "scenario":
		return scenario.Label()
	case "name":
		return cmp.Or(scenario.Title, "All")
	case "parameters":
		return scenario.Parameters
	case "method":
		return c.simulation.MethodTitle(t.Method)
	case "target":
		return c.targetName(t, quantities)
	case "time":
		return exhibit.TimeName(t.Time)
	}
	return ""
}

func isRatio(quantity string) bool {
	return strings.HasPrefix(quantity, "log_") && (strings.HasSuffix(quantity, "ratio") ||
		strings.HasSuffix(quantity, "odds"))
}

func isTrend(quantity string) bool { return strings.TrimPrefix(quantity, "log_") == models.Trend }

// targetName leaves the quantity out where the layout shows only one besides the difference.
func (c *composer) targetName(t *results.Target, quantities []string) string {
	arm := exhibit.ArmName(t.Arm)
	control := exhibit.ArmName(c.simulation.Arms[0])
	switch {
	case t.Quantity == models.Difference:
		return arm + " minus " + control
	case t.Quantity == models.RateDifference:
		return "rate in " + arm + " minus " + control
	case isTrend(t.Quantity):
		return "the " + strings.ReplaceAll(t.Quantity, "_", " ") + " over the arms"
	case isRatio(t.Quantity):
		return strings.ReplaceAll(t.Quantity, "_", " ") + ", " + arm + " over " + control
	case t.Quantity == "odds_ratio" || t.Quantity == "risk_ratio" || t.Quantity == "z_distance":
		return strings.ReplaceAll(t.Quantity, "_", " ") + ", " + arm + " against " + control
	case quantities != nil && len(quantities) <= 2:
		return arm
	}
	return strings.ReplaceAll(t.Quantity, "_", " ") + " in " + arm
}

// slice is the targets that share a coordinate.
type slice struct {
	name    string
	targets []*results.Target
}

func (c *composer) sliced(targets []*results.Target, along []string, p *pivot) []slice {
	var parts []slice
	index := map[string]int{}
	for _, t := range targets {
		name := c.coordinate(t, along, p.quantities)
		if _, seen := index[name]; !seen {
			index[name] = len(parts)
			parts = append(parts, slice{name: name})
		}
		parts[index[name]].targets = append(parts[index[name]].targets, t)
	}
	return parts
}

// includes reports whether the layout shows a quantity. Any contrast that is tested counts as a difference.
func (p *pivot) includes(quantity string) bool {
	if p.quantities == nil || slices.Contains(p.quantities, quantity) {
		return true
	}
	isContrast := isRatio(quantity) || isTrend(quantity) || quantity == models.RateDifference
	return isContrast && slices.Contains(p.quantities, models.Difference)
}

func (c *composer) targets(p *pivot) []*results.Target {
	var targets []*results.Target
	for i, t := range c.simulation.Targets {
		if t.Time != models.Overall && p.includes(t.Quantity) {
			targets = append(targets, &c.simulation.Targets[i])
		}
	}
	return targets
}

func isShare(measure string) bool {
	return measure == results.Coverage || measure == results.Power || measure == results.TypeIError
}

func (m measureColumn) fill(t *results.Target, decimals int) exhibit.Cell {
	var cell exhibit.Cell
	for _, token := range m.cell {
		name, isError := strings.CutSuffix(token.field, errorSuffix)
		measure, found := t.Measure(name)
		if !found {
			break
		}
		n := exhibit.Number{Value: measure.Value, Decimals: decimals, Prefix: token.prefix, Suffix: token.suffix}
		if isError {
			n.Value = measure.MCSE
		}
		switch {
		case m.scale > 0:
			n.Value *= m.scale
		case isShare(name):
			n.Percent = true
			n.Decimals = 1
		case name == results.Failed:
			n.Decimals = 0
		case name == "bias":
			n.Decimals++
		case name == "mse":
			n.Decimals = 2*decimals - 1
		}
		cell.Numbers = append(cell.Numbers, n)
	}
	return cell
}

func (m measureColumn) decimalsFor(targets []*results.Target) int {
	if m.decimals >= 0 {
		return m.decimals
	}
	least := math.Inf(1)
	for _, t := range targets {
		if spread, found := t.Measure("empirical_se"); found {
			least = min(least, spread.Value)
		}
	}
	return max(1, exhibit.DecimalsFor(least))
}

// placedColumn is a column under one of the spanning headers.
type placedColumn struct {
	over string
	measureColumn
}

// pivotHeader returns a table without rows, and those of its columns that the targets have numbers for.
func (c *composer) pivotHeader(p *pivot, targets []*results.Target) (exhibit.Table, []placedColumn) {
	var places []placedColumn
	table := exhibit.NewTable("", p.stub)
	over := exhibit.Headings("")
	for _, across := range c.sliced(targets, p.across, p) {
		for _, m := range p.columns {
			hasNumbers := func(t *results.Target) bool { return m.fill(t, 0).Numbers != nil }
			if slices.ContainsFunc(across.targets, hasNumbers) {
				m.decimals = m.decimalsFor(targets)
				places = append(places, placedColumn{over: across.name, measureColumn: m})
				over = spanned(over, exhibit.Headings(across.name)[0])
				table.Header[0] = append(table.Header[0], exhibit.Headings(m.header)...)
			}
		}
	}
	if p.across != nil {
		table.Header = [][]exhibit.Heading{over, table.Header[0]}
	}
	return table, places
}

func (c *composer) pivotCells(p *pivot, places []placedColumn, targets []*results.Target) []exhibit.Cell {
	cells := make([]exhibit.Cell, len(places))
	for _, t := range targets {
		over := c.coordinate(t, p.across, p.quantities)
		for j, place := range places {
			if place.over == over {
				cells[j] = place.fill(t, place.decimals)
			}
		}
	}
	return cells
}

func (c *composer) measures(b *block) {
	p := &b.pivot
	for _, part := range c.sliced(c.targets(p), p.tableBy, p) {
		table, places := c.pivotHeader(p, part.targets)
		for _, group := range c.sliced(part.targets, p.groupBy, p) {
			if group.name != "" {
				table.AddGroup(sentenceCase(group.name))
			}
			for _, row := range c.sliced(group.targets, p.rowBy, p) {
				table.Add(row.name, c.pivotCells(p, places, row.targets)...)
			}
		}
		if places != nil {
			c.addTable(b, c.facts.with("part", part.name), table)
		}
	}
}

// measureCurves draws a row of panels for each group and a panel for each column, with a line for
// each row along `across`.
func (c *composer) measureCurves(b *block) {
	p := &b.pivot
	for _, part := range c.sliced(c.targets(p), p.tableBy, p) {
		chart := exhibit.Chart{Columns: min(len(p.columns), 3)}
		for _, group := range c.sliced(part.targets, p.groupBy, p) {
			for _, m := range p.columns {
				chart.Panels = append(chart.Panels, c.measurePanel(p, group, m))
			}
		}
		c.addChart(b, c.facts.with("part", part.name), chart)
	}
}

func (c *composer) measurePanel(p *pivot, group slice, m measureColumn) exhibit.Panel {
	panel := exhibit.Panel{Title: group.name, X: exhibit.Axis{Label: p.stub}, Y: exhibit.Axis{Label: m.header}}
	var names []string
	for _, across := range c.sliced(group.targets, p.across, p) {
		names = append(names, across.name)
		panel.X.Categories = append(panel.X.Categories, tickLabel(across.name))
	}
	for style, row := range c.sliced(group.targets, p.rowBy, p) {
		series := exhibit.Series{Name: row.name, Style: style}
		for _, t := range row.targets {
			if cell := m.fill(t, 0); cell.Numbers != nil {
				position := slices.Index(names, c.coordinate(t, p.across, p.quantities))
				number := cell.Numbers[0]
				series.Add(float64(position), scaleOf(number.Percent)*number.Value)
			}
		}
		panel.Series = append(panel.Series, series)
	}
	if len(m.cell) > 0 && m.cell[0].field == results.Coverage && m.scale == 0 {
		panel.Y.References = []float64{100 * c.simulation.Test.Level()}
	}
	return panel
}

// tickLabel shortens "ξ₀ = 4" to its value, since the axis names the parameter.
func tickLabel(name string) string {
	equals := strings.LastIndex(name, "= ")
	if equals < 0 {
		return name
	}
	return name[equals+1:]
}

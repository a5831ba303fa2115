package exhibit

import "slices"

// Whoever makes a table has the arms in the order of the analysis, with control first. It says which arm each row or
// column is of, so that a report can put them in the study's order.

// AddFor appends a row that is about one arm.
func (t *Table) AddFor(arm, label string, cells ...Cell) {
	t.Add(label, cells...)
	t.Rows[len(t.Rows)-1].Arm = arm
}

// AddGroupFor appends a row that heads those about one arm.
func (t *Table) AddGroupFor(arm, label string) {
	t.AddGroup(label)
	t.Rows[len(t.Rows)-1].Arm = arm
}

// AddColumnFor gives a table with one header row a column that is about one arm.
func (t *Table) AddColumnFor(arm, heading string) {
	t.Header[0] = append(t.Header[0], Heading{Text: heading, Span: 1, Arm: arm})
}

// stretch is some neighbouring rows or columns that move together.
type stretch struct {
	arm      string
	from, to int
}

// sortStretches sorts each run of stretches that are of different arms. A run ends where an arm comes again.
func sortStretches(stretches []stretch, order []string) {
	byOrder := func(a, b stretch) int { return slices.Index(order, a.arm) - slices.Index(order, b.arm) }
	for start := 0; start < len(stretches); {
		end := start + 1
		for ; end < len(stretches) && stretches[start].arm != "" && stretches[end].arm != ""; end++ {
			sameArm := func(s stretch) bool { return s.arm == stretches[end].arm }
			if slices.ContainsFunc(stretches[start:end], sameArm) {
				break
			}
		}
		slices.SortStableFunc(stretches[start:end], byOrder)
		start = end
	}
}

func rearranged[T any](items []T, stretches []stretch) (moved []T) {
	for _, s := range stretches {
		moved = append(moved, items[min(s.from, len(items)):min(s.to, len(items))]...)
	}
	return moved
}

// InOrder returns a copy of the table with its arms in an order.
func (t Table) InOrder(order []string) Table {
	return t.withRowsInOrder(order).withColumnsInOrder(order)
}

func (t Table) withRowsInOrder(order []string) Table {
	var stretches []stretch
	for i := 0; i < len(t.Rows); {
		s := stretch{arm: t.Rows[i].Arm, from: i, to: i + 1}
		for t.Rows[i].Group && s.arm != "" && s.to < len(t.Rows) && !t.Rows[s.to].Group {
			s.to++
		}
		stretches = append(stretches, s)
		i = s.to
	}
	sortStretches(stretches, order)
	t.Rows = rearranged(t.Rows, stretches)
	return t
}

// withColumnsInOrder goes by the top header row. Below that, every heading is over one column.
func (t Table) withColumnsInOrder(order []string) Table {
	var headings, columns []stretch
	at := 0
	for i, heading := range t.Header[0] {
		headings = append(headings, stretch{arm: heading.Arm, from: i, to: i + 1})
		columns = append(columns, stretch{arm: heading.Arm, from: at, to: at + heading.Span})
		at += heading.Span
	}
	sortStretches(headings, order)
	sortStretches(columns, order)

	header := [][]Heading{rearranged(t.Header[0], headings)}
	for _, row := range t.Header[1:] {
		header = append(header, rearranged(row, columns))
	}
	t.Header = header
	t.Rows = slices.Clone(t.Rows)
	for i, row := range t.Rows {
		if !row.Group {
			full := slices.Concat(row.Cells, make([]Cell, at-len(row.Cells)))
			t.Rows[i].Cells = rearranged(full, columns)
		}
	}
	return t
}

// HasOnlyArmsRows reports whether the table has a row for each arm, and no other.
func (t Table) HasOnlyArmsRows() bool {
	return !slices.ContainsFunc(t.Rows, func(row Row) bool { return row.Group || row.Arm == "" })
}

// Transposed returns the table with its rows as columns. It must have no groups.
func (t Table) Transposed() Table {
	turned := NewTable(t.Name, "")
	turned.Notes = t.Notes
	turned.Mixed = true
	for _, row := range t.Rows {
		turned.AddColumnFor(row.Arm, row.Cells[0].Text)
	}
	labels := t.Header[len(t.Header)-1]
	column := 0
	for _, over := range t.Header[0] {
		if len(t.Header) > 1 && over.Text != "" {
			turned.AddGroup(over.Text)
		}
		for j := max(column, 1); j < column+over.Span; j++ {
			cells := make([]Cell, len(t.Rows))
			for i, row := range t.Rows {
				if j < len(row.Cells) {
					cells[i] = row.Cells[j]
				}
			}
			turned.Add(labels[j].Text, cells...)
			turned.Rows[len(turned.Rows)-1].Indent = len(t.Header) > 1 && over.Text != ""
		}
		column += over.Span
	}
	return turned
}

// InOrder returns a copy of the chart with its arms' panels and series in an order.
func (c Chart) InOrder(order []string) Chart {
	var panels []stretch
	for i, panel := range c.Panels {
		panels = append(panels, stretch{arm: panel.Arm, from: i, to: i + 1})
		if last := len(panels) - 1; last > 0 && panel.Arm != "" && panels[last-1].arm == panel.Arm {
			panels = append(panels[:last-1], stretch{arm: panel.Arm, from: panels[last-1].from, to: i + 1})
		}
	}
	sortStretches(panels, order)
	c.Panels = rearranged(c.Panels, panels)
	for i, panel := range c.Panels {
		var series []stretch
		for k, s := range panel.Series {
			series = append(series, stretch{arm: s.Arm, from: k, to: k + 1})
		}
		sortStretches(series, order)
		c.Panels[i].Series = rearranged(panel.Series, series)
	}
	return c
}

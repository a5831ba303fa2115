package ingest

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/tabular"
)

// explainClashes reads the file again, to name the columns in which rows that clash differ.
func (l *logbook) explainClashes() error {
	for _, kind := range l.problems.kinds {
		if kind.pairs == nil {
			continue
		}
		rows := chosenRows{}
		for _, pair := range kind.pairs {
			rows[pair[0]] = nil
			rows[pair[1]] = nil
		}
		if _, err := l.file.scan(&rowCollector{rows: rows}); err != nil {
			return err
		}
		kind.remedy = cmp.Or(l.layout.tellApart(rows, kind.pairs), kind.remedy)
	}
	return nil
}

// chosenRows holds the labels of some rows, by line.
type chosenRows map[int][]string

type rowCollector struct {
	rows    chosenRows
	columns int
}

var _ tabular.Visitor = (*rowCollector)(nil)

func (c *rowCollector) Start(info tabular.Info) error {
	c.columns = len(info.Columns)
	return nil
}

func (c *rowCollector) Visit(line int, row tabular.Row) error {
	if _, wanted := c.rows[line]; wanted {
		for j := range c.columns {
			c.rows[line] = append(c.rows[line], strings.Clone(tabular.Glance(row, j).Label()))
		}
	}
	return nil
}

// difference is how one column separates the pairs of rows that clash.
type difference struct {
	example string // the column's name, and the first two values that differ
	pairs   int    // that differ in it
	values  int    // distinct ones, among all the pairs
}

func (rows chosenRows) differenceIn(column int, name string, pairs [][2]int) difference {
	var d difference
	values := map[string]bool{}
	for _, pair := range pairs {
		a := rows[pair[0]][column]
		b := rows[pair[1]][column]
		values[a] = true
		values[b] = true
		if a == b {
			continue
		}
		if d.pairs == 0 {
			d.example = fmt.Sprintf("%s (%q and %q)", name, a, b)
		}
		d.pairs++
	}
	d.values = len(values)
	return d
}

// tellApart returns a remedy that names the columns which separate the most pairs with the fewest
// values, as a parameter or a flag does and a date or a measurement does not.
func (l *layout) tellApart(rows chosenRows, pairs [][2]int) string {
	var candidates []difference
	identical := true
	for j, column := range l.main.Columns {
		d := rows.differenceIn(j, column.Name, pairs)
		if d.pairs == 0 {
			continue
		}
		identical = false
		if !l.isAnalysed(j) {
			candidates = append(candidates, d)
		}
	}
	if identical {
		return "the rows are the same in every column, so remove the copies"
	}
	slices.SortStableFunc(candidates, func(a, b difference) int {
		return cmp.Or(cmp.Compare(b.pairs, a.pairs), cmp.Compare(a.values, b.values))
	})
	var texts []string
	for _, c := range candidates[:min(len(candidates), 4)] {
		best := candidates[0]
		if c.pairs == best.pairs && c.values <= 2*best.values {
			texts = append(texts, c.example)
		}
	}
	if texts == nil {
		return ""
	}
	return "the rows differ in " + strings.Join(texts, ", ") + ": choose among them with where, or correct the data"
}

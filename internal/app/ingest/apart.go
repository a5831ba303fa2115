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
			rows[pair[0]], rows[pair[1]] = nil, nil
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

// tellApart returns a remedy that names the columns which separate the most pairs with the fewest
// values, as a parameter or a flag does and a date or a measurement does not.
func (l *layout) tellApart(rows chosenRows, pairs [][2]int) string {
	type candidate struct {
		text            string
		differs, values int
	}
	var candidates []candidate
	identical := true
	for j, column := range l.main.Columns {
		var c candidate
		values := map[string]bool{}
		for _, pair := range pairs {
			a, b := rows[pair[0]][j], rows[pair[1]][j]
			values[a], values[b] = true, true
			if a != b {
				c.differs++
				c.text = cmp.Or(c.text, fmt.Sprintf("%s (%q and %q)", column.Name, a, b))
			}
		}
		identical = identical && c.differs == 0
		c.values = len(values)
		if c.differs > 0 && !l.isAnalysed(j) {
			candidates = append(candidates, c)
		}
	}
	if identical {
		return "the rows are the same in every column, so remove the copies"
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Or(b.differs-a.differs, a.values-b.values) })
	var texts []string
	for _, c := range candidates[:min(len(candidates), 4)] {
		if c.differs == candidates[0].differs && c.values <= 2*candidates[0].values {
			texts = append(texts, c.text)
		}
	}
	if texts == nil {
		return ""
	}
	return "the rows differ in " + strings.Join(texts, ", ") + ": choose among them with where, or correct the data"
}

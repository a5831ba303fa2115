// Package condition reads and applies the pipeline file's conditions, such as { PARAMCD = "HAMD" }.
package condition

import (
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/tabular"
)

// Condition is a table of columns and what each must hold. A nil one has no clauses.
type Condition struct{ clauses []*Clause }

// Clause is one column's part of a condition.
type Clause struct {
	Key    string // of the condition, in the pipeline file
	Place  string // where that key is
	Column string
	Text   string // as the pipeline file would have it
	// Dates must be shown the column first, if the clause HasDates.
	Dates match.Dates

	test *test
	// verdicts remembers the first cells that were tested. It saves work, and explains a value that matches nothing.
	verdicts map[tabular.Cell]verdict
	passed   bool
}

type verdict struct {
	holds bool
	err   error
}

const maxVerdicts = 400

// Clauses returns the clauses in the file's order.
func (c *Condition) Clauses() []*Clause {
	if c == nil {
		return nil
	}
	return c.clauses
}

// Holds tests a cell. The error says why the cell cannot be compared.
func (c *Clause) Holds(cell tabular.Cell) (bool, error) {
	v, known := c.verdicts[cell]
	if known {
		return v.holds, v.err
	}
	v.holds, v.err = c.test.accepts(cell, &c.Dates)
	c.passed = c.passed || v.holds
	if len(c.verdicts) < maxVerdicts {
		c.verdicts[cell] = v
	}
	return v.holds, v.err
}

// Passed reports whether any cell has met the clause.
func (c *Clause) Passed() bool { return c.passed }

// Compares reports whether the clause has a bound, which a blank never meets.
func (c *Clause) Compares() bool { return c.test.compares() }

// HasDates reports whether the clause states a date.
func (c *Clause) HasDates() bool {
	return slices.ContainsFunc(c.test.stated(), func(v *value) bool { return v.isDate })
}

// Numeric reports whether the clause is about numbers alone.
func (c *Clause) Numeric() bool {
	return !slices.ContainsFunc(c.test.stated(), func(v *value) bool { return v.stated.Kind != config.KindNumber })
}

// NamesBlank reports whether the clause says what a blank means, by asking for one or ruling one out.
func (c *Clause) NamesBlank() bool {
	return slices.ContainsFunc(c.test.stated(), func(v *value) bool { return v.stated.Text == "" })
}

// Accepted returns the values that have met the clause, in order.
func (c *Clause) Accepted() []string { return c.seen(true) }

// Rejected returns the values that have failed it.
func (c *Clause) Rejected() []string { return c.seen(false) }

func (c *Clause) seen(holds bool) []string {
	var texts []string
	for cell, v := range c.verdicts {
		if v.holds == holds {
			texts = append(texts, cell.Written())
		}
	}
	slices.Sort(texts)
	return slices.Compact(texts)
}

// Words puts clauses as a report would: "REASON is Adverse Event or Death, and AGE is at least 65".
func Words(clauses []*Clause) string {
	var parts []string
	for _, c := range clauses {
		parts = append(parts, c.Column+" is "+c.test.words())
	}
	return strings.Join(parts, ", and ")
}

// Replacing returns the condition with another's clauses, in place of any of its own on the same columns.
func (c *Condition) Replacing(other *Condition) *Condition {
	replaced := func(own *Clause) bool {
		sameColumn := func(clause *Clause) bool { return strings.EqualFold(clause.Column, own.Column) }
		return slices.ContainsFunc(other.clauses, sameColumn)
	}
	return &Condition{clauses: slices.Concat(other.clauses, slices.DeleteFunc(slices.Clone(c.Clauses()), replaced))}
}

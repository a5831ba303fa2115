package ingest

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/tabular"
)

// condition is a table of column = value or list of values, all of which must hold.
type condition struct {
	key     string
	clauses []*clause
}

type clause struct {
	role
	values []*config.Value
	text   string
	// What the data held, to explain a value that matches nothing.
	matched []bool
	seen    map[string]bool
}

const (
	maxClauses = 64 // they are tracked as the bits of a word
	maxSeen    = 200
)

func readCondition(t *config.Table, key string) *condition {
	v := t.Value(key)
	if v == nil {
		return nil
	}
	if v.Kind != config.KindTable || len(v.Keys) == 0 || len(v.Keys) > maxClauses {
		t.Errorf(v, `%s is %s; write a table of 1 to %d columns and values, such as { COLUMN = "value" }`, key, v, maxClauses)
		return nil
	}
	c := &condition{key: key}
	for i, column := range v.Keys {
		values := v.Items[i].List()
		if len(values) == 0 || slices.ContainsFunc(values, func(v *config.Value) bool { return !v.Scalar() }) {
			t.Errorf(v.Items[i], "%s.%s is %s; give a value or a list of values", key, column, v.Items[i])
		}
		c.clauses = append(c.clauses, &clause{
			role: role{key, column, t.Place(key)}, values: values, text: column + " = " + v.Items[i].String(),
			matched: make([]bool, len(values)), seen: map[string]bool{},
		})
	}
	return c
}

func (c *condition) list() []*clause {
	if c == nil {
		return nil
	}
	return c.clauses
}

func (c *clause) holds(cell tabular.Cell) bool {
	written := cell.Written()
	for i, v := range c.values {
		if matches(v, cell, written) {
			c.matched[i] = true
			return true
		}
	}
	if len(c.seen) < maxSeen {
		c.seen[written] = true
	}
	return false
}

func matches(v *config.Value, cell tabular.Cell, written string) bool {
	switch {
	case v.Kind == config.KindNumber:
		cell = cell.Parsed()
		return cell.Kind == tabular.Number && cell.Number == v.Number
	case v.Text == "":
		return cell.Kind == tabular.Missing
	}
	return strings.EqualFold(v.Text, written) || cell.Kind == tabular.Number && v.Text == cell.Label()
}

func (c *clause) numeric() bool {
	return !slices.ContainsFunc(c.values, func(v *config.Value) bool { return v.Kind != config.KindNumber })
}

func (c *clause) others() []string { return slices.Sorted(maps.Keys(c.seen)) }

// unmatched reports values that no row has. That can be right at an early database lock, so it
// is only a warning, unless the value looks like a slip for one that is there.
func (c *condition) unmatched() (warnings []string, err error) {
	for _, clause := range c.list() {
		for i, v := range clause.values {
			if clause.matched[i] || v.Text == "" {
				continue
			}
			meant, near := fault.Closest(v.Text, clause.others())
			if near && v.Kind == config.KindText && !slices.Contains(clause.matched, true) {
				return nil, fault.Input("%s %s: no row has %s = %s; did you mean %q?", clause.place, c.key, clause.column, v, meant)
			}
			warnings = append(warnings, fmt.Sprintf("No row has %s = %s, which %s asks for; its other values are %s.",
				clause.column, v, c.key, fault.Quoted(clause.others(), 8)))
		}
	}
	return warnings, nil
}

package ingest

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/data/tabular"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/lazy"
)

// condition is a table of columns and what each must hold.
type condition struct {
	key     string
	clauses []*clause
}

// clause is one column's part of a condition.
type clause struct {
	role
	test
	text string
	// What the data held, to explain a value that matches nothing.
	seen   map[string]bool
	passed bool
}

// test is a list of values, or else bounds and a negation, all of which must hold.
type test struct {
	values  []*config.Value
	matched []bool
	bounds  []bound
	not     *test
}

// bound is a limit on a number, or on a date in ISO 8601.
type bound struct {
	word  string
	limit *config.Value
}

// comparisons lists the results that each word accepts, of comparing a value with its limit.
var comparisons = map[string][]int{"at_least": {0, 1}, "at_most": {-1, 0}, "above": {1}, "below": {-1}}

var isoDate = lazy.Regexp(`^\d{4}-\d\d-\d\d`)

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
		c.clauses = append(c.clauses, &clause{
			role: role{key: key, column: column, place: t.Place(key)},
			test: readTest(t, key+"."+column, v.Items[i]),
			text: column + " = " + v.Items[i].String(),
			seen: map[string]bool{},
		})
	}
	return c
}

func readTest(t *config.Table, name string, v *config.Value) test {
	if v.Kind != config.KindTable {
		values := v.List()
		if len(values) == 0 || slices.ContainsFunc(values, func(v *config.Value) bool { return !v.Scalar() }) {
			t.Errorf(v, "%s is %s; give a value, a list of values, or bounds such as { at_least = 65 }", name, v)
		}
		return test{values: values, matched: make([]bool, len(values))}
	}
	if len(v.Keys) == 0 {
		t.Errorf(v, "%s is an empty table; give bounds such as { at_least = 65 }", name)
	}
	var result test
	for i, word := range v.Keys {
		item := v.Items[i]
		switch _, compares := comparisons[word]; {
		case word == "not":
			negated := readTest(t, name+".not", item)
			result.not = &negated
		case !compares:
			words := append(slices.Sorted(maps.Keys(comparisons)), "not")
			t.Errorf(item, "%s has the unknown comparison %q; %s", name, word, fault.Suggest(word, words))
		case item.Kind == config.KindNumber && !math.IsNaN(item.Number), item.Kind == config.KindText && isoDate().MatchString(item.Text):
			result.bounds = append(result.bounds, bound{word: word, limit: item})
		default:
			t.Errorf(item, "%s.%s is %s; give a number without quotes, or a date such as 2026-03-31", name, word, item)
		}
	}
	return result
}

func (c *condition) list() []*clause {
	if c == nil {
		return nil
	}
	return c.clauses
}

func (c *clause) holds(cell tabular.Cell) bool {
	if c.accepts(cell) {
		c.passed = true
		return true
	}
	if len(c.seen) < maxSeen {
		c.seen[cell.Written()] = true
	}
	return false
}

// accepts is false for a blank that is compared with a bound, even under not: it is unknown.
func (t *test) accepts(cell tabular.Cell) bool {
	for i, v := range t.values {
		if matches(v, cell) {
			t.matched[i] = true
			return true
		}
	}
	if t.values != nil || t.compares() && cell.Parsed().Kind == tabular.Missing {
		return false
	}
	for _, b := range t.bounds {
		if order, ok := b.compare(cell); !ok || !slices.Contains(comparisons[b.word], order) {
			return false
		}
	}
	return t.not == nil || !t.not.accepts(cell)
}

func (t *test) compares() bool { return t.bounds != nil || t.not != nil && t.not.compares() }

// garbled reports whether a cell holds something that a bound cannot be compared with.
func (t *test) garbled(cell tabular.Cell) bool {
	for _, b := range t.bounds {
		if _, ok := b.compare(cell); !ok && cell.Parsed().Kind != tabular.Missing {
			return true
		}
	}
	return t.not != nil && t.not.garbled(cell)
}

func (b bound) compare(cell tabular.Cell) (order int, ok bool) {
	if b.limit.Kind == config.KindNumber {
		cell = cell.Parsed()
		return cmp.Compare(cell.Number, b.limit.Number), cell.Kind == tabular.Number
	}
	// A date stands for the whole of its day.
	text, limit := strings.Replace(cell.Written(), "T", " ", 1), strings.Replace(b.limit.Text, "T", " ", 1)
	return strings.Compare(text[:min(len(text), len(limit))], limit), isoDate().MatchString(text)
}

func matches(v *config.Value, cell tabular.Cell) bool {
	switch {
	case v.Kind == config.KindNumber:
		cell = cell.Parsed()
		return cell.Kind == tabular.Number && cell.Number == v.Number
	case v.Text == "":
		return cell.Kind == tabular.Missing
	}
	return strings.EqualFold(v.Text, cell.Written()) || cell.Kind == tabular.Number && v.Text == cell.Label()
}

// numeric reports whether the test is about numbers alone.
func (t *test) numeric() bool {
	isText := func(v *config.Value) bool { return v.Kind != config.KindNumber }
	return !slices.ContainsFunc(t.values, isText) && (t.not == nil || t.not.numeric()) &&
		!slices.ContainsFunc(t.bounds, func(b bound) bool { return isText(b.limit) })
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
			if near && v.Kind == config.KindText && !clause.passed {
				return nil, fault.Input("%s %s: no row has %s = %s; did you mean %q?", clause.place, c.key, clause.column, v, meant)
			}
			warnings = append(warnings, fmt.Sprintf("No row has %s = %s, which a condition asks for; its other values are %s. Check %s.",
				clause.column, v, fault.Quoted(clause.others(), 8), c.key))
		}
		for i := 0; clause.not != nil && i < len(clause.not.values); i++ {
			if v := clause.not.values[i]; !clause.not.matched[i] && v.Text != "" {
				warnings = append(warnings, fmt.Sprintf("No row has %s = %s, which a condition rules out. Check %s.", clause.column, v, c.key))
			}
		}
	}
	return warnings, nil
}

// words puts the condition as a report would: "REASON is Adverse Event or Death, and AGE is at least 65".
func (c *condition) words() string {
	var parts []string
	for _, clause := range c.list() {
		parts = append(parts, clause.column+" is "+clause.words())
	}
	return strings.Join(parts, ", and ")
}

func (t *test) words() string {
	var parts []string
	for _, v := range t.values {
		parts = append(parts, cmp.Or(v.Text, "blank"))
	}
	if parts != nil {
		return strings.Join(parts, " or ")
	}
	for _, b := range t.bounds {
		parts = append(parts, strings.ReplaceAll(b.word, "_", " ")+" "+b.limit.Text)
	}
	if t.not != nil {
		parts = append(parts, "not "+t.not.words())
	}
	return strings.Join(parts, " and ")
}

package condition

import (
	"maps"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/tabular"
)

// MaxClauses lets a caller track the clauses as the bits of a word.
const MaxClauses = 64

// Read reads the condition at key, or returns nil if there is none. Problems are noted in the table.
func Read(t *config.Table, key string) *Condition {
	v := t.Value(key)
	if v == nil {
		return nil
	}
	if v.Kind != config.KindTable || len(v.Keys) == 0 || len(v.Keys) > MaxClauses {
		t.Errorf(v, "%s is %s", key, v).
			Remedy(`write a table of 1 to %d columns and values, such as { COLUMN = "value" }`, MaxClauses)
		return nil
	}
	c := new(Condition)
	for i, column := range v.Keys {
		c.clauses = append(c.clauses, &Clause{
			Key:      key,
			Place:    t.Place(key),
			Column:   column,
			Text:     column + " = " + v.Items[i].String(),
			test:     readTest(t, key+"."+column, v.Items[i]),
			verdicts: map[tabular.Cell]verdict{},
		})
	}
	return c
}

func readTest(t *config.Table, name string, v *config.Value) *test {
	if v.Kind != config.KindTable {
		return readValues(t, name, v)
	}
	if len(v.Keys) == 0 {
		t.Errorf(v, "%s is an empty table", name).Remedy("give bounds such as { at_least = 65 }")
	}
	result := new(test)
	for i, word := range v.Keys {
		item := v.Items[i]
		limit := newValue(item)
		_, compares := comparisons[word]
		switch {
		case word == "not":
			result.not = readTest(t, name+".not", item)
		case !compares:
			words := append(slices.Sorted(maps.Keys(comparisons)), "not")
			t.Errorf(item, "%s has the unknown comparison %q", name, word).
				Remedy("%s", fault.Suggest(word, words))
		case item.Kind == config.KindNumber && !math.IsNaN(item.Number), limit.isDate:
			result.bounds = append(result.bounds, bound{word: word, limit: limit})
		default:
			t.Errorf(item, "%s.%s is %s", name, word, item).
				Remedy("give a number without quotes, or a date such as 2026-03-31")
		}
	}
	return result
}

func readValues(t *config.Table, name string, v *config.Value) *test {
	items := v.List()
	if len(items) == 0 || slices.ContainsFunc(items, func(item *config.Value) bool { return !item.Scalar() }) {
		t.Errorf(v, "%s is %s", name, v).
			Remedy("give a value, a list of values, or bounds such as { at_least = 65 }")
	}
	result := new(test)
	for _, item := range items {
		result.values = append(result.values, newValue(item))
	}
	return result
}

func newValue(item *config.Value) *value {
	v := &value{stated: item, key: match.Key(item.Text)}
	// Eight digits in quotes are a code, such as a subject's id.
	if item.Kind == config.KindText && tabular.TextCell(item.Text).Parsed().Kind == tabular.Text {
		date, err := match.ParseDate(item.Text)
		v.date = date
		v.isDate = err == nil
	}
	return v
}

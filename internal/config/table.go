package config

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/match"
)

// Setting is a key and the value it resolved to, defaults included.
type Setting struct {
	Key   string `json:"key"`
	Value string `json:"value"`
}

// Table reads the keys of one table. A bad value is noted in the File and the default is
// returned, so that one pass finds every problem.
type Table struct {
	ofUser bool // its keys are the user's own names, and so no part of a schema

	file     *File
	section  string
	prefix   string
	value    *Value
	asked    []string
	declared []declaration
	settings *[]Setting
	nested   []*Table
	finished bool

	// A section has the keys in inherited from the one that it is like.
	like      string
	inherited []string
}

// File returns the file that the table is in.
func (t *Table) File() *File { return t.file }

// Keys returns the keys that the table has.
func (t *Table) Keys() []string { return t.value.Keys }

// Settings returns what has been read through the table and its subtables, sorted by key.
func (t *Table) Settings() []Setting {
	sorted := slices.Clone(*t.settings)
	slices.SortStableFunc(sorted, func(a, b Setting) int { return strings.Compare(a.Key, b.Key) })
	return slices.Compact(sorted)
}

// Record adds a setting that was worked out rather than read.
func (t *Table) Record(key, value string) {
	*t.settings = append(*t.settings, Setting{t.prefix + key, value})
}

// Rerecord is Record in place of a default that has been read.
func (t *Table) Rerecord(key, value string) {
	*t.settings = slices.DeleteFunc(*t.settings, func(s Setting) bool { return s.Key == t.prefix+key })
	t.Record(key, value)
}

// Errorf notes the cause of a problem at the line of v, or at the table's if v is nil.
func (t *Table) Errorf(v *Value, format string, args ...any) *Problem {
	if v == nil {
		v = t.value
	}
	text := fmt.Sprintf(format, args...)
	if slices.ContainsFunc(t.inherited, func(key string) bool { return t.value.Field(key) == v }) {
		text += ", which it has from [" + t.like + "] by like"
	}
	if t.section != "" {
		text = "[" + t.section + "] " + text
	}
	problem := &Problem{line: v.Line, cause: text}
	t.file.problems = append(t.file.problems, problem)
	return problem
}

// Place says where key is set, for an error that is found later.
func (t *Table) Place(key string) string {
	v := t.value
	if field := v.Field(key); field != nil {
		v = field
	}
	return t.file.Place(v) + ": [" + t.section + "]"
}

// Abandon stops the table's unread keys from being reported, when an earlier problem hides them.
func (t *Table) Abandon() { t.finished = true }

// Finish reports the keys that nothing has asked for.
func (t *Table) Finish() {
	if t.finished {
		return
	}
	t.finished = true
	for _, sub := range t.nested {
		sub.Finish()
	}
	for i, key := range t.value.Keys {
		if !slices.Contains(t.asked, key) {
			t.Errorf(t.value.Items[i], "unknown key %q", t.prefix+key).
				Remedy("%s", fault.Suggest(key, t.asked))
		}
	}
}

// Peek returns the value of key, or nil, and leaves it out of the settings.
func (t *Table) Peek(key string) *Value {
	t.declare(key, Schema{Open: true})
	return t.ask(key)
}

func (t *Table) ask(key string) *Value {
	if !slices.Contains(t.asked, key) {
		t.asked = append(t.asked, key)
	}
	return t.value.Field(key)
}

// Field returns the value of key, or nil, without counting as having asked for it.
func (t *Table) Field(key string) *Value { return t.value.Field(key) }

// Has reports whether key is set.
func (t *Table) Has(key string) bool {
	// If a key is looked for before it is read, its reader's fallback is no default,
	// and only stands in for a bad value.
	if !slices.Contains(t.asked, key) {
		t.declare(key, Schema{Required: true})
	}
	return t.ask(key) != nil
}

// Value returns the value of key, or nil.
func (t *Table) Value(key string) *Value {
	t.declare(key, Schema{Open: true})
	return t.recorded(key)
}

func (t *Table) recorded(key string) *Value {
	v := t.ask(key)
	if v != nil {
		t.Record(key, v.String())
	}
	return v
}

// Require reports whether key is set, and notes a problem that says what it is for if not.
func (t *Table) Require(key, purpose string) bool {
	t.declare(key, Schema{Required: true})
	if t.Has(key) {
		return true
	}
	unasked := slices.DeleteFunc(slices.Clone(t.value.Keys), func(k string) bool { return slices.Contains(t.asked, k) })
	typed, ok := fault.Closest(key, unasked)
	if ok && strings.EqualFold(typed[:1], key[:1]) {
		t.Errorf(t.value.Field(typed), "%s is missing, and %q is set", t.prefix+key, typed).
			Remedy("did you mean %q?", key)
		return false
	}
	t.Errorf(nil, "%s is missing", t.prefix+key).Remedy("set it to %s", purpose)
	return false
}

// Sub reads the table at key, which is empty if key is not set.
func (t *Table) Sub(key string) *Table {
	t.declare(key, Schema{Type: []string{"object"}})
	v := t.ask(key)
	if v == nil {
		v = &Value{Line: t.value.Line}
	}
	return t.Nested(key, v)
}

// Nested reads v as a table whose settings are recorded here under name.
func (t *Table) Nested(name string, v *Value) *Table {
	sub := t.Aside(name, v)
	sub.settings = t.settings
	t.nested = append(t.nested, sub)
	return sub
}

// Aside reads v as a table with settings of its own.
func (t *Table) Aside(name string, v *Value) *Table {
	sub := t.file.Table(t.section, v)
	sub.prefix = t.prefix + name + "."
	sub.ofUser = t.ofUser
	return sub
}

// Tables reads the list of tables at key.
func (t *Table) Tables(key string) []*Table {
	var tables []*Table
	t.declare(key, Schema{Type: []string{"array", "object"}})
	if v := t.ask(key); v != nil {
		for i, item := range v.List() {
			tables = append(tables, t.Nested(fmt.Sprintf("%s[%d]", key, i+1), item))
		}
	}
	return tables
}

// Text returns a string, number or boolean as text.
func (t *Table) Text(key, fallback string) string {
	t.declare(key, Schema{Type: textType})
	if v := t.ask(key); v != nil {
		fallback = t.TextOf(key, v)
	}
	if fallback != "" {
		t.Record(key, Quote(fallback))
	}
	return fallback
}

// TextOf returns v, which belongs to key, as text.
func (t *Table) TextOf(key string, v *Value) string {
	if !v.Scalar() {
		t.Errorf(v, "%s is %s", t.prefix+key, v).Remedy("give one value in quotes")
		return ""
	}
	return v.Text
}

// Texts returns a list of strings; a single string is a list of one.
func (t *Table) Texts(key string) []string {
	var texts []string
	t.declare(key, Schema{Type: textsType})
	if v := t.recorded(key); v != nil {
		for _, item := range v.List() {
			text := t.TextOf(key, item)
			if slices.Contains(texts, text) {
				t.Errorf(item, "%s lists %q twice", t.prefix+key, text).Remedy("remove one")
			}
			texts = append(texts, text)
		}
	}
	return texts
}

// Choice returns one of choices, the first by default.
func (t *Table) Choice(key string, choices ...string) string {
	choice := choices[0]
	t.declare(key, Schema{Type: textType, Examples: choices, Default: json.RawMessage(Quote(choice))})
	if v := t.ask(key); v != nil {
		found := t.IndexOf(t.prefix+key, v, t.TextOf(key, v), choices)
		choice = choices[max(0, found)]
	}
	t.Record(key, Quote(choice))
	return choice
}

// IndexOf finds name among names, in any spelling if that is unambiguous. Failing that it
// notes an unknown `what` at v and returns -1.
func (t *Table) IndexOf(what string, v *Value, name string, names []string) int {
	if i := match.Find(name, names); i >= 0 {
		return i
	}
	t.Errorf(v, "unknown %s %q", what, name).Remedy("%s", fault.Suggest(name, names))
	return -1
}

// Bool returns true or false.
func (t *Table) Bool(key string, fallback bool) bool {
	t.declare(key, Schema{Type: []string{"boolean"}, Default: strconv.AppendBool(nil, fallback)})
	if v := t.ask(key); v != nil {
		if v.Kind != KindBool {
			t.Errorf(v, "%s is %s", t.prefix+key, v).Remedy("write true or false, without quotes")
		}
		fallback = v.Text == "true"
	}
	t.Record(key, strconv.FormatBool(fallback))
	return fallback
}

// Int returns a whole number from least to most.
func (t *Table) Int(key string, fallback, least, most int) int {
	allowed := Range{Min: float64(least), Max: float64(most)}
	t.declare(key, numberSchema("integer", float64(fallback), allowed))
	if v := t.ask(key); v != nil {
		if v.Kind == KindNumber && v.Number == math.Trunc(v.Number) && allowed.Holds(v.Number) {
			fallback = int(v.Number)
		} else {
			t.Errorf(v, "%s is %s", t.prefix+key, v).Remedy("use a whole number from %d to %d", least, most)
		}
	}
	t.Record(key, strconv.Itoa(fallback))
	return fallback
}

// Float returns a number in r.
func (t *Table) Float(key string, fallback float64, r Range) float64 {
	t.declare(key, numberSchema("number", fallback, r))
	if v := t.ask(key); v != nil {
		fallback = t.NumberOf(key, v, fallback, r)
	}
	t.Record(key, FormatNumber(fallback))
	return fallback
}

// Floats returns a list of numbers in r; a single number is a list of one.
func (t *Table) Floats(key string, r Range) []float64 {
	t.declare(key, Schema{Type: numbersType})
	if v := t.recorded(key); v != nil {
		return t.NumbersOf(key, v, r)
	}
	return nil
}

// NumbersOf returns v, which belongs to key, as a list of numbers in r.
func (t *Table) NumbersOf(key string, v *Value, r Range) []float64 {
	var numbers []float64
	for _, item := range v.List() {
		numbers = append(numbers, t.NumberOf(key, item, 0, r))
	}
	return numbers
}

// NumberOf returns v, which belongs to key, as a number in r.
func (t *Table) NumberOf(key string, v *Value, fallback float64, r Range) float64 {
	if v.Kind != KindNumber || !r.Holds(v.Number) {
		t.Errorf(v, "%s is %s", t.prefix+key, v).Remedy("use %s", r)
		return fallback
	}
	return v.Number
}

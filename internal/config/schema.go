package config

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"
)

// Schema is a node of a JSON Schema. Each reading of a key declares one, so that a schema made from the
// files that have been read is made from the very code that checks them.
type Schema struct {
	Draft      string             `json:"$schema,omitempty"`
	Ref        string             `json:"$ref,omitempty"`
	Title      string             `json:"title,omitempty"`
	Type       []string           `json:"type,omitempty"`
	Const      string             `json:"const,omitempty"`
	Examples   []string           `json:"examples,omitempty"` // not an enum, since any letter case will do
	Default    json.RawMessage    `json:"default,omitempty"`
	Needs      []string           `json:"required,omitempty"`
	Properties map[string]*Schema `json:"properties,omitempty"`
	Others     *Schema            `json:"additionalProperties,omitempty"`
	Items      *Schema            `json:"items,omitempty"`
	If         *Schema            `json:"if,omitempty"`
	Then       *Schema            `json:"then,omitempty"`
	Cases      []*Schema          `json:"allOf,omitempty"`

	// Open says that the reader looks at the value itself, which may then be of any type.
	Open bool `json:"-"`
	// Required says that there is no default, or no one default.
	Required bool `json:"-"`
}

type declaration struct {
	key string
	Schema
}

var (
	textType    = []string{"string", "number", "boolean"}
	textsType   = []string{"array", "string", "number", "boolean"}
	numbersType = []string{"array", "number"}
)

// numberSchema states no bounds, since many depend on the data. A fallback outside them stands for no default.
func numberSchema(kind string, fallback float64, r Range) Schema {
	if fallback < r.Min || fallback > r.Max {
		return Schema{Type: []string{kind}}
	}
	return Schema{Type: []string{kind}, Default: json.RawMessage(FormatNumber(fallback))}
}

func (t *Table) declare(key string, s Schema) {
	if t.file.Declaring {
		t.declared = append(t.declared, declaration{key: key, Schema: s})
	}
}

// Offer declares the words that a key takes, if they are looked up by other means than Choice.
func (t *Table) Offer(key string, words []string) { t.declare(key, Schema{Examples: words}) }

// ByName is Sub for a table whose keys are the user's own names.
func (t *Table) ByName(key string) *Table {
	sub := t.Sub(key)
	sub.ofUser = true
	return sub
}

// Child returns the schema of a key, which it adds if need be.
func (s *Schema) Child(key string) *Schema {
	if s.Properties == nil {
		s.Properties = map[string]*Schema{}
	}
	if s.Properties[key] == nil {
		s.Properties[key] = new(Schema)
	}
	return s.Properties[key]
}

func union(a, b []string) []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}

func (s *Schema) merge(other Schema) {
	s.Type = union(s.Type, other.Type)
	s.Examples = union(s.Examples, other.Examples)
	s.Open = s.Open || other.Open
	defaultsDiffer := s.Default != nil && other.Default != nil && !bytes.Equal(s.Default, other.Default)
	s.Required = s.Required || other.Required || defaultsDiffer
	if other.Default != nil {
		s.Default = other.Default
	}
	if s.Open {
		s.Type = nil
	}
	if s.Required {
		s.Default = nil
	}
}

// allowList lets a table's keys be those of a list's items too, since one table may stand for a list of them.
func (s *Schema) allowList() {
	if s.Items != nil || slices.Equal(s.Type, []string{"object"}) {
		return
	}
	if s.Properties == nil {
		s.Properties = map[string]*Schema{}
	}
	s.Items = &Schema{Properties: s.Properties}
}

// Declare adds what has been read from the file to a schema. place returns the schema of a section, from its
// name and its table.
func (f *File) Declare(place func(section string, table *Table) *Schema) {
	sections := map[string]*Schema{}
	for _, t := range f.tables {
		if t.ofUser {
			continue
		}
		if sections[t.section] == nil { // a section comes before the tables in it
			sections[t.section] = place(t.section, t)
		}
		node := sections[t.section]
		for name := range strings.FieldsFuncSeq(t.prefix, func(r rune) bool { return r == '.' }) {
			name, _, _ = strings.Cut(name, "[")
			node = node.Child(name)
			node.allowList()
		}
		for _, key := range t.asked {
			node.Child(key)
		}
		for _, d := range t.declared {
			node.Child(d.key).merge(d.Schema)
		}
	}
}

package config

import (
	"slices"

	"github.com/BurntSushi/toml"
)

// Merge returns a table with the keys of base, and those of over in their place.
func Merge(base, over *Value) *Value {
	merged := &Value{Line: over.Line, Keys: slices.Clone(base.Keys), Items: slices.Clone(base.Items)}
	for i, key := range over.Keys {
		merged.set(key, over.Items[i])
	}
	return merged
}

// Only returns the part of the table that has been asked for since Asked returned from.
func (t *Table) Only(from int) *Value {
	part := &Value{Line: t.value.Line}
	for _, key := range t.asked[from:] {
		if v := t.value.Field(key); v != nil {
			part.set(key, v)
		}
	}
	return part
}

// Asked counts the keys that have been asked for.
func (t *Table) Asked() int { return len(t.asked) }

// Line returns the line on which the table starts.
func (t *Table) Line() int { return t.value.Line }

// Flatten lists a struct with TOML tags key by key. A table in a list goes by its name, if it has one.
func Flatten(v any) ([]Setting, error) {
	text, err := toml.Marshal(v)
	if err != nil {
		return nil, err
	}
	file, err := Parse("settings", text)
	if err != nil {
		return nil, err
	}
	return flatten("", file.root.value), nil
}

func flatten(prefix string, table *Value) []Setting {
	var settings []Setting
	for i, v := range table.Items {
		key := table.Keys[i]
		if v.Kind != KindList || len(v.Items) == 0 || v.Items[0].Kind != KindTable {
			if key != "name" {
				settings = append(settings, Setting{prefix + key, v.String()})
			}
			continue
		}
		for j, item := range v.Items {
			label := key + " " + FormatNumber(float64(j+1))
			if name := item.Field("name"); name != nil {
				label = name.Text
			} else if len(v.Items) == 1 {
				settings = append(settings, flatten(prefix, item)...)
				continue
			}
			settings = append(settings, flatten(prefix+label+": ", item)...)
		}
	}
	return settings
}

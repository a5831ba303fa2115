// Package config reads TOML into values that remember their line, and checks them key by key.
package config

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Kind is the type of a Value.
type Kind int

// The kinds of Value. Dates are kept as text.
const (
	KindTable Kind = iota
	KindList
	KindText
	KindNumber
	KindBool
)

// Value is a TOML value and the line it is on. Tables keep their keys in the file's order.
type Value struct {
	Kind   Kind
	Line   int
	Text   string // a number or boolean as text, too
	Number float64
	Keys   []string
	Items  []*Value // a list's items, or the values of Keys
}

// Field returns a table's value for key, or nil.
func (v *Value) Field(key string) *Value {
	if i := slices.Index(v.Keys, key); i >= 0 {
		return v.Items[i]
	}
	return nil
}

// List returns a list's items, or any other value as a list of one.
func (v *Value) List() []*Value {
	if v.Kind == KindList {
		return v.Items
	}
	return []*Value{v}
}

// Scalar reports whether v is neither a list nor a table.
func (v *Value) Scalar() bool { return v.Kind != KindTable && v.Kind != KindList }

func (v *Value) set(key string, value *Value) {
	if i := slices.Index(v.Keys, key); i >= 0 {
		v.Items[i] = value
		return
	}
	v.Keys = append(v.Keys, key)
	v.Items = append(v.Items, value)
}

// String writes v as TOML, the same for every spelling of it.
func (v *Value) String() string {
	parts := make([]string, len(v.Items))
	for i, item := range v.Items {
		parts[i] = item.String()
		if v.Kind == KindTable {
			parts[i] = Key(v.Keys[i]) + " = " + parts[i]
		}
	}
	switch v.Kind {
	case KindTable:
		return "{ " + strings.Join(parts, ", ") + " }"
	case KindList:
		return "[" + strings.Join(parts, ", ") + "]"
	case KindText:
		return Quote(v.Text)
	default:
		return v.Text
	}
}

// Key writes a TOML key, in quotes if it needs them.
func Key(key string) string {
	if key != "" && strings.Trim(key, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-") == "" {
		return key
	}
	return Quote(key)
}

// Quote writes a TOML string.
func Quote(text string) string {
	var quoted strings.Builder
	quoted.WriteByte('"')
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			quoted.WriteString(`\` + string(r))
		case r < ' ' || r == 0x7f:
			fmt.Fprintf(&quoted, `\u%04x`, r)
		default:
			quoted.WriteRune(r)
		}
	}
	return quoted.String() + `"`
}

// FormatNumber writes a number in full, as TOML spells it.
func FormatNumber(x float64) string {
	switch size := math.Abs(x); {
	case math.IsInf(x, 1):
		return "inf"
	case math.IsInf(x, -1):
		return "-inf"
	case size == 0:
		return "0"
	case size < 1e-7 || size >= 1e21:
		return strconv.FormatFloat(x, 'g', -1, 64)
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}

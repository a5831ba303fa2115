package config

import (
	"slices"
	"strings"
)

// Entries of `each` that are named after the sections referred to say what differs by endpoint, such as `better`.
// A section that is like theirs keeps them, whatever entries it has of its own. They wait under this key, which no
// file can have.
const pairedKey = "\x00paired"

// setApartPaired moves such entries to pairedKey, less the keys that the inheriting section sets itself.
func (e *expansion) setApartPaired(name string, model, own *Value) *Value {
	paired := new(Value)
	if earlier := model.Field(pairedKey); earlier != nil {
		paired = Merge(paired, earlier)
	}
	endings := e.endingsReferredTo(Section{Name: name, Value: model})
	isEnding := func(entry string) bool { return slices.Contains(endings, entry) }
	if entries := model.Field(EachKey); entries != nil && slices.ContainsFunc(entries.Keys, isEnding) {
		for i, entry := range entries.Keys {
			keys := entries.Items[i]
			if earlier := paired.Field(entry); earlier != nil {
				keys = Merge(earlier, keys)
			}
			paired.set(entry, keys)
		}
		for _, ending := range endings {
			if paired.Field(ending) == nil { // so that back-pain is not taken for pain
				paired.set(ending, new(Value))
			}
		}
		model = without(model, EachKey)
	}
	for i := range paired.Items {
		for _, key := range append(slices.Clone(own.Keys), "title") {
			paired.Items[i] = without(paired.Items[i], key)
		}
	}
	return Merge(model, &Value{Keys: []string{pairedKey}, Items: []*Value{paired}})
}

// applyPaired gives each section the inherited keys of the endpoint that it refers to, unless its own entry has them.
func (e *expansion) applyPaired(made []Section, whole *Value) {
	paired := whole.Field(pairedKey)
	for i := 0; paired != nil && i < len(made); i++ {
		s := &made[i]
		longest := ""
		for _, ending := range paired.Keys {
			if len(ending) > len(longest) && e.refersToEnding(*s, ending) {
				longest = ending
			}
		}
		if longest == "" {
			continue
		}
		keys := paired.Field(longest)
		for _, key := range keys.Keys {
			if s.Value.Field(key) != whole.Field(key) {
				keys = without(keys, key)
			}
		}
		line := s.Value.Line
		s.Value = Merge(s.Value, keys)
		s.Value.Line = line
	}
}

func (e *expansion) refersToEnding(s Section, ending string) bool {
	hasEnding := func(v *Value) bool { return strings.HasSuffix(v.Text, "-"+ending) }
	return slices.ContainsFunc(e.references, func(r Reference) bool {
		return slices.ContainsFunc(r.valuesIn(s.Value), hasEnding)
	})
}

// questionOverruled warns of a section's own key that an entry which it has by `like` replaces.
func (e *expansion) questionOverruled(name string, entries *Value) {
	for _, key := range e.written.Field(name).Keys {
		at := slices.IndexFunc(entries.Items, func(entry *Value) bool { return entry.Field(key) != nil })
		if at < 0 || entries.Kind != KindTable {
			continue
		}
		warning := e.kind + "." + name + ": The key " + key + " is replaced by the entry " + entries.Keys[at] +
			" of each, which the section has by like. " +
			"Give the section its own each, with the whole value in every entry."
		if !slices.Contains(e.file.unused, warning) {
			e.file.unused = append(e.file.unused, warning)
		}
	}
}

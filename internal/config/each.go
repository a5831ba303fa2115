package config

import (
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/fault"
)

// forEach makes a section once for each of its entries, and once for each section of a family that it refers to.
func (e *expansion) forEach(name string, whole *Value) []Section {
	base := Section{Kind: e.kind, Name: name, Written: name, Value: without(whole, EachKey)}
	entries := whole.Field(EachKey)
	if entries == nil {
		return e.follow(base)
	}
	if !e.checkEntries(name, entries) {
		return nil
	}
	endings := e.endingsReferredTo(base)
	isEnding := func(entry string) bool { return slices.Contains(endings, entry) }
	if slices.ContainsFunc(entries.Keys, isEnding) {
		return e.pair(base, entries, endings)
	}
	e.questionReplaced(name, entries)
	var made []Section
	for i, entry := range entries.Keys {
		made = append(made, e.follow(withKeys(withEnding(base, entry), entries.Items[i]))...)
	}
	return e.withinLimit(made)
}

func (e *expansion) checkEntries(name string, entries *Value) bool {
	if !isTableOfTables(entries) {
		e.errorf(name, entries, "each is %s", entries).
			Remedy(`give each entry a name and its keys, as in each.pain = { where = { PARAMCD = "PAIN" } }`)
		return false
	}
	problems := e.file.Problems()
	for i, entry := range entries.Keys {
		e.checkName(name, entry, entries.Items[i])
		for _, key := range []string{LikeKey, EachKey} {
			if v := entries.Items[i].Field(key); v != nil {
				e.errorf(name, v, "the entry %s has %s", entry, key).Remedy("set it in a section of its own")
			}
		}
	}
	return e.file.Problems() == problems
}

// questionReplaced warns of a section's own key that every entry replaces. A condition would be lost unseen.
func (e *expansion) questionReplaced(name string, entries *Value) {
	own := e.written.Field(name)
	for _, key := range own.Keys {
		keeps := func(entry *Value) bool { return entry.Field(key) == nil }
		if own.Field(EachKey) != nil && !slices.ContainsFunc(entries.Items, keeps) {
			const why = "every entry of each sets it too, and an entry's value replaces the section's whole"
			e.file.unused = append(e.file.unused, e.kind+"."+name+": "+UnusedText(key, why))
		}
	}
}

// pair gives each entry's keys to the section that takes the same ending from what it refers to.
func (e *expansion) pair(base Section, entries *Value, endings []string) []Section {
	for i, entry := range entries.Keys {
		if !slices.Contains(endings, entry) {
			e.errorf(base.Name, entries.Items[i], "the other entries of each are named after the sections "+
				"that this one refers to, and %s is not", entry).
				Remedy("%s", fault.Suggest(entry, endings))
		}
	}
	if len(entries.Keys) == len(endings) {
		e.questionReplaced(base.Name, entries)
	}
	made := e.follow(base)
	for i, s := range made {
		if keys := entries.Field(s.Ending); keys != nil {
			made[i] = withKeys(s, keys)
		}
	}
	return made
}

// follow makes a section once for each of the family that it refers to, if it refers to one.
func (e *expansion) follow(s Section) []Section {
	endings := e.endingsReferredTo(s)
	if endings == nil {
		return []Section{s}
	}
	var made []Section
	for _, ending := range endings {
		one := withEnding(s, ending)
		for _, r := range e.references {
			for _, v := range r.valuesIn(s.Value) {
				if e.endingsOf(r, v) != nil {
					member := &Value{Kind: KindText, Line: v.Line, Text: v.Text + "-" + ending}
					one.Value = replaced(one.Value, v, member)
				}
			}
		}
		made = append(made, one)
	}
	return e.withinLimit(made)
}

// endingsReferredTo returns those of the families that a section refers to, which must be the same for all.
func (e *expansion) endingsReferredTo(s Section) (endings []string) {
	for _, r := range e.references {
		for _, v := range r.valuesIn(s.Value) {
			switch own := e.endingsOf(r, v); {
			case endings == nil:
				endings = own
			case own != nil && !slices.Equal(own, endings):
				e.errorf(s.Name, v, "%s = %s stands for several sections, and not with the same endings as before",
					r.Key, v).
					Remedy("name one of them, such as %q", v.Text+"-"+own[0])
			}
		}
	}
	return endings
}

func (e *expansion) endingsOf(r Reference, v *Value) (endings []string) {
	for _, s := range e.file.Family(r.Kind, strings.TrimPrefix(v.Text, r.Kind+".")) {
		endings = append(endings, s.Ending)
	}
	return endings
}

func (r Reference) valuesIn(section *Value) (values []*Value) {
	tables := []*Value{section}
	if r.Within != "" {
		list := section.Field(r.Within)
		if list == nil {
			return nil
		}
		tables = list.List()
	}
	for _, table := range tables {
		if v := table.Field(r.Key); v != nil && v.Scalar() {
			values = append(values, v)
		}
	}
	return values
}

// withinLimit returns the sections, or nil if the file would then have made too many.
func (e *expansion) withinLimit(made []Section) []Section {
	count := len(made)
	earlier := slices.Clone(e.file.sections)
	for _, sections := range e.made {
		earlier = append(earlier, sections...)
	}
	for _, s := range earlier {
		if s.Ending != "" {
			count++
		}
	}
	if count <= MostMade || made == nil {
		return made
	}
	name := made[0].Written
	e.errorf(name, e.written.Field(name), "with this one, each makes more sections than the limit of %d", MostMade).
		Remedy("use fewer entries, or split the study into several files")
	return nil
}

// withEnding names one of several sections, and adds the ending to any title so that the reader can tell them apart.
func withEnding(s Section, ending string) Section {
	s.Name += "-" + ending
	s.Ending = strings.TrimPrefix(s.Name, s.Written+"-")
	if title := s.Value.Field("title"); title != nil && title.Scalar() {
		s.Value = replaced(s.Value, title, &Value{Kind: KindText, Line: title.Line, Text: title.Text + ", " + ending})
	}
	return s
}

func withKeys(s Section, keys *Value) Section {
	s.Value = Merge(s.Value, keys)
	return s
}

// replaced returns a copy of a value with another in place of one that it holds at any depth.
func replaced(v, old, with *Value) *Value {
	if v == old {
		return with
	}
	for i, item := range v.Items {
		if other := replaced(item, old, with); other != item {
			changed := &Value{Kind: v.Kind, Line: v.Line, Keys: v.Keys, Items: slices.Clone(v.Items)}
			changed.Items[i] = other
			return changed
		}
	}
	return v
}

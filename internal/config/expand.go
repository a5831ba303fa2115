package config

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/lacuna/lacuna/internal/fault"
)

// The keys by which one written section stands for others.
const (
	LikeKey = "like"
	EachKey = "each"
)

// Limits on what is written, and on what it expands to.
const (
	longestName = 50
	MostMade    = 500 // sections that `each` makes, in the whole file
)

// Section is a [kind.name] table as if it had been written out in full, without `like` and `each`.
type Section struct {
	Kind, Name string
	Value      *Value
	// Written is the name in the file. Ending is what Name has after that and a hyphen, if it is one of several.
	Written, Ending string
	// Like is the section that the keys in Inherited come from.
	Like      string
	Inherited []string
}

// ID is the kind and the name.
func (s Section) ID() string { return s.Kind + "." + s.Name }

// Reference is a key whose value names a section of an earlier kind.
type Reference struct {
	Within string // the key of a list of tables that each have the key; or "" if the section itself has it
	Key    string
	Kind   string
}

// Sections returns those that Expand has given so far.
func (f *File) Sections() []Section { return f.sections }

// Incomplete reports whether a problem has kept some written section from being expanded.
func (f *File) Incomplete() bool { return f.incomplete }

// Family returns the sections that one written section stands for, if it stands for several.
func (f *File) Family(kind, written string) (family []Section) {
	for _, s := range f.sections {
		if s.Kind == kind && s.Written == written && s.Ending != "" {
			family = append(family, s)
		}
	}
	return family
}

// Unread returns a copy of the file as it was parsed, to look ahead in.
func (f *File) Unread() *File {
	unread := &File{name: f.name}
	unread.root = unread.Table("", f.root.value)
	return unread
}

// Open starts reading a section.
func (f *File) Open(s Section) *Table {
	t := f.Table(s.ID(), s.Value)
	t.like = s.Kind + "." + s.Like
	t.inherited = s.Inherited
	return t
}

// expansion is the work on the sections of one kind.
type expansion struct {
	file       *File
	kind       string
	references []Reference
	written    *Value
	made       map[string][]Section // by written name
}

// Expand returns the sections of a kind, in the file's order. The kinds that it refers to have been expanded.
func (f *File) Expand(kind string, references ...Reference) []Section {
	written := f.root.Peek(kind)
	if written == nil {
		return nil
	}
	if !isTableOfTables(written) {
		f.root.Errorf(written, "a %s section needs a name", kind).Remedy("write it as [%s.NAME]", kind)
		return nil
	}
	e := &expansion{file: f, kind: kind, references: references, written: written, made: map[string][]Section{}}
	var all []Section
	writerOf := map[string]string{}
	for _, name := range written.Keys {
		made := e.sectionsOf(name, nil)
		f.incomplete = f.incomplete || made == nil
		for _, s := range made {
			if other, taken := writerOf[s.Name]; taken {
				e.errorf(name, s.Value, "it gives the name %s, and so does [%s.%s]", s.Name, kind, other).
					Remedy("rename a section, or an entry of each")
				continue
			}
			writerOf[s.Name] = name
			all = append(all, s)
		}
	}
	f.sections = append(f.sections, all...)
	return all
}

func isTableOfTables(v *Value) bool {
	notATable := func(item *Value) bool { return item.Kind != KindTable }
	return v.Kind == KindTable && len(v.Keys) > 0 && !slices.ContainsFunc(v.Items, notATable)
}

func (e *expansion) errorf(name string, at *Value, format string, args ...any) *Problem {
	t := Table{file: e.file, section: e.kind + "." + name, value: at}
	return t.Errorf(at, format, args...)
}

// checkName refuses one that could not be part of a file's name on every system.
func (e *expansion) checkName(section, name string, at *Value) {
	foreign := func(r rune) bool { return !unicode.In(r, unicode.L, unicode.N) && r != '_' && r != '-' }
	safe := name != "" && name[0] != '_' && name[0] != '-' && !strings.ContainsFunc(name, foreign)
	if !safe || utf8.RuneCountInString(name) > longestName {
		e.errorf(section, at, "the name %q cannot be used", name).
			Remedy("use up to %d letters, digits, hyphens and underscores", longestName)
	}
}

// sectionsOf expands one written section. chain is the sections that wait for it, each like the next.
func (e *expansion) sectionsOf(name string, chain []string) []Section {
	if made, done := e.made[name]; done {
		return made
	}
	own := e.written.Field(name)
	e.checkName(name, name, own)
	e.made[name] = nil
	whole := e.withInherited(name, chain)
	if whole == nil {
		return nil
	}
	made := e.forEach(name, without(whole, pairedKey))
	e.applyPaired(made, whole)
	for i := range made {
		s := &made[i]
		if like := own.Field(LikeKey); like != nil {
			s.Like = strings.TrimPrefix(like.Text, e.kind+".")
			s.Inherited = slices.DeleteFunc(slices.Clone(s.Value.Keys), func(key string) bool {
				return own.Field(key) != nil || whole.Field(key) != s.Value.Field(key)
			})
		}
	}
	e.made[name] = made
	return made
}

// withInherited returns a written section with the keys that `like` gives it, or nil having noted why not.
func (e *expansion) withInherited(name string, chain []string) *Value {
	own := e.written.Field(name)
	like := own.Field(LikeKey)
	if like == nil {
		return own
	}
	chain = append(slices.Clone(chain), name)
	model := e.modelFor(like, chain)
	if model == nil {
		return nil
	}
	// A title says which section this is, so another's would mislead.
	model = e.setApartPaired(name, without(model, "title"), own)
	if entries := model.Field(EachKey); entries != nil && own.Field(EachKey) == nil {
		e.questionOverruled(name, entries)
	}
	return Merge(model, without(own, LikeKey))
}

// modelFor returns the keys of the section that `like` names: a written one, or one that `each` makes.
func (e *expansion) modelFor(like *Value, chain []string) *Value {
	name := chain[len(chain)-1]
	wanted := strings.TrimPrefix(like.Text, e.kind+".")
	if start := slices.Index(chain, wanted); start >= 0 {
		circle := strings.Join(append(slices.Clone(chain[start:]), wanted), ", which is like ")
		e.errorf(name, like, "like goes in a circle: %s", circle).Remedy("write the keys out in one of them")
		return nil
	}
	if like.Scalar() && e.written.Field(wanted) != nil {
		return e.withInherited(wanted, chain)
	}
	var known []string
	for _, other := range e.written.Keys {
		if slices.Contains(chain, other) {
			continue
		}
		known = append(known, other)
		if !strings.HasPrefix(wanted, other+"-") {
			continue
		}
		for _, s := range e.sectionsOf(other, chain) {
			if s.Name == wanted {
				return s.Value
			}
			known = append(known, s.Name)
		}
	}
	e.errorf(name, like, "like = %s, and there is no other %s section of that name", like, e.kind).
		Remedy("%s", fault.Suggest(wanted, known))
	return nil
}

// without returns a copy of a table that lacks a key.
func without(table *Value, key string) *Value {
	rest := &Value{Line: table.Line}
	for i, other := range table.Keys {
		if other != key {
			rest.set(other, table.Items[i])
		}
	}
	return rest
}

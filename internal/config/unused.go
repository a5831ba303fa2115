package config

import "slices"

// UnusedText is the warning about a key that is set and has no effect.
func UnusedText(key, why string) string {
	return "The key " + key + " has no effect, since " + why + ". Remove it, or check what it was meant for."
}

// Unused warns that key has no effect, if it is set. why completes "since". A key that comes by `like` is questioned
// only where it is written.
func (t *Table) Unused(key, why string) {
	if t.value.Field(key) != nil && !slices.Contains(t.inherited, key) {
		t.UnusedWithin(key, why)
	}
}

// UnusedWithin is Unused for a key that is known to be set, deeper in the table.
func (t *Table) UnusedWithin(key, why string) {
	t.file.unused = append(t.file.unused, t.section+": "+UnusedText(t.prefix+key, why))
}

// Unused returns those warnings, each with its section.
func (f *File) Unused() []string { return slices.Clone(f.unused) }

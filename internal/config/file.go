package config

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/fault"
)

// File is a parsed file and the problems found in it so far.
type File struct {
	// Declaring says to keep what each reading of a key declares, for Declare.
	Declaring bool

	name     string
	root     *Table
	tables   []*Table
	problems []*Problem
	unused   []string
	sections []Section
	// incomplete says that some written section could not be expanded.
	incomplete bool
}

// Problem is something wrong at a line of the file.
type Problem struct {
	line          int
	cause, remedy string
}

// Remedy says what the user can do about the problem.
func (p *Problem) Remedy(format string, args ...any) {
	p.remedy = fmt.Sprintf(format, args...)
}

func (p *Problem) text() string {
	if p.remedy == "" {
		return p.cause
	}
	return p.cause + "; " + p.remedy
}

// Place says where a value is.
func (f *File) Place(v *Value) string { return fmt.Sprintf("%s:%d", f.name, v.Line) }

// Root returns the file's top level.
func (f *File) Root() *Table { return f.root }

// Table starts reading value as a table with a record of settings of its own.
func (f *File) Table(section string, value *Value) *Table {
	t := &Table{file: f, section: section, value: value, settings: new([]Setting)}
	f.tables = append(f.tables, t)
	if value.Kind != KindTable {
		t.Errorf(value, "expected a table of keys, found %s", value)
		t.value = &Value{Line: value.Line}
	}
	return t
}

// Problems counts the problems noted so far; unknown keys are found only by Err.
func (f *File) Problems() int { return len(f.problems) }

// Err returns every problem, in the order of the lines, and each key that nothing asked for.
func (f *File) Err() error {
	for _, t := range f.tables {
		t.Finish()
	}
	return f.Noted()
}

// Noted returns the problems so far, in the order of the lines.
func (f *File) Noted() error {
	if len(f.problems) == 0 {
		return nil
	}
	slices.SortStableFunc(f.problems, func(a, b *Problem) int { return cmp.Compare(a.line, b.line) })
	var lines []string
	for _, p := range f.problems {
		line := fmt.Sprintf("%s:%d: %s", f.name, p.line, p.text())
		if !slices.Contains(lines, line) && len(lines) < 50 {
			lines = append(lines, line)
		}
	}
	return fault.Input("%s", strings.Join(lines, "\n"))
}

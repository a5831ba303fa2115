// Package testenv finds what some tests need from outside the repository. Where it is missing
// they skip, except in CI, where they fail.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

func unavailable(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("LACUNA_TEST_ALL") != "" {
		t.Fatalf("%s, and LACUNA_TEST_ALL forbids skipping", what)
	}
	t.Skip(what)
}

// Exhaustive marks a walk through every combination of something, which takes minutes. It runs in CI.
func Exhaustive(t testing.TB) {
	t.Helper()
	if os.Getenv("LACUNA_TEST_ALL") == "" {
		t.Skip("this exhaustive test runs when LACUNA_TEST_ALL is set, as it is in CI")
	}
}

// Root returns the repository's top folder.
func Root(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	for ; err == nil && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	t.Fatal("no go.mod above the working directory")
	return ""
}

// Shared returns the path of a public data file in the folder "shared" beside the repository.
func Shared(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join(filepath.Dir(Root(t)), "shared", filepath.FromSlash(name))
	if _, err := os.Stat(filepath.Join(filepath.Dir(Root(t)), "shared")); err != nil {
		t.Skip("../shared is not here") // even in CI, which anyone with the repository can run
	}
	if _, err := os.Stat(path); err != nil {
		unavailable(t, "../shared/"+name+" is not here")
	}
	return path
}

// Setting returns the value of an environment variable.
func Setting(t testing.TB, name string) string {
	t.Helper()
	if os.Getenv(name) == "" {
		unavailable(t, name+" is not set")
	}
	return os.Getenv(name)
}

// Tool returns the path of a program.
func Tool(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		unavailable(t, name+" is not installed")
	}
	return path
}

// Output runs a program and returns what it prints.
func Output(t testing.TB, name string, args ...string) string {
	t.Helper()
	command := exec.CommandContext(t.Context(), Tool(t, name), args...)
	var complaints strings.Builder
	command.Stderr = &complaints
	out, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", name, err, out, &complaints)
	}
	return string(out)
}

// Font needs one of some families of type, so that a word processor puts no other in its place.
func Font(t testing.TB, families ...string) {
	t.Helper()
	for _, family := range families {
		if Output(t, "fc-list", family) != "" {
			return
		}
	}
	unavailable(t, "the font "+strings.Join(families, " or ")+" is not installed")
}

// R runs a script that uses the given packages, and returns the numbers that it prints.
func R(t testing.TB, script string, packages ...string) []float64 {
	t.Helper()
	preamble := "options(digits = 15, warn = -1)\n"
	for _, name := range packages {
		if Output(t, "Rscript", "-e", "cat(system.file(package = '"+name+"'))") == "" {
			unavailable(t, "the R package "+name+" is not installed")
		}
		preamble += "suppressMessages(library(" + name + "))\n"
	}
	var numbers []float64
	for word := range strings.FieldsSeq(Output(t, "Rscript", Write(t, t.TempDir(), "script.R", preamble+script))) {
		x, err := strconv.ParseFloat(word, 64)
		if err != nil {
			t.Fatalf("R printed %q, which is not a number", word)
		}
		numbers = append(numbers, x)
	}
	return numbers
}

// Write makes a file and returns its path.
func Write(t testing.TB, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// Read returns a file's content.
func Read(t testing.TB, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// Near fails the test unless got is within tolerance of want.
func Near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if difference := got - want; !(difference <= tolerance && -difference <= tolerance) {
		t.Errorf("%s = %.8g, want %.8g ± %.2g", what, got, want, tolerance)
	}
}

// Must fails the test at once on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Fails checks that there is an error, and that it mentions each of words.
func Fails(t testing.TB, err error, words ...string) {
	t.Helper()
	if err == nil {
		t.Fatalf("no error, want one that mentions %q", words)
	}
	Mentions(t, err.Error(), words...)
}

// Mentions checks that text holds each of words.
func Mentions(t testing.TB, text string, words ...string) {
	t.Helper()
	for _, word := range words {
		if !strings.Contains(text, word) {
			t.Errorf("want %q in:\n%.3000s", word, text)
		}
	}
}

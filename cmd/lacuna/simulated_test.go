package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/testenv"
)

// What the tests that walk a simulation's keys share.

// simulatedKeys is a section's keys and their values, as TOML.
type simulatedKeys map[string]string

// with returns the keys with some more, which are written "a = 1; b = 2". The key in "a = " is removed.
func (keys simulatedKeys) with(texts ...string) simulatedKeys {
	merged := simulatedKeys{}
	maps.Copy(merged, keys)
	for pair := range strings.SplitSeq(strings.Join(texts, ";"), ";") {
		key, value, _ := strings.Cut(pair, "=")
		key, value = strings.TrimSpace(key), strings.TrimSpace(value)
		maps.DeleteFunc(merged, func(own, _ string) bool { return own == key || strings.HasPrefix(own, key+".") })
		if value != "" {
			merged[key] = value
		}
	}
	return merged
}

func (keys simulatedKeys) join(separator string) string {
	var pairs []string
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		pairs = append(pairs, key+" = "+keys[key])
	}
	return strings.Join(pairs, separator)
}

// simulatedFile is a pipeline file that holds each distinct section once.
type simulatedFile struct {
	text  string
	names map[string]string
}

// add returns the section's name.
func (p *simulatedFile) add(kind string, keys simulatedKeys) string {
	if p.names == nil {
		p.names = map[string]string{}
	}
	body := keys.join("\n")
	if p.names[body] == "" {
		p.names[body] = fmt.Sprint("s", len(p.names))
		p.text += fmt.Sprintf("[%s.%s]\n%s\n", kind, p.names[body], body)
	}
	return p.names[body]
}

// simulatedRun is what each stage of a run gave.
type simulatedRun struct {
	numbers, primary   map[string]string // its rows, without their scenarios' names
	findings, warnings map[string]string
}

// simulatedRunOf runs a file. It may miss an acceptance limit.
func simulatedRunOf(f folder, file *simulatedFile) simulatedRun {
	f.Helper()
	f.write("p.toml", file.text)
	process, printed := f.command("run", "p.toml", "--json"), new(strings.Builder)
	process.Stdout = printed
	code := f.finish(process)
	var report runReport
	testenv.Must(f, json.Unmarshal([]byte(printed.String()), &report))
	if code != 0 && report.Findings == nil {
		f.Fatalf("%v\n%s", report.Error, file.text)
	}
	run := simulatedRun{
		numbers: map[string]string{}, primary: map[string]string{}, findings: map[string]string{},
		warnings: map[string]string{},
	}
	for _, row := range f.rows() {
		line := fmt.Sprintf("%s %s %s %.9g\n", row.Quantity, row.Arm, row.Time, row.Value)
		run.numbers[row.Stage] += line
		if row.Primary {
			run.primary[row.Stage] += fmt.Sprintf("%.9g %.9g %.9g\n", row.Value, row.SE, row.P)
		}
	}
	for _, finding := range report.Findings {
		run.findings[finding.Stage] += fmt.Sprintln(finding.Text)
	}
	for _, warning := range report.Warnings {
		stage, text, _ := strings.Cut(warning, ": ")
		run.warnings[stage] += text + "\n"
	}
	return run
}

// simulatedPaths lists a schema's keys, with those of its tables joined by dots.
func simulatedPaths(schema *config.Schema) (paths []string) {
	for _, key := range slices.Sorted(maps.Keys(schema.Properties)) {
		paths = append(paths, key)
		for _, path := range simulatedPaths(schema.Properties[key]) {
			paths = append(paths, key+"."+path)
		}
	}
	return paths
}

// simulatedBranch returns the schema of one endpoint's ingest section, or one model's fit.
func simulatedBranch(schema *config.Schema, kind, selector string) *config.Schema {
	cases := schema.Child(kind).Others.Cases
	return cases[slices.IndexFunc(cases, func(c *config.Schema) bool { return selectorOf(c) == selector })].Then
}

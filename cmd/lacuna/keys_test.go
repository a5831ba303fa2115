package main

import (
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/internal/testenv"
)

// keySet is a pipeline file: each value by its kind of section and dotted key, as in "ingest.join.path".
type keySet map[string]string

func (k keySet) with(others ...keySet) keySet {
	all := maps.Clone(k)
	for _, other := range others {
		maps.Copy(all, other)
	}
	return all
}

// toml names every section "x". A blank value leaves its key out.
func (k keySet) toml() string {
	var text strings.Builder
	for _, key := range slices.Sorted(maps.Keys(k)) {
		if k[key] == "" {
			continue
		}
		name := key
		if kind, rest, nested := strings.Cut(key, "."); nested && kind != "slurm" {
			name = kind + ".x." + rest
		}
		fmt.Fprintf(&text, "%s = %s\n", name, k[key])
	}
	return text.String()
}

// keyOutcome is all that a run gives, without the list of its own settings.
type keyOutcome struct {
	refusal  string
	numbers  string // of results.csv, and the exports
	report   string
	warnings []string
	edge     float64 // just inside the interval of High dose
}

// keyRunner runs pipeline files in this process, since there are thousands, and remembers what each gave.
type keyRunner struct {
	folder
	known map[string]keyOutcome
}

var (
	keyFingerprint = regexp.MustCompile(`fingerprint [0-9a-f]{12}`)
	keySeed        = regexp.MustCompile(`seed \w* ?\d+`)
)

func (r keyRunner) run(keys keySet) keyOutcome {
	r.Helper()
	text := keys.toml()
	if outcome, known := r.known[text]; known {
		return outcome
	}
	r.write("p.toml", text)
	p, loaded, err := load(r.Context(), r.path("p.toml"), r.path("cache"))
	if err == nil {
		display := newDisplay(io.Discard)
		err = p.Run(r.Context(), display, nil)
		display.close()
	}
	if fault.IsInput(err) {
		r.known[text] = keyOutcome{refusal: err.Error()}
		return r.known[text]
	}
	testenv.Must(r, err)
	conclusions, err := loaded.conclude()
	testenv.Must(r, err)
	outcome := keyOutcome{numbers: fmt.Sprint(loaded.cluster), warnings: conclusions.Warnings}
	for _, file := range p.Outcome().Outputs {
		switch {
		case file.Name == "results.csv":
			outcome.readResults(r.T, file.Data)
		case file.Private:
			outcome.numbers += file.Name + string(file.Data)
		case file.Name == "x.rtf":
			body := string(file.Data)
			outcome.report += keyFingerprint.ReplaceAllString(body[:strings.LastIndex(body, "This appendix was made")], "")
			outcome.report += keySeed.FindString(body)
		case file.Name == "x.pdf":
			outcome.report += string(file.Data)
		}
	}
	r.known[text] = outcome
	return outcome
}

// readResults counts the scenarios' names as words, since they repeat a parameter whether or not it does anything.
func (o *keyOutcome) readResults(t *testing.T, table []byte) {
	t.Helper()
	rows, err := results.ParseCSV(table)
	testenv.Must(t, err)
	var text strings.Builder
	for _, row := range rows {
		if row.Primary && row.Stage == "fit.x" && row.Arm == "High dose" && o.edge == 0 {
			o.edge = row.Upper - 0.02*(row.Upper-row.Lower)
		}
		row.Scenario = ""
		fmt.Fprintln(&text, row.Stage, *row.Estimate, row.Primary, row.Before, row.Beyond)
	}
	o.numbers += text.String()
	o.report += string(table)
}

// keyEffect is what a key was seen to do.
type keyEffect int

const (
	keyIgnored keyEffect = iota
	keyRefused
	keyWarned
	keyChanges
)

// try runs a pipeline with and without a key.
func (r keyRunner) try(base keySet, key string, c keyCase) (keyEffect, string) {
	r.Helper()
	without := base.with(c.given)
	if c.tips { // a margin near the end of the interval, so that the search finds a point
		near := without.with(keySet{"tipping.margin": fmt.Sprint(r.run(without.with(keySet{"tipping.limit": "1.001"})).edge)})
		if r.run(near).refusal == "" {
			without = near
		}
	}
	if c.report {
		without = keySet{"report.formats": `["rtf"]`}.with(without)
	}
	after := r.run(without.with(c.beside, keySet{key: c.value}))
	if after.refusal != "" {
		return keyRefused, after.refusal
	}
	before := r.run(without)
	if before.refusal != "" && !c.mends {
		r.Errorf("%s: the case does not run without the key: %s", key, before.refusal)
	}
	name := key[strings.LastIndex(key, ".")+1:]
	names := regexp.MustCompile(`(?i)\b` + strings.TrimSuffix(name, "s"))
	switch {
	case before.numbers != after.numbers, before.report != after.report && c.report:
		return keyChanges, ""
	case slices.ContainsFunc(after.warnings, func(w string) bool { return names.MatchString(w) && !slices.Contains(before.warnings, w) }):
		return keyWarned, ""
	case c.serves != "" && slices.ContainsFunc(after.warnings, func(w string) bool { return strings.Contains(w, c.serves) }):
		return keyWarned, ""
	}
	return keyIgnored, ""
}

// keyPaths lists the keys of a section's schema that hold a value, and not just other keys.
func keyPaths(prefix string, schema *config.Schema) (paths []string) {
	for _, key := range slices.Sorted(maps.Keys(schema.Properties)) {
		child := schema.Properties[key]
		if len(child.Properties) == 0 || child.Open {
			paths = append(paths, prefix+key)
		}
		paths = append(paths, keyPaths(prefix+key+".", child)...)
	}
	return paths
}

// usersTables returns the tables of a schema whose keys, but for outcome, are the names of a user's variables.
func usersTables(schema *config.Schema) (tables []*config.Schema) {
	if schema == nil {
		return nil
	}
	for key, child := range schema.Properties {
		if key == "measures" || key == "method" {
			tables = append(tables, child)
		} else {
			tables = append(tables, usersTables(child)...)
		}
	}
	for _, branch := range schema.Cases {
		tables = append(tables, usersTables(branch.Then)...)
	}
	return append(tables, usersTables(schema.Others)...)
}

// schemaToWalk returns the schema without any such names. It also leaves out the keys that tie sections together,
// or that name an exhibit. expand_test.go, claims_test.go, sweeppoints_test.go and studyreport_test.go try those.
func schemaToWalk(t *testing.T) *config.Schema {
	t.Helper()
	schema, err := pipelineSchema(t.Context())
	testenv.Must(t, err)
	for _, table := range usersTables(schema) {
		maps.DeleteFunc(table.Properties, func(key string, _ *config.Schema) bool { return key != "outcome" })
	}
	delete(schema.Properties, "testing")
	delete(schema.Child("tipping").Others.Properties, "testing")
	delete(schema.Child("tipping").Others.Properties, "together")
	delete(schema.Child("report").Others.Properties, "tables")
	delete(schema.Child("report").Others.Properties, "figures")
	scenarios := schema.Child("sweep").Others.Child("scenarios")
	delete(scenarios.Properties, "tipping")
	delete(scenarios.Items.Properties, "tipping")
	for _, kind := range schema.Properties {
		if kind.Others != nil {
			delete(kind.Others.Properties, config.LikeKey)
			delete(kind.Others.Properties, config.EachKey)
		}
	}
	return schema
}

// An editor would offer them to everybody as keys.
func TestTheSchemaNamesNoVariableOfABundledFile(t *testing.T) {
	t.Parallel()
	schema, err := pipelineSchema(t.Context())
	testenv.Must(t, err)
	names := map[string]bool{}
	for _, table := range usersTables(schema) {
		for key := range table.Properties {
			names[key] = true
		}
	}
	if delete(names, "outcome"); len(names) > 0 {
		t.Errorf("the schema has the keys %v", slices.Sorted(maps.Keys(names)))
	}
}

// keysFor lists every key that the schema offers a pipeline file with an endpoint and a model. The keys of
// simulate have a test of their own.
func keysFor(root *config.Schema, chosen keySet) (paths []string) {
	for _, kind := range slices.Sorted(maps.Keys(root.Properties)) {
		section := root.Properties[kind].Others
		switch {
		case kind == "simulate":
		case section == nil:
			paths = append(paths, keyPaths("", &config.Schema{Properties: map[string]*config.Schema{kind: root.Properties[kind]}})...)
		default:
			paths = append(paths, keyPaths(kind+".", section)...)
			for _, branch := range section.Cases {
				if chosen[kind+"."+branch.If.Needs[0]] == config.Quote(selectorOf(branch)) {
					paths = append(paths, keyPaths(kind+".", branch.Then)...)
				}
			}
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(paths)))
}

// With every model, a value other than a key's default changes the results, or for a key that is only words the
// report; or it is refused; or a warning names it. A key that has no case fails the test.
func TestNoKeyIsIgnored(t *testing.T) {
	testenv.Exhaustive(t)
	t.Parallel()
	schema := schemaToWalk(t)
	analyses := keyAnalyses()
	for _, model := range schema.Child("fit").Others.Child("model").Examples {
		if analyses[model] == nil {
			t.Errorf("keyAnalyses lacks the model %s", model)
		}
	}
	var mutex sync.Mutex
	strongest, refusals := map[string]keyEffect{}, map[string]string{}
	t.Run("with", func(t *testing.T) {
		for name, analysis := range analyses {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				for key, seen := range tryEveryKey(t, schema, name, analysis) {
					mutex.Lock()
					strongest[key], refusals[key] = max(strongest[key], seen.effect), seen.refusal
					mutex.Unlock()
				}
			})
		}
	})
	// A case that no model takes would pass for the wrong reason.
	for key, effect := range strongest {
		if effect == keyRefused || effect == keyWarned {
			t.Errorf("the case for %s changes nothing with any model. %s", key, refusals[key])
		}
	}
}

// keyTrial is what came of one key with one analysis.
type keyTrial struct {
	effect  keyEffect
	refusal string
}

func tryEveryKey(t *testing.T, schema *config.Schema, name string, analysis keySet) map[string]keyTrial {
	t.Helper()
	runner := keyRunner{folder: keyStudy(t), known: map[string]keyOutcome{}}
	if effect, _ := runner.try(analysis, "version", keyCase{value: "1", report: true}); effect != keyIgnored {
		t.Fatal("a key at its default seems to have an effect, so the test would notice nothing")
	}
	trials := map[string]keyTrial{}
	for _, key := range keysFor(schema, analysis) {
		c, known := keyCaseFor(key, name, analysis)
		if !known {
			t.Errorf("the key %s has no case in keyCases", key)
			continue
		}
		effect, refusal := runner.try(analysis.with(keySection(key)), key, c)
		if effect == keyIgnored {
			t.Errorf("%s = %s is ignored", key, c.value)
		}
		if effect == keyRefused && c.refused || effect == keyWarned && c.warned {
			effect = keyChanges
		}
		trials[key] = keyTrial{effect: effect, refusal: refusal}
	}
	return trials
}

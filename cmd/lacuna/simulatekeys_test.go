package main

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/internal/testenv/madeup"
)

// simulatedKeyCase returns the case for a path of the schema, and the key that it sets.
func simulatedKeyCase(path, model string) (c simulatedKey, key string, found bool) {
	if c, found := simulatedCase(simulatedSectionKeys, path, model); found {
		c.with = strings.ReplaceAll(c.with, "DEPARTURE", simulatedModels[model].departure)
		return c, path, true
	}
	leaf := path[strings.LastIndex(path, ".")+1:]
	place := strings.TrimSuffix(path, leaf)
	if strings.HasPrefix(place, "generator.responder.") {
		bound := map[string]string{"value": "18", "change": "-2", "percent_change": "-10"}[strings.Split(place, ".")[2]]
		with := `methods.analysis = "logistic"; generator.responder.change.below = 99; ` +
			`generator.responder.value.above = 16`
		return simulatedKey{with: with, set: bound, refusal: `unknown key "methods.analysis"`}, path, bound != ""
	}
	c, found = simulatedParameters[leaf]
	if model == "chained" { // it has CR and no JR
		c.with, c.set = strings.ReplaceAll(c.with, `"JR"`, `"CR"`), strings.ReplaceAll(c.set, `"JR"`, `"CR"`)
	}
	switch place {
	case "", "scenarios.":
	case "grid.":
		c.set = "[" + c.set + "]"
	case "assume.": // the schema has a method's and a scenario's here
		path = "methods.assume." + leaf
		if model == "simple" && leaf == "strategy" { // its rules are not among the generator's strategies
			c = simulatedKey{set: `"BOCF"`}
		}
		if c.with != "" {
			c.with = "methods.assume." + c.with
		}
	case "methods.borrow.": // the method takes the parameter of the same name, and not none
		c = simulatedKey{with: c.with + ";" + leaf + " = " + c.set + "; methods.borrow = {}",
			set: strconv.Quote(leaf), refusal: "unknown"}
		if needed, _, has := strings.Cut(simulatedParameters[leaf].with, " = "); has {
			c.with += "; methods.borrow = ; methods.borrow." + needed + " = " + strconv.Quote(needed)
		}
	default:
		found = false
	}
	return c, path, found
}

// simulatedSection writes a simulation of a model, with some changes.
func simulatedSection(model string, changes ...string) simulatedKeys {
	keys := simulatedKeys{"model": strconv.Quote(model), "replicates": "2"}.with(simulatedGenerators[model])
	for key, value := range (simulatedKeys{}).with(simulatedModels[model].fit, "mmrm = ; rivals = ") {
		keys["methods."+key] = value
	}
	control := simulatedArm(keys, `name = "C"`)
	if _, has := keys["generator.arms.mean"]; has {
		keys["generator.arms.mean"] = "[20, 18, 16]"
	} else if _, has := keys["generator.arms.rate"]; has {
		keys["generator.arms.rate"] = "0.6"
	}
	for _, change := range changes {
		key, _, _ := strings.Cut(change, " = ")
		if table := key[:max(0, strings.LastIndex(key, "."))]; keys[table] == "{}" {
			delete(keys, table)
		}
		keys = keys.with(change)
	}
	treated := simulatedArm(keys, `name = "T"`)
	return keys.with("generator.arms = [" + control + ", " + treated + "]")
}

func simulatedArm(keys simulatedKeys, name string) string {
	arm := simulatedKeys{"subjects": "40"}.with(name)
	for key, value := range keys {
		if own, is := strings.CutPrefix(key, "generator.arms."); is {
			arm[own] = value
		}
	}
	return "{ " + arm.join(", ") + " }"
}

// simulatedUnknown reports whether an error refuses a key, or a table that it is in, as unknown.
func simulatedUnknown(refusal, key string) bool {
	refusal = strings.NewReplacer("[1]", "", "[2]", "").Replace(refusal)
	key = strings.TrimPrefix(key, "methods.assume.")
	for key != "" {
		if strings.Contains(refusal, `unknown key "`+key+`"`) ||
			strings.Contains(refusal, `unknown key "assume.`+key+`"`) {
			return true
		}
		key = key[:max(0, strings.LastIndex(key, "."))]
	}
	return false
}

// A key that is added later fails here until it has a case.
func TestNoKeyOfASimulationIsIgnored(t *testing.T) {
	testenv.Exhaustive(t)
	t.Parallel()
	schema := schemaToWalk(t)
	paths := simulatedPaths(schema.Child("simulate").Others)
	// A table is tested through its keys.
	paths = slices.DeleteFunc(slices.Clone(paths), func(path string) bool {
		return slices.ContainsFunc(paths, func(other string) bool { return strings.HasPrefix(other, path+".") })
	})
	var taken sync.Map
	t.Cleanup(func() {
		for _, path := range paths {
			if _, some := taken.Load(path); !some && !t.Failed() && !slices.Contains(simulatedNeverTaken, path) {
				t.Errorf("every model refuses the case for %s", path)
			}
		}
	})
	for _, model := range schema.Child("fit").Others.Child("model").Examples {
		t.Run(model, func(t *testing.T) {
			t.Parallel()
			for _, path := range simulatedWalkKeys(folder{t, t.TempDir()}, model, paths) {
				taken.Store(path, true)
			}
		})
	}
}

// simulatedNeverTaken are the keys that need a fit or its events, and the parameters that only an analysis has.
var simulatedNeverTaken = func() (paths []string) {
	paths = []string{"fit", "model", "subjects", "methods.strata", "methods.event_order"}
	for _, place := range []string{"", "scenarios.", "grid.", "methods.borrow."} {
		for _, name := range []string{"effect_lost", "events", "multiplier", "rho_arm", "rho_time", "shift_after",
			"shift_gaps", "tilt"} {
			paths = append(paths, place+name)
		}
	}
	return paths
}()

// simulatedWalkKeys tries each key with one model, and returns those that it takes.
func simulatedWalkKeys(f folder, model string, paths []string) (taken []string) {
	type trial struct {
		simulatedKey
		before, after string
	}
	var file simulatedFile
	trials := map[string]trial{}
	for _, path := range paths {
		c, key, found := simulatedKeyCase(path, model)
		if !found {
			f.Errorf("%s has no case", path)
			continue
		}
		keys := simulatedSection(model, c.with, key+" = "+c.set)
		if refusal := simulatedRefusal(f, "[simulate.s]\n"+keys.join("\n")); refusal != "" {
			if !simulatedUnknown(refusal, key) && (c.refusal == "" || !strings.Contains(refusal, c.refusal)) {
				f.Errorf("the case for %s is at fault: %s", path, refusal)
			}
			continue
		}
		after := file.add("simulate", keys)
		trials[path] = trial{simulatedKey: c, before: "simulate." +
			file.add("simulate", simulatedSection(model, c.with)), after: after}
		if c.shows != "" {
			file.text += "[report." + after + "]\nformats = ['rtf']\nstages = ['simulate." + after + "']\n"
		}
	}
	run := simulatedRunOf(f, &file)
	for path, c := range trials {
		after := "simulate." + c.after
		same := run.numbers[after] == run.numbers[c.before] && run.findings[after] == run.findings[c.before]
		warned := strings.Contains(run.warnings[after], path[strings.LastIndex(path, ".")+1:]+" had no effect")
		switch {
		case !strings.Contains(run.numbers[after], "/bias"):
			f.Errorf("the case for %s gives nothing: %s", path, run.warnings[after])
		case c.shows != "":
			testenv.Mentions(f, f.read("out/p/"+c.after+".rtf"), c.shows)
		case warned != c.idle || same != c.idle:
			f.Errorf("%s: the results are the same: %v; the warnings: %s", path, same,
				cmp.Or(run.warnings[after], "none"))
		}
	}
	return slices.Collect(maps.Keys(trials))
}

func TestSubjectsChangesACalibratedSimulationsSize(t *testing.T) {
	t.Parallel()
	f := saveStudy(t, madeup.New(28, 40), "")
	var file simulatedFile
	m := simulatedModels["mmrm"]
	_, few := m.addTo(&file, "mmrm", simulatedSetup{simulate: "subjects = 400"})
	_, many := m.addTo(&file, "mmrm", simulatedSetup{simulate: `subjects = { Placebo = 1600, "High dose" = 1600 }`})
	simulatedRunOf(f, &file)
	small, _ := simulatedContrast(f, few, "average_se")
	large, _ := simulatedContrast(f, many, "average_se")
	testenv.Near(t, "the ratio of standard errors", small/large, 2, 0.15)
}

func TestAWrittenGeneratorAndTheComparatorsAreTheSameInAnyUnits(t *testing.T) {
	t.Parallel()
	const section = `[simulate.%[1]s]
model = "longitudinal"
replicates = 5
l = %[2]g
methods = [{ model = "aipw" }, { model = "means" }]
generator.visits = [0, 1, 2]
generator.arms = { name = "C", subjects = 60, mean = %[3]g, sd = %[2]g, dropout = 0.2, dropout_lags = [%[4]g] }
`
	units := map[string]struct{ factor, origin float64 }{
		"plain": {factor: 1}, "small": {factor: 1e-6}, "large": {factor: 1e6}, "far": {factor: 1, origin: 1e7},
	}
	text := ""
	for name, u := range units {
		text += fmt.Sprintf(section, name, u.factor, u.origin+5*u.factor, 0.5/u.factor)
	}
	f := newFolder(t, text)
	f.runs()
	got := map[string][]float64{}
	for _, row := range f.rows() {
		if name := strings.TrimPrefix(row.Stage, "simulate."); strings.HasSuffix(row.Quantity, "/bias") {
			got[name] = append(got[name], row.Value/units[name].factor)
		}
	}
	for name := range units {
		if len(got[name]) != 2 {
			t.Fatalf("%s has the biases %v", name, got[name])
		}
		for i, bias := range got[name] {
			testenv.Near(t, name, bias, got["plain"][i], 1e-3)
		}
	}
}

package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/app/audit/compare"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/testenv"
)

// What the users of a release have: its examples, their results, its templates and its flags. Never regenerate them.
const (
	firstRelease  = "testdata/release1" // commit 209e4ba
	secondRelease = "testdata/release2" // commit 9b6cf25
)

func TestTheReleasesPipelineFilesAndTemplatesStillWork(t *testing.T) {
	t.Parallel()
	for _, release := range []string{firstRelease, secondRelease} {
		examples, _ := filepath.Glob(release + "/configs/*.toml")
		for _, path := range examples {
			t.Run(filepath.Base(release)+"/"+stem(path), func(t *testing.T) {
				t.Parallel()
				rerunExample(t, release, stem(path))
			})
		}
	}
}

func rerunExample(t *testing.T, release, name string) {
	t.Helper()
	templates, _ := filepath.Glob(release + "/templates/*.toml")
	var copied []string
	for _, path := range templates {
		copied = append(copied, strconv.Quote("../templates/"+filepath.Base(path)))
	}
	f, file := folder{t, t.TempDir()}, "configs/"+name+".toml"
	testenv.Must(t, os.CopyFS(f.dir, os.DirFS(release)))
	f.edit(file, "[report.appendix]", "[report.appendix]\ntemplate = ["+strings.Join(copied, ", ")+"]")
	recorded, err := os.ReadFile(f.path("results/" + name + ".csv"))
	if err != nil {
		f.lacuna(0, "plan "+file) // a simulation study takes minutes
		return
	}
	f.lacuna(0, "run --out out "+file, "appendix.pdf")
	faults, _, err := compare.Agreement(recorded, []byte(f.read("out/results.csv")))
	if err != nil || faults != nil {
		t.Error(err, faults)
	}
}

func TestTheReleasesFlagsAreAllThere(t *testing.T) {
	for line := range strings.Lines(testenv.Read(t, firstRelease, "flags.txt") + testenv.Read(t, secondRelease, "flags.txt")) {
		words := strings.Split(strings.TrimSpace(line), " --")
		command, rest, err := newRoot().Find(strings.Fields(words[0]))
		if err != nil || len(rest) > 0 {
			t.Fatalf("lacuna %s is gone", words[0])
		}
		for _, flag := range words[1:] {
			if command.Flag(flag) == nil {
				t.Errorf("lacuna %s has lost --%s", words[0], flag)
			}
		}
	}
}

func TestTheReleasesKeysKeepTheirChoicesAndDefaults(t *testing.T) {
	t.Parallel()
	var released config.Schema
	testenv.Must(t, json.Unmarshal([]byte(testenv.Read(t, secondRelease, "schema.json")), &released))
	current, err := pipelineSchema(t.Context())
	testenv.Must(t, err)
	keepsKeys(t, "", &released, current)
}

// byAnalysis lists the keys whose default now goes by the analysis, so that the schema has no one to state.
var byAnalysis = []string{
	".fit(counts).margin", ".fit(refbased).margin", ".simulate.methods.test", ".simulate.methods.contrast",
	".simulate.methods.analysis", ".simulate.generator.correlation",
}

func keepsKeys(t *testing.T, path string, released, current *config.Schema) {
	t.Helper()
	if released == nil {
		return
	}
	if current == nil {
		t.Errorf("%s is gone", path)
		return
	}
	unstated := current.Default == nil && slices.Contains(byAnalysis, path)
	if released.Default != nil && !unstated && string(released.Default) != string(current.Default) {
		t.Errorf("the default of %s was %s, and is %s", path, released.Default, current.Default)
	}
	for _, choice := range released.Examples {
		if !slices.Contains(current.Examples, choice) {
			t.Errorf("%s has lost the choice %q", path, choice)
		}
	}
	for key, child := range released.Properties {
		keepsKeys(t, path+"."+key, child, current.Properties[key])
	}
	keepsKeys(t, path, released.Others, current.Others)
	for _, branch := range released.Cases {
		var then *config.Schema
		for _, other := range current.Cases {
			if selectorOf(other) == selectorOf(branch) {
				then = other.Then
			}
		}
		keepsKeys(t, path+"("+selectorOf(branch)+")", branch.Then, then)
	}
}

// selectorOf returns the endpoint or the model that a branch of the schema is for.
func selectorOf(branch *config.Schema) string { return branch.If.Properties[branch.If.Needs[0]].Const }

func TestAStoredFolderWithAKitOpensWhole(t *testing.T) {
	t.Parallel()
	f := folder{t, t.TempDir()}
	testenv.Must(t, os.CopyFS(f.dir, os.DirFS(secondRelease+"/stored")))
	f.lacuna(0, "verify results --signer key.pub --rerun", "signed by the trusted key", "rerun: ")
	f.lacuna(0, "log results 1 results.csv", "fit.mi,MAR,difference,Drug")
	stored := f.lacuna(0, "inspect --csv results/jr.xpt")
	storedEstimates := f.lacuna(0, "inspect --csv results/jr-estimates.xpt")

	rerun, printed := f.command("run", "p.toml", "--out", "results", "--json"), new(strings.Builder)
	rerun.Stdout = printed
	f.expect(0, rerun)
	f.lacuna(0, "verify results", "the chain of 2 runs holds")
	f.lacuna(0, "diff results")
	keepsColumns(t, stored, f.lacuna(0, "inspect --csv results/jr.xpt"))
	keepsColumns(t, storedEstimates, f.lacuna(0, "inspect --csv results/jr-estimates.xpt"))

	// What the release printed must still be all there, for the programs that read it.
	var before, after runReport
	decoder := json.NewDecoder(strings.NewReader(f.read("run.json")))
	decoder.DisallowUnknownFields()
	testenv.Must(t, decoder.Decode(&before))
	testenv.Must(t, json.Unmarshal([]byte(printed.String()), &after))
	if after.Version != before.Version || after.Findings == nil {
		t.Errorf("run --json printed %s", printed)
	}
	for _, file := range before.Files {
		testenv.Mentions(t, strings.Join(after.Files, " "), filepath.Base(file))
	}
}

// keepsColumns checks that a table has every column that it had.
func keepsColumns(t *testing.T, before, after string) {
	t.Helper()
	header := func(table string) []string { return strings.Split(strings.Split(table, "\n")[0], ",") }
	for _, column := range header(before) {
		if !slices.Contains(header(after), column) {
			t.Errorf("the kit has lost the column %s", column)
		}
	}
}

func TestAStoredKitsProgramStillRuns(t *testing.T) {
	t.Parallel()
	f := folder{t, t.TempDir()}
	testenv.Must(t, os.CopyFS(f.dir, os.DirFS(secondRelease+"/stored")))
	f.expect(0, f.rscript("results", "jr-check.R"), "R agrees with lacuna")
}

package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/app/audit/compare"
	"github.com/lacuna/lacuna/internal/testenv"
)

func everything(string) bool { return true }

func TestTheLogKeepsEveryRunWithoutTheCache(t *testing.T) {
	t.Parallel()
	f := newFolder(t, analysis)
	f.lacuna(0, "run p.toml")
	first := f.read("out/p/results.csv")
	f.edit("p.toml", "draws = 1000", "draws = 1")
	f.lacuna(2, "run p.toml")
	f.edit("p.toml", "draws = 1", "draws = 500")
	f.lacuna(0, "run p.toml")
	testenv.Must(t, os.RemoveAll(f.path(".lacuna")))
	before := f.hashes(".", everything)
	f.lacuna(0, "log out/p", "complete", "failed", "draws is 1")
	f.lacuna(0, "log out/p 3", "fit.mar: ran", "ingest.d: cached", "d.csv")
	if f.lacuna(0, "log out/p 1 results.csv") != first || f.lacuna(0, "log out/p 1 pipeline.toml") != analysis {
		t.Error("run 1 does not read back as it was")
	}
	f.lacuna(0, "plan p.toml")
	f.lacuna(0, "diff out/p --fail-on never", "fit.mar: draws: 1000 → 500")
	f.lacuna(0, "verify out/p --rerun", "the chain of 3 runs holds", "compared as bytes")
	f.same("after plan, verify, diff and log", f.hashes(".", everything), before)
}

func TestVerifyNamesWhatWasTouched(t *testing.T) {
	t.Parallel()
	for want, touch := range map[string]func(f folder){
		"results.csv: changed":                  func(f folder) { f.edit("out/p/results.csv", "MAR", "MNAR") },
		"manifest.json: removed":                func(f folder) { testenv.Must(f, os.Remove(f.path("out/p/manifest.json"))) },
		"extra.pdf: added":                      func(f folder) { f.write("out/p/extra.pdf", "") },
		"d.csv: changed":                        func(f folder) { f.edit("d.csv", "S0,", "S00,") },
		"history/000001/pipeline.toml: changed": func(f folder) { f.write("out/p/history/000001/pipeline.toml", "") },
		"the chain breaks at line 2":            func(f folder) { f.edit("out/p/audit.log", `"status":"ran"`, `"status":"cached"`) },
		"removed at the end":                    func(f folder) { f.write("out/p/audit.log", strings.SplitAfter(f.read("out/p/audit.log"), "\n")[0]) },
	} {
		f := newFolder(t, analysis)
		f.lacuna(0, "run p.toml")
		f.lacuna(0, "run p.toml")
		touch(f)
		f.lacuna(1, "verify out/p", want)
	}
}

func TestStandardToolsCheckTheSumsAndSignatures(t *testing.T) {
	t.Parallel()
	f := newFolder(t, analysis)
	for _, key := range []string{"key", "other"} {
		testenv.Output(t, "ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", f.path(key))
	}
	f.lacuna(0, "run p.toml --sign key")
	f.lacuna(0, "verify out/p --signer key.pub", "audit.head: signed by the trusted key", "manifest.json: signed by the trusted key")
	f.lacuna(1, "verify out/p --signer other.pub", "signed by another key")
	f.write("signers", "nightly "+f.read("key.pub"))
	for input, line := range map[string]string{
		"manifest.json": "ssh-keygen -Y verify -f ../../signers -I nightly -n lacuna -s manifest.json.sig",
		"audit.head":    "ssh-keygen -Y verify -f ../../signers -I nightly -n lacuna -s audit.head.sig",
		"SHA256SUMS":    "sha256sum --check --strict",
	} {
		words := strings.Fields(line)
		check := exec.CommandContext(t.Context(), testenv.Tool(t, words[0]), words[1:]...)
		check.Dir, check.Stdin = f.path("out/p"), strings.NewReader(f.read("out/p/"+input))
		if out, err := check.CombinedOutput(); err != nil {
			t.Errorf("%s: %v\n%s", line, err, out)
		}
	}
	f.lacuna(0, "run p.toml")
	f.lacuna(0, "verify out/p")
	f.lacuna(1, "verify out/p --signer key.pub", "not signed")
}

func TestAnotherBuildComparesNumbers(t *testing.T) {
	t.Parallel()
	f := newFolder(t, analysis)
	f.lacuna(0, "run p.toml")
	recorded := f.read("out/p/results.csv")
	f.write("p.toml", "seed = 2"+analysis)
	f.lacuna(0, "run p.toml")
	if faults, _, err := compare.Agreement([]byte(recorded), []byte(f.read("out/p/results.csv"))); err != nil || faults != nil {
		t.Errorf("another path of the chains is out of tolerance: %v %v", faults, err)
	}
	f.edit("p.toml", "T = 3", "T = 4")
	f.lacuna(0, "run p.toml")
	faults, _, err := compare.Agreement([]byte(recorded), []byte(f.read("out/p/results.csv")))
	testenv.Must(t, err)
	testenv.Mentions(t, strings.Join(faults, "\n"), "sweep.s, worse, difference, T, y2: estimate is")
}

func TestDiffAlertsWhenAConclusionFlips(t *testing.T) {
	t.Parallel()
	f := newFolder(t, strings.Replace(analysis, "T = 3", "T = 1", 1))
	f.lacuna(0, "run p.toml")
	f.lacuna(0, "diff out/p", "nothing to compare")
	f.edit("d.csv", "S0,C,20.0,,19.0", "S0,C,20.0,,19.1\nS99,T,20,19,")
	f.lacuna(0, "run p.toml")
	f.lacuna(0, "diff out/p", "added: 1 (S99)", "changed: 1 (S0)", "tipping_point", "Monte Carlo errors", "No conclusion flipped")
	f.lacuna(1, "diff out/p --fail-on change")
	f.edit("d.csv", "19.1\nS99", "-80\nS99")
	f.lacuna(0, "run p.toml --out later")
	f.lacuna(1, "diff out/p@1 later", "FLIPPED fit.mar, MAR, difference, T, y2")
	var d compare.Diff
	testenv.Must(t, json.Unmarshal([]byte(f.lacuna(0, "diff out/p later --json --fail-on never")), &d))
	if !d.Flipped || d.Inputs[0].Name != "d.csv" || d.Subjects[0].Changed[0] != "S0" {
		t.Errorf("the JSON is %+v", d)
	}
}

func TestARunLosesNoFileThatItDidNotMake(t *testing.T) {
	t.Parallel()
	f := newFolder(t, analysis+"\n[export.d]\nfit = 'mar'")
	f.lacuna(2, "run p.toml --out .", "d.csv is in the way")
	f.lacuna(0, "run p.toml")
	f.write("out/p/results.csv", "edited")
	f.lacuna(0, "run p.toml", "had been changed since the last run")
	if f.read("d.csv") != madeUp() || f.read("out/p/history/000002/displaced-results.csv") != "edited" {
		t.Error("a file was lost")
	}
	f.lacuna(0, "verify out/p")
}

// testdata/version1 is a signed output folder in the first version of every format. Never regenerate it.
func TestAFolderOfVersion1OpensWhole(t *testing.T) {
	t.Parallel()
	f := folder{t, t.TempDir()}
	testenv.Must(t, os.CopyFS(f.dir, os.DirFS("testdata/version1")))
	f.lacuna(0, "verify results --signer key.pub --rerun", "the chain of 2 runs holds", "signed by the trusted key", "rerun: ")
	f.lacuna(0, "log results 1 results.csv", "fit.mar,MAR,risk,Placebo")
	f.lacuna(0, "diff results", "draws: 4000 → 5000")
	f.lacuna(0, "run p.toml --out results")
	f.lacuna(0, "verify results", "the chain of 3 runs holds")
	f.lacuna(0, "diff results@1 results", "No conclusion flipped")
}

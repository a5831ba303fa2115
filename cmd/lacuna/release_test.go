package main

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/audit/compare"
	"github.com/lacuna/lacuna/internal/testenv"
)

// released is what users of commit 209e4ba have: its examples, their conclusions, its templates and its flags.
const released = "testdata/release1"

func TestTheReleasesPipelineFilesAndTemplatesStillWork(t *testing.T) {
	t.Parallel()
	examples, _ := filepath.Glob(released + "/configs/*.toml")
	templates, _ := filepath.Glob(released + "/templates/*.toml")
	var copied []string
	for _, path := range templates {
		copied = append(copied, strconv.Quote("../templates/"+filepath.Base(path)))
	}
	for _, path := range examples {
		t.Run(stem(path), func(t *testing.T) {
			t.Parallel()
			f, file := folder{t, t.TempDir()}, "configs/"+filepath.Base(path)
			testenv.Must(t, os.CopyFS(f.dir, os.DirFS(released)))
			f.edit(file, "[report.appendix]", "[report.appendix]\ntemplate = ["+strings.Join(copied, ", ")+"]")
			recorded, err := os.ReadFile(f.path("results/" + stem(path) + ".csv"))
			if err != nil {
				f.lacuna(0, "plan "+file) // a simulation study takes minutes
				return
			}
			f.lacuna(0, "run --out out "+file, "appendix.pdf")
			faults, _, err := compare.Agreement(recorded, []byte(f.read("out/results.csv")))
			if err != nil || faults != nil {
				t.Error(err, faults)
			}
		})
	}
}

func TestTheReleasesFlagsAreAllThere(t *testing.T) {
	for line := range strings.Lines(testenv.Read(t, released, "flags.txt")) {
		words, flags, _ := strings.Cut(strings.TrimSpace(line), " --")
		command, rest, err := newRoot().Find(strings.Fields(words))
		if err != nil || len(rest) > 0 {
			t.Fatalf("lacuna %s is gone", words)
		}
		for flag := range strings.SplitSeq(flags, " --") {
			if command.Flag(flag) == nil {
				t.Errorf("lacuna %s has lost --%s", words, flag)
			}
		}
	}
}

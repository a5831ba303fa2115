package main

import (
	"os"
	"testing"

	"github.com/lacuna/lacuna/internal/store"
	"github.com/lacuna/lacuna/internal/testenv"
)

func TestAnExportThatCannotBeWrittenSoundlyStops(t *testing.T) {
	t.Parallel()
	runFaults(t, map[string]func(folder){
		"kit-json-infinity": func(f folder) {
			for _, edit := range [][2]string{{"json", "json"}, {"json", "csv"}, {"kit=true\nformat=\"csv\"", ""}} {
				f.edit("p.toml", edit[0], edit[1])
				f.lacuna(2, "run p.toml", "too large to compute", "log scale")
			}
		},
		"kit-named-manifest": func(f folder) { f.lacuna(2, "run p.toml", "it would write manifest.json, as the run itself does") },
	})
}

func TestTheRecordHoldsTheHashOfTheProgramThatRan(t *testing.T) {
	t.Parallel()
	program, err := os.Executable()
	testenv.Must(t, err)
	hash, _, err := store.SumFile(program)
	testenv.Must(t, err)
	f := newFolder(t, ingestSection)
	p := f.command("run", "p.toml")
	p.Env = append(p.Env, "XDG_CACHE_HOME="+f.path("home"), "HOME="+f.path("home"))
	f.expect(0, p)
	testenv.Mentions(t, f.read("out/p/manifest.json"), string(hash))
	testenv.Mentions(t, f.read("out/p/audit.log"), string(hash))
	if _, err := os.Stat(f.path("home")); err == nil {
		t.Error("the run left a note in the user's home, which a later one might trust")
	}
}

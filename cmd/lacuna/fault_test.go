//go:build unix

package main

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/lacuna/lacuna/internal/store"
	"github.com/lacuna/lacuna/internal/testenv"
)

var kills = flag.Int("kills", 6, "how many runs to kill at random moments")

// nightly is a folder whose pipeline goes back and forth between two seeds.
type nightly struct {
	folder
	known   [2]map[string]store.Hash
	current int
}

func newNightly(t *testing.T, pipeline string) *nightly {
	t.Helper()
	n := &nightly{folder: newFolder(t, "seed = 1"+pipeline), current: 1}
	for range n.known {
		n.change()
		n.lacuna(0, "run p.toml")
		n.known[n.current] = n.outputs("out/p")
	}
	return n
}

func (n *nightly) change() {
	n.edit("p.toml", fmt.Sprint("seed = ", n.current), fmt.Sprint("seed = ", 1-n.current))
	n.current = 1 - n.current
}

// recover checks a folder after a run has died, and that the next run mends it.
func (n *nightly) recover() {
	n.Helper()
	found := n.outputs("out/p")
	if !maps.Equal(found, n.known[0]) && !maps.Equal(found, n.known[1]) {
		if n.lacuna(1, "verify out/p --no-inputs", "may mix two runs"); found["manifest.json"] != "" {
			n.Fatal("a mixed folder has a manifest")
		}
		for name, hash := range found {
			if hash != n.known[0][name] && hash != n.known[1][name] {
				n.Fatalf("%s is not whole", name)
			}
		}
	}
	n.lacuna(0, "run p.toml")
	n.same("recovered", n.outputs("out/p"), n.known[n.current])
	n.lacuna(0, "verify out/p")
}

func TestACrashAtEveryStepOfPublishing(t *testing.T) {
	t.Parallel()
	n := newNightly(t, analysis)
	for step := 0; ; step++ {
		n.change()
		p := n.command("run", "p.toml")
		if p.Env = append(p.Env, fmt.Sprint(crashAt, "=", step)); n.finish(p) != crashed {
			if step < 15 {
				t.Fatalf("only %d steps:\n%s", step, &p.output)
			}
			return
		}
		n.recover()
	}
}

func TestKillAtRandomMoments(t *testing.T) {
	t.Parallel()
	n, moments := newNightly(t, analysis+reportSection), rand.New(rand.NewPCG(1, 2))
	testenv.Must(t, os.RemoveAll(n.path(".lacuna")))
	start := time.Now()
	n.lacuna(0, "run p.toml")
	span := time.Since(start)
	for killed := 0; killed < *kills; {
		n.change()
		testenv.Must(t, os.RemoveAll(n.path(".lacuna")))
		p := n.command("run", "p.toml")
		testenv.Must(t, p.Start())
		time.Sleep(time.Duration(moments.Float64() * float64(span)))
		_ = p.Process.Kill() // it may have finished
		if n.finish(p) < 0 {
			killed++
		} else {
			span -= span / 20
		}
		n.recover()
	}
}

func (f folder) await(what string, holds func() bool) {
	f.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			f.Fatal("gave up waiting for", what)
		}
	}
}

func (f folder) cacheEntries() int {
	entries, _ := os.ReadDir(f.path(".lacuna/entries"))
	return len(entries)
}

func TestCtrlCKeepsTheOutputsAndTheFinishedWork(t *testing.T) {
	t.Parallel()
	f := newFolder(t, analysis)
	f.lacuna(0, "run p.toml")
	outputs, entries := f.outputs("out/p"), f.cacheEntries()
	f.write("p.toml", analysis+strings.Replace(simulation, "replicates = 400", "replicates = 250000", 1))
	p := f.command("run", "p.toml")
	testenv.Must(t, p.Start())
	f.await("some blocks", func() bool { return f.cacheEntries() > entries+2 })
	f.lacuna(1, "run p.toml", "another run (process", "is writing to it")
	testenv.Must(t, p.Process.Signal(syscall.SIGINT))
	f.expect(1, p, "interrupted")
	f.same("after Ctrl-C", f.outputs("out/p"), outputs)
	f.lacuna(0, "verify out/p --no-inputs", "was not complete (interrupted)")
	if plan := f.lacuna(0, "plan p.toml", "of 10000 blocks"); strings.Contains(plan, "10000 of") {
		t.Errorf("no block was kept:\n%s", plan)
	}
}

// A limit on the size of a file makes writes fail as a full disk does, and needs no privileges.
func TestAFullDiskLosesNothing(t *testing.T) {
	t.Parallel()
	n := newNightly(t, analysis+reportSection)
	for i, blocks := range []int{0, 8, 100, 100} {
		if n.change(); i == 3 {
			testenv.Must(t, os.RemoveAll(n.path(".lacuna")))
		}
		p := n.command("run", "p.toml")
		p.Path, p.Args = "/bin/sh", append([]string{"sh", "-c", fmt.Sprintf(`ulimit -f %d; exec "$@"`, blocks), "sh"}, p.Args...)
		n.expect(1, p, "cannot write")
		n.same("with the disk full", n.outputs("out/p"), n.known[1-n.current])
		n.recover()
	}
}

func TestADamagedCacheIsRecomputed(t *testing.T) {
	t.Parallel()
	f := newFolder(t, analysis)
	f.lacuna(0, "run p.toml")
	want := f.outputs("out/p")
	for _, kind := range []string{"objects", "entries"} {
		paths, _ := filepath.Glob(f.path(".lacuna/" + kind + "/*"))
		for _, path := range paths {
			testenv.Must(t, os.Truncate(path, 3))
		}
		f.lacuna(0, "run p.toml", "fit.mar running: its cache entry is damaged")
		f.same("recomputed", f.outputs("out/p"), want)
	}
}

func TestRunsShareACacheThatIsBeingPruned(t *testing.T) {
	t.Parallel()
	f := newFolder(t, analysis+strings.NewReplacer("replicates = 400", "replicates = 100", "limits", "# limits").Replace(simulation))
	var runs []*process
	for i := range 3 {
		runs = append(runs, f.command("run", "p.toml", "--out", fmt.Sprint("o", i)))
		testenv.Must(t, runs[i].Start())
	}
	for range 15 {
		f.lacuna(0, "cache prune --older-than 0d", "Removed")
	}
	f.lacuna(0, "run p.toml --cache alone")
	for i, p := range runs {
		f.expect(0, p)
		f.same("shared", f.outputs(fmt.Sprint("o", i)), f.outputs("out/p"))
	}
}

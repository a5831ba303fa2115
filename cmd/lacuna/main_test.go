package main

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/app/audit/trail"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/internal/store"
	"github.com/lacuna/lacuna/internal/testenv"
)

// The tests run this very binary as lacuna, each in a folder of its own.
const (
	asProgram = "LACUNA_TEST_AS_PROGRAM"
	crashAt   = "LACUNA_TEST_CRASH_AT"
	crashed   = 99
)

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) == "" {
		os.Exit(m.Run())
	}
	if steps, err := strconv.Atoi(os.Getenv(crashAt)); err == nil {
		trail.Crashpoint = func() {
			if steps--; steps < 0 {
				os.Exit(crashed)
			}
		}
	}
	main()
}

// folder is a user's working folder.
type folder struct {
	*testing.T
	dir string
}

const (
	ingestSection = `
[ingest.d]
path = "d.csv"
endpoint = "repeated"
subject = "id"
arm = "arm"
control = "C"
outcome = ["y0", "y1", "y2"]
`
	analysis = ingestSection + `
[fit.mar]
data = "d"
model = "longitudinal"
draws = 1000

[sweep.s]
fit = "mar"
scenarios = [{ name = "worse", l = { T = 3 } }]

[tipping.t]
fit = "mar"
map = { points = 5 }
`
	reportSection = "\n[report.appendix]\n"
)

// madeUp has 40 subjects an arm, a clear effect, dropouts and a gap.
func madeUp() string {
	stream, text := random.Seed(2).Stream(), "id,arm,y0,y1,y2\nS0,C,20.0,,19.0\n"
	for i := 1; i < 80; i++ {
		y, seen := 20+3*stream.NormFloat64(), 3-stream.IntN(8)/6-stream.IntN(8)/7
		text += fmt.Sprintf("S%d,%c", i, "CT"[i%2])
		for k := range 3 {
			if text += ","; k < seen {
				text += fmt.Sprintf("%.1f", y)
			}
			y += 2*stream.NormFloat64() - 1.5*float64(i%2)
		}
		text += "\n"
	}
	return text
}

func newFolder(t *testing.T, pipeline string) folder {
	t.Helper()
	f := folder{t, t.TempDir()}
	f.write("d.csv", madeUp())
	f.write("p.toml", pipeline)
	return f
}

func (f folder) write(name, content string) { f.Helper(); testenv.Write(f, f.dir, name, content) }
func (f folder) read(name string) string    { f.Helper(); return testenv.Read(f, f.dir, name) }
func (f folder) path(name string) string    { return filepath.Join(f.dir, name) }

func (f folder) edit(name, from, to string) {
	f.Helper()
	testenv.Mentions(f, f.read(name), from)
	f.write(name, strings.ReplaceAll(f.read(name), from, to))
}

// process is a run of lacuna, and all that it has printed once it has ended.
type process struct {
	*exec.Cmd
	output strings.Builder
}

func (f folder) command(args ...string) *process {
	f.Helper()
	program, err := os.Executable()
	testenv.Must(f, err)
	p := &process{Cmd: exec.CommandContext(f.Context(), program, args...)}
	p.Dir, p.Env, p.Stdout, p.Stderr = f.dir, append(os.Environ(), asProgram+"=1"), &p.output, &p.output
	return p
}

// finish starts the process if need be, and returns its exit code.
func (f folder) finish(p *process) int {
	f.Helper()
	if p.Process == nil {
		testenv.Must(f, p.Start())
	}
	if err := p.Wait(); !errors.As(err, new(*exec.ExitError)) {
		testenv.Must(f, err)
	}
	return p.ProcessState.ExitCode()
}

func (f folder) expect(code int, p *process, words ...string) string {
	f.Helper()
	if got := f.finish(p); got != code {
		f.Fatalf("%q exits %d, want %d:\n%s", p.Args[1:], got, code, &p.output)
	}
	testenv.Mentions(f, strings.Join(strings.Fields(p.output.String()), " "), words...)
	return p.output.String()
}

// lacuna runs a command line, and checks its exit code and some of the words that it prints.
func (f folder) lacuna(code int, line string, words ...string) string {
	f.Helper()
	return f.expect(code, f.command(strings.Fields(line)...), words...)
}

// hashes lists the files under a folder whose names pick accepts.
func (f folder) hashes(dir string, pick func(name string) bool) map[string]store.Hash {
	f.Helper()
	found := map[string]store.Hash{}
	testenv.Must(f, fs.WalkDir(os.DirFS(f.path(dir)), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && pick(name) {
			found[name], _, err = store.SumFile(f.path(dir + "/" + name))
		}
		return err
	}))
	return found
}

// outputs leaves out the audit trail, which holds the time.
func (f folder) outputs(dir string) map[string]store.Hash {
	f.Helper()
	return f.hashes(dir, func(name string) bool {
		return !strings.HasPrefix(name, "audit") && !strings.Contains(name, "/") && name[0] != '.'
	})
}

func (f folder) same(what string, got, want map[string]store.Hash) {
	f.Helper()
	for name := range want {
		if got[name] != want[name] {
			f.Errorf("%s: %s differs", what, name)
		}
	}
	if len(want) == 0 || len(got) != len(want) {
		f.Errorf("%s: the files are %v, want %v", what, slices.Sorted(maps.Keys(got)), slices.Sorted(maps.Keys(want)))
	}
}

func (f folder) rows() []results.Row {
	f.Helper()
	rows, err := results.ParseCSV([]byte(f.read("out/p/results.csv")))
	testenv.Must(f, err)
	return rows
}

// row finds a result of out/p by stage, scenario, quantity, arm and time, joined by commas.
func (f folder) row(labels string) results.Row {
	f.Helper()
	rows := f.rows()
	i := slices.IndexFunc(rows, func(r results.Row) bool {
		return strings.Join([]string{r.Stage, r.Scenario, r.Quantity, r.Arm, r.Time}, ",") == labels
	})
	if i < 0 {
		f.Fatalf("no row %s in\n%.3000s", labels, f.read("out/p/results.csv"))
	}
	return rows[i]
}

package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
)

// What a file of tools/differential/comparisons declares.
var (
	declaredNeeds    = regexp.MustCompile(`(?m)^needs <- (.+)$`)
	declaredShortRun = regexp.MustCompile(`(?m)^short_run <- (\d+)$`)
	quotedPackage    = regexp.MustCompile(`"([\w.]+)"`)
)

func differential(t *testing.T, name string) string {
	t.Helper()
	return filepath.Join(testenv.Root(t), "tools", "differential", name)
}

// compareWithR makes the process that compares a program with R.
func (f folder) compareWithR(program string, args ...string) *process {
	f.Helper()
	p := f.rscript(".", append([]string{differential(f.T, "run.R")}, args...)...)
	p.Env = append(os.Environ(), asProgram+"=1", "LACUNA="+program, "LACUNA_TRIALS="+f.dir, "LC_ALL=C.UTF-8")
	return p
}

func TestRandomTrialsAgreeWithR(t *testing.T) {
	t.Parallel()
	program, err := os.Executable()
	testenv.Must(t, err)
	files, err := os.ReadDir(differential(t, "comparisons"))
	testenv.Must(t, err)
	for _, file := range files {
		name := strings.TrimSuffix(file.Name(), ".R")
		source := testenv.Read(t, differential(t, "comparisons"), file.Name())
		needs, shortRun := declaredNeeds.FindStringSubmatch(source), declaredShortRun.FindStringSubmatch(source)
		if needs == nil || shortRun == nil {
			t.Fatalf("%s must set needs and short_run, each on a line of its own", file.Name())
		}
		trials := shortRun[1]
		if trials == "0" {
			continue
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var packages []string
			for _, match := range quotedPackage.FindAllStringSubmatch(needs[1], -1) {
				packages = append(packages, match[1])
			}
			testenv.R(t, "", packages...)
			f := folder{T: t, dir: t.TempDir()}
			output := f.expect(0, f.compareWithR(program, trials, "1", name), name+": "+trials+" trials")
			if strings.Contains(output, " 0 checks") {
				t.Errorf("nothing was compared:\n%s", output)
			}
		})
	}
}

// A comparison that could not fail would pass above too.
func TestTheComparisonWithRFindsAWrongTest(t *testing.T) {
	t.Parallel()
	program, err := os.Executable()
	testenv.Must(t, err)
	f := folder{T: t, dir: t.TempDir()}
	f.write("wrong", `#!/bin/sh
sed 's/"fisher"/"chi-square"/' "$2" > "$2.toml" && mv "$2.toml" "$2"
exec "$RIGHT" "$@"
`)
	testenv.Must(t, os.Chmod(f.path("wrong"), 0o700))
	testenv.Tool(t, "sed")
	p := f.compareWithR(f.path("wrong"), "5", "1", "enumeration")
	p.Env = append(p.Env, "RIGHT="+program)
	f.expect(1, p, "DISAGREES enumeration seed", ": p [", "disagrees: enumeration")
}

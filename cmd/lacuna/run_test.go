package main

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/testenv"
)

func TestOutputsAreTheSameBytesForAnyJobsCacheAndFolder(t *testing.T) {
	t.Parallel()
	first := newFolder(t, analysis+reportSection)
	first.lacuna(0, "run p.toml", "Under MAR", "Tipping point: significance is lost when l reaches", "Wrote to out/p: appendix.pdf, appendix.xlsx, results.csv")
	want := first.outputs("out/p")
	for i := range 20 {
		f := first
		if i%4 > 0 {
			f = newFolder(t, analysis+reportSection)
		}
		f.lacuna(0, fmt.Sprintf("run p.toml --jobs %d --out o%d", 1+i%7, i))
		f.same(fmt.Sprint("run ", i), f.outputs(fmt.Sprint("o", i)), want)
	}
}

func TestOnlyWhatChangedIsRerun(t *testing.T) {
	t.Parallel()
	f := newFolder(t, analysis+reportSection)
	f.lacuna(0, "plan p.toml", "fit.mar would run: it has not run with this cache")
	f.lacuna(0, "run p.toml")
	f.edit("p.toml", "draws = 1000", "draws = 1_000 # a comment\nlags = 3")
	f.lacuna(0, "run p.toml", "fit.mar cached", "sweep.s cached", "tipping.t cached", "report.appendix cached")

	before := f.row("sweep.s,worse,difference,T,y2")
	f.edit("p.toml", "scenarios = [", "scenarios = [{ d = 1, c = 1 }, ")
	f.lacuna(0, "plan p.toml", "fit.mar cached", "sweep.s would run: scenarios")
	f.lacuna(0, "run p.toml", "fit.mar cached", "sweep.s ran", "tipping.t cached", "report.appendix ran")
	if after := f.row("sweep.s,worse,difference,T,y2"); after.Value != before.Value || after.Upper != before.Upper {
		t.Errorf("a scenario's result depends on its neighbours: %v, then %v", before, after)
	}

	f.edit("d.csv", ",", ";")
	f.lacuna(0, "run p.toml", "ingest.d ran", "fit.mar cached", "sweep.s cached", "report.appendix ran")
	f.edit("d.csv", "S0;C;20.0", "S0;C;20.1")
	f.lacuna(0, "plan p.toml", "the content of d.csv changed", "fit.mar would run: the output of ingest.d changed")
	f.lacuna(0, "run p.toml", "fit.mar ran", "sweep.s ran", "tipping.t ran", "report.appendix ran")
}

func TestMistakesStopTheRunBeforeAnyWork(t *testing.T) {
	t.Parallel()
	for _, c := range [][3]string{
		{"draws =", "darws =", `p.toml:13: [fit.mar] unknown key "darws"; did you mean "draws"?`},
		{`data = "d"`, `data = "dd"`, `p.toml:11: [fit.mar] data = "dd", and there is no section [ingest.dd]; did you mean "d"?`},
		{`"y2"]`, `"y22"]`, `p.toml:8: [ingest.d] outcome: there is no column "y22" in d.csv; did you mean "y2"?`},
		{"T = 3", "TT = 3", `p.toml:17: [sweep.s] unknown arm "TT"; did you mean "T"?`},
		{"l = {", "a = -1, l = {", "p.toml:17: [sweep.s] scenarios.a is -1; use a finite number above 0"},
		{"draws = 1000", "draws = 3e6", "use a whole number from 20 to 2000000"},
		{"draws = 1000", "draws = 1000\nalpha = 0.0001", "too few to test"},
		{`"longitudinal"`, `"binary"`, "needs a binary endpoint"},
		{"d.csv", "e.csv", `did you mean "d.csv"?`},
		{"[report.appendix]", `[report."../x"]`, `the name "../x" cannot be used`},
		{"[report.appendix]", "[export.results]\nfit = 'mar'", "it would write results.csv"},
		{"[ingest.d]", "version = 2\n[ingest.d]", "upgrade lacuna"},
		{`path = "d.csv"`, "path = 'd.csv'\nsha256 = 'abc'", `sha256 pins "abc"`},
	} {
		f := newFolder(t, strings.Replace(analysis+reportSection, c[0], c[1], 1))
		f.lacuna(2, "run p.toml", c[2])
		if _, err := os.Stat(f.path(".lacuna")); err == nil {
			t.Errorf("with %s, work was done", c[1])
		}
	}
}

func TestThePValueIsAlphaAtTheTippingPoint(t *testing.T) {
	t.Parallel()
	for _, test := range []string{"", "alpha = 0.025\nalternative = 'less'\nmargin = 1", "margin = -3"} {
		f := newFolder(t, strings.Replace(analysis, "draws = 1000", "draws = 8000\n"+test, 1))
		f.lacuna(0, "run p.toml")
		f.edit("p.toml", "T = 3", fmt.Sprint("T = ", f.row("tipping.t,,tipping_point,T,").Value))
		f.lacuna(0, "run p.toml")
		want := 0.05
		if strings.Contains(test, "less") {
			want = 0.025
		}
		testenv.Near(t, "p with "+test, f.row("sweep.s,worse,difference,T,y2").P, want, 1e-12)
	}
}

func TestATippingPointsErrorMatchesItsSpreadOverSeeds(t *testing.T) {
	t.Parallel()
	f := newFolder(t, "")
	var points, errors stats.Running
	for seed := range 30 {
		f.write("p.toml", fmt.Sprintln("seed =", seed)+strings.Replace(analysis, "{ points = 5 }", "false", 1))
		f.lacuna(0, "run p.toml")
		row := f.row("tipping.t,,tipping_point,T,")
		points.Add(row.Value)
		errors.Add(row.MCSE)
	}
	testenv.Near(t, "spread over stated error", points.SD()/errors.Mean, 1, 0.35)
}

func TestNoTippingPointIsSaidPlainly(t *testing.T) {
	t.Parallel()
	f := newFolder(t, analysis+"limit = 0.1\n")
	f.lacuna(0, "run p.toml", "No tipping point")
	if row := f.row("tipping.t,,tipping_point,T,"); !math.IsNaN(row.Value) || !strings.HasPrefix(row.Note, "none from") {
		t.Errorf("the row is %+v", row)
	}
}

func TestExportsKeepTheUsersIdsAndObservedValues(t *testing.T) {
	t.Parallel()
	f := newFolder(t, analysis+"\n[export.sets]\nfit = 'mar'\nimputations = 3\nl = { T = 2 }")
	f.lacuna(0, "run p.toml")
	lines := strings.Split(strings.TrimSpace(f.read("out/p/sets.csv")), "\n")
	if len(lines) != 1+3*80*2 || !slices.Contains(lines, "3,S0,C,y2,19,N,20") || strings.Contains(f.read("out/p/sets.csv"), ",,") {
		t.Errorf("%d lines, starting %q", len(lines), lines[:3])
	}
}

func TestEveryExampleIsWrittenWholeAndChecks(t *testing.T) {
	t.Parallel()
	for _, name := range exampleNames() {
		f := newFolder(t, "")
		f.lacuna(0, "example "+name+" --out try")
		f.lacuna(0, "plan try/"+name+".toml", "report.appendix would run")
	}
}

func TestInitDraftsAFileThatRunsOrSaysWhatIsMissing(t *testing.T) {
	t.Parallel()
	f := newFolder(t, "")
	f.lacuna(0, "example refbased")
	f.lacuna(0, "inspect data/adsl.xpt", "SAS transport v5", "USUBJID text 0")
	f.lacuna(0, "init data/adqs.xpt", "adqs.toml")
	f.lacuna(0, "run adqs.toml", "Under MAR")
	f.lacuna(0, "init d.csv", `control: one of "C", "T"`)
	f.edit("d.toml", `"FILL IN"`, `"C"`)
	f.lacuna(0, "plan d.toml")
	f.lacuna(2, "init d.csv", "is there already")
}

func TestUsage(t *testing.T) {
	t.Parallel()
	f := newFolder(t, analysis)
	f.lacuna(0, "--version", "lacuna version")
	f.lacuna(0, "completion bash", "__start_lacuna")
	f.lacuna(2, "rnu p.toml", "run")
	f.lacuna(2, "run p.toml --jobs 0", "--jobs is 0")
	f.lacuna(2, "run q.toml", "no pipeline file q.toml")
}

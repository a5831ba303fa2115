package main

import (
	"math"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
)

const simulation = `
[simulate.s]
model = "longitudinal"
replicates = 400
null = true
scenarios = [{ name = "shift", l = { T = 3 } }]
methods = [{ name = "Right", draws = 400 }, { name = "Wrong", draws = 400, assume = "MAR" }, { name = "Full", model = "means", data = "full" }]
limits = [{ measure = "coverage", method = "Right", min = 0.92, max = 0.98 }]
generator.visits = [0, 1]
generator.arms = [
  { name = "C", subjects = 100, mean = 0, sd = 1, dropout = 0.3 },
  { name = "T", subjects = 100, mean = [0, -0.5], sd = 1, dropout = 0.3 },
]
`

func TestMeasuresMatchTheirClosedForms(t *testing.T) {
	t.Parallel()
	f := newFolder(t, simulation+reportSection)
	f.lacuna(0, "run p.toml", "Pass: coverage from 0.92 to 0.98")
	for labels, want := range map[string]float64{
		"Right/difference/bias,T": 0, "Wrong/difference/bias,T": -0.3 * 3, "Right/difference/type_1_error,T": 0.05,
		"Full/mean/empirical_se,C": 0.1, "Full/mean/mse,C": 0.01, "Full/mean/coverage,C": 0.95,
	} {
		row := f.row("simulate.s,shift," + labels + ",1")
		testenv.Near(t, labels, row.Value, want, 3.5*row.MCSE)
	}
	coverage := f.row("simulate.s,shift,Full/mean/coverage,C,1")
	testenv.Near(t, "its error", coverage.MCSE, math.Sqrt(coverage.Value*(1-coverage.Value)/399), 1e-9)
	f.edit("p.toml", `method = "Right"`, `method = "Wrong"`)
	f.lacuna(1, "run p.toml", "1 acceptance limit missed", "Wrote to out/p: appendix.pdf")
}

func TestMoreReplicatesComputeOnlyTheNewOnes(t *testing.T) {
	t.Parallel()
	few := strings.NewReplacer("= 400\nnull = true", "= 100", "limits", "# limits").Replace(simulation)
	f, fresh := newFolder(t, strings.Replace(few, "= 100\n", "= 50\n", 1)), newFolder(t, few)
	f.lacuna(0, "run p.toml")
	f.write("p.toml", few)
	f.lacuna(0, "plan p.toml", "2 of 4 blocks are to compute")
	f.lacuna(0, "run p.toml --jobs 5")
	fresh.lacuna(0, "run p.toml --jobs 1")
	f.same("extended", f.outputs("out/p"), fresh.outputs("out/p"))
}

func TestFailedReplicatesAreCounted(t *testing.T) {
	t.Parallel()
	f := newFolder(t, strings.NewReplacer("subjects = 100", "subjects = 9", "replicates = 400", "replicates = 50", "limits", "# limits").Replace(simulation))
	f.lacuna(0, "run p.toml", "Right gave no estimate in", "needs at least 6")
	if failed := f.row("simulate.s,shift,Right/replicates/failed,,").Value; failed < 10 || failed > 90 {
		t.Errorf("%v of 100 trials failed", failed)
	}
}

func TestEveryModelIsRepeatableAndUnbiasedOnItsOwnDesign(t *testing.T) {
	t.Parallel()
	for model, c := range map[string]struct{ example, keys string }{
		"longitudinal": {"kaciroti-little", "draws = 200"}, "binary": {"trophy-binary", "draws = 400\nchains = 1\nwarmup = 200"},
		"survival": {"survival", "draws = 400"}, "slopes": {"slopes", ""}, "refbased": {"refbased", "draws = 20"},
		"chained": {"chained", "draws = 10\nmethod = 'ordinal'\nanalysis = 'mantel-haenszel'"},
		"mixture": {"linero-daniels", "draws = 100\nchains = 1\nwarmup = 100\nthin = 1\ncomponents = 3\nrivals = false"},
	} {
		t.Run(model, func(t *testing.T) {
			t.Parallel()
			f := newFolder(t, "")
			f.lacuna(0, "example "+c.example)
			ingest, _, _ := strings.Cut(f.read(c.example+".toml"), "[fit.")
			_, name, _ := strings.Cut(ingest, "[ingest.")
			f.write("p.toml", ingest+"[fit.f]\ndata = '"+strings.Split(name, "]")[0]+"'\nmodel = '"+model+"'\n"+c.keys+"\n[tipping.t]\nfit = 'f'\nmap = { points = 3 }\n[simulate.s]\nfit = 'f'\nreplicates = 20"+reportSection)
			f.lacuna(0, "run p.toml --jobs 5")
			f.lacuna(0, "run p.toml --jobs 1 --cache other --out again")
			f.same("with one job", f.outputs("again"), f.outputs("out/p"))
			checked := 0
			for _, row := range f.rows() {
				if row.Quantity == model+"/difference/bias" || row.Quantity == "PMLE/difference/bias" {
					testenv.Near(t, row.Quantity, row.Value, 0, 4*row.MCSE)
					checked++
				}
			}
			if checked == 0 {
				t.Error("no bias was reported")
			}
		})
	}
}

package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
)

func TestSASAndCSVGiveThePublishedMMRM(t *testing.T) {
	t.Parallel()
	var tables []string
	for _, name := range []string{"antidepressant.csv", "antidepressant.sas7bdat"} {
		f := newFolder(t, fmt.Sprintf(`[ingest.d]
path = '%s'
endpoint = "repeated"
subject = "PATIENT"
arm = "THERAPY"
control = "PLACEBO"
visit = "VISIT"
outcome = "HAMDTL17"
baseline = "BASVAL"
covariates = ["GENDER"]

[fit.mi]
data = "d"
model = "refbased"`, testenv.Shared(t, "data/"+name)))
		f.lacuna(0, "run p.toml")
		mmrm := f.row("fit.mi,MMRM,difference,DRUG,7")
		testenv.Near(t, "estimate", mmrm.Value, -2.829, 0.0005)
		testenv.Near(t, "SE", mmrm.SE, 1.117, 0.0005)
		testenv.Near(t, "p", mmrm.P, 0.0123, 0.00005)
		tables = append(tables, f.read("out/p/results.csv"))
	}
	if tables[0] != tables[1] {
		t.Error("the two formats give different results")
	}
}

func TestThePilotStudysLOCFRowsStopARun(t *testing.T) {
	t.Parallel()
	f := newFolder(t, "")
	f.expect(0, f.command("init", testenv.Shared(t, "data/adqscibc.xpt"), "--out", "q.toml"))
	f.write("q.toml", strings.Replace(f.read("q.toml"), `imputed = "drop"`, "", 1))
	f.lacuna(2, "plan q.toml", "DTYPE = LOCF", `set imputed = "drop"`)
}

func TestThePilotStudyRunsFromItsDrafts(t *testing.T) {
	t.Parallel()
	f := newFolder(t, "")
	f.expect(0, f.command("init", testenv.Shared(t, "data/adtte.xpt")), "runs as it is")
	f.lacuna(0, "run adtte.toml", "Xanomeline High Dose over Placebo")
	f.expect(0, f.command("init", testenv.Shared(t, "data/adqscibc.xpt")), "No baseline was found", "runs as it is")
	testenv.Mentions(t, f.read("adqscibc.toml"), `arms = ["Placebo", "Xanomeline Low Dose", "Xanomeline High Dose"]`)
	f.lacuna(0, "run adqscibc.toml", "254 subjects are analysed", "at Week 24")
	f.write("adqscibc.toml", f.read("adqscibc.toml")+"[fit.bayes]\ndata = 'data'\nmodel = 'longitudinal'\n")
	f.lacuna(2, "run adqscibc.toml", "the data have baseline = false", `"refbased"`)
}

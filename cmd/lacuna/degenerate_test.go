package main

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/internal/testenv/madeup"
)

func TestNoModelOfMeansConcludesWithoutVariance(t *testing.T) {
	t.Parallel()
	for name, last := range map[string]func(baseline float64) float64{
		"healed":    func(float64) float64 { return 0 },
		"unchanged": func(baseline float64) float64 { return baseline },
	} {
		study := madeup.New(1, 15)
		ids, scores := study.Subjects.Column("USUBJID").Texts, study.Scores
		for i, id := range scores.Column("USUBJID").Texts {
			if scores.Column("AVISITN").Numbers[i] == 12 {
				scores.Column("AVAL").Numbers[i] = last(study.Subjects.Column("BASE").Numbers[slices.Index(ids, id)])
			}
		}
		for _, keys := range []string{
			`model = "mmrm"`, `model = "mmrm", structure = "cs"`, `model = "refbased", draws = 10`,
			`model = "refbased", inference = "jackknife"`, `model = "longitudinal", draws = 100`,
			`model = "chained", draws = 10`,
			`model = "mixture", draws = 80, chains = 1, warmup = 20, thin = 1, rivals = false`,
		} {
			f := saveStudy(t, study, madeup.Ingest+"[fit]\nx = { data = \"plain\", margin = 1, alternative = \"less\", "+keys+" }")
			p := f.command("run", "p.toml")
			if code := f.finish(p); code != 2 && !strings.Contains(p.output.String(), "no sound estimate") {
				t.Errorf("%s, with %s:\n%s", name, keys, &p.output)
			}
		}
	}
}

// withSite puts the subjects in two sites, but for those whom rare picks.
func withSite(study *madeup.Study, name string, rare func(row int) bool) *madeup.Study {
	site := &madeup.Column{Name: "SITE", Kind: madeup.ID}
	for row := range study.Subjects.Rows() {
		site.Texts = append(site.Texts, []string{"M", "N"}[row/3%2])
		if rare(row) {
			site.Texts[row] = name
		}
	}
	study.Subjects.Columns = append(study.Subjects.Columns, site)
	return study
}

// The subjects of a site without values tell nothing, so the MMRM of the others is the yardstick.
func TestThePatternMixtureGoesOnPastASiteWithoutValues(t *testing.T) {
	t.Parallel()
	pipeline := strings.Replace(madeup.Ingest, "[ingest.plain]", "[ingest.plain]\ncovariates = [\"SITE\"]", 1) + `[fit]
x = { data = "plain", model = "longitudinal", draws = 4000 }
y = { data = "plain", model = "mmrm" }`
	var estimates []float64
	for _, name := range []string{"A", "Z"} {
		study := withSite(madeup.New(2, 60), name, func(row int) bool { return row < 3 })
		for i, id := range study.Scores.Column("USUBJID").Texts {
			if id <= "MU-003" {
				study.Scores.Column("AVAL").Numbers[i] = math.NaN()
			}
		}
		f := saveStudy(t, study, pipeline)
		f.lacuna(0, "run p.toml", "has subjects but no values, first in Placebo at Week 4")
		got, want := f.row("fit.x,MAR,difference,High dose,Week 12"), f.row("fit.y,MMRM,difference,High dose,Week 12")
		testenv.Near(t, "the difference", got.Value, want.Value, 0.25*want.SE)
		testenv.Near(t, "its SE", got.SE, want.SE, 0.15*want.SE)
		estimates = append(estimates, got.Value)
	}
	testenv.Near(t, "under another name", estimates[0], estimates[1], 0.05)
}

func TestASparseSiteIsNamedWhereverItSorts(t *testing.T) {
	t.Parallel()
	pipeline := strings.ReplaceAll(madeup.Ingest, `["AGE", "SEX"]`, `["SITE"]`) + "[fit]\nx = { data = \"times\", model = \"cox\", draws = 5 }"
	for _, name := range []string{"A", "Z"} {
		study := madeup.New(2, 30)
		censored := study.Times.Column("CNSR").Numbers
		saveStudy(t, withSite(study, name, func(row int) bool { return row < 12 && censored[row] == 1 }), pipeline).
			lacuna(0, "run p.toml", `there are no events at SITE "`+name+`"`)
	}
	study := madeup.New(2, 30)
	first := slices.Index(study.Times.Column("CNSR").Numbers, 0)
	saveStudy(t, withSite(study, "A", func(row int) bool { return row == first }), pipeline).
		lacuna(0, "run p.toml", `from that subject alone: SITE "A"`)
}

func TestAnExportWarnsAsItsFitAndItsSweepWould(t *testing.T) {
	t.Parallel()
	f := saveStudy(t, madeup.New(2, 30), madeup.Ingest+`[fit]
x = { data = "scores", model = "refbased", draws = 5, round = 1000 }
[export]
x = { fit = "x", strategy = "RTB" }`)
	f.lacuna(0, "run p.toml", "export.x: In its scenario, return to baseline is biased", "the observed ones are not such multiples")
}

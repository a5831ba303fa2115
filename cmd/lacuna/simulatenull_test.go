package main

import (
	"math"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/internal/testenv/madeup"
)

func TestASimulationFollowsItsFit(t *testing.T) {
	t.Parallel()
	const difference = "simulate.m,MAR,refbased/difference/"
	runFaults(t, map[string]func(folder){
		"sim-type1-margin": func(f folder) {
			f.edit("p.toml", "replicates = 100", "replicates = 400")
			f.runs("true difference equals the margin, 6.")
			f.near(difference+"type_1_error,High,Week 12", 0.025, 3*math.Sqrt(0.025*0.975/400))
			f.pageOneSays("true difference equals the margin, 6.")
		},
		"sim-ignores-visit": func(f folder) {
			f.runs()
			f.near("simulate.m,MAR,mmrm/difference/truth,High,Week 4", -2.93, 0.01)
			f.near("simulate.m,MAR,mmrm/difference/power,High,Week 4", 0.57, 0.03)
			f.edit("p.toml", `visit = "Week 4"`, `visit = "overall"`+"\n"+`average = ["Week 8", "Week 12"]`)
			f.runs()
			f.near("simulate.m,MAR,mmrm/difference/truth,High,overall", (-7.871-12.120)/2, 0.01)
			testenv.Mentions(f, f.pdfText(), "Tests of High minus Placebo, averaged over visits")
		},
		"sim-ignores-composite": func(f folder) {
			f.runs()
			f.near(difference+"truth,High,Week 12", 0.44, 0.03)
		},
		"sim-ignores-informative": func(f folder) {
			f.runs()
			f.near("simulate.m,delta[High]=10,refbased/difference/truth,High,Week 12", -11.1, 0.05)
			f.addKey(`covariates = ["SEX"]`)
			f.runs("Warning: simulate.m: The simulation leaves out the covariate SEX.")
			f.pageOneSays("leaves out the covariate SEX")
		},
	})
}

// With alpha near a half, the share of rejections is most sensitive to where the truth lies: a quarter of a
// standard error moves it by a tenth.
func TestEveryModelsTypeIErrorIsMeasuredAtTheMargin(t *testing.T) {
	t.Parallel()
	const test = `null = true; replicates = 200; alternative = "less"; alpha = 0.4; generator.arms.subjects = 80;`
	for name, keys := range map[string]string{
		"longitudinal": "margin = 2; l = 1", "mmrm": `margin = -2; methods.visit = "1"`, "mixture": "margin = 2",
		"refbased": "margin = 2", "refbased responders": "margin = 0.25;" + simulatedLogistic,
		"chained":       "margin = 2",
		"refbased jump": `margin = 3; strategy = "JR"; methods = ; methods.inference = "jackknife"`,
		"binary":        "margin = 0.2; l = 2", "enumeration": "margin = -0.2; l = 0",
		"survival": "margin = 0.2; l = 2",
		"cox":      "margin = 1.8; delta = 2", "counts": "margin = 0.5; delta = 2", "slopes": "margin = 1",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var file simulatedFile
			stage := "simulate." + file.add("simulate", simulatedSection(strings.Fields(name)[0], test+keys))
			f := folder{t, t.TempDir()}
			testenv.Mentions(t, simulatedRunOf(f, &file).findings[stage], "equals the margin")
			share, mcse := simulatedContrast(f, stage, "type_1_error")
			testenv.Near(t, "the type I error", share, 0.4, 3*mcse)
		})
	}
}

func TestTheMarginOfALoggedOutcomeIsARatio(t *testing.T) {
	t.Parallel()
	f := saveStudy(t, madeup.New(28, 40), "")
	var file simulatedFile
	_, stage := simulatedModels["mmrm"].addTo(&file, "mmrm", simulatedSetup{
		fit:      `transform = "log"; margin = 1.1; alternative = "less"; alpha = 0.4`,
		simulate: "null = true; replicates = 400",
	})
	testenv.Mentions(t, simulatedRunOf(f, &file).findings[stage], "true ratio equals the margin, 1.1.",
		"the outcome is a logarithm")
	share, mcse := simulatedContrast(f, stage, "type_1_error")
	testenv.Near(t, "the type I error", share, 0.4, 3*mcse)
}

func TestNoTypeIErrorIsGivenAwayFromTheMargin(t *testing.T) {
	t.Parallel()
	f := folder{t, t.TempDir()}
	var file simulatedFile
	beyond := "simulate." + file.add("simulate", simulatedSection("enumeration", "null = true; margin = -0.5"))
	curve := "simulate." + file.add("simulate",
		simulatedSection("survival", `null = true; margin = 0.1; times = "all"`))
	run := simulatedRunOf(f, &file)
	testenv.Mentions(t, run.warnings[beyond], "No type I error is given under", "percentage points")
	testenv.Mentions(t, run.numbers[beyond], "replicates/failed   0")
	testenv.Mentions(t, run.warnings[curve], "No type I error is given at 1 in T")
	testenv.Mentions(t, run.numbers[curve], "type_1_error T 2")
	if strings.Contains(run.numbers[beyond], "type_1_error") ||
		strings.Contains(run.numbers[curve], "type_1_error T 1") {
		t.Errorf("a share of rejections is called a type I error:\n%s%s", run.numbers[beyond], run.numbers[curve])
	}
}

func TestAMethodWithoutResultsIsNamed(t *testing.T) {
	t.Parallel()
	var file simulatedFile
	stage := "simulate." + file.add("simulate", simulatedSection("cox",
		`methods = [{ draws = 5 }, { name = "Curves", model = "survival", draws = 100 }]`))
	testenv.Mentions(t, simulatedRunOf(folder{t, t.TempDir()}, &file).warnings[stage], "Curves has no results")
}

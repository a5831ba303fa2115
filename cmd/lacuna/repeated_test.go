package main

import (
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
)

// The right values in this file are those of R's mmrm and rbmi, but for the imputed responders.

func TestRepeatedMeasuresAreFittedOnAnyTrial(t *testing.T) {
	t.Parallel()
	runFaults(t, map[string]func(folder){
		"percent-change-large-baseline": func(f folder) {
			if printed := f.lacuna(0, "run p.toml", "p = 0.070"); strings.Contains(printed, "Warning") {
				f.Errorf("a needless warning:\n%s", printed)
			}
			f.near("fit.mmrm,MMRM,difference,Drug,Week 16", 10.838, 0.001)
			testenv.Near(f, "SE", f.row("fit.mmrm,MMRM,difference,Drug,Week 16").SE, 5.741, 0.001)
		},
		"jackknife-fev1-in-ml": func(f folder) {
			f.runs()
			f.estimates("fit.jk,MAR,difference,Drug,Week 16", 6.231, 2.360)
		},
		"toeplitz-no-convergence": func(f folder) {
			f.runs()
			f.estimates("fit.f,MMRM,difference,Low,Week 6", 18.5726, 6.0541)
			f.near("fit.f,MMRM,degrees_of_freedom,Low,Week 6", 137.5, 0.06)
		},
		"two-maxima": func(f folder) {
			f.runs("likelihood has more than one maximum")
			f.estimates("fit.main,MMRM,difference,Low,Week 1", -1.9001, 2.1061)
		},
		"site-without-values": func(f folder) {
			f.runs("no value after baseline from site “c”")
			f.estimates("fit.mmrm,MMRM,difference,Drug,Week 12", 1.9829, 1.2678)
			f.edit("p.toml", `model = "mmrm"`, "model = \"refbased\"\ninference = \"jackknife\"")
			f.runs("average of the others")
			f.estimates("fit.mmrm,MMRM,difference,Drug,Week 12", 1.9829, 1.2678)
		},
	})
}

func TestImputationSaysWhatItRoundsAndAdjustsFor(t *testing.T) {
	t.Parallel()
	runFaults(t, map[string]func(folder){
		"ordinal-not-rounded": func(f folder) {
			const plan, halfway = "fit.plan,MAR,difference,Drug,16", "fit.workaround,MAR,difference,Drug,16"
			printed := f.lacuna(0, "run p.toml", "Warning: fit.plan", "Warning: fit.yesno", "Set round = 1")
			if strings.Contains(printed, "Warning: fit.workaround") {
				f.Errorf("a bound halfway between steps is warned of:\n%s", printed)
			}
			f.near(plan, 0.293, 0.0006)
			f.edit("p.toml", "[fit.plan]", "[fit.plan]\nround = 1")
			f.runs()
			f.near(plan, 0.337, 0.0006)
			f.near(plan, f.row(halfway).Value, 1e-12)
			f.edit("p.toml", "analysis=\"mantel-haenszel\"\nstrata=[\"REGION\"]\ndraws=300", `inference = "jackknife"`)
			f.lacuna(2, "run p.toml", "the jackknife imputes means", "round")
		},
		"covariate-ignored": func(f folder) {
			f.edit("p.toml", "[fit.a]", "[fit.a]\ndraws = 20")
			f.edit("p.toml", "[fit.b]", "[fit.b]\ndraws = 20")
			f.runs("Warning: fit.a: The analysis is not adjusted for SEX, BMIGR and LAO")
		},
	})
}

package main

import (
	"math"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
)

// concludesNothing checks that a row is not significant, and that its interval holds 0.
func (f folder) concludesNothing(labels string) {
	f.Helper()
	if row := f.row(labels); row.Verdict != models.NotSignificant || !(row.Lower < 0 && row.Upper > 0) {
		f.Errorf("%s: %+v", labels, row)
	}
}

// kitAgrees runs the fit f with a kit, and then the kit's R program.
func (f folder) kitAgrees() {
	f.Helper()
	f.write("p.toml", f.read("p.toml")+"\n[export.redo]\nfit = 'f'\nkit = true\n")
	f.runs()
	f.expect(0, f.rscript("out/p", "redo-check.R"), "R agrees with lacuna")
}

func TestNoEvidenceGivesNoConclusion(t *testing.T) {
	t.Parallel()
	runFaults(t, map[string]func(folder){
		"logistic-all-respond": func(f folder) {
			const difference = "fit.f,MAR,difference,Drug,Week 8"
			for _, analysis := range []string{"logistic", "mantel-haenszel"} {
				f.edit("p.toml", "logistic", analysis)
				f.runs("Farrington and Manning", "p = 1.000")
				f.near(difference, 0, 0)
				f.concludesNothing(difference)
			}
			f.edit("p.toml", "mantel-haenszel", "logistic")
			f.kitAgrees()
		},
		"margin-zero-variance": func(f folder) {
			f.runs("Farrington and Manning", "not significant in 6")
			// At the margin, the likeliest risks are 0.05 and 0.
			z := 0.05 / math.Sqrt(0.05*0.95/15)
			row := f.row("fit.f,no events among the dropouts,difference,Drug,")
			testenv.Near(f, "p", row.P, math.Erfc(z/math.Sqrt2)/2, 1e-9)
			f.kitAgrees()
		},
		"survival-two-events": func(f folder) {
			f.runs("rests on the prior", "the difference is not significant with the odds ratio for the dropouts anywhere from")
			f.concludesNothing("fit.mar,MAR,difference,Drug,175")
			f.concludesNothing("fit.mar,MAR,difference,Drug,12")
			if p := f.row("fit.mar,MAR,z_distance,Drug,").P; !math.IsNaN(p) {
				f.Errorf("Z has p = %v", p)
			}
		},
		"restricted-mean-p-without-estimate": func(f folder) {
			f.runs("There is no restricted mean")
			if row := f.row("fit.cox,Cox,restricted_mean_difference,Drug,"); !math.IsNaN(row.P) {
				f.Errorf("%+v", row)
			}
		},
		"median-not-reached-loses-lower-limit": func(f folder) {
			f.runs()
			testenv.Near(f, "lower limit", f.row("fit.cox,Cox,median,Drug,").Lower, 275, 0)
			testenv.Mentions(f, f.pdfText(), "275.0")
		},
	})
}

func TestEventsAndRespondersAreTakenAsMeant(t *testing.T) {
	t.Parallel()
	runFaults(t, map[string]func(folder){
		"cox-near-ties": func(f folder) {
			f.edit("p.toml", "[fit.m]", "[fit.f]")
			f.runs("missing for 0 of 30")
			f.near("fit.f,Cox,hazard_ratio,Active,", 0.3360, 0.00005)
			f.kitAgrees()
		},
		"responder-worst-case-swapped": func(f folder) {
			f.runs()
			f.near("sweep.s,worst case,difference,High,", 0.2, 0.01)
			f.near("sweep.s,LOCF,risk,High,", 18.0/30, 0.01)
			f.edit("p.toml", "draws", "better = 'lower'\ndraws")
			f.runs()
			f.near("sweep.s,best case,difference,High,", 0.2, 0.01)
		},
		"enumeration-ignores-informative": func(f folder) {
			f.runs("Warning: fit.f: The key informative has no effect")
			f.addKey("centre = 'REG'\ncovariates = ['SEX']\ncharacteristics = ['AGE']")
			f.edit("p.toml", "model", "test = 'fisher'\nmargin = 0.1\nmodel")
			f.runs("key centre has no effect", "not adjusted for SEX", "key characteristics has", "key test has")
		},
		"survival-two-events": func(f folder) {
			f.edit("adtte.csv", `"S001","Placebo","OS"`, `"S001","Placebo","PFS"`)
			f.edit("p.toml", `where = { PARAMCD = "OS" }`, `covariates = ["PARAMCD"]`)
			f.runs("not adjusted for PARAMCD")
		},
		"kit-counts-large-covariate": func(f folder) {
			f.kitAgrees()
			f.write("data.csv", f.read("data.csv")+"alone,Low,500000,F,far,100,0\n")
			f.runs(`has no events at "far"`)
			f.expect(0, f.rscript("out/p", "redo-check.R"), "R agrees with lacuna")
		},
	})
}

package main

import (
	"os"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
)

func TestFindingsSayOnlyWhatTheNumbersShow(t *testing.T) {
	t.Parallel()
	runFaults(t, map[string]func(folder){
		"three-arm-tipping": func(f folder) {
			f.lacuna(0, "run p.toml", "reaches 12.0 units of outcome in High")
			f.edit("p.toml", "along={High=1}", "along={High=1,Low=1}")
			f.lacuna(0, "run p.toml", "reaches 10.0 units of outcome in High", "and 10.0 units of outcome in Low")
		},
		"gained-is-harm": func(f folder) {
			f.lacuna(0, "run p.toml", "beyond it, Drug is significantly higher than Placebo.")
			if r := f.row("tipping.t,,tipping_point,Drug,"); r.Before != models.NotSignificant || r.Beyond != models.Higher {
				f.Errorf("the point is from %q to %q", r.Before, r.Beyond)
			}
			f.edit("p.toml", "draws", "better='lower'\ndraws")
			f.lacuna(0, "run p.toml", "higher than Placebo (harm)", "is significantly higher (harm) under")
		},
		"informative-page-one": func(f folder) {
			f.lacuna(0, "run p.toml")
			testenv.Mentions(f, f.pageOne(), "Only the dropouts whose reason is AE", "15 of 31 in Placebo, 10 of 25 in Drug")
		},
		"margin-units": func(f folder) {
			f.write("p.toml", f.read("p.toml")+"\n[fit.g]\ndata='d'\nmodel='binary'\ndraws=2000"+reportSection)
			f.lacuna(0, "run p.toml", "below 10 percentage points")
			testenv.Mentions(f, testenv.Output(f, "pdftotext", f.path("out/p/appendix.pdf"), "-"), "Margin")
		},
		"mixture-no-dropouts": func(f folder) { f.lacuna(0, "run p.toml", "There is no tipping point, as there is no dropout") },
		"survival-coarse-cuts": func(f folder) {
			f.lacuna(0, "run p.toml", "MAR and Kaplan–Meier disagree", "is −1.2 percentage points", "p = 0.80")
			f.edit("p.toml", "cuts = [12]", "horizon = 12")
			if out := f.lacuna(0, "run p.toml"); strings.Contains(out, "Warning") {
				f.Error(out)
			}
			usual := f.row("fit.s,Kaplan-Meier,difference,Drug,12")
			f.near("fit.s,MAR,difference,Drug,12", usual.Value, usual.SE/10)
		},
		"slopes-unequal-dropout": func(f folder) {
			f.lacuna(0, "run p.toml", `Set thresholds = "by arm"`)
			f.edit("p.toml", "variance", "thresholds='by arm'\nvariance")
			f.lacuna(0, "run p.toml")
			if r := f.row("fit.f,PMLE,difference,Drug,"); r.Lower > -0.5 || r.Upper < -0.5 {
				f.Errorf("the interval %g to %g misses the truth", r.Lower, r.Upper)
			}
		},
		"diff-renamed-arm": func(f folder) {
			f.lacuna(0, "run p.toml")
			f.write("d.csv", f.read("lock2.csv"))
			f.lacuna(0, "run p.toml")
			if out := f.lacuna(1, "diff out/p", "UNMATCHED", "could not be matched"); strings.Contains(out, "No conclusion flipped") {
				f.Error(out)
			}
			f.lacuna(0, "run p.toml")
			f.write("d.csv", "id\n")
			f.lacuna(2, "run p.toml")
			f.lacuna(0, "diff out/p", "the latest run of out/p, 4, is not compared")
		},
	})
}

func TestVerifyChecksTheCopyAndIgnoresLitter(t *testing.T) {
	t.Parallel()
	f := newFolder(t, analysis)
	f.lacuna(0, "run p.toml")
	c := folder{t, t.TempDir()}
	testenv.Must(t, os.CopyFS(c.dir, os.DirFS(f.dir)))
	for _, name := range []string{".DS_Store", "Thumbs.db", "~$appendix.xlsx"} {
		c.write("out/p/"+name, "x")
	}
	c.lacuna(0, "verify out/p", c.path("d.csv")+": as recorded", ".DS_Store: left by")
	testenv.Must(t, os.Remove(c.path("d.csv")))
	c.lacuna(1, "verify out/p", c.path("d.csv")+": removed")
}

package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
)

// faultFolder copies one of the made-up trials of testdata/faults, with its pipeline file as p.toml.
func faultFolder(t *testing.T, name string) folder {
	t.Helper()
	f := folder{t, t.TempDir()}
	testenv.Must(t, os.CopyFS(f.dir, os.DirFS(filepath.Join("testdata", "faults", name))))
	if text, err := os.ReadFile(f.path("pipeline.toml")); err == nil {
		f.write("p.toml", string(text))
	}
	return f
}

func (f folder) near(labels string, want, tolerance float64) {
	f.Helper()
	testenv.Near(f, labels, f.row(labels).Value, want, tolerance)
}

// draft replaces p.toml with what init writes.
func (f folder) draft(data string) {
	f.Helper()
	testenv.Must(f, os.RemoveAll(f.path("p.toml")))
	f.lacuna(0, "init "+data+" --out p.toml", "runs as it is")
	f.lacuna(0, "run p.toml")
}

// pageOne returns the words on the appendix's first page.
func (f folder) pageOne() string {
	f.Helper()
	return strings.Join(strings.Fields(testenv.Output(f, "pdftotext", "-l", "1", f.path("out/p/appendix.pdf"), "-")), " ")
}

func runFaults(t *testing.T, cases map[string]func(folder)) {
	t.Helper()
	for name, check := range cases {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			check(faultFolder(t, name))
		})
	}
}

func TestNoSubjectIsLost(t *testing.T) {
	t.Parallel()
	runFaults(t, map[string]func(folder){
		"where-week-drops-dropouts": func(f folder) {
			f.lacuna(0, "run p.toml", "120 subjects are analysed", "26 subjects (16 in Placebo, 10 in Drug)")
			f.near("sweep.s,worst case,difference,Drug,", 0, 0.01)
			f.near("tipping.t,,tipping_point,Drug,", 0.089, 0.001)
		},
		"where-ontrtfl-drops-subjects": func(f folder) {
			f.lacuna(0, "run p.toml", "60 subjects are analysed")
			f.near("sweep.s,strategy=JR,difference,Drug,Week 4", -0.47, 0.005)
		},
		"stray-arm": func(f folder) {
			f.lacuna(2, "run p.toml", `"Placebo." has 1 subject`, "line 2")
			f.edit("p.toml", "endpoint", `arm_labels = { Placebo = "Placebo." }`+"\nendpoint")
			f.lacuna(0, "run p.toml")
			f.near("fit.mi,MMRM,difference,Drug,AVAL3", -0.80, 0.05)
		},
	})
}

func TestVisitsAndOutcomesAreReadAsTheyAre(t *testing.T) {
	t.Parallel()
	runFaults(t, map[string]func(folder){
		"pchg-arm-means": func(f folder) {
			for _, name := range []string{"PCHG", "X"} {
				f.edit("data.csv", "PCHG", name)
				f.edit("p.toml", "PCHG", name)
				f.lacuna(0, "run p.toml", "percent change in AVAL")
				f.near("fit.mi,MMRM,percent_change,Placebo,Week 4", -8.67, 0.005)
				f.near("fit.mi,MMRM,percent_change,Drug,Week 4", -17.29, 0.005)
			}
			f.edit("p.toml", `"refbased"`, `"longitudinal"`)
			f.lacuna(0, "run p.toml")
			f.near("fit.mi,MAR,percent_change,Placebo,Week 4", -8.67, 1.5)
		},
		"baseline-omitted": func(f folder) {
			f.write("p.toml", f.read("p.toml")+reportSection)
			f.lacuna(0, "run p.toml", "Warning", `set baseline = "BASE"`)
			testenv.Mentions(f, f.pageOne(), "The column BASE is not used")
			f.edit("p.toml", "endpoint", "baseline = 'BASE'\nendpoint")
			f.lacuna(0, "run p.toml")
			f.near("fit.mi,MMRM,difference,Drug,Week 4", -2.0185, 0.00005)
		},
		"adam-ablfl-per-subject": func(f folder) {
			f.lacuna(0, "run p.toml")
			testenv.Mentions(f, f.read("out/p/rows.csv"), "S00,Placebo,Visit 3,58.2,N,57.4\n")
		},
		"adam-unscheduled-as-final": func(f folder) {
			f.lacuna(2, "run p.toml", `"Unscheduled 1" is no scheduled visit`, `visits = ["Week 4", "Week 8", "Week 12"]`)
			f.edit("p.toml", "endpoint", `visits = ["Week 4", "Week 8", "Week 12"]`+"\nendpoint")
			f.lacuna(0, "run p.toml", "at Week 12 (Active minus Placebo) is −5.09")
		},
		"site-code-as-number": func(f folder) {
			f.lacuna(0, "run p.toml", "SITEGR1 looks like codes")
			f.edit("p.toml", "endpoint", "categorical = 'SITEGR1'\nendpoint")
			f.lacuna(0, "run p.toml")
			f.near("fit.mi,MMRM,difference,Drug,Week 4", -2.3938, 0.00005)
		},
		"visits-never-together": func(f folder) {
			f.lacuna(2, "run p.toml", "[fit.mi] nobody attended both Week 2 and Week 3", "[fit.lo] nobody in arm Placebo attended both Week 2 and Week 3")
		},
	})
}

func TestDraftsRun(t *testing.T) {
	t.Parallel()
	runFaults(t, map[string]func(folder){
		"adam-init-visit-order": func(f folder) {
			f.lacuna(2, "run p.toml", `"Month 6" before "Week 2"`, "AVISITN")
			f.draft("adqs.csv")
			f.runAlternative("longitudinal")
			f.near("fit.longitudinal,MAR,difference,Active,Month 6", -8.61, 0.005)
		},
		"adam-dtype-average": func(f folder) {
			f.lacuna(0, "run p.toml", "15 rows with DTYPE = AVERAGE")
			f.near("tipping.treated,,tipping_point,Active,", 11.8, 0.05)
			f.draft("adqs.csv")
			f.runAlternative("longitudinal")
			f.near("tipping.longitudinal,,tipping_point,Active,", 11.8, 0.05)
		},
		"adam-init-avalc": func(f folder) { f.draft("adqs.csv") },
		"init-atpt": func(f folder) {
			f.lacuna(2, "run p.toml", `differ in ATPT ("SUPINE" and "STANDING")`)
			f.draft("data.csv")
		},
		"init-baseline-visit": func(f folder) { f.draft("data.csv") },
		"where-week-drops-dropouts": func(f folder) {
			f.draft("data.csv")
			f.lacuna(0, "run p.toml", "120 subjects are analysed")
		},
		"slopes-unequal-dropout": func(f folder) {
			f.lacuna(0, "init d.csv --out -", `endpoint = "slope"`, `variance = "ml"`, "event = { died = 1 }")
		},
	})
}

func TestFilesAreReadAsTheirWritersMeantThem(t *testing.T) {
	t.Parallel()
	inspect := func(tables map[string]string) func(folder) {
		return func(f folder) {
			for file, want := range tables {
				f.lacuna(0, "inspect --csv "+file, want)
			}
		}
	}
	runFaults(t, map[string]func(folder){
		"xlsx-formula-cached-zero": func(f folder) {
			f.lacuna(2, "run p.toml", "cell E4 of AVAL", "recalculate")
			f.edit("p.toml", `"AVAL"`, `"AVISITN"`) // a formula that nothing uses stops nothing
			f.write("p.toml", strings.Split(f.read("p.toml"), "[fit")[0])
			f.lacuna(0, "plan p.toml")
		},
		"xlsx-hidden-sheet": func(f folder) {
			f.lacuna(2, "run p.toml", `no column "BASE"`)
			f.edit("p.toml", "endpoint", "sheet = 'old'\nendpoint")
			f.lacuna(0, "plan p.toml")
		},
		"xlsx-small": inspect(map[string]string{
			"dates-and-escapes.xlsx": "Subject ID,bool 2023-03-15,2023-03-15,2023-03-15,1080000:00:00,2023-03-15,a_x000D_b,TRUE",
			"empty-shared-cell.xlsx": "a,b ,2", "part-name-case.xlsx": "a,b 1,2", "workbook-part-name.xlsx": "a,b 1,2",
		}),
		"sas7bdat-encoding-table": inspect(map[string]string{
			"142-cp949.sas7bdat": "위약", "42-cp850.sas7bdat": "Placéb", "43-cp852.sas7bdat": "Łódź", "44-cp857.sas7bdat": "İlaç ş",
			"45-cp858.sas7bdat": "Müller", "49-cp866.sas7bdat": "Группа", "51-cp874.sas7bdat": "ยาหลอก",
		}),
		"dsjc-level-2-to-5":      inspect(map[string]string{"adqs.dsjc": "S00,Placebo,Week 4,4,50.8,54.7"}),
		"json-decimal-thousands": inspect(map[string]string{"adqs.json": "S00,Placebo,Week 4,4,1222,1184"}),
		"csv-quoted-linebreak":   inspect(map[string]string{"adrs.csv": `S2,B,,"nausea, vomiting, rash, headache withdrew"`}),
	})
}

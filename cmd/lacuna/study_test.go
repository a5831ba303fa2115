package main

import (
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/internal/testenv/madeup"
)

// saveStudy writes a study as plain CSV with ISO dates, and a pipeline file for it.
func saveStudy(t *testing.T, study *madeup.Study, pipeline string) folder {
	t.Helper()
	f := folder{t, t.TempDir()}
	f.write("p.toml", pipeline)
	for _, table := range study.Tables() {
		madeup.DateSpellings[0].Spell(table, 0)
		f.save(table, madeup.Formats[0])
	}
	return f
}

func (f folder) save(table *madeup.Table, format madeup.Format) {
	f.Helper()
	content, err := format.Save(table)
	testenv.Must(f, err)
	f.write(table.Name, string(content))
}

// A model that is added later must join the made-up study, and so be held to every rule that is tested on it.
func TestTheMadeUpStudyHasEveryEndpointAndModel(t *testing.T) {
	t.Parallel()
	schema, err := pipelineSchema(t.Context())
	testenv.Must(t, err)
	for kind, key := range map[string]string{"ingest": "endpoint", "fit": "model"} {
		for _, name := range schema.Child(kind).Others.Child(key).Examples {
			testenv.Mentions(t, madeup.Ingest+madeup.Fits, fmt.Sprintf("%s = %q", key, name))
		}
	}
}

var respellings = []func(string) string{
	strings.ToUpper,
	strings.ToLower,
	func(text string) string { return strings.ReplaceAll(text, " ", "  ") },
	func(text string) string { return " " + text + " " },
}

// disguise changes all about a table that must not matter, but for its dates and its format.
func disguise(table *madeup.Table, random *rand.Rand) {
	for _, c := range table.Columns {
		for i := range table.Rows() {
			if c.Kind == madeup.Text && random.Float64() < 0.15 {
				c.Texts[i] = respellings[random.IntN(len(respellings))](c.Texts[i])
			}
			if table.Name == "adqs" && c.Name == "AVAL" && math.IsNaN(c.Numbers[i]) && random.IntN(2) == 0 {
				c.Numbers[i] = -99
			}
		}
		if random.IntN(3) == 0 {
			c.Name = strings.ToLower(c.Name)
		}
	}
	table.Reorder(random.Perm(table.Rows()))
	random.Shuffle(len(table.Columns), func(i, j int) { table.Columns[i], table.Columns[j] = table.Columns[j], table.Columns[i] })
}

// The same trial gives the same answer in any format, row order, letter case or spelling of a date.
func TestTheSameTrialGivesTheSameAnswer(t *testing.T) {
	t.Parallel()
	const perArm = 30
	for seed := range uint64(2) {
		t.Run(fmt.Sprint("study ", seed), func(t *testing.T) {
			t.Parallel()
			f := saveStudy(t, madeup.New(seed, perArm), madeup.Ingest+madeup.Fits)
			f.lacuna(0, "run p.toml")
			want, random, agreed := f.read("out/p/results.csv"), rand.New(rand.NewPCG(seed, 2)), 0
			for round := range 2 * len(madeup.DateSpellings) {
				later, done := float64(random.IntN(2000)-1000), ""
				for i, table := range madeup.New(seed, perArm).Tables() {
					spelling := madeup.DateSpellings[(round+i*(round/len(madeup.DateSpellings)))%len(madeup.DateSpellings)]
					format := madeup.Formats[random.IntN(len(madeup.Formats))]
					spelling.Spell(table, later)
					disguise(table, random)
					f.save(table, format)
					done += fmt.Sprintf("%s as %s, with dates as %s; ", table.Name, format.Name, spelling.Name)
				}
				p := f.command("run", "p.toml")
				switch code := f.finish(p); {
				case code == 2 && strings.Contains(p.output.String(), "is an ambiguous date"):
				case code != 0:
					t.Fatalf("%sexit %d:\n%s", done, code, &p.output)
				case f.read("out/p/results.csv") != want:
					t.Fatalf("%sthe results differ:\n%s", done, &p.output)
				default:
					agreed++
				}
			}
			if agreed < 3*len(madeup.DateSpellings)/2 {
				t.Errorf("only %d disguises could be read", agreed)
			}
		})
	}
}

// table reads a CSV file into a map for each row.
func (f folder) table(name string) (rows []map[string]string) {
	f.Helper()
	records, err := csv.NewReader(strings.NewReader(f.read(name))).ReadAll()
	testenv.Must(f, err)
	for _, record := range records[1:] {
		row := map[string]string{}
		for j, cell := range record {
			row[records[0][j]] = cell
		}
		rows = append(rows, row)
	}
	return rows
}

// trueFates works out, from the made-up tables alone, each subject's fate at the last visit under ingest.scores.
func trueFates(study *madeup.Study) map[string]string {
	scored, fates := map[string]bool{}, map[string]string{}
	for i, id := range study.Scores.Column("USUBJID").Texts {
		if study.Scores.Column("AVISITN").Numbers[i] == 12 && !math.IsNaN(study.Scores.Column("AVAL").Numbers[i]) {
			scored[id] = true
		}
	}
	// Every death and every rescue is made up to be before Week 12.
	for i, id := range study.Subjects.Column("USUBJID").Texts {
		switch {
		case !math.IsNaN(study.Subjects.Column("DTHDT").Numbers[i]):
			fates[id] = "replaced"
		case !scored[id]:
			fates[id] = "left"
		case !math.IsNaN(study.Subjects.Column("RESCDT").Numbers[i]):
			fates[id] = "set aside"
		default:
			fates[id] = "observed"
		}
	}
	return fates
}

func TestEveryCountOfTheMissingIsThatOfTheListing(t *testing.T) {
	t.Parallel()
	study := madeup.New(7, 30)
	want, pipeline := trueFates(study), madeup.Ingest
	fits := map[string]string{"plain": "longitudinal", "scores": "mmrm", "responses": "enumeration", "times": "cox", "events": "counts", "measurements": "slopes"}
	for data, model := range fits {
		pipeline += fmt.Sprintf("[export.%[1]s]\ndata = %[1]q\n[fit.%[1]s]\ndata = %[1]q\nmodel = %q\n", data, model)
	}
	study.Subjects.Column("ITTFL").Texts[0] = "N"
	f := saveStudy(t, study, pipeline)
	printed := f.lacuna(0, "run p.toml")
	for data := range fits {
		missing, sizes := map[string]int{}, map[string]int{}
		for _, row := range f.table("out/p/" + data + ".csv") {
			if visit, has := row["visit"]; has && visit != "Week 12" || row["fate"] == "excluded" {
				continue
			}
			sizes[row["arm"]]++
			if row["fate"] == "left" || row["fate"] == "set aside" {
				missing[row["arm"]]++
			}
			if data == "scores" && row["fate"] != want[row["subject"]] {
				t.Errorf("%s is listed as %s, and is %s", row["subject"], row["fate"], want[row["subject"]])
			}
		}
		said := regexp.MustCompile(`(?m)^fit\.` + data + `\n(  .*\n)+`).FindString(printed)
		for _, arm := range madeup.Arms {
			testenv.Mentions(t, said, fmt.Sprintf("%d of %d (%.0f%%) in %s", missing[arm], sizes[arm], 100*float64(missing[arm])/float64(sizes[arm]), arm))
		}
		testenv.Mentions(t, f.read("out/p/"+data+".csv"), "MU-001,Placebo,", ",excluded,", "Not in the population")
		if info, err := os.Stat(f.path("out/p/" + data + ".csv")); err != nil || info.Mode().Perm()&0o077 != 0 {
			t.Errorf("the listing of %s is not private: %v", data, err)
		}
	}
}

func TestACleanStudyDrawsNoWarningAboutItsDataButForItsDeaths(t *testing.T) {
	t.Parallel()
	for seed := range uint64(25) {
		f := saveStudy(t, madeup.New(seed, 20+10*int(seed%5)), madeup.Ingest)
		for line := range strings.Lines(f.lacuna(0, "run p.toml")) {
			if strings.HasPrefix(line, "Warning") && !strings.Contains(line, "Deaths compete") {
				t.Errorf("study %d: %s", seed, line)
			}
		}
	}
}

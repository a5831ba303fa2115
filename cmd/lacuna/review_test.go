package main

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
)

// hostileArm would end a string, and run a command, in an R program that did not quote it.
const hostileArm = `=H"); file.create("ran") #\é`

const morePlans = `
[fit.long]
data = "y"
model = "longitudinal"
draws = 200
[fit.binary]
data = "y"
model = "binary"
draws = 200
[fit.fisher]
data = "y"
model = "enumeration"
test = "fisher"
[fit.chi]
data = "y"
model = "enumeration"
[fit.strata]
data = "t"
model = "cox"
strata = ["sex"]
ties = "breslow"
draws = 5
`

func (f folder) rscript(dir string, args ...string) *process {
	p := &process{Cmd: exec.CommandContext(f.Context(), testenv.Tool(f, "Rscript"), args...)}
	p.Dir, p.Stdout, p.Stderr = f.path(dir), &p.output, &p.output
	return p
}

func TestEveryKitsProgramAgreesWithLacuna(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "Rscript")
	kits := [][2]string{
		{"log", "strategy = 'JR'"}, {"none", "delta = { T = 2 }"}, {"jack", "strategy = 'CR'"}, {"mh", ""}, {"glm", "strategy = 'NRI'"}, {"grid", "events = { T = 1 }"},
		{"cox", "delta = { T = 2 }"}, {"counts", "strategy = 'JR'"}, {"long", "l = { T = 1 }"}, {"binary", "l = { T = 2 }"}, {"fisher", ""}, {"chi", ""}, {"strata", ""},
	}
	text := strings.Replace(everyPlan, "[report.appendix]", morePlans, 1)
	for i, kit := range kits {
		text += fmt.Sprintf("[export.%[1]s]\nfit = %[1]q\nkit = true\nformat = %q\n%s\n", kit[0], []string{"xpt", "json", "csv"}[i%3], kit[1])
	}
	f := newFolder(t, text+"[export.named]\nfit = 'mh'\nkit = true\nimputation_column = 'DRAW'\nimputations = 3\n")
	f.write("d.csv", strings.ReplaceAll(threeArms(0.3), ",H,", `,"`+strings.ReplaceAll(hostileArm, `"`, `""`)+`",`))
	f.lacuna(0, "run p.toml")
	for _, kit := range kits {
		f.expect(0, f.rscript("out/p", kit[0]+"-check.R"), "R agrees with lacuna")
		testenv.Mentions(t, f.read("out/p/"+kit[0]+"-guide.txt"), "lacuna", "SHA-256")
	}
	if _, err := os.Stat(f.path("out/p/ran")); err == nil {
		t.Error("an arm's name ran as code")
	}
	if info, err := os.Stat(f.path("out/p/named.xpt")); err != nil || info.Mode().Perm()&0o077 != 0 {
		t.Errorf("the subject-level file is not private: %v, %v", info, err)
	}
	got := testenv.R(t, fmt.Sprintf(`d <- haven::read_xpt(%q); e <- haven::read_xpt(%q); labels <- unlist(lapply(d, attr, "label"))
		cat(max(d$DRAW), length(unique(d$USUBJID)), nrow(e), 1 * all(nchar(names(d)) <= 8, nchar(labels) <= 40, length(labels) == ncol(d)), sum(d$DTYPE[d$DRAW == 1] != ""))`,
		f.path("out/p/named.xpt"), f.path("out/p/named-estimates.xpt")), "haven")
	if want := fmt.Sprint([]int{3, 240, 6, 1, strings.Count(f.read("d.csv"), ",,y2,")}); fmt.Sprint(got) != want {
		t.Errorf("haven reads %v, and should read %s", got, want)
	}
	f.edit("out/p/mh-check.R", `== "Y"`, `== "N"`)
	f.expect(1, f.rscript("out/p", "mh-check.R"), "R and lacuna differ")
}

func TestQualificationPassesAndAWrongAnswerFailsIt(t *testing.T) {
	t.Parallel()
	f := newFolder(t, "")
	f.lacuna(0, "qualify --out q", "checks passed")
	f.lacuna(2, "qualify --out q", "earlier record")

	dir, err := unpackQualification()
	testenv.Must(t, err)
	defer os.RemoveAll(dir)
	wrong := `"fit.mmrm","MMRM","difference","Drug","Week 52","estimate",1,0.1,"a mistake"` + "\n"
	testenv.Write(t, dir, "answers.csv", testenv.Read(t, dir, "answers.csv")+wrong)
	testenv.Fails(t, runQualification(t.Context(), dir, f.path("failed"), new(strings.Builder)), "fit.mmrm", "should be 1 ± 0.1")
	testenv.Mentions(t, testenv.Output(t, "pdftotext", f.path("failed/qualification.pdf"), "-"), "FAIL", "a mistake", "SHA-256")
}

func TestProgramsGetFindingsAndErrorsAsJSON(t *testing.T) {
	t.Parallel()
	f := newFolder(t, analysis)
	report := func(code int, args ...string) (r runReport) {
		p, printed := f.command(append([]string{"run", "p.toml", "--json"}, args...)...), new(strings.Builder)
		p.Stdout = printed
		f.expect(code, p)
		testenv.Must(t, json.Unmarshal([]byte(printed.String()), &r))
		return r
	}
	f.write("other.csv", strings.Replace(madeUp(), "S0,C,20.0", "S0,C,25.0", 1))
	if r := report(0, "--input", "d=other.csv"); r.Error != nil || len(r.Findings) == 0 || filepath.Base(r.Files[0]) == r.Files[0] {
		t.Errorf("a good run gave %+v", r)
	}
	f.lacuna(0, "verify out/p --rerun")
	f.write("other.csv", madeUp())
	f.lacuna(1, "verify out/p", "other.csv")
	if r := report(2, "--input", "typo=other.csv"); r.Error == nil || !r.Error.BadInput || !strings.Contains(r.Error.Message, "typo") {
		t.Errorf("a wrong name gave %+v", r)
	}
}

func TestThePublishedSchemaIsCurrentAndTakesEveryExample(t *testing.T) {
	t.Parallel()
	f, root := newFolder(t, everyPlan+morePlans), testenv.Root(t)
	published := filepath.Join(root, "docs", "pipeline.schema.json")
	if f.lacuna(0, "schema") != testenv.Read(t, published) {
		t.Error("run: go run ./cmd/lacuna schema > docs/pipeline.schema.json")
	}
	f.write("wrong.toml", "[fit.x]\nmodel = 'cox'\ndraws = 'many'\n")
	files, _ := filepath.Glob(filepath.Join(root, "[bcd]*", "*.toml"))
	validate := `import sys, json, tomllib, jsonschema
v = jsonschema.Draft7Validator(json.load(open(sys.argv[1])))
v.check_schema(v.schema)
print([e.json_path for file in sys.argv[2:] for e in v.iter_errors(tomllib.load(open(file, "rb")))])`
	// The Python beside the jsonschema command is the one that has its library.
	python := filepath.Join(filepath.Dir(testenv.Tool(t, "jsonschema")), "python3")
	if got := testenv.Output(t, python, append([]string{"-c", validate, published, f.path("p.toml"), f.path("wrong.toml")}, files...)...); strings.TrimSpace(got) != "['$.fit.x.draws']" {
		t.Errorf("the schema refuses %s", got)
	}
}

func TestTheSchemaHasEveryKeyOfTheManual(t *testing.T) {
	t.Parallel()
	docs := filepath.Join(testenv.Root(t), "docs")
	schema, column := testenv.Read(t, docs, "pipeline.schema.json"), -1
	var keys string
	for _, page := range []string{"config.md", "keys/ingest.md", "keys/fit.md", "keys/scenarios.md", "keys/simulate.md"} {
		keys += testenv.Read(t, docs, page)
	}
	report, _, _ := strings.Cut(testenv.Read(t, docs, "reports.md"), "\n## ")
	for line := range strings.Lines(keys + report) {
		cells := strings.Split(line, "|")
		if at := slices.Index(cells, " Key "); at >= 0 || len(cells) == 1 {
			column = at
		}
		if column < 0 {
			continue
		}
		for _, key := range regexp.MustCompile("`([a-z_0-9]+)`").FindAllStringSubmatch(cells[column], -1) {
			if !strings.Contains(schema, `"`+key[1]+`": {`) {
				t.Errorf("the schema lacks %s", key[1])
			}
		}
	}
}

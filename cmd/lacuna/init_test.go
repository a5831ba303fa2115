package main

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/internal/testenv"
)

// commentedKey matches a section's header or a key that a draft has in a comment.
var commentedKey = regexp.MustCompile(`(?m)^# (\[[a-z]+\.[a-z]+\]$|[a-z_]+ = )`)

// runAlternative uncomments one of the papers' models in p.toml, and runs the file.
func (f folder) runAlternative(model string) {
	f.Helper()
	block := regexp.MustCompile(`# \[fit\.` + model + `\]\n(#.*\n)+`).FindString(f.read("p.toml"))
	if block == "" {
		f.Fatalf("the draft does not offer %s:\n%s", model, f.read("p.toml"))
	}
	f.edit("p.toml", block, commentedKey.ReplaceAllString(block, "$1"))
	f.lacuna(0, "run p.toml")
}

// trialFile makes up a file of 60 subjects. In each of a subject's rows, {arm} and the like stand for its values.
// One subject in six leaves before the last row, unless there is only one.
func trialFile(header string, rows ...string) string {
	stream := random.Seed(5).Stream()
	lines := []string{header}
	for i := range 60 {
		base := 20 + 3*stream.NormFloat64()
		for k, row := range rows {
			if k > 0 && k == len(rows)-1 && i%6 == i/30 {
				continue
			}
			lines = append(lines, strings.NewReplacer(
				"{id}", fmt.Sprint("S", i),
				"{arm}", []string{"Placebo", "Drug"}[i%2],
				"{sex}", []string{"F", "M"}[i/2%2],
				"{reason}", []string{"Adverse event", "Moved", "Completed"}[i%3],
				"{base}", fmt.Sprintf("%.1f", base),
				"{score}", fmt.Sprintf("%.1f", base+2*stream.NormFloat64()),
				"{days}", fmt.Sprint(min(100, 20+stream.IntN(300))),
				"{count}", fmt.Sprint(stream.IntN(5)),
				"{01}", fmt.Sprint(stream.IntN(2)),
				"{YN}", []string{"Y", "N"}[stream.IntN(2)],
				"{Y}", []string{"Y", ""}[stream.IntN(2)],
			).Replace(row))
		}
	}
	return strings.Join(lines, "\n") + "\n"
}

// The run refuses a column that is not there, so this also shows that the comments name none.
func TestADraftRunsAsItIsAndWithEveryCommentedKey(t *testing.T) {
	t.Parallel()
	cases := map[string]struct {
		data        string
		has, hasNot []string
	}{
		"lower-case names": {
			data: trialFile("usubjid,trt01p,sex,dcsreas,avisit,base,aval",
				"{id},{arm},{sex},{reason},Week 4,{base},{score}",
				"{id},{arm},{sex},{reason},Week 8,{base},{score}"),
			has: []string{
				`model = "mmrm"`, `model = "refbased"`, `strategy = "CR"`, "# [fit.longitudinal]", "# [fit.mixture]",
				`# covariates = ["sex"]`, `# informative = { dcsreas = ["Adverse event"] }`,
			},
		},
		"no baseline": {
			data:   trialFile("USUBJID,TRTP,AVISIT,AVAL", "{id},{arm},Week 4,{score}", "{id},{arm},Week 8,{score}"),
			has:    []string{"CHECK: No baseline", "baseline = false"},
			hasNot: []string{"longitudinal", "mixture", "covariates =", "informative ="},
		},
		"one visit": {
			data: trialFile("USUBJID,TRTP,AVISIT,BASE,AVAL", "{id},{arm},Week 4,{base},{score}"),
			has:  []string{`model = "mmrm"`},
		},
		"wide, with a baseline of another name": {
			data: trialFile("id,arm,base,week1,week2", "{id},{arm},{base},{score},{days}"),
			has:  []string{`outcome = ["base", "week1", "week2"]`},
		},
		"a score and a criterion": {
			data: trialFile("USUBJID,TRTP,AVISIT,AVAL,CRIT1,CRIT1FL",
				"{id},{arm},Week 4,{score},Halved,{YN}",
				"{id},{arm},Week 8,{score},Halved,{YN}"),
			has: []string{`model = "mmrm"`, `model = "enumeration"`, "CRIT1FL (Halved)", `AVISIT = "Week 8"`},
		},
		"a criterion that is Y or blank": {
			data: trialFile("USUBJID,TRTP,AVAL,CRIT1FL", "{id},{arm},{score},{Y}"),
			has:  []string{`outcome = { CRIT1FL = "Y" }`, `dropout = { AVAL = "" }`},
		},
		"responses at visits": {
			data: trialFile("USUBJID,TRTP,SEX,AVISIT,AVALC",
				"{id},{arm},{sex},Week 4,{YN}",
				"{id},{arm},{sex},Week 8,{YN}"),
			has: []string{`model = "enumeration"`, "# [fit.binary]"},
		},
		"times to several events": {
			data: trialFile("USUBJID,TRTP,SEX,DCSREAS,PARAMCD,PARAM,AVAL,CNSR",
				"{id},{arm},{sex},{reason},OS,Overall survival,{days},{01}",
				"{id},{arm},{sex},{reason},PFS,Progression,{days},{01}"),
			has: []string{`model = "cox"`, "# [fit.survival]", `PARAMCD = "OS"`, "Progression", "CHECK: Follow-up"},
		},
		"counts": {
			data: trialFile("USUBJID,TRTP,PARAM,AVAL,TRTDURD", "{id},{arm},Number of attacks,{count},{days}"),
			has:  []string{`model = "counts"`, `time = "TRTDURD"`},
		},
		"odd characters": {
			data: trialFile("USUBJID,TRTP,PARAMCD,PARAM,AVISIT,AVAL",
				"{id},{arm} é\\#,\"A\"\"\\%d#\",\"Größe\n[fit.x]\x7f\x01 ≥5%\",Неделя 4,{score}",
				"{id},{arm} é\\#,\"A\"\"\\%d#\",\"Größe\n[fit.x]\x7f\x01 ≥5%\",Неделя 8,{score}"),
			has: []string{"Größe [fit.x] ≥5%", `PARAMCD = "A\"\\%d#"`},
		},
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := newFolder(t, "")
			f.write("d.csv", c.data)
			f.draft("d.csv")
			draft := f.read("p.toml")
			testenv.Mentions(t, draft, c.has...)
			for _, words := range c.hasNot {
				if strings.Contains(draft, words) {
					t.Errorf("the draft has %q:\n%s", words, draft)
				}
			}
			uncommented := commentedKey.ReplaceAllString(draft, "$1")
			// At its usual size the mixture would take most of this test's time.
			brief := "model = \"mixture\"\ndraws = 200\nwarmup = 100\nthin = 1"
			f.write("p.toml", strings.Replace(uncommented, `model = "mixture"`, brief, 1))
			f.lacuna(0, "run p.toml")
		})
	}
}

func TestInitListsEveryParameterAndTakesAnyOfThem(t *testing.T) {
	t.Parallel()
	var rows, listed []string
	for i := range 100 {
		rows = append(rows, fmt.Sprintf("{id},{arm},P%d,Event %d,{days},{01}", i, i))
		listed = append(listed, fmt.Sprintf(`"P%d" Event %d`, i, i))
	}
	f := newFolder(t, "")
	f.write("adtte.csv", trialFile("USUBJID,TRTP,PARAMCD,PARAM,AVAL,CNSR", rows...))
	f.lacuna(0, "init adtte.csv --out -", listed...)
	f.lacuna(0, "init adtte.csv", `Check: PARAMCD is "P0", only because it comes first of 100`)
	f.lacuna(0, "init adtte.csv --out - --paramcd p87", `where = { PARAMCD = "P87" }`)
	f.lacuna(2, "init adtte.csv --paramcd Q", append(listed, `has no PARAMCD "Q"`)...)
	f.lacuna(2, "init d.csv --paramcd Q", "no values of PARAMCD", "leave out --paramcd")
}

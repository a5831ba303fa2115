package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
)

// studyFolder has the example's data, and its three endpoints as efficacy-days, efficacy-function and efficacy-sleep.
func studyFolder(t *testing.T, sections string) folder {
	t.Helper()
	f := newFolder(t, `[ingest.efficacy]
path = "d.csv"
endpoint = "repeated"
subject = "id"
arm = "arm"
control = "Placebo"
outcome = ["base", "week6", "week12"]
each.days = { where = { endpoint = "DAYS" } }
each.function = { where = { endpoint = "FUNCTION" } }
each.sleep = { where = { endpoint = "SLEEP" } }

[fit.locf]
data = "efficacy"
model = "simple"
assume = { name = "LOCF", strategy = "LOCF" }
better = "lower"
each.function = { better = "higher" }
`+sections)
	f.write("d.csv", testenv.Read(t, "../../configs/data", "simulated-migraine.csv"))
	return f
}

const perProtocol = `
[ingest.protocol]
like = "efficacy"
population = { per_protocol = "Y" }

[fit.protocol]
like = "locf"
data = "protocol"

[sweep.worse]
fit = "protocol"
each.little = { delta = { High = 1 } }
each.much = { delta = { High = 5 } }
`

func TestAStageIsTheSameHoweverItIsWritten(t *testing.T) {
	t.Parallel()
	f := studyFolder(t, perProtocol)
	f.lacuna(0, "plan p.toml", "[fit.protocol] is like [fit.locf], and stands for protocol-days, protocol-function,",
		"sweep.worse-much-sleep")
	f.lacks(f.lacuna(0, "run p.toml"), "Warning")
	longhand := f.lacuna(0, "plan --expand p.toml")
	f.lacks(longhand, "like")
	f.lacks(longhand, "each")
	testenv.Mentions(t, longhand, "[fit.protocol-function]\ndata = \"protocol-function\"", `better = "higher"`)
	f.write("long.toml", longhand)
	for line := range strings.Lines(f.lacuna(0, "plan long.toml")) {
		if strings.Contains(line, "would run") && !strings.HasPrefix(line, "results ") { // which holds the names
			t.Errorf("the longhand reruns %s", line)
		}
	}

	f.edit("p.toml", "each.days =", `each.again = { where = { endpoint = "DAYS" }, label = "again" }`+"\neach.days =")
	for line := range strings.Lines(f.lacuna(0, "plan p.toml")) {
		if strings.Contains(line, "would run") && !strings.Contains(line, "again") {
			t.Errorf("a new endpoint reruns %s", line)
		}
	}
}

func TestAReportAndAnInputCanNameWhatWasWritten(t *testing.T) {
	t.Parallel()
	f := studyFolder(t, perProtocol+"[report.appendix]\nstages = ['fit.locf']\n")
	f.write("other.csv", f.read("d.csv"))
	f.write("d.csv", "")
	f.lacuna(0, "run p.toml --input protocol=other.csv")
	words := f.appendixWords()
	testenv.Mentions(t, words, "efficacy-days", "efficacy-sleep")
	f.lacks(words, "protocol-")
}

func TestAKeyThatEveryEntryReplacesIsQuestioned(t *testing.T) {
	t.Parallel()
	f := studyFolder(t, "[ingest.protocol]\nlike = 'efficacy'\nwhere = { per_protocol = 'Y' }\n")
	f.runs("ingest.protocol: The key where is replaced by the entry days of each")
	f = studyFolder(t, "")
	f.edit("p.toml", "each.days =", "where = { per_protocol = 'Y' }\neach.days =")
	f.runs("ingest.efficacy: The key where has no effect, since every entry of each sets it too")
}

func TestWhatDiffersByEndpointIsInherited(t *testing.T) {
	t.Parallel()
	f := studyFolder(t, "[fit.a]\nlike = 'locf'\neach.strict = { alpha = 0.01 }\n"+
		"[fit.b]\nlike = 'a'\nbetter = 'lower'\n[fit.c]\nlike = 'locf'\ndata = 'efficacy-function'\n")
	f.edit("p.toml", "each.days =", `each.loss-of-function = { where = { endpoint = "DAYS" } }`+"\neach.days =")
	longhand := f.lacuna(0, "plan --expand p.toml")
	for name, better := range map[string]string{
		"a-strict-loss-of-function": "lower",

		"a-strict-function": "higher", "a-strict-days": "lower", "b-strict-function": "lower", "c": "higher",
	} {
		_, keys, _ := strings.Cut(longhand, "[fit."+name+"]")
		keys, _, _ = strings.Cut(keys, "[fit.")
		testenv.Mentions(t, keys, `better = "`+better+`"`)
	}
}

func TestMistakesInLikeAndEachNameTheirLine(t *testing.T) {
	t.Parallel()
	var many strings.Builder
	for i := range 170 {
		fmt.Fprintf(&many, "each.e%d = { delta = %d }\n", i, i)
	}
	for sections, want := range map[string]string{
		"[fit.a]\nlike = 'b'\n[fit.b]\nlike = 'a'":                         "p.toml:21: [fit.b] like goes in a circle: a, which is like b, which is like a",
		"[fit.a]\nlike = 'a'":                                              "p.toml:19: [fit.a] like goes in a circle",
		"[fit.a]\nlike = 'lofc'":                                           `p.toml:19: [fit.a] like = "lofc", and there is no other fit`,
		"[fit.locf-days]\nlike = 'locf-sleep'":                             "p.toml:18: [fit.locf-days] it gives the name locf-days, and so does [fit.locf]",
		"[fit.a]\nlike = 'locf-days'\nmodel = 'refbased'\neach = ['x']":    `p.toml:21: [fit.a] each is ["x"]`,
		"[fit.a]\nlike = 'locf'\neach = { days = {}, slep = {} }":          `and slep is not; did you mean "sleep"?`,
		"[fit.a]\nlike = 'locf-days'\neach.'a b' = {}":                     `p.toml:20: [fit.a] the name "a b" cannot be used`,
		"[fit.a]\nlike = 'locf-days'\neach.x = { like = 'locf' }":          "p.toml:20: [fit.a] the entry x has like",
		"[fit.a]\nlike = 'locf-days'\neach.x = {}\neach.y = { alpha = 2 }": "p.toml:21: [fit.a-y] alpha is 2",
		"[fit.a]\nlike = 'locf-days'\nmodel = 'mmrm'":                      "p.toml:15: [fit.a]",
		"[sweep.a]\nfit = 'locf'\n" + many.String():                        "p.toml:18: [sweep.a] with this one, each makes more sections than the limit of 500",
	} {
		studyFolder(t, sections).lacuna(2, "plan p.toml", want)
	}
}

func TestInitDraftsAStudy(t *testing.T) {
	t.Parallel()
	f := newFolder(t, "")
	var long strings.Builder
	long.WriteString("USUBJID,TRT01P,PARAMCD,AVISIT,BASE,AVAL\n")
	for line := range strings.Lines(testenv.Read(t, "../../configs/data", "simulated-migraine.csv")) {
		if c := strings.Split(strings.TrimSpace(line), ","); !strings.Contains(c[0], "id") {
			fmt.Fprintf(&long, "%s,%s,%s,Week 6,%s,%s\n", c[0], c[1], c[3], c[4], c[5])
			fmt.Fprintf(&long, "%s,%s,%s,Week 12,%s,%s\n", c[0], c[1], c[3], c[4], c[6])
		}
	}
	f.write("adeff.csv", long.String())
	f.lacuna(0, "init adeff.csv --study", "fill in", "better", "Check: The claims are in an arbitrary order")
	f.write("p.toml", strings.ReplaceAll(f.read("adeff.toml"), `"FILL IN"`, `"lower"`))
	f.runs("fit.primary-sleep", "“DAYS, High” (High is superior to Placebo)", "of the 6 claims")
	f.lacuna(2, "init d.csv --study", "has 0 parameters")
}

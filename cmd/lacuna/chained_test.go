package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/internal/testenv"
)

// twoScores is a trial with the scores A and B at three visits, as a file of each shape. Every seventh subject leaves
// before the last visit, every eleventh lacks B there, and subject 3 lacks its age.
type twoScores struct{ long, byColumn, wide strings.Builder }

func newTwoScores() *twoScores {
	files := new(twoScores)
	files.long.WriteString("id,arm,age,visit,PARAMCD,AVAL\n")
	files.byColumn.WriteString("id,arm,age,visit,A,B\n")
	files.wide.WriteString("id,arm,age,A0,B0,A1,B1,A2,B2\n")
	stream := random.Seed(3).Stream()
	for id := 1; id <= 80; id++ {
		subject := fmt.Sprintf("%d,%s,%d", id, []string{"C", "T"}[id%2], 40+int(30*stream.Uniform()))
		if id == 3 {
			subject = "3,T,"
		}
		level := stream.NormFloat64()
		files.wide.WriteString(subject)
		for visit := range 3 {
			score := func() string {
				return fmt.Sprint(math.Round(6 + 2*level - float64(visit*(id%2)) + 1.5*stream.NormFloat64()))
			}
			a, b := score(), score()
			if visit == 2 && id%7 == 0 {
				a = ""
			}
			if visit == 2 && (id%7 == 0 || id%11 == 0) {
				b = ""
			}
			fmt.Fprintf(&files.long, "%s,Week %d,A,%s\n%s,Week %d,B,%s\n", subject, visit, a, subject, visit, b)
			fmt.Fprintf(&files.byColumn, "%s,Week %d,%s,%s\n", subject, visit, a, b)
			fmt.Fprintf(&files.wide, ",%s,%s", a, b)
		}
		files.wide.WriteString("\n")
	}
	return files
}

const twoScoresIngest = `
[ingest.y]
path = "d.csv"
endpoint = "repeated"
subject = "id"
arm = "arm"
control = "C"
covariates = ["age"]
label = "A"
`

const (
	twoScoresLong = twoScoresIngest + "visit = 'visit'\noutcome = 'AVAL'\nwhere = { PARAMCD = 'A' }\nmeasures = { B = { PARAMCD = 'B' } }\n"
	chainedFit    = "[fit.y]\ndata = 'y'\nmodel = 'chained'\ndraws = 10\n"
)

func TestASecondScoreGivesTheSameAnswerInAnyShape(t *testing.T) {
	t.Parallel()
	files := newTwoScores()
	var first string
	for _, c := range []struct{ ingest, data string }{
		{twoScoresLong, files.long.String()},
		{twoScoresIngest + "visit = 'visit'\noutcome = 'A'\nauxiliary = ['B']\n", files.byColumn.String()},
		{twoScoresIngest + "outcome = ['A0', 'A1', 'A2']\nvisits = ['Week 0', 'Week 1', 'Week 2']\nmeasures = { B = ['B0', 'B1', 'B2'] }\n", files.wide.String()},
	} {
		f := newFolder(t, c.ingest+chainedFit+"[report.appendix]")
		f.write("d.csv", c.data)
		f.runsQuietly("imputed too: age for 1 subject")
		testenv.Mentions(t, f.appendixWords(), "baseline A, age, baseline B", "Those above, and B at Week 1")
		if first == "" {
			first = f.read("out/p/results.csv")
		}
		if f.read("out/p/results.csv") != first {
			t.Errorf("the results differ with%s", c.ingest)
		}
	}
}

func TestAResponseIsDerivedFromItsPartsInEachDataset(t *testing.T) {
	t.Parallel()
	const responder = `responder = { total = { change = { at_most = -1 } }, either = [{ value = { at_most = 4 } }, { measures.B.value.at_most = 4 }] }` + "\n"
	f := newFolder(t, twoScoresLong+responder+chainedFit+`
analysis = "mantel-haenszel"
strata = []
[sweep.y]
fit = "y"
scenarios = [{ name = "NRI", strategy = "NRI" }, { name = "hopeless", delta = 100 }]
[export.y]
fit = "y"
`)
	files := newTwoScores()
	f.write("d.csv", files.long.String())
	f.write("wide.csv", files.wide.String())
	f.runs("3 in C and 3 in T lack another part of the response")

	known := map[string]bool{} // by subject, where it has every part
	responders := 0.0
	for _, row := range f.table("wide.csv") {
		value := func(column string) float64 { x, _ := strconv.ParseFloat(row[column], 64); return x }
		if row["A2"] != "" && row["B2"] != "" {
			fell := value("A2")+value("B2") <= value("A0")+value("B0")-1
			known[row["id"]] = fell && (value("A2") <= 4 || value("B2") <= 4)
			if known[row["id"]] && row["arm"] == "T" {
				responders++
			}
		}
	}
	f.near("sweep.y,NRI,responders,T,Week 2", responders, 0)
	f.near("sweep.y,NRI,imputed,T,Week 2", 9, 0)
	if hopeless := f.row("sweep.y,hopeless,responders,T,Week 2").Value; hopeless < responders || hopeless > responders+3 {
		t.Errorf("%g respond if no dropout can, and %g are known to", hopeless, responders)
	}
	exported := 0.0
	for _, row := range f.table("out/p/y.csv") {
		responds, isKnown := known[row["subject"]]
		if row["visit"] == "Week 2" && isKnown && responds != (row["responder"] == "1") {
			t.Errorf("subject %s is exported as %v", row["subject"], row)
		}
		if row["visit"] == "Week 2" && row["arm"] == "T" && row["responder"] == "1" {
			exported += 0.1
		}
	}
	f.near("fit.y,MAR,responders,T,Week 2", exported, 1e-9)
}

func TestThoseWhoLackAPartOfTheResponseAreNoCompleters(t *testing.T) {
	t.Parallel()
	const sections = "responder.measures.B.value.at_most = 4\nresponder.value.at_most = 50\n" + chainedFit + `
analysis = "mantel-haenszel"
strata = []
[export.kit]
fit = "y"
kit = true
format = "csv"
[report.appendix]
`
	f := newFolder(t, twoScoresLong+sections)
	var data strings.Builder
	for line := range strings.Lines(newTwoScores().long.String()) {
		data.WriteString(strings.Replace(line, "Week 2,A,\n", "Week 2,A,5\n", 1))
	}
	f.write("d.csv", data.String())
	f.runsQuietly()
	f.pageOneSays("With the data missing at random (MAR)", "0 of 40 (0%) in T, counting A alone", "lack another part")
	for _, row := range f.table("out/p/kit.csv") {
		if b, _ := strconv.ParseFloat(row["B"], 64); (b <= 4) != (row["CRIT1FL"] == "Y") {
			t.Fatalf("the kit's flag does not follow from its columns: %v", row)
		}
	}
}

func TestAMeasureIsQuestionedAsTheOutcomeIs(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		column, keys, words string
		code                int
		cell                func(row int, ofB bool) string
	}{
		{"AVALU", "", "in the measure B", 2, func(row int, ofB bool) string {
			return map[bool]string{true: "min", false: "h"}[ofB && row%12 == 2]
		}},
		{"DTYPE", "imputed = 'keep'\n", "filled in by LOCF (DTYPE) are taken as observed", 0, func(row int, ofB bool) string {
			return map[bool]string{true: "LOCF"}[ofB && row%12 == 4]
		}},
		{"ZERO", "baseline = 'ZERO'\nresponder.measures.B.percent_change.at_most = -9\n", "needs a baseline above 0", 2,
			func(_ int, ofB bool) string { return map[bool]string{true: "0", false: "6"}[ofB] }},
	} {
		lines := strings.Split(strings.TrimSpace(newTwoScores().long.String()), "\n")
		lines[0] += "," + c.column
		for row := 1; row < len(lines); row++ {
			cell := c.cell(row, strings.Contains(lines[row], ",B,"))
			if cell == "min" {
				lines[row] += "0" // ten times the value
			}
			lines[row] += "," + cell
		}
		f := newFolder(t, twoScoresLong+c.keys+chainedFit)
		f.write("d.csv", strings.Join(lines, "\n"))
		f.lacuna(c.code, "run p.toml", c.words)
	}
}

func TestWhatOnlyChainedCanImputeIsRefusedElsewhere(t *testing.T) {
	t.Parallel()
	const refbased = "[fit.other]\ndata = 'y'\nmodel = 'refbased'\n"
	const exclude = "incomplete = 'exclude'\n"
	for _, c := range []struct{ sections, words string }{
		{twoScoresLong + refbased, `a fit with model = "chained" can impute it`},
		{twoScoresLong + refbased + chainedFit, `subject 3 lacks age; use model = "chained"`},
		{twoScoresLong + "incomplete = 'stop'\n" + chainedFit, "the covariate age is missing"},
		{twoScoresLong + exclude + "responder.measures.B.value.at_most = 4\n" + refbased, "the response depends on several measures"},
		{twoScoresLong + "responder.measures.C.value.at_most = 4\n" + chainedFit, "C"},
		{twoScoresLong + "auxiliary = ['age']\n" + chainedFit, "auxiliary has age, which is under covariates already"},
		{strings.Replace(twoScoresLong, "'B' }", "'Z' }", 1) + chainedFit, "in the measure B"},
		{twoScoresLong + chainedFit + "method = 'logistic'", "a logistic regression is for two values"},
		{twoScoresLong + chainedFit + "method = 'ordinal'\nround = 1", "round is for a score that is imputed as a number"},
		{twoScoresLong + chainedFit + "predictors = ['sex']", `predictors has "sex"`},
		{twoScoresLong + chainedFit + "assume.strategy = 'JR'", `model = "refbased"`},
	} {
		f := newFolder(t, c.sections)
		f.write("d.csv", newTwoScores().long.String())
		f.lacuna(2, "run p.toml", c.words)
	}
	f := newFolder(t, twoScoresLong+exclude+refbased+"draws = 5")
	f.write("d.csv", newTwoScores().long.String())
	f.runs("The key measures has no effect")
}

func TestASimulationKeepsAChainedFitsScaleAndAuxiliaryVariables(t *testing.T) {
	t.Parallel()
	const responder = "responder = { value.at_most = 5, measures.B.value.at_most = 6 }\nincomplete = 'exclude'\n"
	f := newFolder(t, twoScoresLong+responder+chainedFit+`
method = "matching"
analysis = "mantel-haenszel"
strata = []
[simulate.y]
fit = "y"
replicates = 200
subjects = 150
scenarios = [{ name = "MAR" }, { name = "worse", delta = { T = 3 }, carry = true }]
`)
	f.write("d.csv", newTwoScores().long.String())
	f.runs()
	for _, scenario := range []string{"MAR", "worse"} {
		bias := f.row("simulate.y," + scenario + ",chained/difference/bias,T,Week 2")
		testenv.Near(t, "the bias under "+scenario, bias.Value, 0, 4*bias.MCSE)
	}
	if f.row("simulate.y,worse,chained/difference/truth,T,Week 2").Value > f.row("simulate.y,MAR,chained/difference/truth,T,Week 2").Value-0.02 {
		t.Error("the shift does not lower the true difference")
	}
}

package main

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/internal/testenv"
)

func leaves(subject, endpoint int) bool { return subject%7 == 0 || subject%11 == endpoint }

// twoEndpoints has three arms of 30, whose numbers put placebo last.
func twoEndpoints(t *testing.T) folder {
	t.Helper()
	stream := random.Seed(5).Stream()
	rows := "USUBJID,TRT01P,TRT01PN,PPROTFL,PARAMCD,AVISIT,BASE,AVAL\n"
	for i := range 90 {
		arm := i % 3
		for k, code := range []string{"PAIN", "SLEEP"} {
			base := 50 + 8*stream.NormFloat64()
			for visit := 1; visit == 1 || visit == 2 && !leaves(i, k); visit++ {
				value := base - float64(visit*[]int{2, 4, 0}[arm]) + 4*stream.NormFloat64()
				rows += fmt.Sprintf("S%d,%s,%d,%c,%s,Week %d,%.1f,%.1f\n",
					i, []string{"Low", "High", "Placebo"}[arm], arm+1, "YN"[i%10/9], code, visit, base, value)
			}
		}
	}
	f := folder{T: t, dir: t.TempDir()}
	f.write("d.csv", rows)
	f.write("p.toml", `[ingest.all]
path = "d.csv"
endpoint = "repeated"
subject = "USUBJID"
arm = "TRT01P"
control = "Placebo"
visit = "AVISIT"
outcome = "AVAL"
baseline = "BASE"
each.pain = { where = { PARAMCD = "PAIN" } }
each.sleep = { where = { PARAMCD = "SLEEP" } }
[ingest.pp]
like = "all"
population = { PPROTFL = "Y" }
[fit.main]
data = "all"
model = "refbased"
better = "lower"
draws = 200
[fit.pp]
data = "pp"
model = "mmrm"
[testing.claims]
procedure = "holm"
claims = [{ name = "Pain", fit = "main-pain", arm = "High" }, { name = "Sleep", fit = "main-sleep", arm = "High" }]
[tipping.claims]
testing = "claims"
[report.appendix]
formats = ["pdf", "xlsx", "rtf", "html"]
decimals = 2
`)
	return f
}

func inOrder(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		_, after, found := strings.Cut(text, part)
		if !found {
			t.Errorf("%q is not where it should be among %q", part, parts)
			return
		}
		text = after
	}
}

var tags = regexp.MustCompile(`<[^>]*>`)

func TestAStudyOpensWithItsClaimsInEveryFormat(t *testing.T) {
	t.Parallel()
	f := twoEndpoints(t)
	f.runsQuietly()
	firstSheet, err := f.workbook().GetRows("Contents")
	testenv.Must(t, err)
	opening := map[string]string{
		"PDF":      f.pdfText("-l", "1"),
		"workbook": strings.Join(slices.Concat(firstSheet...), " "),
		"RTF":      rtfText(f.read("out/p/appendix-table-1.rtf")),
		"page":     tags.ReplaceAllString(f.read("out/p/appendix.html"), " "),
	}
	for format, text := range opening {
		t.Log(format)
		for k, name := range []string{"Pain", "Sleep"} {
			var missing [3]float64 // in per cent of each arm's 30
			for i := range 90 {
				if leaves(i, k) {
					missing[i%3] += 100.0 / 30
				}
			}
			estimate := f.row("fit.main-" + strings.ToLower(name) + ",MAR,difference,High,Week 2")
			point := f.row("tipping.claims," + name + ",tipping_point,High,").Value
			inOrder(t, text, name, withInterval(estimate), "0.001", "holds", fmt.Sprintf("%.1f", missing[1]),
				fmt.Sprintf("%.1f", missing[2]), fmt.Sprintf("%.*f", results.TippingDecimals(point), point))
		}
		if firstClaim, _, _ := strings.Cut(text, "holds"); strings.Contains(firstClaim, "main-pain") {
			t.Error("the reader meets a section's name")
		}
	}
	whole := f.pdfText()
	testenv.Mentions(t, f.pdfText("-f", "2", "-l", "2"), "Contents")
	_, afterContents, _ := strings.Cut(whole, "Figures")
	inOrder(t, afterContents, "2 PAIN 2.1 Findings", "PAIN, per-protocol population", "3 SLEEP",
		"Claims tested by Holm's procedure", "Methods that several analyses share")
	for _, sentence := range []string{"The covariance over visits is unstructured", "pooled by Rubin's rules"} {
		if count := strings.Count(whole, sentence); count != 1 {
			t.Errorf("%q is said %d times", sentence, count)
		}
	}
	if count := strings.Count(whole, "is fitted by REML to"); count != 2 {
		t.Errorf("the two MMRMs have other numbers of values, and %d say theirs", count)
	}
}

func TestAResultTableHasTheObservedValuesInTheArmsOrder(t *testing.T) {
	t.Parallel()
	f := twoEndpoints(t)
	f.runsQuietly()
	want := testenv.R(t, fmt.Sprintf(`d <- subset(read.csv(%q), PARAMCD == "PAIN")
late <- subset(d, AVISIT == "Week 2"); early <- subset(d, AVISIT == "Week 1")
for (by in list(split(early$BASE, early$TRT01PN), split(late$AVAL, late$TRT01PN), split(late$AVAL - late$BASE, late$TRT01PN)))
  for (statistic in list(length, function(x) c(mean(x), sd(x)), median, range)) cat(format(sapply(by, statistic), digits = 12), "")`,
		f.path("d.csv")))
	label := regexp.MustCompile(`fit.main-pain.result,(Table \d+)`).FindStringSubmatch(f.read("out/p/appendix-exhibits.csv"))[1]
	rows, err := f.workbook().GetRows(label)
	testenv.Must(t, err)
	var got []float64
	for _, cell := range slices.Concat(rows...) {
		if x, err := strconv.ParseFloat(cell, 64); err == nil {
			got = append(got, x)
		}
	}
	for i := range want {
		testenv.Near(t, fmt.Sprint("number ", i), got[i], want[i], 1e-8)
	}

	byNumber := regexp.MustCompile(`Low \(N = \d+\) High \(N = \d+\) Placebo \(N = \d+\)`)
	if text := f.pdfText(); len(byNumber.FindAllString(text, -1)) < 4 || regexp.MustCompile(`Placebo \(N = \d+\) (Low|High) \(N`).MatchString(text) {
		t.Errorf("the arms are not in the order of TRT01PN:\n%s", text)
	}
	if first := f.rows()[0]; first.Arm != "Placebo" {
		t.Errorf("results.csv starts with %s", first.Arm)
	}
	f.edit("p.toml", `control = "Placebo"`, "control = 'Placebo'\narms = ['High', 'Placebo', 'Low']")
	f.runsQuietly()
	testenv.Mentions(t, f.pdfText(), "High (N = 30) Placebo (N = 30) Low (N = 30)")
}

func TestShellsNumberTitleAndOmit(t *testing.T) {
	t.Parallel()
	f := twoEndpoints(t)
	f.write("p.toml", f.read("p.toml")+`tables = [
  { id = "fit.main-pain.result", number = "14.2.1a", title = "Pain at week 2 {{.seed}}" },
  { id = "ingest.all-sleep.dropout", number = "2" },
  { id = "ingest.*.accounting", omit = true },
  { id = "fit.main-pain.reslut", title = "A slip" },
]
figures = [{ id = "fit.*.residuals", omit = true }, { id = "report.forest", number = "F-1" }]`)
	f.lacuna(0, "run p.toml", `no exhibit has the id "fit.main-pain.reslut"`, `closest is "fit.main-pain.result"`)
	text := f.pdfText()
	testenv.Mentions(t, text, "Table 14.2.1a. Pain at week 2 {{.seed}}", "Figure F-1.", "Table 2. Observed values", "Table 3. The estimand")
	testenv.Mentions(t, f.read("out/p/appendix-table-14-2-1a.rtf"), "Pain at week 2")
	testenv.Mentions(t, f.read("out/p/appendix-exhibits.csv"), "tables,ingest.pp-pain.accounting,,")
	if strings.Contains(text, "Rows and subjects") || strings.Contains(text, "Scaled residuals") || !slices.Contains(f.workbook().GetSheetList(), "Table 14.2.1a") {
		t.Error("an exhibit that is left out is there, or the workbook lacks the number")
	}
	for from, to := range map[string][2]string{
		`number = "2"`:                     {`number = "14-2-1A"`, "both have the number"},
		`number = "F-1"`:                   {`number = 14.20`, "in quotes"},
		`accounting", omit = true`:         {`accounting", number = "9"`, "stands for several"},
		`residuals", omit = true`:          {`residuals"`, "nothing is said of"},
		`"fit.main-pain.reslut", title = `: {`"fit.main-pain.result", title = `, "two entries"},
	} {
		sound := f.read("p.toml")
		f.edit("p.toml", from, to[0])
		f.lacuna(2, "run p.toml", to[1])
		f.write("p.toml", sound)
	}
}

func TestASubgroupsPlotCountsTheArmsInTheTablesOrder(t *testing.T) {
	t.Parallel()
	f := twoEndpoints(t)
	f.edit("p.toml", `model = "refbased"`, "model = 'chained'\nsubgroups = ['PPROTFL']\nassume = { strategy = 'CR' }")
	f.edit("d.csv", "S1,High,2,Y", "S1,High,2,N") // so that High and Placebo differ
	f.lacuna(0, "run p.toml")
	testenv.Mentions(t, f.pdfText(), "subjects of High, and then of Placebo", "Y (26; 27)",
		`columns for subgroups = ["PPROTFL"]`, "by the reference arm's regression, and not by their own")

	f.edit("p.toml", `control = "Placebo"`, "control = 'Placebo'\narms = ['Placebo', 'Low', 'High']")
	f.lacuna(0, "run p.toml")
	testenv.Mentions(t, f.pdfText(), "subjects of Placebo, and then of High", "Y (27; 26)")
}

// pagesOf returns the text of each page of a PDF, as it is laid out.
func (f folder) pagesOf(name string) []string {
	f.Helper()
	return strings.Split(testenv.Output(f, "pdftotext", "-layout", f.path(name), "-"), "\f")
}

func TestNoTableOfAPagesLengthIsSplit(t *testing.T) {
	t.Parallel()
	f := twoEndpoints(t)
	f.runsQuietly()
	before, _, _ := strings.Cut(strings.Join(f.pagesOf("out/p/appendix.pdf"), ""), "This appendix was made")
	if strings.Contains(before, "(continued)") {
		t.Errorf("a table is split:\n%s", before)
	}
}

func TestKacirotiAndLittlesTablesEachHaveOnePage(t *testing.T) {
	t.Parallel()
	testenv.Font(t, "Times New Roman", "Liberation Serif")
	configs := filepath.Join(testenv.Root(t), "configs")
	f := folder{T: t, dir: t.TempDir()}
	f.write("d.csv", testenv.Read(t, configs, "data", "simulated-dbp.csv"))
	f.write("p.toml", testenv.Read(t, configs, "kaciroti-little.toml")+"formats = ['pdf', 'rtf']\n")
	f.edit("p.toml", "data/simulated-dbp.csv", "d.csv")
	f.lacuna(0, "run p.toml")
	f.convertRTF("pdf", f.path("rtf"))
	for _, name := range []string{"out/p/appendix.pdf", "rtf/appendix.pdf"} {
		whole := 0
		for _, page := range f.pagesOf(name) {
			captions := strings.Count(page, "under alternative dropout mechanisms")
			if captions == 1 && strings.Count(page, "= 1.3") == 10 && strings.Contains(page, "† Borderline") {
				whole++
			}
		}
		if whole != 3 {
			t.Errorf("%s has %d of the 3 tables on a page with their caption and notes", name, whole)
		}
	}
}

func TestTheRTFsContentsHaveItsPagesAndItsColumnsHoldInAnotherFont(t *testing.T) {
	t.Parallel()
	testenv.Font(t, "Times New Roman", "Liberation Serif") // the two have the same widths
	testenv.Font(t, "DejaVu Serif")
	f := twoEndpoints(t)
	f.runsQuietly()
	whole := f.read("out/p/appendix.rtf")
	f.convertRTF("pdf", f.path("times"))
	pages := f.pagesOf("times/appendix.pdf")
	entries := regexp.MustCompile(`\\cf1 (Table \d+\.) .*PAGEREF block\d+ \\\\h\}\{\\fldrslt (\d+)`).FindAllStringSubmatch(whole, -1)
	for _, entry := range entries {
		page, _ := strconv.Atoi(entry[2])
		if !strings.Contains(pages[page-1], "\n"+entry[1]) && !strings.Contains(pages[page-1], " "+entry[1]) {
			t.Errorf("the contents put %s on page %d", entry[1], page)
		}
	}
	if len(entries) < 20 {
		t.Errorf("the contents have %d tables", len(entries))
	}

	f.edit("out/p/appendix.rtf", "Times New Roman", "DejaVu Serif")
	f.convertRTF("pdf", f.path("wide"))
	testenv.Mentions(t, testenv.Output(t, "pdffonts", f.path("wide/appendix.pdf")), "DejaVuSerif")
	wide := strings.Join(f.pagesOf("wide/appendix.pdf"), "")
	for _, cell := range regexp.MustCompile(` (−?\d[\d.]* \(−?\d[\d.]*, −?\d[\d.]*\))\\cell`).FindAllStringSubmatch(rtfText(whole), -1) {
		if got, want := strings.Count(wide, cell[1]), strings.Count(rtfText(whole), cell[1]+`\cell`); got < want {
			t.Errorf("%s is on one line %d times of %d", cell[1], got, want)
		}
	}
}

func TestAKaplanMeierCurveHasItsMarksAndItsNumbersAtRisk(t *testing.T) {
	t.Parallel()
	f := folder{T: t, dir: t.TempDir()}
	rows := "id,arm,days,event\n"
	for i := range 46 {
		rows += fmt.Sprintf("S%d,%c,%d,%d\n", i, "CT"[i/20%2|i/40], min(40, 2+i*7%50), i%2*(1-min(1, (2+i*7%50)/40)))
	}
	f.write("d.csv", rows)
	f.write("p.toml", `[ingest.d]
path = "d.csv"
endpoint = "time-to-event"
subject = "id"
arm = "arm"
control = "C"
time = "days"
event = { event = 1 }
planned = 40
[fit.f]
data = "d"
model = "cox"
draws = 5`+reportSection)
	f.lacuna(0, "run p.toml")
	want := "Number at risk"
	for _, arm := range []string{"C", "T"} {
		want += " " + arm
		for time := 0; time <= 40; time += 5 {
			count := 0
			for line := range strings.Lines(rows) {
				cells := strings.Split(line, ",")
				if days, _ := strconv.Atoi(cells[2]); cells[1] == arm && days >= time {
					count++
				}
			}
			want += " " + strconv.Itoa(count)
		}
	}
	testenv.Mentions(t, f.pdfText(), want, "Censored")
}

func TestPageOneBorrowsOnlyASearchOfTheClaimsOwnTest(t *testing.T) {
	t.Parallel()
	f := twoEndpoints(t)
	f.edit("p.toml", "[tipping.claims]\ntesting = \"claims\"", "[tipping.short]\nfit = 'main'\nlimit = 0.1\nmap = false\n[tipping.own]\nfit = 'main'\nmap = false")
	f.edit("p.toml", `fit = "main-sleep", arm = "High"`, `fit = "main-sleep", arm = "High", margin = 3`)
	f.lacuna(0, "run p.toml")
	point := f.row("tipping.own-pain,High vs Placebo,tipping_point,High,").Value
	inOrder(t, f.pdfText("-l", "1"), "Pain", fmt.Sprintf("%.*f", results.TippingDecimals(point), point), "Sleep", "see its chapter",
		"significance is lost", "no allowance for the other claims")
}

func TestOnlyTheEndpointWhoseDataChangedIsAnalysedAgain(t *testing.T) {
	t.Parallel()
	f := twoEndpoints(t)
	f.edit("p.toml", `"pdf", "xlsx", "rtf", "html"`, `"xlsx"`)
	f.runsQuietly()
	oneValue := regexp.MustCompile(`(?m)^(S1,High,2,Y,SLEEP,Week 1,[^,]*),.*$`)
	f.write("d.csv", oneValue.ReplaceAllString(f.read("d.csv"), "$1,40.0"))
	f.lacuna(0, "run p.toml", "fit.main-pain cached", "fit.pp-pain cached", "fit.main-sleep ran", "fit.pp-sleep ran",
		"testing.claims ran", "report.appendix ran")
}

package main

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"github.com/xuri/excelize/v2"

	"github.com/lacuna/lacuna/internal/testenv"
)

func (f folder) pdfText(options ...string) string {
	f.Helper()
	return strings.Join(strings.Fields(testenv.Output(f, "pdftotext", append(options, "-layout", f.path("out/p/appendix.pdf"), "-")...)), " ")
}

func (f folder) workbook() *excelize.File {
	f.Helper()
	book, err := excelize.OpenFile(f.path("out/p/appendix.xlsx"), excelize.Options{RawCellValue: true})
	testenv.Must(f, err)
	f.Cleanup(func() { _ = book.Close() })
	return book
}

func TestThePDFHoldsTheResultsAndMeetsTheSpecification(t *testing.T) {
	t.Parallel()
	f := newFolder(t, analysis+reportSection+"study = 'AB-12'\npopulation = 'ITT'\nstatus = 'final'\nfirst_table = '14.2.1'\ndecimals = 2")
	f.lacuna(0, "run p.toml")
	text, path := f.pdfText(), f.path("out/p/appendix.pdf")
	for _, row := range f.rows() {
		if row.Quantity == "difference" && (row.Primary || row.Stage == "fit.mar") {
			testenv.Mentions(t, text, strings.ReplaceAll(fmt.Sprintf("%.2f (%.2f, %.2f)", row.Value, row.Lower, row.Upper), "-", "−"))
		}
	}
	testenv.Mentions(t, f.pdfText("-l", "1"), "The estimand", "Data are missing for", "With the data missing at random", "Figure 14.2.1", "Significance is lost if",
		"among the completers", "times the treatment effect", "Page 1 of")
	pages, fingerprint := strings.Count(text, "Page "), regexp.MustCompile(`"fingerprint": "(\w+)"`).FindStringSubmatch(f.read("out/p/manifest.json"))[1]
	for _, running := range []string{"AB-12", "ITT", "FINAL", fingerprint} {
		if strings.Count(text, running) < pages {
			t.Errorf("%s is not on each of the %d pages", running, pages)
		}
	}
	testenv.Mentions(t, strings.Join(strings.Fields(testenv.Output(t, "pdfinfo", path)), " "),
		fmt.Sprint("Pages: ", pages), "PDF version: 1.7", "Encrypted: no", "JavaScript: no", "612 x 792")
	if fonts := testenv.Output(t, "pdffonts", path); strings.Count(fonts, "\n")-2 != len(regexp.MustCompile(`yes +no +yes`).FindAllString(fonts, -1)) {
		t.Errorf("not every font is embedded whole, with a map to text:\n%s", fonts)
	}
	testenv.Mentions(t, testenv.Output(t, "qpdf", "--check", path), "No syntax or stream encoding errors")
	testenv.Mentions(t, testenv.Output(t, "qpdf", "--json", path), "/UseOutlines", `"/Link"`, `"title": "Table 14.2.2`, `"title": "Figure 14.2.1`)
	for _, word := range regexp.MustCompile(`xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)">(.*?)<`).FindAllStringSubmatch(testenv.Output(t, "pdftotext", "-bbox", path, "-"), -1) {
		var box [4]float64
		for i := range box {
			box[i], _ = strconv.ParseFloat(word[i+1], 64)
		}
		if box[0] < 54 || box[1] < 27 || box[2] > 612-27 || box[3] > 792-27 {
			t.Errorf("%q is in the margin, at %v", word[5], box)
		}
	}
}

func TestTheWorkbookHoldsTheResultsAtFullPrecision(t *testing.T) {
	t.Parallel()
	f := newFolder(t, analysis+reportSection)
	f.lacuna(0, "run p.toml")
	book, inTables := f.workbook(), map[string]bool{}
	for _, sheet := range book.GetSheetList() {
		rows, err := book.GetRows(sheet)
		testenv.Must(t, err)
		for _, cell := range slices.Concat(rows...) {
			inTables[cell] = inTables[cell] || strings.HasPrefix(sheet, "Table")
		}
	}
	long, err := book.GetRows("Results")
	testenv.Must(t, err)
	for i, row := range f.rows() {
		if got, _ := strconv.ParseFloat(long[i+1][5], 64); got != row.Value && !math.IsNaN(row.Value) || row.Primary && !inTables[long[i+1][5]] {
			t.Errorf("the workbook has %q for %+v, or no table has it", long[i+1], row)
		}
	}
	for _, sheet := range []string{"Results", "Table 4"} {
		for _, cell := range []string{"C5", "F5"} {
			if formula, err := book.GetCellFormula(sheet, cell); formula != "" || err != nil {
				t.Errorf("%s!%s is the formula %s (%v)", sheet, cell, formula, err)
			}
		}
	}
	panes, err := book.GetPanes("Results")
	if kind, _ := book.GetCellType("Results", "F2"); err != nil || !panes.Freeze || kind != excelize.CellTypeUnset {
		t.Errorf("the header is frozen: %v; an estimate's type is %v; %v", panes.Freeze, kind, err)
	}
}

func TestUsersTextStaysText(t *testing.T) {
	t.Parallel()
	const arm, title = "=1+1 <b>&(x", `{{.seed}} \) 100% {page}`
	f := newFolder(t, "title = '"+title+"'"+strings.Replace(analysis, "T = 3", "'"+arm+"' = 3", 1)+reportSection)
	f.edit("d.csv", ",T,", ","+arm+",")
	f.lacuna(0, "run p.toml")
	testenv.Mentions(t, f.read("out/p/results.csv"), ",'"+arm+",")
	testenv.Mentions(t, f.read("out/p/appendix-figure-1.svg"), "=1+1 &lt;b&gt;&amp;(x")
	book := f.workbook()
	cells, err := book.SearchSheet("Results", "^"+regexp.QuoteMeta(arm), true)
	if err != nil || cells == nil {
		t.Fatal("the arm is not in the workbook", err)
	}
	if formula, _ := book.GetCellFormula("Results", cells[0]); formula != "" {
		t.Errorf("the arm became the formula %s", formula)
	}
	testenv.Mentions(t, f.pdfText(), arm, title)
}

func TestAMissingCharacterIsNamedAndAnotherFontCanBeUsed(t *testing.T) {
	t.Parallel()
	f := newFolder(t, analysis+reportSection+"study = '試'\npaper = 'a4'")
	f.lacuna(2, "run p.toml", "試", "U+8A66", "font")
	f.write("sans.ttf", string(liberationsansregular.TTF))
	f.edit("p.toml", "study = '試'", "font = 'sans.ttf'")
	f.lacuna(0, "run p.toml", "fit.mar cached")
	testenv.Mentions(t, testenv.Output(t, "pdffonts", f.path("out/p/appendix.pdf")), "LiberationSans")
	testenv.Mentions(t, testenv.Output(t, "pdfinfo", f.path("out/p/appendix.pdf")), "(A4)")
}

func TestATemplateCanBeCopiedOutAndEdited(t *testing.T) {
	t.Parallel()
	f := newFolder(t, analysis+reportSection+"template = 'house.toml'")
	f.write("house.toml", f.lacuna(0, "template longitudinal")+"\n[[block]]\ntext = 'Our words on {{.outcom}}.'\n")
	f.lacuna(2, "run p.toml", "house.toml:", "outcom", "the facts here are")
	f.edit("house.toml", "{{.outcom}}", "{{.fit}}")
	f.lacuna(0, "run p.toml")
	testenv.Mentions(t, f.read("out/p/manifest.json"), "house.toml")
	testenv.Mentions(t, f.pdfText(), "Our words on fit.mar.")
}

func TestPoorConvergenceIsOnPageOne(t *testing.T) {
	t.Parallel()
	f := newFolder(t, strings.Replace(analysis, "draws = 1000", "draws = 80", 1)+reportSection)
	f.lacuna(0, "run p.toml", "Warning: fit.mar: The chains have not converged well")
	testenv.Mentions(t, f.pdfText("-l", "1"), "The chains have not converged well")
}

func TestPageOneHasAWarningsCauseAndNotItsRemedy(t *testing.T) {
	t.Parallel()
	const cause, remedy = "The chains have not converged well", "Raise draws, warmup or thin"
	f := newFolder(t, strings.Replace(analysis, "draws = 1000", "draws = 80", 1)+reportSection)
	f.runs(cause, remedy)
	page := f.pageOne()
	testenv.Mentions(t, page, cause)
	if strings.Contains(page, remedy) {
		t.Errorf("page one has the remedy:\n%s", page)
	}
	testenv.Mentions(t, strings.Join(strings.Fields(f.pdfText()), " "), remedy)
}

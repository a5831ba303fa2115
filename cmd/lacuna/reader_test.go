package main

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/internal/testenv"
)

func TestNothingBeforeTheProvenanceIsInThePipelineFilesTerms(t *testing.T) {
	t.Parallel()
	text := strings.Replace(everyPlan, `model = "mmrm",`, `model = "mmrm", title = "Primary analysis",`, 1) + `
[fit.bayes]
data = "y"
model = "longitudinal"
[fit.late]
data = "t"
model = "cox"
horizon = 200
draws = 2
[tipping.jack]
fit = "jack"
title = "Penalty"
carry = true
map = { points = 5 }
[tipping.lost]
fit = "mh"
parameter = "effect_lost"
[simulate.s]
fit = "none"
replicates = 2
limits = [{ measure = "empirical_se", max = 9 }]`
	f := newFolder(t, text)
	f.write("d.csv", threeArms(0.3))
	f.lacuna(0, "run p.toml", "fit.mmrm", "Set horizon")
	whole := f.pdfText()
	at := regexp.MustCompile(`\d+ Provenance This appendix`).FindStringIndex(whole)[0]
	before := whole[:at]
	jargon := regexp.MustCompile(`(ingest|fit|sweep|tipping|simulate)\.\w|\w_\w|refbased|mmrm|\b(delta|strategy|carry) (=|in|reaches)|Set horizon|by where`)
	if found := jargon.FindAllString(before, -1); found != nil {
		t.Errorf("the reader meets %q", found)
	}
	testenv.Mentions(t, before, "Primary analysis", "Penalty: T minus C", "jump to reference", "Patterns of missing values", "The same estimate as jump to reference")
	testenv.Mentions(t, whole[at:], "fit.late", "Set horizon")
	if count := strings.Count(before, "Observed values and dropout, by arm and visit (outcome)"); count != 2 {
		t.Errorf("the first dataset's missing data are named %d times, and not once beside the contents", count)
	}
	testenv.Mentions(t, testenv.Output(t, "pdfinfo", "-l", "99", f.path("out/p/appendix.pdf")), "792 x 612")

	f.edit("p.toml", "Primary analysis", "Main analysis")
	f.lacuna(0, "run p.toml", "fit.mmrm cached")
	testenv.Mentions(t, f.pdfText(), "Main analysis")
}

func TestATippingPointsContextIsThatOfTheExportedDatasets(t *testing.T) {
	t.Parallel()
	f := newFolder(t, ingestSection+"[fit.f]\ndata = 'd'\nmodel = 'refbased'\ninference = 'jackknife'\n[tipping.t]\nfit = 'f'\n[sweep.jump]\nfit = 'f'\nstrategy = { T = 'JR' }"+reportSection)
	f.lacuna(0, "run p.toml")
	text, point := f.pdfText(), f.row("tipping.t,,tipping_point,T,").Value
	same := regexp.MustCompile(`jump to reference, at ([\d.]+)`).FindStringSubmatch(text)[1]
	f.write("p.toml", f.read("p.toml")+fmt.Sprintf("[export.at]\nfit = 'f'\ndelta = { T = %v }\n[sweep.same]\nfit = 'f'\nscenarios = [{ name = 'x', delta = { T = %s } }]", point, same))
	f.lacuna(0, "run p.toml")
	f.near("sweep.same,x,difference,T,y2", f.row("sweep.jump,strategy[T]=JR,difference,T,y2").Value, 0.03)
	var means [2]stats.Running
	for line := range strings.Lines(f.read("out/p/at.csv")) {
		if cells := strings.Split(line, ","); cells[2] == "T" && cells[3] == "y2" {
			y, _ := strconv.ParseFloat(cells[4], 64)
			means[stats.Indicator(cells[5] == "Y")].Add(y)
		}
	}
	testenv.Mentions(t, text, fmt.Sprintf("would then be %.1f among the %.0f dropouts of T; among the completers it is %.1f in T", means[1].Mean, means[1].N, means[0].Mean))
}

// rtfText undoes the escapes of text, and leaves the control words.
func rtfText(content string) string {
	return regexp.MustCompile(`\\u-?\d+\?|\\[\\{}]`).ReplaceAllStringFunc(content, func(escape string) string {
		if unit, err := strconv.Atoi(strings.Trim(escape, `\u?`)); err == nil {
			return string(rune(uint16(unit)))
		}
		return escape[1:]
	})
}

// office lets one LibreOffice run at a time. Two that start together on a new installation can crash.
var office sync.Mutex

func (f folder) convertRTF(format, dir string) {
	f.Helper()
	office.Lock()
	defer office.Unlock()
	profile := "-env:UserInstallation=file://" + f.path("office")
	testenv.Output(f, "soffice", profile, "--headless", "--convert-to", format, "--outdir", dir, f.path("out/p/appendix.rtf"))
}

func TestTheRTFHoldsTheResultsAndKeepsTextAsText(t *testing.T) {
	t.Parallel()
	const arm = `試験 {\b x} אב`
	f := newFolder(t, strings.Replace(analysis, "T = 3", "'"+arm+"' = 3", 1)+reportSection+"formats = ['rtf']\ndecimals = 2\npaper = 'a4'\npoint_size = 12")
	f.edit("d.csv", ",T,", ","+arm+",")
	f.lacuna(0, "run p.toml", "appendix.rtf", "an RTF file for each of")
	whole, parts := f.read("out/p/appendix.rtf"), ""
	for name := range f.outputs("out/p") {
		if strings.HasSuffix(name, ".pdf") || strings.HasSuffix(name, ".xlsx") {
			t.Errorf("%s was not asked for", name)
		} else if strings.Contains(name, "-table-") {
			parts += f.read("out/p/" + filepath.Base(name))
		}
	}
	for _, row := range f.rows() {
		if row.Quantity == "difference" && (row.Primary || row.Stage == "fit.mar") {
			cell := strings.ReplaceAll(fmt.Sprintf(`%.2f (%.2f, %.2f)\cell`, row.Value, row.Lower, row.Upper), "-", "−")
			testenv.Mentions(t, rtfText(whole), cell)
			testenv.Mentions(t, rtfText(parts), cell)
		}
	}
	testenv.Mentions(t, whole, `\trhdr`, "NUMPAGES", `\emfblip`, `\fs24 `, `\{\\b x\}`)
	f.lacuna(0, "verify out/p --rerun")
	f.convertRTF("txt:Text (encoded):UTF8", f.dir)
	testenv.Mentions(t, f.read("appendix.txt"), arm+" minus C", "Provenance")
}

func TestAJointSearchNamesTheOtherArmsShift(t *testing.T) {
	t.Parallel()
	f := newFolder(t, analysis+"along = { C = -1, T = 1 }\n[report.appendix]\nformats = ['rtf']\n")
	f.lacuna(0, "run p.toml")
	shift := f.row("tipping.t,,tipping_point,T,").Value
	testenv.Mentions(t, rtfText(f.read("out/p/appendix.rtf")), fmt.Sprintf("T at %.*f", results.TippingDecimals(shift), shift))
}

func TestALongRTFTableHasItsHeaderOnEveryPage(t *testing.T) {
	t.Parallel()
	var shifts []string
	for i := range 70 {
		shifts = append(shifts, strconv.Itoa(100+i))
	}
	f := newFolder(t, ingestSection+"[fit.f]\ndata = 'd'\nmodel = 'refbased'\ndraws = 20\n[sweep.s]\nfit = 'f'\ngrid = { delta = { T = ["+strings.Join(shifts, ", ")+"] } }"+reportSection+"formats = ['rtf']")
	f.lacuna(0, "run p.toml")
	f.convertRTF("pdf", f.path("out/p"))
	pages := 0
	for page := range strings.SplitSeq(testenv.Output(t, "pdftotext", "-layout", f.path("out/p/appendix.pdf"), "-"), "\f") {
		if first := regexp.MustCompile(`= 1\d\d +\S+ \(`).FindStringIndex(page); first != nil {
			testenv.Mentions(t, page[:first[0]], "Assumption")
			pages++
		}
	}
	if pages < 2 {
		t.Errorf("the table is on %d pages, which tests nothing", pages)
	}
}

func TestASimulationsReportExplainsOnlyWhatItShows(t *testing.T) {
	t.Parallel()
	const arms = `arms = [{ name = "C", subjects = 40, %[1]s }, { name = "T", subjects = 40, %[1]s }]`
	f := newFolder(t, fmt.Sprintf(`[simulate.slopes]
model = "slopes"
replicates = 2
alpha_slope = -2
generator = { times = [0, 1, 2], cuts = [1, 2], error_sd = 0.1, intercept_sd = 0.4, slope_sd = 0.1, dropout = 0.1, `+arms+` }
`, "intercept = 1, slope = 0")+fmt.Sprintf(`[simulate.events]
model = "refbased"
replicates = 2
scenarios = [{ name = "Lost", generator = { retrieved = 0 } }]
generator = { visits = [0, 1], event = "Stopped", retrieved = 0.5, `+arms+` }`, "mean = 0, sd = 1, dropout = 0.2")+reportSection)
	f.lacuna(0, "run p.toml")
	text := f.pdfText()
	if testenv.Mentions(t, text, "α₂", "retrieved none"); strings.Contains(text, "Subscript") {
		t.Error("the subscript of α₂ is said to be an arm's")
	}
}

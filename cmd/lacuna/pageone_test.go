package main

import (
	"fmt"
	"hash/crc32"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
)

// pageChecks must each be reached, or the trials no longer test what they are meant to.
var pageChecks = []string{
	"analysed", "missing", "gap", "set aside", "replaced", "died", "informative", "never seen", "nothing missing",
	"estimate", "p with sides and test", "scenarios that change", "scenarios that agree", "pairs of counts",
	"point", "point in control", "dropouts", "movers", "some dropouts move", "gaps move", "nobody moves",
	"movers' mean", "movers' geometric mean", "movers' risk", "movers' share", "movers' rate",
	"peers' mean", "peers' geometric mean", "peers' risk", "peers' share", "peers' rate",
	"mean shift", "mean shift under carry", "mean shift within bounds", "SDs", "multiple of the effect", "imputed events",
	"one arm's limits", "worst case holds", "worst case changes", "row of searches",
	"reference to the missing", "reference to a section", "reference to the points", "reference to a map",
	"reference to a second arm's map", "reference from a second fit",
	"scores", "trend", "slope", "subgroups", "interaction", "filled in", "left out", "assumed shift", "own test",
	"against another arm", "rate difference", "unfitted subgroups", "imputed at baseline",
}

func TestPageOneAgreesWithTheListingAndTheDatasets(t *testing.T) {
	testenv.Exhaustive(t)
	t.Parallel()
	reached := map[string]int{}
	cases := pageCases()
	ran := 0
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			ran++
			p := runPageCase(t, c)
			p.reached = reached
			p.readSummary()
		})
	}
	if ran < len(cases) {
		return // -run chose some
	}
	t.Log(reached)
	for _, check := range pageChecks {
		if reached[check] == 0 {
			t.Errorf("no trial reaches the check %q", check)
		}
	}
	for model := range pageModels {
		if reached[model] == 0 {
			t.Errorf("no result of %s is read", model)
		}
	}
}

// pageReader goes through page one, and keeps in mind what the sentence in hand is about.
type pageReader struct {
	t       *testing.T
	trial   pageTrial
	blocks  []pageBlock
	fits    []*pageAnalysis
	reached map[string]int

	fit      *pageAnalysis
	search   pageSearch
	sentence string
	said     map[string]bool // what the page must not leave out
}

func runPageCase(t *testing.T, c pageCase) *pageReader {
	f := folder{T: t, dir: t.TempDir()}
	c.trial.write(f, uint64(crc32.ChecksumIEEE([]byte(c.name))))
	p := &pageReader{t: t, trial: c.trial, said: map[string]bool{}}
	ingest := pageSection("ingest.d", "subject = 'id'; arm = 'arm'; control = 'Placebo'", c.ingest)
	pipeline := ingest + pageSection("export.listing", "data = 'd'") + pageSection("report.appendix", "formats = ['rtf']")
	for i, spec := range c.fits {
		a := &pageAnalysis{
			f:      f,
			spec:   spec,
			model:  pageModels[spec.model],
			name:   []string{"first", "second"}[i],
			title:  []string{"Main analysis", "Other analysis"}[i],
			ingest: ingest,
			arms:   pageArms[:c.trial.arms],
			asked:  map[string]pageRows{},
		}
		p.fits = append(p.fits, a)
		pipeline += a.fitSection()
		of := "fit = '" + a.name + "'"
		if a.model.parameter != "" {
			pipeline += pageSection("tipping."+a.name, of, spec.held, spec.search)
		}
		if a.model.parameter != "" && spec.model != "enumeration" {
			pipeline += "map = { points = 3 }\n"
		}
		if spec.scenarios != "" {
			pipeline += pageSection("sweep."+a.name, of, "scenarios = ["+spec.scenarios+"]")
		}
	}
	f.write("p.toml", pipeline)
	f.lacuna(0, "run p.toml --jobs 1")
	for _, a := range p.fits {
		a.readListing(f.table("out/p/listing.csv"))
		a.results = f.table("out/p/results.csv")
	}
	p.blocks = readPageBlocks(f.read("out/p/appendix.rtf"))
	return p
}

func (p *pageReader) readSummary() {
	p.fit = p.fits[0]
	for _, b := range p.blocks {
		if b.section != "Summary" {
			continue
		}
		p.t.Log(b.text)
		switch b.kind {
		case pageLead:
			p.turnTo(b.text)
		case pageRow:
			p.searchRow(b.text)
		case pageText:
			p.paragraph(b)
		case pageHeading, pageCaption:
		}
	}
	p.nothingIsLeftOut()
}

// turnTo goes to the fit whose title starts some text, and returns the rest. The estimand and the table of searches
// start from the first fit.
func (p *pageReader) turnTo(text string) string {
	if strings.HasPrefix(text, "The estimand") {
		p.fit = p.fits[0]
	}
	for _, a := range p.fits {
		if rest, found := strings.CutPrefix(text, a.title); found {
			p.fit = a
			return strings.TrimPrefix(rest, ": ")
		}
	}
	return text
}

var (
	// A sentence that has one of these makes a claim that some pattern must check.
	pageClaim      = regexp.MustCompile(`\d|the one |worst case|opposite limits|nobody|no dropout to move`)
	pageComparison = pageRegexp(`(@) (?:minus|over|against) (@)`)
	pageP          = regexp.MustCompile(`((?:one|two)-sided )?\bp [=<>] [\d.]*\d( by \pL)?`)
)

func (p *pageReader) paragraph(b pageBlock) {
	text, isWarning := strings.CutPrefix(b.text, "Warning. ")
	text = p.turnTo(text)
	patterns := slices.Concat(pageDataPatterns, pagePrimaryPatterns, pageSearchPatterns)
	if isWarning {
		patterns = pageWarningPatterns
	}
	p.search = pageSearch{}
	for sentence := range strings.SplitSeq(strings.TrimSuffix(text, "."), ". ") {
		p.sentence = sentence
		sentence = p.withoutAssumedShifts(sentence)
		for _, m := range pageP.FindAllStringSubmatch(sentence, -1) {
			p.holds("p with sides and test", m[1] != "" && m[2] != "", m[0])
		}
		for _, m := range pageComparison.FindAllStringSubmatch(sentence, -1) {
			p.comparison(m[1], m[2])
		}
		if per := pagePer(sentence); per != "" && strings.Contains(sentence, "ifference in the rate") {
			p.holds("rate difference", strings.Contains(p.fit.spec.keys, "per = "+per+";"), per)
		}
		matched := false
		for _, pattern := range patterns {
			if m := pattern.sentence.FindStringSubmatch(sentence); m != nil && !matched {
				matched = true
				pattern.check(p, m)
			}
		}
		if !matched && pageClaim.MatchString(sentence) {
			p.wrong("no pattern checks this sentence")
		}
	}
	p.references(b)
}

func (p *pageReader) nothingIsLeftOut() {
	p.sentence = "the whole page"
	wanted := []string{"analysed", "missing"}
	for _, fate := range []string{"gap", "set aside", "replaced", "died"} {
		if p.fits[0].withFate("", fate) > 0 {
			wanted = append(wanted, fate)
		}
	}
	for _, a := range p.fits {
		wanted = append(wanted, a.owed()...)
		for _, arm := range a.treated() {
			wanted = append(wanted, a.name+" result "+arm)
			if a.model.parameter != "" {
				wanted = append(wanted, a.name+" search "+arm)
			}
			if a.spec.scenarios != "" {
				wanted = append(wanted, a.name+" sweep "+arm)
			}
		}
	}
	for _, what := range wanted {
		if !p.said[what] {
			p.wrong("nothing is said of %q", what)
		}
	}
}

func (p *pageReader) wrong(format string, args ...any) {
	p.t.Helper()
	p.t.Errorf("%s\n\tin: %s", fmt.Sprintf(format, args...), p.sentence)
}

func (p *pageReader) holds(check string, ok bool, evidence any) {
	p.t.Helper()
	p.reached[check]++
	if !ok {
		p.wrong("%s: %v", check, evidence)
	}
}

func (p *pageReader) near(check, shown string, want, tolerance float64) {
	p.t.Helper()
	ok := math.Abs(pageNumber(shown)-want) <= tolerance+1e-9
	p.holds(check, ok, fmt.Sprintf("%s, want %.6g", shown, want))
}

func (p *pageReader) equal(check, shown string, want int) {
	p.t.Helper()
	p.near(check, shown, float64(want), 0)
}

// rounded allows half of the last decimal that is shown.
func (p *pageReader) rounded(check, shown string, want float64) {
	p.t.Helper()
	_, decimals, _ := strings.Cut(shown, ".")
	p.near(check, shown, want, 0.5*math.Pow10(-len(decimals)))
}

// pageHalfDigit is half of the last of a figure's significant digits.
func pageHalfDigit(x float64, digits int) float64 {
	return 0.5 * math.Pow(10, math.Floor(math.Log10(math.Abs(x)))+1-float64(digits))
}

// pagePattern is a whole sentence, and how to check it.
type pagePattern struct {
	sentence *regexp.Regexp
	check    func(p *pageReader, groups []string)
}

// pageRegexp has # for a figure, @ for an arm and ~ for any words that have no digit.
func pageRegexp(pattern string) *regexp.Regexp {
	blanks := strings.NewReplacer("#", `[−+]?\d+(?:,\d{3})*(?:\.\d+)?`, "@", "(?:Placebo|Alfa|Bravo)", "~", `\D*?`)
	return regexp.MustCompile(blanks.Replace(pattern))
}

func pageSays(pattern string, check func(*pageReader, []string)) pagePattern {
	return pagePattern{sentence: pageRegexp("^(?:" + pattern + ")$"), check: check}
}

// pageNoCount is for a sentence whose figures are neither counts nor means of subjects.
func pageNoCount(pattern string) pagePattern {
	return pageSays(pattern, func(*pageReader, []string) {})
}

var pageArm = pageRegexp("@")

// each checks every match in a list. No figure may be left over.
func (p *pageReader) each(list, pattern string, check func(groups []string)) {
	p.t.Helper()
	item := pageRegexp(pattern)
	for _, m := range item.FindAllStringSubmatch(list, -1) {
		check(m)
	}
	if rest := item.ReplaceAllString(list, "…"); pageClaim.MatchString(rest) {
		p.wrong("no pattern checks %q", rest)
	}
}

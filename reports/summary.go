package reports

import (
	"cmp"
	"slices"
	"strings"
	texttemplate "text/template"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/reports/internal/document"
)

// What page one has room for.
const (
	searchesInSentences = 2
	summaryRows         = 9
)

// summary is page one: the warnings and any claims; for each dataset's first analysis the estimand, what is
// missing, the result, the named assumptions and the tipping points; and then a few lines on every other analysis.
// In a chapter it has only the datasets' part.
func (c *composer) summary(*block) {
	if !c.inChapter {
		c.addWarnings()
		c.summariseClaims()
	}
	outer := c.facts
	for _, d := range c.data {
		fits := c.fitsOf(d)
		c.facts = outer
		if len(fits) > 0 {
			c.facts = c.dataFacts(d)
			c.summarise(d, fits)
		}
	}
	c.fit = nil
	c.facts = outer
	if !c.inChapter {
		c.summariseSimulations()
	}
}

func (c *composer) addWarnings() {
	for _, warning := range c.set.WarningsInWords() {
		c.addText(document.Warning, "Warning. "+warning)
	}
}

func (c *composer) summariseSimulations() {
	for _, s := range c.set.Simulations {
		if lines := s.SummaryInWords(); lines != nil {
			c.addText(document.Lead, s.Title)
			c.addBullets(lines, key(s.Stage, "section"))
		}
	}
}

// pageOneInLines returns the summary for the workbook's first sheet, whatever the templates are. A table has a line
// for each row.
func (c *composer) pageOneInLines() (lines []string) {
	if c.isStudy() {
		c.studySummary(nil)
	} else {
		c.summary(nil)
	}
	for _, b := range c.blocks {
		switch {
		case b.Chart != nil:
		case b.Table != nil:
			lines = slices.Concat(lines, []string{b.Text}, b.Table.RowsInWords(), b.Table.Notes)
		default:
			lines = append(lines, b.Text)
		}
	}
	return lines
}

// addBullets makes the last of some lines refer to a block.
func (c *composer) addBullets(lines []string, see string) {
	for _, line := range lines {
		c.addText(document.Bullet, line)
	}
	if len(lines) > 0 {
		c.blocks[len(c.blocks)-1].See = []string{see}
	}
}

// summarise leads with the first of a dataset's fits.
func (c *composer) summarise(d *results.Data, fits []*results.Fit) {
	lead := fits[0]
	c.fit = lead
	c.addText(document.Lead, "The estimand"+c.facts["of"])
	c.addText(document.Paragraph, c.estimandInWords())
	c.addMissing(d, lead)
	c.addResult(lead)
	c.assumptionsForest(fits)

	searches := searchesOf(fits...)
	inSentences := len(searches) <= searchesInSentences
	if !inSentences {
		c.searchesTable(searches)
	} else if searchesOf(lead) != nil {
		c.addText(document.Lead, "Tipping point")
	}
	for _, f := range fits {
		if f != lead {
			c.addResult(f)
		}
		if inSentences {
			c.addSearches(f)
		}
	}
	c.addText(document.Note, glossary(fits))
}

// addMissing refers to whichever tables of the missing data the report has.
func (c *composer) addMissing(d *results.Data, f *results.Fit) {
	sentences := append([]string{f.MissingInWords()}, d.Account.Remarks...)
	tables := []string{
		key(d.Stage, "dropout"),
		key(f.Stage, "dropout"),
		key(f.Stage, "outcomes"),
		key(f.Stage, "follow_up"),
	}
	c.addText(document.Paragraph, strings.Join(sentences, " "), tables...)
}

func (c *composer) addSearches(f *results.Fit) {
	for _, s := range searchesOf(f) {
		sentence := f.SearchInWords(s.tipping, s.search)
		c.addText(document.Bullet, sentence, key(f.Stage, "tipping_points"), mapKey(s))
	}
}

// glossary explains the parameters that the fits move, where their labels need it.
func glossary(fits []*results.Fit) string {
	var glosses []string
	for _, f := range fits {
		for _, p := range f.MovedParameters() {
			if p.Words.Gloss != "" && !slices.Contains(glosses, p.Words.Gloss) {
				glosses = append(glosses, p.Words.Gloss)
			}
		}
	}
	return strings.Join(glosses, " ")
}

func (c *composer) addResult(f *results.Fit) {
	c.addText(document.Lead, f.Name)
	var lines []string
	for _, arm := range f.Treated() {
		lines = append(lines, f.ResultInWords(arm))
	}
	c.addBullets(slices.Concat(lines, f.RemarksInWords(), f.SweepsInWords()), key(f.Stage, "section"))
}

// assumptionsForest shows each analysis on the first one's scale, under its own assumption and those that
// have a name or are few.
func (c *composer) assumptionsForest(fits []*results.Fit) {
	lead := c.fit
	var rows []forestRow
	omitted := 0
	for _, f := range fits {
		if sharesAxis(f, lead) {
			rows = append(rows, assumptionRows(f)...)
		} else {
			omitted++
		}
	}
	room := max(3, 2*(summaryRows-1)/len(lead.Arms))
	if len(rows) > room {
		omitted += len(rows) - room
		rows = rows[:room]
	}
	if len(rows) < 2 || !slices.ContainsFunc(rows, forestRow.hasEstimate) {
		return
	}
	axis := c.contrastAxis("Difference", lead.Test.Margin)
	chart := c.contrastForest(lead, axis, lead.Test).charts(rows)[0]
	panel := &chart.Panels[0]
	if len(panel.Series) == 1 { // a legend would take a line of page one
		panel.X.Label += ", " + lead.Comparison(1)
		panel.Series[0].Name = ""
	}
	if omitted > 0 {
		chart.Notes = []string{"The sections below have " + fault.Count(omitted, "more result") + "."}
	}
	b := captioned("assumptions", "The treatment effect under each assumption, with {{.level}} intervals{{.of}}")
	c.addChart(b, c.facts.withTest(lead.Test, lead.Primary), chart)
}

// sharesAxis reports whether a fit's intervals can be drawn beside those of the leading one.
func sharesAxis(f, lead *results.Fit) bool {
	sameEffect := f.Primary.Name == lead.Primary.Name || f.Primary.Time == lead.Primary.Time
	return alike(f, lead) && sameEffect && f.Test.Level() == lead.Test.Level()
}

// assumptionRows returns a fit's own result, and then those of its scenarios that have a name or are few.
func assumptionRows(f *results.Fit) []forestRow {
	name := f.Name
	underAnother := f.Primary.Single || f.Origin() == f.Primary.Scenario && f.Origin() != models.MAR
	if underAnother && !f.NameHasOrigin {
		name += ": " + f.OriginLabel()
	}
	rows := []forestRow{newForestRow(f, name, f.Main())}
	for _, sweep := range f.Sweeps {
		if sweep.Test.Level() != f.Test.Level() {
			continue
		}
		varies := f.Varying(sweep.Cases)
		few := len(sweep.Cases) <= summaryRows
		for _, item := range sweep.Cases {
			var label string
			switch {
			case f.Repeats(item.Scenario):
				continue
			case item.Named():
				label = f.ShortLabel(item, varies, results.Phrase)
			case few:
				label = cmp.Or(f.Departures(item.Scenario, results.Phrase), f.Neutral())
			default:
				continue
			}
			rows = append(rows, newForestRow(f, "… "+label, item.Estimates))
		}
	}
	return rows
}

// captioned returns a block for an exhibit whose wording is not a template's.
func captioned(id, caption string) *block {
	parsed := texttemplate.Must(texttemplate.New("caption").Parse(caption))
	return &block{id: id, caption: &phrase{Template: parsed}}
}

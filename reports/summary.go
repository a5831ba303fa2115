package reports

import (
	"cmp"
	"slices"
	"strings"
	texttemplate "text/template"

	"github.com/lacuna/lacuna/internal/exhibit"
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

// summary is page one: the warnings; for each dataset's first analysis the estimand, what is missing, the
// result, the named assumptions and the tipping points; and then a few lines on every other analysis.
func (c *composer) summary(*block) {
	for _, warning := range c.set.WarningsInWords() {
		c.addText(document.Warning, "Warning. "+warning)
	}
	outer := c.facts
	for _, d := range c.set.Data {
		fits := slices.DeleteFunc(slices.Clone(c.set.Fits), func(f *results.Fit) bool { return f.Data != d.Stage })
		c.facts = outer
		if len(fits) > 0 {
			c.facts = c.dataFacts(d)
			c.summarise(d, fits)
		}
	}
	c.fit, c.facts = nil, outer
	for _, s := range c.set.Simulations {
		if lines := s.SummaryInWords(); lines != nil {
			c.addText(document.Lead, s.Title)
			c.addBullets(lines, key(s.Stage, "section"))
		}
	}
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

func (c *composer) summarise(d *results.Data, fits []*results.Fit) {
	c.fit = fits[0]
	c.addText(document.Lead, "The estimand"+c.facts["of"])
	c.addText(document.Paragraph, c.estimandInWords())
	c.addText(document.Paragraph, strings.Join(append([]string{c.fit.MissingInWords()}, d.Account.Remarks...), " "),
		key(d.Stage, "dropout"), key(c.fit.Stage, "dropout"), key(c.fit.Stage, "outcomes"), key(c.fit.Stage, "follow_up"))
	c.addResult(c.fit)
	c.assumptionsForest(fits)
	searches := searchesOf(fits...)
	if len(searches) > searchesInSentences {
		c.searchesTable(searches)
	} else if searchesOf(c.fit) != nil {
		c.addText(document.Lead, "Tipping point")
	}
	for _, f := range fits {
		if f != c.fit {
			c.addResult(f)
		}
		for _, s := range searches {
			if s.fit == f && len(searches) <= searchesInSentences {
				c.addText(document.Bullet, f.SearchInWords(s.tipping, s.Search), key(f.Stage, "tipping_points"), key(f.Stage, "tipping_map"))
			}
		}
	}
	c.addText(document.Note, glossary(fits))
}

// glossary explains the parameters that the fits move, where their labels need it.
func glossary(fits []*results.Fit) string {
	var glosses []string
	for _, f := range fits {
		scenarios := f.Scenarios()
		for _, p := range f.Parameters {
			moved := slices.ContainsFunc(scenarios, func(s models.Scenario) bool { return p.Departs(s.Values[p.Name]) }) ||
				slices.ContainsFunc(f.Tippings, func(t *results.Tipping) bool { return t.Parameter == p.Name })
			if moved && p.Words.Gloss != "" && !slices.Contains(glosses, p.Words.Gloss) {
				glosses = append(glosses, p.Words.Gloss)
			}
		}
	}
	return strings.Join(glosses, " ")
}

func (c *composer) addResult(f *results.Fit) {
	c.addText(document.Lead, f.Name)
	var lines []string
	for arm := 1; arm < len(f.Arms); arm++ {
		lines = append(lines, f.ResultInWords(arm))
	}
	c.addBullets(slices.Concat(lines, f.RemarksInWords(), f.SweepsInWords()), key(f.Stage, "section"))
}

// assumptionsForest shows each analysis on the first one's scale, under its own assumption and those that have a name or are few.
func (c *composer) assumptionsForest(fits []*results.Fit) {
	var rows []forestRow
	lead, omitted := c.fit, 0
	for _, f := range fits {
		if !alike(f, lead) || f.Primary.Name != lead.Primary.Name && f.Primary.Time != lead.Primary.Time || f.Test.Level() != lead.Test.Level() {
			omitted++
			continue
		}
		label := f.Name
		if f.Primary.Origin == f.Primary.Scenario { // its own result is not under MAR
			label += ": " + f.Primary.Origin
		}
		rows = append(rows, forestRow{label, f.Main(), f.Primary.Time})
		for _, sweep := range f.Sweeps {
			varies := f.Varying(sweep.Cases)
			for _, item := range sweep.Cases {
				named := item.Title != "" && item.Title == item.Scenario.Name
				if f.Repeats(item.Scenario) || !named && len(sweep.Cases) > summaryRows || sweep.Test.Level() != lead.Test.Level() {
					continue
				}
				label := cmp.Or(f.Departures(item.Scenario, results.Phrase), f.Origin())
				if named {
					label = f.ShortLabel(item, varies, results.Phrase)
				}
				rows = append(rows, forestRow{"… " + label, item.Estimates, f.Primary.Time})
			}
		}
	}
	if most := max(3, 2*(summaryRows-1)/len(lead.Arms)); len(rows) > most {
		rows, omitted = rows[:most], omitted+len(rows)-most
	}
	if len(rows) < 2 {
		return
	}
	chart := forests(rows, lead.Arms, lead.Primary.Quantity, c.contrastAxis("Difference", lead.Test.Margin), lead.Primary.Percent)[0]
	if panel := &chart.Panels[0]; len(panel.Series) == 1 { // a legend would take a line of page one
		panel.X.Label = panel.X.Label + ", " + lead.Comparison(1)
		panel.Series[0].Name = ""
	}
	if omitted > 0 {
		chart.Notes = []string{"The sections below have " + fault.Count(omitted, "more result") + "."}
	}
	c.addChart(captioned("The treatment effect under each assumption, with {{.level}} intervals{{.of}}"), c.facts.with(testFacts(lead.Test, lead.Primary)...), chart)
}

type foundSearch struct {
	fit     *results.Fit
	tipping *results.Tipping
	*results.Search
}

func searchesOf(fits ...*results.Fit) (searches []foundSearch) {
	for _, f := range fits {
		for _, t := range f.Tippings {
			for i := range t.Searches {
				searches = append(searches, foundSearch{f, t, &t.Searches[i]})
			}
		}
	}
	return searches
}

// searchesTable stands for many sentences. The first search that found a point keeps its own, as a key to the rest.
func (c *composer) searchesTable(searches []foundSearch) {
	first := searches[max(0, slices.IndexFunc(searches, func(s foundSearch) bool { return s.Found }))]
	c.addText(document.Lead, "Tipping points")
	sentence := first.fit.SearchInWords(first.tipping, first.Search)
	if first.fit != c.fit {
		sentence = first.fit.Name + ": " + sentence
	}
	c.addText(document.Bullet, sentence, key(first.fit.Stage, "tipping_points"))
	moves := func(s foundSearch) string {
		return exhibit.Capital(s.fit.Parameter(s.tipping.Parameter).Words.Title) + " in "
	}
	heading := moves(first)
	if slices.ContainsFunc(searches, func(s foundSearch) bool { return moves(s) != heading }) {
		heading = "What moves"
	}
	table := exhibit.NewTable("", strings.TrimSpace(heading), "Tipping point", "Beyond it", "With")
	group := ""
	for _, s := range searches[:min(len(searches), summaryRows)] {
		f := s.fit
		p := s.fit.Parameter(s.tipping.Parameter)
		if title := f.Name + ": " + f.Comparison(s.Treated); title != group && (f != searches[len(searches)-1].fit || f != searches[0].fit || f != c.fit || len(f.Arms) > 2) {
			group = title
			table.AddGroup(title)
		}
		var arms []string
		var values []string
		for _, m := range s.Moves {
			arms = append(arms, f.Arm(m.Arm))
			values = append(values, moveCells(p, s.Search, m)[0].String())
		}
		beyond := ""
		if s.Found && slices.ContainsFunc(searches, func(o foundSearch) bool { return o.Found && o.Beyond != first.Beyond }) {
			beyond = f.Conclusion(s.Beyond, s.tipping.Test)
		}
		with := f.Held(s.tipping, s.Search, results.Phrase)
		if s.tipping.Test != f.Test {
			with = strings.TrimPrefix(with+"; "+f.TestName(s.tipping.Test), "; ")
		}
		table.Add(strings.TrimPrefix(moves(s), heading)+strings.Join(arms, ", "), exhibit.Text(strings.Join(slices.Compact(values), ", ")), exhibit.Text(beyond), exhibit.Text(with))
	}
	if more := len(searches) - summaryRows; more > 0 {
		table.Notes = []string{"The sections below have " + fault.Count(more, "more tipping point") + "."}
	}
	c.addTable(captioned("Nearest values at which the conclusion changes{{.of}}"), c.facts, withoutBlankColumns(table))
}

// captioned returns a block for an exhibit whose wording is not a template's.
func captioned(caption string) *block {
	return &block{caption: &phrase{Template: texttemplate.Must(texttemplate.New("caption").Parse(caption))}}
}

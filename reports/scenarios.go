package reports

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

const borderlineMark = "†"

// changedMarks mark the conclusions that differ from MAR's, one for each in the order in which they appear.
var changedMarks = []string{"*", "‡", "§"}

// marks is the footnotes that a table needs.
type marks struct {
	changed    []models.Verdict
	borderline bool
}

func (m *marks) change(verdict models.Verdict) string {
	if !slices.Contains(m.changed, verdict) {
		m.changed = append(m.changed, verdict)
	}
	return changedMarks[slices.Index(m.changed, verdict)]
}

const maxPrintedScenarios = 2000

// line is a row of a scenario table: a case of the sweep, or a tipping point.
type line struct {
	results.Case
	borderline bool
}

// part is the lines that share a parameter's value.
type part struct {
	label string
	lines []line
}

// scenarios adds each sweep in the papers' layout: a table for each value of one parameter, and
// a group of rows for each value of another. The largest sweep also gets the borderline rows.
func (c *composer) scenarios(b *block) {
	if len(c.fit.Sweeps) == 0 {
		return
	}
	largest := slices.MaxFunc(c.fit.Sweeps, func(a, b *results.Sweep) int { return len(a.Cases) - len(b.Cases) })
	for _, sweep := range c.fit.Sweeps {
		var lines []line
		for _, item := range sweep.Cases {
			lines = append(lines, line{Case: item})
		}
		if sweep == largest {
			lines = append(lines, c.borderlines(sweep.Test)...)
		}
		splitBy := b.splitBy
		if len(lines) > maxPrintedScenarios {
			splitBy = "" // one long table, which goes in the workbook alone
		}
		for _, p := range c.partition(lines, splitBy) {
			if !p.lines[0].borderline {
				c.addTable(b, c.sweepFacts(sweep).with("split", p.label), c.scenarioTable(b, sweep, p))
			}
		}
	}
}

func (c *composer) borderlines(test models.Test) []line {
	var lines []line
	for _, t := range c.fit.Tippings {
		for _, search := range t.Searches {
			if !search.Found || t.Test != test || t.OfTrend {
				continue
			}
			point := search.At
			point.Scenario = search.Rounded(point.Scenario, t.Parameter)
			if !c.isSwept(point.Scenario) {
				lines = append(lines, line{Case: point, borderline: true})
			}
		}
	}
	return lines
}

// isSwept reports whether some sweep has taken a tipping point as one of its own scenarios.
func (c *composer) isSwept(point models.Scenario) bool {
	isIt := func(item results.Case) bool {
		differs := func(p models.Parameter) bool { return !item.Scenario.Equal(point, p.Name) }
		return item.Borderline && !slices.ContainsFunc(c.fit.Parameters, differs)
	}
	hasIt := func(sweep *results.Sweep) bool { return slices.ContainsFunc(sweep.Cases, isIt) }
	return slices.ContainsFunc(c.fit.Sweeps, hasIt)
}

// partition divides lines by a parameter, unless that would leave mostly parts of one line.
func (c *composer) partition(lines []line, parameter string) []part {
	if lines[0].Scenario.Values[parameter] == nil {
		return []part{{lines: lines}}
	}
	var parts []part
	index := map[string]int{}
	swept := 0
	sweptParts := 0
	for _, l := range lines {
		label := results.Notation(c.fit.Parameter(parameter), l.Scenario.Values[parameter], c.fit.Arms)
		if _, seen := index[label]; !seen {
			index[label] = len(parts)
			parts = append(parts, part{label: label})
		}
		parts[index[label]].lines = append(parts[index[label]].lines, l)
		if !l.borderline {
			swept++
			sweptParts = len(parts)
		}
	}
	if sweptParts < 2 || 2*sweptParts > swept {
		return []part{{lines: lines}}
	}
	return parts
}

func (c *composer) scenarioTable(b *block, sweep *results.Sweep, p part) exhibit.Table {
	groups := c.partition(p.lines, b.groupBy)
	labels := newLabeller(c.fit, b, p, len(groups) > 1)
	columns := c.expand(b.columns, labels.first.Estimates)
	table := c.newTable(labels.stub(), columns, sweep.Test)
	marked := new(marks)
	var definitions []string
	for _, group := range groups {
		if labels.grouped {
			table.AddGroup(sentenceCase(group.label))
		}
		for _, l := range group.lines {
			label, definition := c.lineLabel(l, labels.shownIn(l))
			if definition != "" {
				definitions = appendNew(definitions, definition)
			}
			table.Add(sentenceCase(label), c.markedCells(columns, sweep, l, marked)...)
		}
	}
	table.Notes = append(marked.notes(c.fit, sweep.Test), strings.Join(definitions, " "))
	return table
}

func (m *marks) notes(f *results.Fit, test models.Test) []string {
	var notes []string
	for i, verdict := range m.changed {
		notes = append(notes, fmt.Sprintf("%s The conclusion at %s differs from that under %s: it is %s.",
			changedMarks[i], f.TestName(test), f.OriginInWords(), f.Conclusion(verdict, test)))
	}
	if m.borderline {
		alpha := exhibit.Short(test.Alpha, 6)
		notes = append(notes, borderlineMark+" Borderline, as found by the tipping search: p = "+alpha+".")
	}
	return notes
}

// labeller decides where a scenario table names each parameter: in the caption, over a group of rows,
// over the labels, or in them.
type labeller struct {
	fit     *results.Fit
	first   results.Case // of the sweep's cases in the table
	above   []string     // the parameters that the caption and the groups' headings name
	grouped bool
	varies  func(models.Parameter) bool // among the sweep's cases in the table
	inGrid  func(models.Parameter) bool // varies among those that have no title
}

func newLabeller(f *results.Fit, b *block, p part, grouped bool) *labeller {
	var swept, untitled []results.Case
	for _, l := range p.lines {
		if l.borderline {
			continue
		}
		swept = append(swept, l.Case)
		if l.Title == "" {
			untitled = append(untitled, l.Case)
		}
	}
	lb := &labeller{
		fit:     f,
		first:   swept[0],
		grouped: grouped,
		varies:  f.Varying(swept),
		inGrid:  f.Varying(untitled),
	}
	if len(swept) == 1 {
		lb.varies = func(q models.Parameter) bool { return !q.Modifier && results.Departs(q, lb.first.Scenario) }
	}
	if p.label != "" {
		lb.above = append(lb.above, b.splitBy)
	}
	if grouped {
		lb.above = append(lb.above, b.groupBy)
	}
	return lb
}

func (lb *labeller) shownAbove(p models.Parameter) bool { return slices.Contains(lb.above, p.Name) }

// stub heads the labels, with the departures that all the rows have in common.
func (lb *labeller) stub() string {
	isCommon := func(p models.Parameter) bool {
		return !lb.varies(p) && !lb.shownAbove(p) && results.Departs(p, lb.first.Scenario)
	}
	common := results.Speller(results.Notation).All(lb.fit.Parameters, lb.first.Scenario, lb.fit.Arms, isCommon)
	return "Assumption" + exhibit.Aside(common)
}

// shownIn returns a test for the parameters that a line's label names.
func (lb *labeller) shownIn(l line) func(models.Parameter) bool {
	differsFromFirst := lb.fit.Varying([]results.Case{lb.first, l.Case})
	namesStrategy := slices.ContainsFunc(lb.fit.Parameters, func(p models.Parameter) bool {
		return p.Choices != nil && !lb.shownAbove(p) && lb.varies(p) && results.Departs(p, l.Scenario)
	})
	isGridRow := l.Title == "" && !l.borderline
	return func(p models.Parameter) bool {
		departs := results.Departs(p, l.Scenario)
		inWords := p.Symbol == "" && p.Name != models.Spread.Name
		switch {
		case lb.shownAbove(p):
			return false
		case lb.fit.SetsBack(p, l.Scenario):
			return true
		case !departs && inWords: // beside a δ, "MAR" would read as the whole assumption
			return false
		case !departs && namesStrategy: // beside a strategy, an idle δ says nothing
			return false
		case !lb.varies(p):
			return differsFromFirst(p)
		case isGridRow && lb.inGrid(p): // the rows of a grid all list the same parameters
			return true
		}
		return departs || lb.grouped
	}
}

// sentenceCase capitalises a label that starts with a word, and not with a symbol such as l or c.
func sentenceCase(label string) string {
	if len(label) < 2 || label[1] < 'a' || label[1] > 'z' {
		return label
	}
	return exhibit.Capital(label)
}

// lineLabel names a scenario. A title stands beside symbols, but words would only repeat it, so they go in a note.
func (c *composer) lineLabel(l line, show func(models.Parameter) bool) (label, definition string) {
	label = results.Speller(results.Notation).All(c.fit.Parameters, l.Scenario, c.fit.Arms, show)
	inWords := func(p models.Parameter) bool { return show(p) && !results.HasSymbol(p) }
	if !l.Named() || !slices.ContainsFunc(c.fit.Parameters, inWords) {
		return c.titledLabel(l, label), ""
	}
	if meaning := c.fit.Departures(l.Scenario, results.Phrase); meaning != "" && !strings.EqualFold(meaning, l.Title) {
		definition = "“" + l.Title + "” stands for " + meaning + "."
	}
	return l.Title, definition
}

func (c *composer) titledLabel(l line, label string) string {
	switch {
	case l.Title != "" && strings.HasPrefix(strings.ToLower(label), strings.ToLower(l.Title)+" "):
		return label
	case l.Title != "" && !strings.EqualFold(label, l.Title):
		return exhibit.Join(": ", l.Title, label)
	case l.Title != "":
		return l.Title
	case label == "" && l.borderline:
		return "Tipping point"
	case label != "" && c.fit.IsMAR(l.Scenario) && c.fit.Neutral() == models.MAR:
		if models.Spread.Departs(l.Scenario.Values[models.Spread.Name]) {
			return label + " (centred on MAR)"
		}
		return label + " (MAR)"
	}
	return cmp.Or(label, c.fit.Departures(l.Scenario, results.Notation), c.fit.Neutral())
}

func (c *composer) markedCells(columns []armColumn, sweep *results.Sweep, l line, marked *marks) []exhibit.Cell {
	cells := c.cells(columns, l.Estimates, c.fit.Primary.Time)
	for j, col := range columns {
		showsP := slices.ContainsFunc(col.cell, func(t token) bool { return t.field == "p" })
		if col.quantity != c.fit.Primary.Quantity || !showsP {
			continue
		}
		effect := c.fit.Effect(l.Estimates, col.arm)
		nearAlpha := effect.P > 0.9*sweep.Test.Alpha && effect.P < 1.1*sweep.Test.Alpha
		switch {
		case (l.borderline || l.Borderline) && nearAlpha:
			cells[j].Mark = borderlineMark
			marked.borderline = true
		case c.fit.Changes(sweep, l.Case, col.arm):
			cells[j].Mark = marked.change(effect.Verdict)
		}
	}
	return cells
}

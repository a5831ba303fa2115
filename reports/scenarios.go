package reports

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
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
			if !search.Found || t.Test != test {
				continue
			}
			at := search.At
			for _, move := range search.Moves {
				rounded, _ := strconv.ParseFloat(strconv.FormatFloat(move.Value, 'g', 3, 64), 64)
				at.Scenario = at.Scenario.With(t.Parameter, move.Arm, models.Value{Number: rounded})
			}
			lines = append(lines, line{at, true})
		}
	}
	return lines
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
			swept = swept + 1
			sweptParts = len(parts)
		}
	}
	if sweptParts < 2 || 2*sweptParts > swept {
		return []part{{lines: lines}}
	}
	return parts
}

func (c *composer) scenarioTable(b *block, sweep *results.Sweep, p part) exhibit.Table {
	f := c.fit
	var swept []results.Case
	for _, l := range p.lines {
		if !l.borderline {
			swept = append(swept, l.Case)
		}
	}
	groups := c.partition(p.lines, b.groupBy)
	varies := f.Varying(swept)
	shownAbove := func(q models.Parameter) bool {
		return p.label != "" && q.Name == b.splitBy || len(groups) > 1 && q.Name == b.groupBy
	}
	if len(swept) == 1 {
		varies = func(q models.Parameter) bool { return !q.Modifier && q.Departs(swept[0].Scenario.Values[q.Name]) }
	}
	stub := "Assumption"
	if common := results.Speller(results.Notation).All(f.Parameters, swept[0].Scenario, f.Arms, func(q models.Parameter) bool {
		return !varies(q) && !shownAbove(q) && q.Departs(swept[0].Scenario.Values[q.Name])
	}); common != "" {
		stub += " (" + common + ")"
	}
	columns := c.expand(b.columns, swept[0].Estimates)
	table := c.newTable(stub, columns, sweep.Test)
	marked := new(marks)
	inGrid := f.Varying(slices.DeleteFunc(slices.Clone(swept), func(item results.Case) bool { return item.Title != "" }))
	for _, group := range groups {
		if len(groups) > 1 {
			table.AddGroup(sentenceCase(group.label))
		}
		for _, l := range group.lines {
			differs := f.Varying([]results.Case{swept[0], l.Case})
			worded := slices.ContainsFunc(f.Parameters, func(q models.Parameter) bool {
				return q.Choices != nil && !shownAbove(q) && varies(q) && q.Departs(l.Scenario.Values[q.Name])
			})
			label := c.lineLabel(l, func(q models.Parameter) bool {
				// A named scenario lists only its departures; the rows of a grid all list the same parameters.
				listed := varies(q) && (l.Title == "" && !l.borderline && inGrid(q) || len(groups) > 1 || q.Departs(l.Scenario.Values[q.Name]))
				if inWords := q.Symbol == "" && q.Name != models.Spread.Name; (inWords || worded) && !q.Departs(l.Scenario.Values[q.Name]) {
					return false // beside a δ, "MAR" would read as the whole assumption; beside a strategy, an idle δ says nothing
				}
				return !shownAbove(q) && (listed || !varies(q) && differs(q))
			})
			table.Add(sentenceCase(label), c.markedCells(columns, sweep, l, marked)...)
		}
	}
	for i, verdict := range marked.changed {
		table.Notes = append(table.Notes, fmt.Sprintf("%s The conclusion at %s differs from that under %s: it is %s.",
			changedMarks[i], f.TestName(sweep.Test), f.Origin(), f.Conclusion(verdict, sweep.Test)))
	}
	if marked.borderline {
		table.Notes = append(table.Notes, borderlineMark+" Borderline, as found by the tipping search: p = "+exhibit.Short(sweep.Test.Alpha, 6)+".")
	}
	return table
}

// sentenceCase capitalises a label that starts with a word, and not with a symbol such as l or c.
func sentenceCase(label string) string {
	if len(label) < 2 || label[1] < 'a' || label[1] > 'z' {
		return label
	}
	return exhibit.Capital(label)
}

func (c *composer) lineLabel(l line, show func(models.Parameter) bool) string {
	label := results.Speller(results.Notation).All(c.fit.Parameters, l.Scenario, c.fit.Arms, show)
	switch {
	case l.Title != "" && strings.HasPrefix(strings.ToLower(label), strings.ToLower(l.Title)+" "):
		return label
	case l.Title != "" && !strings.EqualFold(label, l.Title):
		return strings.TrimSuffix(l.Title+": "+label, ": ")
	case l.Title != "":
		return l.Title
	case label == "" && l.borderline:
		return "Tipping point"
	case label != "" && c.fit.IsMAR(l.Scenario) && c.fit.Origin() == models.MAR:
		if models.Spread.Departs(l.Scenario.Values[models.Spread.Name]) {
			return label + " (centred on MAR)"
		}
		return label + " (MAR)"
	}
	return cmp.Or(label, c.fit.Departures(l.Scenario, results.Notation), c.fit.Origin())
}

func (c *composer) markedCells(columns []armColumn, sweep *results.Sweep, l line, marked *marks) []exhibit.Cell {
	cells := c.cells(columns, l.Estimates, c.fit.Primary.Time)
	for j, col := range columns {
		if col.quantity != c.fit.Primary.Quantity || !slices.ContainsFunc(col.cell, func(t token) bool { return t.field == "p" }) {
			continue
		}
		if p := c.fit.Effect(l.Estimates, col.arm).P; l.borderline && p > 0.9*sweep.Test.Alpha && p < 1.1*sweep.Test.Alpha {
			cells[j].Mark = borderlineMark
			marked.borderline = true
		} else if c.fit.Changes(sweep, l.Case, col.arm) {
			cells[j].Mark = marked.change(c.fit.Effect(l.Estimates, col.arm).Verdict)
		}
	}
	return cells
}

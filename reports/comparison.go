package reports

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// rivals returns, for each dataset that was fitted more than once, its fits.
func (c *composer) rivals() [][]*results.Fit {
	var groups [][]*results.Fit
	for _, data := range c.data {
		for _, group := range byScale(c.fitsOf(data)) {
			if len(group) > 1 {
				groups = append(groups, group)
			}
		}
	}
	return groups
}

// byScale groups fits, since only contrasts of the same arms on one scale can share a column or an axis.
func byScale(fits []*results.Fit) [][]*results.Fit {
	var groups [][]*results.Fit
	for _, f := range fits {
		i := slices.IndexFunc(groups, func(group []*results.Fit) bool { return alike(f, group[0]) })
		if i < 0 {
			groups = append(groups, []*results.Fit{f})
		} else {
			groups[i] = append(groups[i], f)
		}
	}
	return groups
}

func alike(a, b *results.Fit) bool {
	sameScale := a.Primary.Quantity == b.Primary.Quantity && a.Primary.Percent == b.Primary.Percent
	return sameScale && slices.Equal(a.Arms, b.Arms)
}

// methodsOf returns a fit's own estimates as a case for each method: MAR and MMRM, say.
func methodsOf(f *results.Fit) []results.Case {
	var cases []results.Case
	for _, e := range f.Estimates {
		i := slices.IndexFunc(cases, func(c results.Case) bool { return c.Title == e.Scenario })
		if i < 0 {
			i = len(cases)
			cases = append(cases, results.Case{Title: e.Scenario})
		}
		cases[i].Estimates = append(cases[i].Estimates, e)
	}
	return slices.DeleteFunc(cases, func(c results.Case) bool {
		_, compares := results.Find(c.Estimates, f.Primary.Quantity, f.Arms[1], f.Primary.Time)
		return !compares
	})
}

func methodLabel(f *results.Fit, method results.Case) string {
	isOnlyOne := len(methodsOf(f)) == 1 && f.Assumed == nil && !f.Primary.Single
	if isOnlyOne || f.NameHasOrigin && method.Title == f.Primary.Scenario {
		return f.Name
	}
	if method.Title == "MMRM" { // it is another analysis, and no part of the one that it is reported with
		return "MMRM of the same data as “" + f.Name + "”"
	}
	if f.NameHasOrigin {
		return f.Title + " (" + method.Title + "), beside “" + f.Name + "”"
	}
	return f.Name + " (" + methodTitle(f, method) + ")"
}

// methodTitle puts in words a scenario of the fit's own that has no name.
func methodTitle(f *results.Fit, method results.Case) string {
	if (f.Assumed != nil || f.Primary.Single) && method.Title == f.Primary.Scenario {
		return f.OriginLabel()
	}
	return method.Title
}

// inModelsTables returns the methods that a model's own tables are of.
func inModelsTables(f *results.Fit) []results.Case {
	isApart := func(method results.Case) bool { return f.Primary.Apart && method.Title == f.Primary.Scenario }
	return slices.DeleteFunc(methodsOf(f), isApart)
}

func (c *composer) comparison(b *block) {
	for _, fits := range c.rivals() {
		c.addTable(b, c.dataFacts(c.set.DataOf(fits[0])), c.comparisonTable(fits))
	}
}

func (c *composer) comparisonTable(fits []*results.Fit) exhibit.Table {
	first := fits[0]
	withMargin := slices.ContainsFunc(fits, func(f *results.Fit) bool { return f.Test.Margin != 0 })
	headings := []string{"Analysis", exhibit.Capital(results.Noun(first.Primary)) + " (interval)"}
	if withMargin {
		headings = append(headings, "Margin")
	}
	headings = append(headings, "p", "Conclusion", "Scenarios that change it")
	table := exhibit.NewTable("comparison", headings...)
	for _, arm := range first.Treated() {
		table.AddGroup(first.Comparison(arm))
		for _, f := range fits {
			for _, method := range methodsOf(f) {
				table.Add(methodLabel(f, method), c.comparisonCells(f, method, arm, withMargin)...)
			}
		}
	}
	table.Notes = comparisonNotes(fits)
	return table
}

func (c *composer) comparisonCells(f *results.Fit, method results.Case, arm int, withMargin bool) []exhibit.Cell {
	e := f.Effect(method.Estimates, arm)
	cells := []exhibit.Cell{c.effectCell(f, e)}
	if withMargin {
		cells = append(cells, exhibit.Text(results.Margin(f.Test, f.Primary)))
	}
	changes := ""
	if method.Title == f.Origin() || method.Title == f.Primary.Scenario {
		changes = changeCount(f, arm)
	}
	return append(cells,
		e.PCell(),
		exhibit.Text(f.Conclusion(e.Verdict, f.Test)),
		exhibit.Text(changes),
	)
}

// comparisonNotes says what each analysis estimates, once for those that estimate the same.
func comparisonNotes(fits []*results.Fit) (notes []string) {
	var names [][]string
	for _, f := range fits {
		note := fmt.Sprintf("the %s, with its %s %s interval, judged at %s.",
			effectName(f), results.Percent(f.Test.Level()), f.Primary.Interval, f.TestName(f.Test))
		if !slices.Contains(notes, note) {
			notes = append(notes, note)
			names = append(names, nil)
		}
		i := slices.Index(notes, note)
		names[i] = append(names[i], f.Name)
	}
	for i := range notes {
		notes[i] = strings.Join(names[i], "; ") + ": " + notes[i]
	}
	return notes
}

// effectName names a fit's primary estimate as tables show it.
func effectName(f *results.Fit) string {
	if f.Primary.Percent {
		return f.Primary.Name + ", in percentage points"
	}
	return f.Primary.Name
}

// intervalCell is "{estimate} ({lower}, {upper})".
var intervalCell = []token{
	{field: "estimate"},
	{prefix: "(", field: "lower", suffix: ","},
	{field: "upper", suffix: ")"},
}

// effectCell shows an estimate of a fit's primary contrast with its interval.
func (c *composer) effectCell(f *results.Fit, e models.Estimate) exhibit.Cell {
	layout := column{cell: intervalCell, percent: f.Primary.Percent}
	return layout.fill(e, c.decimalsOf(f))
}

func changeCount(f *results.Fit, arm int) string {
	changed, total := 0, 0
	for _, sweep := range f.Sweeps {
		for _, c := range sweep.Cases {
			total++
			if f.Changes(sweep, c, arm) {
				changed++
			}
		}
	}
	if total == 0 {
		return "none tried"
	}
	return fmt.Sprintf("%d of %d", changed, total)
}

func (c *composer) comparisonFigure(b *block) {
	for _, fits := range c.rivals() {
		var rows []forestRow
		for _, f := range fits {
			for _, method := range methodsOf(f) {
				rows = append(rows, newForestRow(f, methodLabel(f, method), method.Estimates))
			}
		}
		axis := exhibit.Axis{
			Label: exhibit.Capital(results.Noun(fits[0].Primary)) + " against " + fits[0].Arm(models.Control),
			Log:   fits[0].Primary.Ratio,
		}
		for _, f := range fits {
			if margin := results.Shown(f.Test.Margin, f.Primary); !slices.Contains(axis.References, margin) {
				axis.References = append(axis.References, margin)
			}
		}
		if fits[0].Primary.Percent {
			axis.Label += " (percentage points)"
		}
		forest := c.contrastForest(fits[0], axis, fits[0].Test)
		if slices.ContainsFunc(fits, func(f *results.Fit) bool { return f.Test.Level() != forest.level }) {
			forest.level = 0
		}
		for _, chart := range forest.charts(rows) {
			c.addChart(b, c.dataFacts(c.set.DataOf(fits[0])), chart)
		}
	}
}

package reports

import (
	"math"
	"slices"
	"strconv"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// treatedName heads a column for the treated arm of each comparison.
func (c *composer) treatedName() string {
	if len(c.fit.Arms) > 2 {
		return "Treated"
	}
	return c.fit.Arm(1)
}

// markTwoArms lets a column of the treated arms and one of control be put in the study's order.
func (c *composer) markTwoArms(headings []exhibit.Heading) {
	headings[0].Arm = c.fit.Arms[c.fit.Treated()[0]]
	headings[1].Arm = c.fit.Arms[models.Control]
}

func (c *composer) subgroups(b *block) {
	f := c.fit
	if f.Subgroups == nil {
		return
	}
	count := ", n"
	if hasEvents(f) {
		count = ", " + eventsWord(f) + "/n"
	}
	effect := exhibit.Capital(results.Noun(f.Primary)) + " (" + results.Percent(f.Test.Level()) + " interval)"
	table := exhibit.NewTable("", "Subgroup", c.treatedName()+count, f.Arm(models.Control)+count, effect, "p")
	c.markTwoArms(table.Header[0][1:3])
	for _, arm := range f.Treated() {
		for _, group := range f.Subgroups {
			c.addSubgroups(&table, group, arm)
		}
	}
	table.Notes = append(table.Notes, countsNote(f), marginNote(f, "Each subgroup's p is of a test against"),
		f.Facts["interaction_note"])
	c.addTable(b, c.facts, table)
}

// marginNote ends a sentence with the fit's margin, or is empty if there is none.
func marginNote(f *results.Fit, opening string) string {
	if f.Test.Margin == 0 {
		return ""
	}
	return opening + " the margin, " + results.Margin(f.Test, f.Primary) + "."
}

func hasEvents(f *results.Fit) bool { return f.Subgroups[0].Levels[0].Events != nil }

func eventsWord(f *results.Fit) string {
	if f.Facts["responder"] != "" {
		return "responders"
	}
	return "events"
}

// countsNote says what a subgroup's events are, where they could be taken for others.
func countsNote(f *results.Fit) string {
	switch {
	case !hasEvents(f) || f.Primary.Single:
		return ""
	case eventsWord(f) == "responders":
		return "Responders are the mean count over the imputed datasets."
	}
	return "Events are all those that were observed."
}

// countIn writes an arm's events over its subjects, or its subjects alone.
func countIn(level results.Subgroup, arm int) string {
	subjects := strconv.Itoa(level.Sizes[arm])
	if level.Events == nil {
		return subjects
	}
	return strconv.FormatFloat(math.Round(10*level.Events[arm])/10, 'f', -1, 64) + "/" + subjects
}

func countCell(level results.Subgroup, arm int) exhibit.Cell {
	if level.Events == nil {
		return exhibit.Count(level.Sizes[arm])
	}
	return exhibit.Text(countIn(level, arm))
}

// addSubgroups adds one treated arm's contrast at each level of a column, under the test of interaction.
func (c *composer) addSubgroups(table *exhibit.Table, group results.Subgroups, arm int) {
	f := c.fit
	title := exhibit.Capital(group.Column) + ": " + f.Comparison(arm)
	interaction := group.Interactions[arm-1]
	if !math.IsNaN(interaction.P) {
		title += " (interaction: " + interaction.PInWords() + ")"
	}
	if note := interactionNote(f, group, arm); note != "" {
		table.Notes = append(table.Notes, note)
	}
	table.AddGroup(title)
	for _, level := range group.Levels {
		e := f.Effect(level.Estimates, arm)
		table.Add(level.Name, countCell(level, arm), countCell(level, models.Control), c.effectCell(f, e), e.PCell())
		if e.Note != "" {
			table.Notes = appendNew(table.Notes, group.Column+" = "+level.Name+": "+e.Note+".")
		}
	}
}

// interactionNote says why there is no test, or what to know of one. It may be empty.
func interactionNote(f *results.Fit, group results.Subgroups, arm int) string {
	interaction := group.Interactions[arm-1]
	which := group.Column
	if len(f.Arms) > 2 {
		which += " in " + f.Arm(arm)
	}
	switch {
	case math.IsNaN(interaction.P):
		return "There is no test of interaction for " + which + ": " + interaction.Note + "."
	case interaction.Note != "":
		return "Interaction for " + which + ": " + interaction.Note + "."
	}
	return ""
}

// subgroupForest adds a plot for each treated arm, since each has its own counts and tests.
func (c *composer) subgroupForest(b *block) {
	f := c.fit
	if f.Subgroups == nil {
		return
	}
	counts := "subjects"
	if hasEvents(f) {
		counts = eventsWord(f) + "/subjects"
	}
	for _, arm := range f.Treated() {
		axis := c.contrastAxis("Difference", f.Test.Margin)
		axis.Label += ", " + f.Comparison(arm)
		first, second := c.pairInOrder(arm)
		key := "In brackets are the " + counts + " of " + f.Arm(first) + ", and then of " + f.Arm(second) + "."
		notes := []string{exhibit.Join(" ", key, countsNote(f), marginNote(f, "The dotted line is"))}
		for _, group := range f.Subgroups {
			notes = append(notes, interactionNote(f, group, arm))
		}
		ofComparison := c.facts
		if len(f.Arms) > 2 {
			ofComparison = c.facts.with("of", c.aside(f.Comparison(arm)), "arm", f.Arms[arm])
		}
		forest := c.contrastForest(f, axis, f.Test)
		forest.treated = []int{arm}
		for _, chart := range forest.charts(c.subgroupRows(arm)) {
			chart.Panels[0].Series[0].Name = "" // the axis says it
			chart.Notes = notes
			c.addChart(b, ofComparison, chart)
		}
	}
}

// pairInOrder returns a treated arm and control, in the order of the tables' columns.
func (c *composer) pairInOrder(treated int) (first, second int) {
	if data := c.dataIn(c.facts); data != nil {
		place := func(arm int) int { return slices.Index(data.Order, c.fit.Arms[arm]) }
		if place(models.Control) < place(treated) {
			return models.Control, treated
		}
	}
	return treated, models.Control
}

// subgroupRows has one for the whole trial, and for each column one with its test and one for each of its levels.
func (c *composer) subgroupRows(arm int) []forestRow {
	f := c.fit
	first, second := c.pairInOrder(arm)
	rows := []forestRow{newForestRow(f, "All subjects", f.Main())}
	for _, group := range f.Subgroups {
		heading := group.Column + ": no test of interaction"
		if test := group.Interactions[arm-1]; !math.IsNaN(test.P) {
			heading = group.Column + ": interaction " + exhibit.PText(test.P, test.PBound)
		}
		rows = append(rows, newForestRow(f, heading, nil))
		for _, level := range group.Levels {
			label := level.Name + " (" + countIn(level, first) + "; " + countIn(level, second) + ")"
			if math.IsNaN(f.Effect(level.Estimates, arm).Value) {
				label += ", not fitted"
			}
			rows = append(rows, newForestRow(f, label, level.Estimates))
		}
	}
	return rows
}

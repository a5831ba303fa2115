package reports

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// intervalHeading names the intervals' level, if they share one.
func intervalHeading(all []headline) string {
	return "Estimate (" + exhibit.Join(" ", only(all, levelOf), "interval") + ")"
}

func (c *composer) headlinesTable(all []headline) exhibit.Table {
	first, p, status := "Claim", "Adjusted p", "Status"
	if slices.ContainsFunc(all, func(h headline) bool { return h.testing == nil }) {
		first, p, status = "Endpoint", "p", "Conclusion"
	}
	treated, control := cmp.Or(only(all, treatedOf), "Treated"), cmp.Or(only(all, controlOf), "Control")
	arms := []string{treated, control}
	lead := withFits(all)[0]
	controlFirst := lead.fit.CompareArms(models.Control, lead.arm) <= 0
	if controlFirst {
		slices.Reverse(arms)
	}
	table := exhibit.NewTable("", first, intervalHeading(all), p, status, arms[0], arms[1], "Tipping point")
	over := append(exhibit.Headings("", "", "", ""), exhibit.Heading{Text: "Missing (%)", Span: 2})
	table.Header = [][]exhibit.Heading{append(over, exhibit.Headings("")...), table.Header[0]}

	var estimates, points noteList
	grouped := slices.ContainsFunc(all, func(h headline) bool { return h.testing != all[0].testing })
	for i, h := range all {
		if grouped && (i == 0 || h.testing != all[i-1].testing) {
			table.AddGroup(groupOf(h))
		}
		point, meaning := tippingPointOf(h)
		points.add(meaning, h.name)
		missing := missingOf(h)
		if controlFirst {
			slices.Reverse(missing)
		}
		cells := slices.Concat([]exhibit.Cell{c.estimateOf(h)}, verdictOf(h), missing, []exhibit.Cell{point})
		table.Add(exhibit.Capital(h.name), cells...)
	}
	for _, group := range c.groupByAnalysis(all) {
		for _, h := range group.members {
			estimates.add(group.words, h.name)
		}
	}
	table.Notes = slices.Concat(
		estimates.notes(len(all), "Each estimate is ", "the estimate is "),
		points.notes(len(all), "The tipping point is ", "the tipping point is "),
		claimNotes(all),
	)
	if !slices.ContainsFunc(table.Rows, func(row exhibit.Row) bool { return !row.Group && row.Cells[6].String() != "" }) {
		table.DropLastColumn()
	}
	return table
}

func groupOf(h headline) string {
	if h.testing == nil {
		return "Without adjustment for their number"
	}
	return h.testing.Title()
}

func (c *composer) estimateOf(h headline) exhibit.Cell {
	if h.fit == nil {
		return exhibit.Cell{}
	}
	return c.effectCell(h.fit, h.estimate)
}

func verdictOf(h headline) []exhibit.Cell {
	if h.testing == nil {
		return []exhibit.Cell{h.estimate.PCell(), exhibit.Text(h.fit.Conclusion(h.estimate.Verdict, h.test))}
	}
	claim := h.claim()
	return []exhibit.Cell{h.testing.PCell(claim.Adjusted, claim.AdjustedBound), exhibit.Text(string(claim.Status))}
}

// missingOf gives the shares of the two arms that lack the outcome where the conclusion is drawn.
func missingOf(h headline) []exhibit.Cell {
	cells := make([]exhibit.Cell, 2)
	if h.fit == nil {
		return cells
	}
	for j, arm := range []int{h.arm, models.Control} {
		tally := h.fit.Primary.Fates[arm]
		cells[j] = exhibit.Numbers("#", 1, float64(tally.Missing())/float64(tally.Total())).Percent()
	}
	return cells
}

func claimNotes(all []headline) (notes []string) {
	hasClaims := false
	for _, h := range all {
		if h.testing == nil {
			continue
		}
		hasClaims = true
		if why := h.claim().WhyOne(); why != "" {
			notes = append(notes, h.name+": "+why+", so its p is taken as 1.")
		}
		if search := h.search(); search != nil {
			if cause := h.testing.Cause(search.Points[h.index]); cause != "" {
				notes = append(notes, "“"+h.name+"” falls "+cause+".")
			}
		}
	}
	if hasClaims {
		return append(notes, "The intervals make no allowance for the other claims.")
	}
	return []string{"No allowance is made for the number of analyses."}
}

// analysisGroup is the headlines that one sentence describes.
type analysisGroup struct {
	words   string
	members []headline
}

// groupByAnalysis names the outcome only where it is the same for all of a group.
func (c *composer) groupByAnalysis(all []headline) (groups []analysisGroup) {
	for _, h := range all {
		general := c.analysisInWords(h, all, "outcome")
		i := slices.IndexFunc(groups, func(g analysisGroup) bool { return g.words == general })
		if i < 0 {
			i = len(groups)
			groups = append(groups, analysisGroup{words: general})
		}
		groups[i].members = append(groups[i].members, h)
	}
	for i, g := range groups {
		if outcome := only(g.members, func(h headline) string { return h.fit.Outcome }); outcome != "" {
			groups[i].words = c.analysisInWords(g.members[0], all, outcome)
		}
	}
	return groups
}

// analysisInWords says what is estimated, how, under what assumption and in whom.
func (c *composer) analysisInWords(h headline, all []headline, outcome string) string {
	f := h.fit
	if f == nil {
		return "not known here, since the p-value was worked out elsewhere"
	}
	effect := effectName(f)
	if outcome != f.Outcome {
		effect = withoutOutcome(effect, f.Outcome, "outcome")
	}
	comparison := "against " + controlOf(h)
	if only(all, treatedOf) != "" {
		comparison = f.Comparison(h.arm)
	}
	var level, margin string
	if only(all, levelOf) == "" {
		level = " The interval is at " + levelOf(h) + "."
	}
	if h.test.Margin != 0 {
		margin = " The test is against a margin of " + results.Margin(h.test, f.Primary) + "."
	}
	return "the " + effect + ", " + comparison + ". Method: " + f.Title + ", " + f.AssumptionInWords() +
		". Population: " + exhibit.Capital(c.set.DataOf(f).Account.Estimand.PopulationName) +
		strings.TrimSuffix("."+level+margin, ".")
}

// noteList collects remarks, each with the rows that it is about.
type noteList struct {
	remarks []string
	rows    map[string][]string
}

func (l *noteList) add(remark, row string) {
	if remark == "" {
		return
	}
	if l.rows == nil {
		l.rows = map[string][]string{}
	}
	l.remarks = appendNew(l.remarks, remark)
	l.rows[remark] = append(l.rows[remark], "“"+row+"”")
}

// notes opens a remark in one way if it is about all the rows, and in another if it has to name some.
func (l *noteList) notes(rows int, ofAll, ofSome string) (notes []string) {
	for _, remark := range l.remarks {
		if len(l.rows[remark]) == rows {
			notes = append(notes, ofAll+remark+".")
		} else {
			notes = append(notes, "For "+fault.And(l.rows[remark])+", "+ofSome+remark+".")
		}
	}
	return notes
}

package reports

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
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

	analyses := c.analysesInWords(all)
	points, meanings := make([]exhibit.Cell, len(all)), make([]string, len(all))
	for i, h := range all {
		points[i], meanings[i] = tippingPointOf(h)
	}
	var notes footnotes
	ofEstimates := notes.add(analyses, "Each estimate is ", "The estimate is ")
	ofPoints := notes.add(meanings, "The tipping point is ", "The tipping point is ")

	grouped := slices.ContainsFunc(all, func(h headline) bool { return h.testing != all[0].testing })
	for i, h := range all {
		if grouped && (i == 0 || h.testing != all[i-1].testing) {
			table.AddGroup(groupOf(h))
		}
		missing := missingOf(h)
		if controlFirst {
			slices.Reverse(missing)
		}
		points[i].Mark = ofPoints[i]
		cells := slices.Concat([]exhibit.Cell{c.estimateOf(h)}, verdictOf(h), missing, points[i:i+1])
		table.Add(sentenceCase(h.name)+ofEstimates[i], cells...)
	}
	table.Mixed = true
	table.Notes = slices.Concat(notes.texts, claimNotes(all))
	hasPoint := func(row exhibit.Row) bool { return !row.Group && row.Cells[table.Columns()-1].String() != "" }
	if !slices.ContainsFunc(table.Rows, hasPoint) {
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

// analysesInWords describes each headline's. Those that differ only in their outcome get the same words, without it.
func (c *composer) analysesInWords(all []headline) []string {
	general := make([]string, len(all))
	alike := map[string][]headline{}
	for i, h := range all {
		general[i] = c.analysisInWords(h, all, "outcome")
		alike[general[i]] = append(alike[general[i]], h)
	}
	for i, h := range all {
		if outcome := only(alike[general[i]], func(h headline) string { return h.fit.Outcome }); outcome != "" {
			general[i] = c.analysisInWords(h, all, outcome)
		}
	}
	return general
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
	method := f.Title
	if f.Titled {
		method += exhibit.Aside("“" + f.Name + "”")
	}
	var level, margin string
	if only(all, levelOf) == "" {
		level = " The interval is at " + levelOf(h) + "."
	}
	sides := func(h headline) string { return string(h.test.Alternative) }
	if h.test.Margin != 0 && h.testing != nil {
		margin = " The test is against a margin of " + results.Margin(h.test, f.Primary) + "."
	} else if h.test.Margin != 0 || h.testing == nil && only(all, sides) == "" {
		margin = " It is judged at " + f.TestName(h.test) + "."
	}
	return "the " + effect + ", " + comparison + ". Method: " + method + ", " + f.AssumptionInWords() +
		". Population: " + exhibit.Capital(c.set.DataOf(f).Account.Estimand.PopulationName) +
		strings.TrimSuffix("."+level+margin, ".")
}

// footnotes are those of one table.
type footnotes struct {
	texts  []string
	marked int
}

// add takes a remark for each row, or "", and returns each row's mark. A remark that is the only one needs none, and
// opens in another way.
func (n *footnotes) add(remarks []string, ofAll, ofSome string) (marks []string) {
	marks = make([]string, len(remarks))
	var distinct []string
	for _, remark := range remarks {
		if remark != "" {
			distinct = appendNew(distinct, remark)
		}
	}
	if len(distinct) == 1 {
		n.texts = append(n.texts, ofAll+distinct[0]+".")
		return marks
	}
	for _, remark := range distinct {
		n.marked++
		mark := "[" + strconv.Itoa(n.marked) + "]"
		n.texts = append(n.texts, mark+" "+ofSome+remark+".")
		for i := range remarks {
			if remarks[i] == remark {
				marks[i] = "\u00a0" + mark
			}
		}
	}
	return marks
}

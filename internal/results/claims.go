package results

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

var procedureNames = map[string]string{
	Sequence:  "in a fixed sequence",
	Holm:      "by Holm's procedure",
	Hochberg:  "by Hochberg's procedure",
	CoPrimary: "as co-primary",
	Graph:     "by a weighted Bonferroni graph",
}

var procedureRules = map[string]string{
	Sequence: "Each claim is tested at the full level, in the order shown. After one fails, the rest are not tested.",
	Holm: "Of m claims, the one with the smallest p is tested at the level over m, the next at the level over m − 1, " +
		"and so on until one fails (Holm 1979).",
	Hochberg: "The claim with the largest p is tested at the full level, the next at half of it, and so on. Once one " +
		"holds, so do all with a smaller p (Hochberg 1988).",
	CoPrimary: "Each claim is tested at the full level, and none holds unless all are significant.",
	Graph: "Each claim starts with its weight's share of the level. When a claim holds, it passes its level on " +
		"in the shares shown (Bretz and others 2009). A claim that no level reaches is not tested.",
}

// Title names the stage for a reader.
func (t *Testing) Title() string { return cmp.Or(t.Name, "Claims tested "+procedureNames[t.Procedure]) }

// Rule describes the procedure.
func (t *Testing) Rule() string {
	return procedureRules[t.Procedure] + " A claim holds if its adjusted p is at most " + exhibit.Short(t.Alpha, 6) +
		". The adjusted p is the least level at which the procedure would let it hold."
}

func (t *Testing) level() string {
	switch {
	case !slices.ContainsFunc(t.Claims, func(c Claim) bool { return c.Fit != "" }):
		return "the " + Percent(t.Alpha) + " level" // the sides of a given p are not known
	case t.OneSided:
		return "the one-sided " + Percent(t.Alpha) + " level"
	}
	return "the two-sided " + Percent(t.Alpha) + " level"
}

// Verdict says how many claims hold, and what that rests on.
func (t *Testing) Verdict() string {
	holding := 0
	for _, c := range t.Claims {
		if c.Status == Holds {
			holding++
		}
	}
	count := fmt.Sprintf("%d of the %d claims hold", holding, len(t.Claims))
	switch {
	case len(t.Claims) == 1:
		count = "the claim " + string(t.Claims[0].Status)
	case holding == 0:
		count = fmt.Sprintf("none of the %d claims holds", len(t.Claims))
	case holding == 1:
		count += "s"
	}
	text := fmt.Sprintf("Tested %s at %s, %s.", procedureNames[t.Procedure], t.level(), count)
	if t.Procedure == Hochberg {
		text += " The procedure assumes that the tests are not negatively dependent."
	}
	return text
}

// Hypothesis says what a claim asserts.
func (t *Testing) Hypothesis(c Claim) string {
	if c.Fit == "" {
		return "its p was worked out elsewhere"
	}
	f := t.Fits[c.Fit]
	arm, control := f.Arm(c.Arm), f.Arm(models.Control)
	if c.Test.Margin == 0 {
		return arm + " is superior to " + control
	}
	margin := ", with a margin of " + Margin(c.Test, f.Primary)
	if f.Primary.Ratio {
		margin += " for the " + strings.ReplaceAll(f.Primary.Quantity, "_", " ")
	}
	if !c.Demands {
		return arm + " is non-inferior to " + control + margin
	}
	return arm + " is superior to " + control + margin
}

// PText writes a claim's p-value, with more digits where three decimals would put it on the wrong side of alpha.
func (t *Testing) PText(p float64, bound bool) string {
	if cell := t.PCell(p, bound); cell.Numbers[0].Floor == 0 {
		return "p = " + cell.String()
	}
	return exhibit.PText(p, bound)
}

// PCell is PText for a table.
func (t *Testing) PCell(p float64, bound bool) exhibit.Cell {
	usual := exhibit.PValue(p, bound)
	decimals := usual.Numbers[0].Decimals
	misleads := func() bool {
		scale := math.Pow10(decimals)
		return t.Passes(math.Round(p*scale)/scale) != t.Passes(p)
	}
	if bound || !misleads() {
		return usual
	}
	for misleads() && decimals < 12 {
		decimals++
	}
	return exhibit.Numbers("#", decimals, p)
}

func (t *Testing) claimSentence(c Claim) string {
	nominal := "nominal " + t.PText(c.P, c.PBound)
	if why := c.WhyOne(); why != "" {
		nominal = why + ", so its p is taken as 1"
	}
	status := string(c.Status)
	if c.Status == NotTested {
		status = "is not tested, since none of the level reaches it"
	}
	return fmt.Sprintf("“%s” (%s) %s: adjusted %s; %s.",
		c.Name, t.Hypothesis(c), status, t.PText(c.Adjusted, c.AdjustedBound), nominal)
}

func (t *Testing) finding() Finding {
	lines := []string{t.Verdict()}
	for _, c := range t.Claims {
		lines = append(lines, t.claimSentence(c))
	}
	for _, search := range t.Tippings {
		lines = append(lines, t.TippingSentences(search)...)
	}
	return Finding{Stage: t.Stage, Title: t.Title(), Lines: lines}
}

// warnings questions each status that rests on a rule or on chance, and not on the data.
func (t *Testing) warnings() (warnings []fault.Warning) {
	add := func(applies func(i int, c Claim) bool, cause, remedy string) {
		var indices []int
		for i, c := range t.Claims {
			if applies(i, c) {
				indices = append(indices, i)
			}
		}
		if indices != nil {
			warnings = append(warnings, fault.Warning{Cause: "For " + t.names(indices) + ", " + cause, Remedy: remedy})
		}
	}
	reachable := t.Adjust(make([]float64, len(t.Claims)))
	add(func(i int, _ Claim) bool { return reachable[i] > 0 },
		"no weight of the graph can ever arrive, so the status cannot be “holds”, whatever the data.",
		"Check weight and passes.")
	add(func(_ int, c Claim) bool { return c.Demands },
		"the margin is on the side of benefit, so the claim is of more than superiority.",
		"For non-inferiority, give a margin on the side of harm, on the scale of the fit's estimate.")
	add(func(_ int, c Claim) bool { return c.Lacking },
		"the fit has no sound estimate, so p is taken as 1.",
		"See the fit's own finding for the reason.")
	add(func(_ int, c Claim) bool { return t.isAtLevel(c.Adjusted) },
		"the adjusted p is exactly the level, which counts as holding.",
		"Check that the plan says “at most”, and that no p was rounded.")
	add(func(_ int, c Claim) bool { return c.Status == Fails && c.PBound && c.AdjustedBound },
		"p is known only to be below a bound, which is too coarse for the procedure.",
		"Raise draws in the fit.")
	add(func(_ int, c Claim) bool {
		return c.Status != NotTested && math.Abs(c.Adjusted-t.Alpha) < 2*c.AdjustedMCSE
	},
		"the adjusted p is within two Monte Carlo errors of the level, so another seed could change the status.",
		"Raise draws in the fits.")
	return warnings
}

// names lists some claims.
func (t *Testing) names(indices []int) string {
	var names []string
	for _, i := range indices {
		names = append(names, "“"+t.Claims[i].Name+"”")
	}
	return fault.And(names)
}

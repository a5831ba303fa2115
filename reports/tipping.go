package reports

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

func (c *composer) tippingPoints(b *block) {
	c.addTable(b, c.facts, c.pointsTable())
	c.addTable(captioned("context", "The tipping points in context{{.of}}"), c.facts, c.contextTable())
}

// pointsTable has a row for each arm that each search moves.
func (c *composer) pointsTable() exhibit.Table {
	f := c.fit
	table := exhibit.NewTable("", "What moves", "Who moves", "Tipping point", "Monte Carlo error", "Conclusion", "With")
	for _, s := range searchesOf(f) {
		tested := s.followed() + ", at " + f.TestName(s.tipping.Test)
		title := exhibit.Join(": ", s.tipping.Name, tested)
		if title != lastGroup(table) {
			table.AddGroup(title)
		}
		for _, move := range s.search.Moves {
			table.Add(s.whatMoves()+" in "+f.Arm(move.Arm),
				whoCell(f, move),
				pointCell(s.parameter(), s.search, move),
				pointErrorCell(s.parameter(), s.search, move),
				exhibit.Text(f.SearchOutcome(s.tipping, s.search, move)),
				exhibit.Text(alongside(s, move)),
			)
		}
	}
	if f.Cause != "" {
		table.Notes = []string{"Only the dropouts whose " + f.Cause + " move."}
	}
	if note := f.Facts["search_note"]; note != "" {
		table.Notes = append(table.Notes, note)
	}
	return withoutBlankColumns(table)
}

// contextTable sets each point that was found beside the outcome's SD, the effect and the other subjects.
func (c *composer) contextTable() exhibit.Table {
	f := c.fit
	table := exhibit.NewTable("", "What moves", "Tipping point", "In SDs", "As a multiple of the effect",
		"Dropouts at the point", "Others, "+c.treatedName(), "Others, "+f.Arm(models.Control), "With")
	c.markTwoArms(table.Header[0][5:7])
	var about *results.Context
	whose := "those who move"
	carried := false
	for _, s := range searchesOf(f) {
		hasContext := s.search.Context != nil || s.parameter().InOutcome
		if !s.search.Found || !hasContext {
			continue
		}
		comparison := s.followed()
		if len(f.Arms) > 2 && lastGroup(table) != comparison {
			table.AddGroup(comparison)
		}
		about = cmp.Or(about, s.search.Context)
		for _, move := range s.search.Moves {
			table.Add(s.whatMoves()+" in "+f.Arm(move.Arm), contextCells(s, move)...)
			if context := s.search.Context; context != nil && context.Counts[move.Arm] != move.Who.Total() {
				whose = "all the dropouts"
			}
			carried = carried || s.search.Shift(move) != move.Value
		}
	}
	if about != nil {
		table.Notes = append(table.Notes, fmt.Sprintf(
			"The %s is given%s for %s at the tipping point, and in each arm %s.",
			about.Measure, unitAside(about), whose, about.Peers))
	}
	if carried {
		table.Notes = append(table.Notes, "The SDs and multiples are of the mean shift that results at "+
			exhibit.VisitName(f.Primary.Time)+", with what is carried forward or held back by bounds.")
	}
	inSDs := func(t *results.Tipping) bool { return f.InSDs(f.Parameter(t.Parameter)) }
	if slices.ContainsFunc(f.Tippings, inSDs) {
		sd := exhibit.Short(f.Primary.SD, 3)
		table.Notes = append(table.Notes, fmt.Sprintf("The %s is %s.", f.Primary.SDName, sd))
	}
	return withoutBlankColumns(table)
}

// alongside says what else is assumed at one arm's tipping point, which it may reach only because another
// arm moves too.
func alongside(s fitSearch, move results.Move) string {
	var others []string
	for _, other := range s.search.Moves {
		if other.Arm == move.Arm {
			continue
		}
		where := "moving too"
		if s.search.Found {
			where = "at " + pointCell(s.parameter(), s.search, other).String()
		}
		others = append(others, s.fit.Arm(other.Arm)+" "+where)
	}
	held := s.fit.Held(s.tipping, s.search, results.Phrase)
	return exhibit.Join("; ", strings.Join(others, ", "), held)
}

func lastGroup(table exhibit.Table) string {
	for _, row := range slices.Backward(table.Rows) {
		if row.Group {
			return row.Cells[0].Text
		}
	}
	return ""
}

func contextCells(s fitSearch, move results.Move) []exhibit.Cell {
	f := s.fit
	var inSDs, multiple, dropouts, treated, control exhibit.Cell
	if f.InSDs(s.parameter()) {
		inSDs = exhibit.Numbers("#", 2, math.Abs(s.search.Shift(move))/f.Primary.SD)
		multiple = exhibit.Numbers("#", 2, f.EffectMultiple(s.tipping, s.search, move))
	}
	if about := s.search.Context; about != nil {
		dropouts = about.Cell(about.Dropouts[move.Arm])
		treated = about.Cell(about.Others[s.search.Treated])
		if s.tipping.OfTrend && move.Arm != models.Control {
			treated = about.Cell(about.Others[move.Arm])
		}
		control = about.Cell(about.Others[models.Control])
	}
	point := pointCell(s.parameter(), s.search, move)
	with := exhibit.Text(alongside(s, move))
	return []exhibit.Cell{point, inSDs, multiple, dropouts, treated, control, with}
}

// pointCell shows one arm's value at a tipping point.
func pointCell(p models.Parameter, search *results.Search, move results.Move) exhibit.Cell {
	switch {
	case !search.Found:
		return exhibit.Text("none")
	case p.Most != nil:
		return exhibit.Count(int(move.Value))
	}
	return exhibit.Numbers("#", results.TippingDecimals(move.Value), move.Value)
}

// pointErrorCell shows that value's Monte Carlo error, if it has one, with one more decimal.
func pointErrorCell(p models.Parameter, search *results.Search, move results.Move) exhibit.Cell {
	if search.Found && p.Most == nil && move.MCSE > 0 {
		decimals := results.TippingDecimals(move.Value) + 1
		mcse := exhibit.Number{Value: move.MCSE, Decimals: decimals, Floor: math.Pow10(-decimals)}
		return exhibit.Cell{Numbers: []exhibit.Number{mcse}}
	}
	return exhibit.Cell{}
}

// whoCell counts those whom a search moves in one arm.
func whoCell(f *results.Fit, move results.Move) exhibit.Cell {
	text := fmt.Sprintf("%d of %s", move.Who.Dropouts, fault.Count(f.Primary.Dropouts[move.Arm].All, "dropout"))
	if move.Who.Gaps > 0 {
		text += fmt.Sprintf(", %d with a gap", move.Who.Gaps)
	}
	return exhibit.Text(text)
}

func unitAside(c *results.Context) string { return exhibit.Aside(strings.TrimSpace(c.Unit)) }

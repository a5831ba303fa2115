package reports

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

func (c *composer) tippingPoints(b *block) {
	f := c.fit
	table := exhibit.NewTable("", "What moves", "Tipping point", "Monte Carlo error", "Conclusion", "With")
	context := exhibit.NewTable("", "What moves", "Tipping point", "In SDs", "As a multiple of the effect",
		"Dropouts at the point", "Others, "+c.treatedName(), "Others, "+f.Arm(models.Control), "With")
	var about *results.Context
	for _, t := range f.Tippings {
		p := f.Parameter(t.Parameter)
		for i := range t.Searches {
			search := &t.Searches[i]
			if title := strings.TrimPrefix(t.Name+": "+f.Comparison(search.Treated)+", at "+f.TestName(t.Test), ": "); title != lastGroup(table) {
				table.AddGroup(title)
			}
			for _, move := range search.Moves {
				label := exhibit.Capital(p.Words.Title) + " in " + f.Arm(move.Arm)
				held := exhibit.Text(c.alongside(t, search, move))
				point := moveCells(p, search, move)
				table.Add(label, point[0], point[1], exhibit.Text(f.SearchOutcome(t, search, move)), held)
				if !search.Found || search.Context == nil && !p.InOutcome {
					continue
				}
				if len(f.Arms) > 2 && lastGroup(context) != f.Comparison(search.Treated) {
					context.AddGroup(f.Comparison(search.Treated))
				}
				about = cmp.Or(about, search.Context)
				context.Add(label, slices.Concat(point[:1], c.contextCells(t, search, move), []exhibit.Cell{held})...)
			}
		}
	}
	if f.Cause != "" {
		table.Notes = append(table.Notes, "Only the dropouts whose "+f.Cause+" move.")
	}
	c.addTable(b, c.facts, withoutBlankColumns(table))
	if about != nil {
		context.Notes = []string{fmt.Sprintf("The %s is given for the dropouts at the tipping point, "+
			"and in each arm %s.",
			about.Measure, about.Peers)}
	}
	if slices.ContainsFunc(f.Tippings, func(t *results.Tipping) bool { return f.Parameter(t.Parameter).InOutcome }) && f.Primary.SD > 0 {
		context.Notes = append(context.Notes, fmt.Sprintf("The %s is %s.", f.Primary.SDName, exhibit.Short(f.Primary.SD, 3)))
	}
	c.addTable(captioned("The tipping points in context{{.of}}"), c.facts, withoutBlankColumns(context))
}

// alongside says what else is assumed at one arm's tipping point, which it may reach only because another arm moves too.
func (c *composer) alongside(t *results.Tipping, search *results.Search, own results.Move) string {
	var others []string
	for _, move := range search.Moves {
		if move.Arm != own.Arm && search.Found {
			others = append(others, c.fit.Arm(move.Arm)+" at "+moveCells(c.fit.Parameter(t.Parameter), search, move)[0].String())
		} else if move.Arm != own.Arm {
			others = append(others, c.fit.Arm(move.Arm)+" moving too")
		}
	}
	return strings.Trim(strings.Join(others, ", ")+"; "+c.fit.Held(t, search, results.Phrase), "; ")
}

func lastGroup(table exhibit.Table) string {
	for _, row := range slices.Backward(table.Rows) {
		if row.Group {
			return row.Cells[0].Text
		}
	}
	return ""
}

func (c *composer) contextCells(t *results.Tipping, search *results.Search, move results.Move) []exhibit.Cell {
	cells := make([]exhibit.Cell, 5)
	if sd := c.fit.Primary.SD; c.fit.Parameter(t.Parameter).InOutcome && sd > 0 {
		cells[0] = exhibit.Numbers("#", 2, math.Abs(move.Value)/sd)
		cells[1] = exhibit.Numbers("#", 2, c.fit.EffectMultiple(t, search, move))
	}
	if x := search.Context; x != nil {
		cells[2] = x.Cell(x.Dropouts[move.Arm])
		cells[3] = x.Cell(x.Others[search.Treated])
		cells[4] = x.Cell(x.Others[models.Control])
	}
	return cells
}

func moveCells(p models.Parameter, search *results.Search, move results.Move) []exhibit.Cell {
	if !search.Found {
		return []exhibit.Cell{exhibit.Text("none"), {}}
	}
	if p.Most != nil {
		return []exhibit.Cell{exhibit.Count(int(move.Value)), {}}
	}
	decimals := results.TippingDecimals(move.Value)
	cells := []exhibit.Cell{exhibit.Numbers("#", decimals, move.Value), {}}
	if move.MCSE > 0 {
		cells[1].Numbers = []exhibit.Number{{
			Value:    move.MCSE,
			Decimals: decimals + 1,
			Floor:    math.Pow10(-decimals - 1),
		}}
	}
	return cells
}

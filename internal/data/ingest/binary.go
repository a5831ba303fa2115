package ingest

import (
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/data/tabular"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

var binaryValues = map[string]float64{"1": 1, "y": 1, "yes": 1, "true": 1, "t": 1, "0": 0, "n": 0, "no": 0, "false": 0, "f": 0, "": math.NaN()}

// unassessed matches the values by which a response says that there is none.
var unassessed = lazy.Regexp(`(?i)^(NE|ND|UNK|UNKNOWN|MISSING|NOT (EVALUABLE|EVALUATED|DONE|ASSESSED)|NON-?EVALUABLE)$`)

func (g *gatherer) readBinaryOutcome(p *person, s *models.Subject) {
	s.Y = []float64{math.NaN()}
	rec, found := g.onlyRecord(p)
	if !found {
		return
	}
	// Both are tested on every row, so that each knows which of its values the data have.
	responds, left := g.recordMeets(g.response, rec), g.recordMeets(g.dropout, rec)
	switch {
	case left:
	case g.response != nil:
		s.Y[0] = float64(stats.Indicator(responds))
		g.checkAssessed(rec)
	default:
		cell := g.value(rec, g.outcomes[0])
		var known bool
		if s.Y[0], known = binaryValues[strings.ToLower(cell.Parsed().Label())]; !known {
			g.problems.add(g.outcomes[0].column+" (outcome) must be 1/0, Y/N, yes/no or true/false, or blank for a dropout",
				"recode it, or give outcome as a condition such as { "+config.Key(g.outcomes[0].column)+` = ["CR", "PR"] }`, "%s: %q", g.at(rec.line), cell.Written())
		}
	}
}

func (g *gatherer) recordMeets(c *condition, rec record) bool {
	all := c != nil
	for _, clause := range c.list() {
		all = g.meets(clause, g.value(rec, clause.role)) && all
	}
	return all
}

// checkAssessed stops at a value that could mean either no event or no assessment, unless dropout says which.
func (g *gatherer) checkAssessed(rec record) {
	for _, c := range g.response.clauses {
		cell := g.value(rec, c.role)
		blank := cell.Parsed().Kind == tabular.Missing
		if !g.dropoutStated && (blank || unassessed().MatchString(cell.Label())) || blank && c.compares() && g.dropout != nil {
			g.problems.add("it is not clear whether such a value of "+c.column+" means no event or no assessment",
				"say who is missing, as in dropout = { "+config.Key(c.column)+` = ["", "NE"] }, or set dropout = false if all who have a row were assessed`,
				"%s: %q", g.at(rec.line), cell.Written())
		}
	}
}

// questionBinary catches a flag that is Y or blank, whose every no would pass for a dropout.
func (g *gatherer) questionBinary(people []*person, subjects []models.Subject) {
	if g.endpoint != models.Binary || g.response != nil {
		return
	}
	blanks := false
	for i, s := range subjects {
		if s.Y[0] == 0 {
			return
		}
		blanks = blanks || math.IsNaN(s.Y[0]) && people[i].records != nil
	}
	if column := g.outcomes[0].column; blanks {
		g.account.warn(`%s is never no, and its blanks are taken for dropouts. If a blank means no, set outcome = { %s = "Y" } and say who is missing with dropout.`,
			column, config.Key(column))
	}
}

func (g *gatherer) checkResponder(people []*person, subjects []models.Subject) {
	if !slices.ContainsFunc(g.responder, func(l models.Limit) bool { return l.Of == models.PercentChange }) || g.scale == models.PercentChange {
		return
	}
	for i, s := range subjects {
		if s.Y[0] <= 0 {
			g.problems.add("responder is defined by a percent change, which needs a baseline above 0", "define it by change, or leave the subject out with where",
				"%s: %g", g.whereIs(people[i]), s.Y[0])
		}
	}
}

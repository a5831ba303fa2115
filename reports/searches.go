package reports

import (
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/reports/internal/document"
)

// fitSearch is a search, with the fit and the stage that it belongs to.
type fitSearch struct {
	fit     *results.Fit
	tipping *results.Tipping
	search  *results.Search
}

func (s fitSearch) parameter() models.Parameter { return s.fit.Parameter(s.tipping.Parameter) }

// whatMoves names the parameter, to start a heading or a label.
func (s fitSearch) whatMoves() string { return exhibit.Capital(s.parameter().Words.Title) }

// followed names the comparison, or the trend, to start a heading.
func (s fitSearch) followed() string {
	if s.tipping.OfTrend {
		return "The trend"
	}
	return s.fit.Comparison(s.search.Treated)
}

func searchesOf(fits ...*results.Fit) []fitSearch {
	var searches []fitSearch
	for _, f := range fits {
		for _, t := range f.Tippings {
			first := len(searches)
			for i := range t.Searches {
				searches = append(searches, fitSearch{fit: f, tipping: t, search: &t.Searches[i]})
			}
			slices.SortStableFunc(searches[first:], func(a, b fitSearch) int {
				return f.CompareArms(a.search.Treated, b.search.Treated)
			})
		}
	}
	return searches
}

// searchesTable stands for many sentences. The first search that found a point keeps its own, as a key to the rest.
func (c *composer) searchesTable(searches []fitSearch) {
	first := firstFound(searches)
	c.addText(document.Lead, "Tipping points")
	sentence := first.fit.SearchInWords(first.tipping, first.search)
	if first.fit != c.fit {
		sentence = first.fit.Name + ": " + sentence
	}
	c.addText(document.Bullet, sentence, key(first.fit.Stage, "tipping_points"))

	differ := c.differences(searches, first)
	heading := "What moves"
	if !differ.parameter {
		heading = exhibit.Join(" ", first.whatMoves(), "in")
	}
	table := exhibit.NewTable("", heading, "Who moves", "Tipping point", "Remark", "With")
	for _, s := range searches[:min(len(searches), summaryRows)] {
		title := s.fit.Name + ": " + s.followed()
		if differ.comparison && title != lastGroup(table) {
			table.AddGroup(title)
		}
		addSearchRow(&table, s, differ)
	}
	if more := len(searches) - summaryRows; more > 0 {
		table.Notes = []string{"The sections below have " + fault.Count(more, "more tipping point") + "."}
	}
	b := captioned("searches", "Nearest values at which the conclusion changes{{.of}}")
	c.addTable(b, c.facts, withoutBlankColumns(table))
}

// firstFound returns the first search that found a point, or else the first of all.
func firstFound(searches []fitSearch) fitSearch {
	for _, s := range searches {
		if s.search.Found {
			return s
		}
	}
	return searches[0]
}

// searchDifferences is what a table of searches has to say row by row, since it is not the same for all.
type searchDifferences struct {
	parameter  bool
	comparison bool // some search is not of the leading fit's only comparison
	beyond     bool // the verdict past the point
}

func (c *composer) differences(searches []fitSearch, first fitSearch) searchDifferences {
	var differ searchDifferences
	for _, s := range searches {
		if s.whatMoves() != first.whatMoves() {
			differ.parameter = true
		}
		if s.fit != c.fit || len(s.fit.Arms) > 2 || s.tipping.OfTrend {
			differ.comparison = true
		}
		if s.search.Found && s.search.Beyond != first.search.Beyond {
			differ.beyond = true
		}
	}
	return differ
}

func addSearchRow(table *exhibit.Table, s fitSearch, differ searchDifferences) {
	f := s.fit
	var arms, who, values []string
	for _, m := range s.search.Moves {
		arms = append(arms, f.Arm(m.Arm))
		who = append(who, whoCell(f, m).Text)
		values = append(values, pointCell(s.parameter(), s.search, m).String())
	}
	label := strings.Join(arms, ", ")
	if differ.parameter {
		label = s.whatMoves() + " in " + label
	}
	point := strings.Join(slices.Compact(values), ", ")
	beyond := ""
	if s.search.Found && differ.beyond {
		beyond = f.Found(s.search.Beyond, s.tipping) + " beyond it"
	}
	if !s.search.Found {
		var searched []string
		for _, m := range s.search.Moves {
			searched = append(searched, f.Searched(s.tipping, s.search, m))
		}
		beyond = exhibit.Join("; ", append(slices.Compact(searched), f.Elsewhere(s.tipping, s.search))...)
	}
	with := f.Held(s.tipping, s.search, results.Phrase)
	if s.tipping.Test != f.Test {
		with = exhibit.Join("; ", with, f.TestName(s.tipping.Test))
	}
	moved := strings.Join(who, "; ")
	table.Add(label, exhibit.Text(moved), exhibit.Text(point), exhibit.Text(beyond), exhibit.Text(with))
}

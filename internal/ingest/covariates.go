package ingest

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/natural"
	"github.com/lacuna/lacuna/internal/tabular"
	"github.com/lacuna/lacuna/models"
)

// readCovariate decides whether a column is numeric or categorical, and returns each person's value.
func (g *gatherer) readCovariate(r role, people []*person) (models.Covariate, []float64) {
	covariate, values := models.Covariate{Name: r.column}, make([]float64, len(people))
	if !g.isCategorical(r, people) {
		for i, p := range people {
			values[i] = g.number(g.constant(p, r), r)
		}
		return covariate, values
	}
	index, spelt := map[string]float64{}, map[string]string{}
	for _, p := range people {
		level := g.constant(p, r).Label()
		if first, seen := spelt[strings.ToLower(level)]; seen && first != level {
			g.problems.add("a level of "+r.column+" is spelt in two letter cases", "spell it one way", "%s: %q, elsewhere %q", g.whereIs(p), level, first)
		} else if level != "" {
			spelt[strings.ToLower(level)] = level
		}
	}
	covariate.Levels = append([]string{}, slices.SortedFunc(maps.Values(spelt), natural.Compare)...)
	for i, level := range covariate.Levels {
		index[level] = float64(i)
	}
	index[""] = math.NaN()
	for i, p := range people {
		values[i] = index[g.constant(p, r).Label()]
	}
	return covariate, values
}

// isCategorical goes by the file's own type if it declares one. Otherwise a column that is mostly
// numbers is numeric, so that a stray "unknown" among ages is an error, not a level.
func (g *gatherer) isCategorical(r role, people []*person) bool {
	if slices.ContainsFunc(g.categorical, func(name string) bool { return strings.EqualFold(name, r.column) }) {
		return true
	}
	if declared := g.columns[r.column].declared; declared != tabular.Undeclared {
		return declared == tabular.TextType
	}
	balance := 0
	for _, p := range people {
		switch cell := g.constant(p, r); {
		case cell.Padded():
			return true
		case cell.Kind == tabular.Number || cell.Ambiguous():
			balance++
		case cell.Kind == tabular.Text:
			balance--
		}
	}
	return balance < 0
}

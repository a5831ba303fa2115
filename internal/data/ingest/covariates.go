package ingest

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/data/tabular"
	"github.com/lacuna/lacuna/internal/natural"
	"github.com/lacuna/lacuna/models"
)

// readCovariate decides whether a column is numeric or categorical, and returns each person's value.
func (g *gatherer) readCovariate(r role, people []*person) (models.Covariate, []float64) {
	covariate, values := models.Covariate{Name: r.column}, make([]float64, len(people))
	if !g.isCategorical(r, people) {
		for i, p := range people {
			values[i] = g.number(g.constant(p, r), r)
		}
		if r.key == "covariates" && !listed(g.numeric, r.column) && looksLikeCodes(r.column, values) {
			g.account.warn("The covariate %s looks like codes, and is fitted as a straight line. List it in categorical, or in numeric if it is a quantity.", r.column)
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
	isText := func(level string) bool { return tabular.Spelling{Decimal: '.'}.Parse(level).Kind != tabular.Number }
	if n := len(covariate.Levels); n > fewLevels && r.key == "covariates" && !listed(g.categorical, r.column) && !codeColumn().MatchString(r.column) && !slices.ContainsFunc(covariate.Levels, isText) {
		g.account.warn("%s holds numbers as text, and is taken as %d categories. List it in numeric, or in categorical if they are codes.", r.column, n)
	}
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
	if r.key == "subgroups" {
		return true
	}
	if listed(g.categorical, r.column) || listed(g.numeric, r.column) {
		return listed(g.categorical, r.column)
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

// fewLevels is as many values as a set of codes usually has, and a quantity seldom so few.
const fewLevels = 8

// looksLikeCodes judges a covariate's values, which are in the order of the subjects' ids. Codes are
// whole numbers that many subjects share, and are few, far apart, given out with the ids, or named so.
func looksLikeCodes(column string, values []float64) bool {
	values = slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	distinct := slices.Compact(slices.Sorted(slices.Values(values)))
	n := len(distinct)
	if n < 3 || slices.ContainsFunc(distinct, func(x float64) bool { return x != math.Trunc(x) }) {
		return false // two values give the same fit either way
	}
	if codeColumn().MatchString(column) {
		return true
	}
	runs := len(slices.Compact(slices.Clone(values)))
	sparse := distinct[0] >= 100 && distinct[n-1]-distinct[0] > 10*float64(n)
	return 3*n <= len(values) && (n <= fewLevels || sparse || runs < 2*n)
}

// readGroups reads the columns of subgroups. Subjects without a value are a subgroup too.
func (g *gatherer) readGroups(trial *models.Trial, people []*person, subjects []models.Subject) {
	for _, r := range g.groups {
		group, values := g.readCovariate(r, people)
		blank := float64(len(group.Levels))
		if slices.ContainsFunc(values, math.IsNaN) {
			group.Levels = append(group.Levels, "(missing)")
		}
		trial.Groups = append(trial.Groups, group)
		for i, x := range values {
			if math.IsNaN(x) {
				x = blank
			}
			subjects[i].Groups = append(subjects[i].Groups, x)
		}
	}
}

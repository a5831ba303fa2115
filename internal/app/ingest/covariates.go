package ingest

import (
	"maps"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/natural"
	"github.com/lacuna/lacuna/internal/tabular"
	"github.com/lacuna/lacuna/models"
)

// readCovariates gives each subject of a draft its covariates, characteristics and subgroups.
func readCovariates(s *Settings, l *layout, d draft, log *logbook) {
	reader := covariateReader{settings: s, layout: l, subjects: d.sources, log: log}
	subjects := d.trial.Subjects
	for _, r := range s.covariates {
		covariate, values := reader.read(r)
		d.trial.Covariates = append(d.trial.Covariates, covariate)
		for i, x := range values {
			subjects[i].Covariates = append(subjects[i].Covariates, x)
		}
	}
	for _, r := range s.characteristics {
		characteristic, values := reader.read(r)
		d.trial.Characteristics = append(d.trial.Characteristics, characteristic)
		for i, x := range values {
			subjects[i].Characteristics = append(subjects[i].Characteristics, x)
		}
	}
	for _, r := range s.groups {
		group, values := reader.readGroup(r)
		d.trial.Groups = append(d.trial.Groups, group)
		for i, x := range values {
			subjects[i].Groups = append(subjects[i].Groups, x)
		}
	}
}

type covariateReader struct {
	settings *Settings
	layout   *layout
	subjects []*subject
	log      *logbook
	byVisit  bool // the values are not each a subject's
}

// read decides whether a column is numeric or categorical, and returns each subject's value.
func (c covariateReader) read(r role) (models.Covariate, []float64) {
	if c.isCategorical(r) {
		return c.readCategories(r)
	}
	values := make([]float64, len(c.subjects))
	codes := newCodeWatch(c.settings, r)
	for i, subject := range c.subjects {
		values[i] = codes.number(subject.value(r), c.log)
	}
	codes.question(c.log)
	if c.isModelled(r) && !listed(c.settings.numeric, r.column) && looksLikeCodes(r.column, values) {
		kind := map[string]string{"covariates": "covariate", "auxiliary": "auxiliary variable"}[r.key]
		c.log.warn("The %s %s looks like codes, and is fitted as a straight line.", kind, r.column).
			remedy("List it in categorical, or in numeric if it is a quantity.")
	}
	return models.Covariate{Name: r.column}, values
}

// isModelled reports whether a column is a subject's, and a regression will take it.
func (c covariateReader) isModelled(r role) bool {
	return r.key == "covariates" || r.key == "auxiliary" && !c.byVisit
}

func (c covariateReader) readCategories(r role) (models.Covariate, []float64) {
	labels := labelsOf(r, c.subjects, c.log)
	questionNA(c.settings, r, c.subjects, labels, c.log)
	index := map[string]float64{}
	for _, label := range labels {
		index[label] = 0
	}
	delete(index, "")
	levels := append([]string{}, slices.SortedFunc(maps.Keys(index), natural.Compare)...)
	chosen := listed(c.settings.categorical, r.column) || codeColumn().MatchString(r.column)
	if len(levels) > fewLevels && c.isModelled(r) && !chosen && !slices.ContainsFunc(levels, isWord) {
		c.log.warn("%s holds numbers as text, and is taken as %d categories.", r.column, len(levels)).
			remedy("List it in numeric, or in categorical if they are codes.")
	}
	for i, level := range levels {
		index[level] = float64(i)
	}
	index[""] = math.NaN()
	values := make([]float64, len(labels))
	for i, label := range labels {
		values[i] = index[label]
	}
	return models.Covariate{Name: r.column, Levels: levels}, values
}

// readGroup reads a column of subgroups. Subjects without a value are a subgroup too.
func (c covariateReader) readGroup(r role) (models.Covariate, []float64) {
	group, values := c.readCategories(r)
	blank := float64(len(group.Levels))
	if slices.ContainsFunc(values, math.IsNaN) {
		group.Levels = append(group.Levels, "(missing)")
	}
	for i, x := range values {
		if math.IsNaN(x) {
			values[i] = blank
		}
	}
	return group, values
}

// isCategorical goes by the file's own type if it declares one. Otherwise a column that is mostly
// numbers is numeric, so that a stray "unknown" among ages is an error, not a level.
func (c covariateReader) isCategorical(r role) bool {
	s := c.settings
	if listed(s.categorical, r.column) {
		return true
	}
	if listed(s.numeric, r.column) {
		return false
	}
	if declared := c.layout.of(r).declared; declared != tabular.Undeclared {
		return declared == tabular.TextType
	}
	numbers := 0
	texts := 0
	for _, subject := range c.subjects {
		cell := subject.value(r)
		switch {
		case cell.Padded():
			return true
		case cell.Kind == tabular.Number || cell.Ambiguous():
			numbers++
		case cell.Kind == tabular.Text:
			texts++
		}
	}
	return texts > numbers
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
	widelyShared := 3*n <= len(values)
	few := n <= fewLevels
	farApart := distinct[0] >= 100 && distinct[n-1]-distinct[0] > 10*float64(n)*recordedStep(distinct)
	followIDs := runs < 2*n
	return widelyShared && (few || farApart || followIDs)
}

// recordedStep is the least gap between many increasing values, as when platelets are counted in thousands.
// Between a few values, even gaps are as likely to be those of codes.
func recordedStep(distinct []float64) float64 {
	if len(distinct) <= 2*fewLevels {
		return 1
	}
	step := math.Inf(1)
	for i := 1; i < len(distinct); i++ {
		step = min(step, distinct[i]-distinct[i-1])
	}
	return step
}

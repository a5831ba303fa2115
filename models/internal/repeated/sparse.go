package repeated

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/mixed"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

// isDiscrete reports whether one of a subject's values marks a level.
func (d *Data) isDiscrete(value int) bool { return value > 0 && d.discrete[d.covariates.Of[value-1]] }

// isOfLevel reports whether a column involves a level, and so may be aliased in a sound trial.
func (d *Data) isOfLevel(c column) bool { return slices.ContainsFunc(c.values, d.isDiscrete) }

// Settle says what an imputation takes for the effects that a regression of these data leaves undetermined.
// Holding them at 0 would give an empty site the effect of whichever site is named first. Instead the
// levels' centred effects get the least sum of squares over all subjects, arms and visits, which gives it
// the average of the others.
//
// omitted is the subject whom the regression lacks, or −1; the weights stay the whole trial's.
func (d *Data) Settle(regression *mixed.Model, omitted int) (linalg.Settlement, error) {
	if regression.Aliasing.Columns == nil {
		return linalg.Settlement{}, nil
	}
	if err := d.checkMeans(omitted); err != nil {
		return linalg.Settlement{}, err
	}
	var terms []int
	var columns []column
	for j, c := range d.columns {
		if d.isOfLevel(c) {
			terms = append(terms, j)
			columns = append(columns, c)
		}
	}
	// A reference-based strategy needs a subject's means in other arms too.
	n := len(d.Subjects)
	inEachArm := func(i int) (subject, arm int) { return i % n, i / n }
	products := d.rowsIn(columns, len(d.Trial.Arms)*n, inEachArm).Products()
	// What this leaves open, as when sites are nested in regions, changes nobody's mean.
	settlement, _ := regression.Aliasing.Settle(func(beta []float64) []float64 {
		pull := make([]float64, len(beta))
		for k := range d.Visits {
			for a, row := range terms {
				for b, column := range terms {
					pull[d.Index(k, row)] += products[a*len(terms)+b] * beta[d.Index(k, column)]
				}
			}
		}
		return pull
	})
	return settlement, nil
}

// levelCount is a level's subjects, and how many of them have a value after baseline.
type levelCount struct{ subjects, seen int }

func (c levelCount) empty() bool { return c.subjects > 0 && c.seen == 0 }

// levelCounts is by covariate and level. It has none for a number, or for a covariate that is not among the terms.
type levelCounts [][]levelCount

func (d *Data) countLevels() levelCounts {
	counts := make(levelCounts, len(d.Trial.Covariates))
	used := d.AdjustedFor()
	for j, covariate := range d.Trial.Covariates {
		if covariate.Levels == nil || !slices.Contains(used, covariate.Name) {
			continue
		}
		counts[j] = make([]levelCount, len(covariate.Levels))
		for i := range d.Subjects {
			count := &counts[j][int(d.Trial.Subjects[i].Covariates[j])]
			count.subjects++
			count.seen += stats.Indicator(d.Subjects[i].Attended > 0)
		}
	}
	return counts
}

func (counts levelCounts) inEmptyLevel(s *models.Subject) bool {
	for j, levels := range counts {
		if levels != nil && levels[int(s.Covariates[j])].empty() {
			return true
		}
	}
	return false
}

// equalShare returns a level's weight when all those that have values weigh the same.
func (counts levelCounts) equalShare(covariate, level int) float64 {
	if counts[covariate] == nil || counts[covariate][level].seen == 0 {
		return 0
	}
	filled := 0
	for _, count := range counts[covariate] {
		filled += stats.Indicator(count.seen > 0)
	}
	return 1 / float64(filled)
}

// levelsWhere names the levels that pass a test, as in "SITE 701 and 702".
func (d *Data) levelsWhere(passes func(levelCount) bool) string {
	var parts []string
	for j, levels := range d.countLevels() {
		var names []string
		for level, count := range levels {
			if passes(count) {
				names = append(names, "“"+d.Trial.Covariates[j].Levels[level]+"”")
			}
		}
		if names != nil {
			parts = append(parts, d.Trial.Covariates[j].Name+" "+fault.List(names, 6))
		}
	}
	return strings.Join(parts, ", and ")
}

// NoteSparse says what became of sparse levels: in the fact "sparse", and beside the finding too if some
// coefficient is aliased. consequence is the sentence for what the caller then does.
func (d *Data) NoteSparse(description *models.Description, consequence string) {
	var sentences []string
	if aliased := len(d.Regression().Aliasing.Columns); aliased > 0 {
		cause := "Some levels of the covariates coincide, or have no values in an arm or at a visit"
		if empty := d.levelsWhere(levelCount.empty); empty != "" {
			cause = "It has no value after baseline from " + empty
		}
		remark := fmt.Sprintf("The model leaves out %s that cannot be estimated. %s. %s",
			fault.Count(aliased, "coefficient"), cause, consequence)
		description.Remarks = append(description.Remarks, remark)
		sentences = append(sentences, remark)
	}
	if lone := d.levelsWhere(func(c levelCount) bool { return c.seen == 1 }); lone != "" {
		sentences = append(sentences,
			"A level in which only one subject has values takes its effect from that subject alone: "+lone+".")
	}
	description.Facts["sparse"] = strings.Join(sentences, " ")
}

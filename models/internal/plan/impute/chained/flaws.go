package chained

import (
	"fmt"
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
)

// flaw is something amiss in a regression, with what was done about it.
type flaw struct {
	what, remedy string
	// warned says that it bears on the group's own imputations. Otherwise it matters only to an arm that copies them.
	warned bool
}

func (im *imputer) flawsOf(r *regression) []flaw {
	return slices.Concat(im.perfectPrediction(r), im.aliasedPredictors(r))
}

// perfectPrediction names the predictor that is most often to blame, if any dataset's regression was augmented.
func (im *imputer) perfectPrediction(r *regression) []flaw {
	counts := make([]int, r.width+1)
	for dataset := range im.settings.datasets {
		counts[int(im.record(dataset)[r.at])]++
	}
	counts = counts[1:]
	if slices.Max(counts) == 0 {
		return nil
	}
	what := "all the subjects have the same value"
	if column := slices.Index(counts, slices.Max(counts)); column > 0 {
		what = im.columnInWords(column) + " predicts some category perfectly, alone or with the other predictors"
	}
	return []flaw{{
		what:   what + ", so the data are augmented as White, Daniel and Royston (2010) do",
		remedy: "The imputations then rest partly on made-up subjects. Fewer predictors, or pooling, may avoid it.",
		warned: r.needed,
	}}
}

func (im *imputer) columnInWords(column int) string {
	if v := im.variableAt(column); v != nil {
		return v.words(im.trial)
	}
	return "the arm"
}

// aliasedPredictors names those that the regression's subjects cannot tell from the others, in the first dataset.
// A level that the whole group lacks does no harm there.
func (im *imputer) aliasedPredictors(r *regression) (flaws []flaw) {
	filled := im.filledIn(r.group)
	own := r.sampleIn(filled)
	kept := leastSquares(own).kept
	whole := sample{hidden: own.hidden}
	for _, i := range slices.Concat(r.fitted, r.imputed) {
		whole.add(filled.rows[i][:r.width], 0)
	}
	keptInWhole := leastSquares(whole).kept

	for column := 1 + im.armTerms; column < r.width; column++ {
		if slices.Contains(kept, column) || own.hides(column) {
			continue
		}
		v := im.variableAt(column)
		f := flaw{
			what:   v.words(im.trial) + " is constant or follows from the other predictors, and so is left out",
			remedy: "Leave it out of the predictors, or set pooled = true.",
			warned: r.needed,
		}
		if v.levels > 0 {
			f.what = "the effect of some level of " + v.words(im.trial) +
				" is unknown, so subjects who have it are imputed as if they had another"
			f.remedy = "Pool its rare levels, leave it out of predictors, or set pooled = true."
			f.warned = r.needed && slices.Contains(keptInWhole, column)
		}
		if !slices.Contains(flaws, f) {
			flaws = append(flaws, f)
		}
	}
	return flaws
}

// filledIn returns a group's table as the first dataset has it under MAR.
func (im *imputer) filledIn(g *group) table {
	t := im.known.of(g.subjects)
	im.loadHoles(t, g, 0)
	stream := im.key.For("flaws").Stream()
	for _, r := range g.steps {
		if !r.needed {
			continue
		}
		draw := make([]float64, r.storedSize())
		r.fitTo(t).draw(stream, draw)
		impute := r.imputerIn(t, draw)
		for _, i := range r.imputed {
			t.set(i, r.j, r.variable, impute(t.rows[i][:r.width], stream.NormFloat64(), 0))
		}
	}
	return t
}

// flawWarnings has one for each flaw, with all the regressions that have it.
func (im *imputer) flawWarnings() (warnings []fault.Warning) {
	var flaws []flaw
	where := map[flaw][]string{}
	for _, r := range im.regressions() {
		if !r.needed {
			continue
		}
		for _, f := range im.flawsOf(r) {
			place := r.words(im.trial) + r.group.name
			if !f.warned || slices.Contains(where[f], place) {
				continue
			}
			if where[f] == nil {
				flaws = append(flaws, f)
			}
			where[f] = append(where[f], place)
		}
	}
	for _, f := range flaws {
		warnings = append(warnings, fault.Warning{
			Cause:  fmt.Sprintf("In the regression of %s, %s.", fault.List(where[f], 6), f.what),
			Remedy: f.remedy,
		})
	}
	return warnings
}

// determinedWarnings names the variables that are no predictors, since the earlier ones fix them.
func (im *imputer) determinedWarnings() []fault.Warning {
	var names []string
	for _, v := range im.variables {
		if v.determined && v.visit < im.trial.LastVisit() {
			names = append(names, v.words(im.trial))
		}
	}
	if names == nil {
		return nil
	}
	return []fault.Warning{{
		Cause: "No regression has as a predictor " + fault.List(names, 6) +
			", which in every arm is constant or follows exactly from the variables before it.",
		Remedy: "Leave out any auxiliary variable that adds nothing, such as a change from baseline.",
	}}
}

// setAsideWarnings counts the auxiliary values that no regression can use.
func (im *imputer) setAsideWarnings() []fault.Warning {
	if im.setAside == 0 {
		return nil
	}
	return []fault.Warning{{
		Cause: fmt.Sprintf("The imputation does not use %s of auxiliary variables, "+
			"from after their subjects' last outcome.",
			fault.Count(im.setAside, "value")),
		Remedy: "If they bear on those subjects' outcomes, the results under MAR may be biased; vary δ for them.",
	}}
}

// mixingWarnings names the holes whose values hardly move from one dataset to the next.
func (im *imputer) mixingWarnings() []fault.Warning {
	const sticky, enough = 0.9, 20 // a correlation, and datasets to judge it by
	var places []string
	for _, r := range im.regressions() {
		if r.chained && im.settings.datasets >= enough && im.stickiness(r) > sticky {
			places = append(places, r.words(im.trial)+r.group.name)
		}
	}
	if places == nil {
		return nil
	}
	return []fault.Warning{{
		Cause: exhibit.Capital("the chained equations move slowly for " + fault.List(places, 6) +
			", so they may not have converged."),
		Remedy: "Raise warmup and thin tenfold, or leave out a variable that nearly repeats another.",
	}}
}

package chained

import (
	"math"
	"slices"
	"sync"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

// group is the subjects who share their regressions: an arm, or all of them.
type group struct {
	name     string // as in " in Placebo", or empty
	subjects []int
	// steps has, for each variable after baseline, its regression on those before it.
	steps []*regression
	// equations has, for each variable with holes, its regression on all the others.
	equations []*regression
}

// regression is that of one variable in one group.
type regression struct {
	*variable
	j       int // the variable's place
	group   *group
	chained bool  // it is one of the group's equations
	width   int   // of the rows that it takes
	fitted  []int // the subjects who inform it
	imputed []int // those whose holes, or whose tails, it fills
	// needed says that the group's own subjects cannot be completed without it, and unfit why it cannot be fitted.
	needed bool
	unfit  error

	// In a dataset's record, it has whether it predicts perfectly at this place, and then its draw or its holes'
	// values.
	at int
	// fixed is its fit, and fixedDonors its donors, if no hole bears on them.
	fixed       func() fitted
	fixedDonors func() *donors
}

// leastDF is the fewest residual degrees of freedom with which an imputed value has a finite variance.
const leastDF = 3

func (im *imputer) newGroup(name string, subjects []int) *group {
	g := &group{name: name, subjects: subjects}
	for j, v := range im.variables {
		holes := slices.DeleteFunc(slices.Clone(subjects), func(i int) bool { return !im.isHole(i, j) })
		if len(holes) > 0 {
			r := im.newRegression(g, j, im.width)
			r.chained = true
			r.imputed = holes
			r.needed = true
			g.equations = append(g.equations, r)
		}
		if v.visit > 0 {
			r := im.newRegression(g, j, v.first)
			r.imputed = slices.DeleteFunc(slices.Clone(subjects), func(i int) bool { return !im.inTail(i, v) })
			g.steps = append(g.steps, r)
		}
	}
	for _, r := range g.steps {
		unsettled := func(i int) bool { return r.visit < im.endOf(i) }
		forHoles := len(r.imputed) > 0 && g.equations != nil
		r.needed = forHoles || slices.ContainsFunc(r.imputed, unsettled) && im.matters(r)
	}
	for _, r := range slices.Concat(g.steps, g.equations) {
		r.unfit = im.checkSize(r)
		im.fixIfNoHoles(r)
	}
	return g
}

func (im *imputer) newRegression(g *group, j, width int) *regression {
	r := &regression{variable: im.variables[j], j: j, group: g, width: width}
	for _, i := range g.subjects {
		offTreatment := im.trial.FirstEvent(&im.trial.Subjects[i], models.TreatmentPolicy) <= r.visit
		if !math.IsNaN(im.known.values[i][j]) && (im.settings.keep || !offTreatment) {
			r.fitted = append(r.fitted, i)
		}
	}
	return r
}

// endOf returns the visit from which a composite event settles a subject's outcome, or the number of visits.
func (im *imputer) endOf(subject int) int {
	return im.trial.FirstEvent(&im.trial.Subjects[subject], models.Composite)
}

// matters reports whether a step bears on an outcome or a response. An auxiliary variable at the last visit need not.
func (im *imputer) matters(r *regression) bool {
	return r.source == ofOutcome || r.visit < im.trial.LastVisit() && r.predicts() || im.judges(r.variable)
}

// judges reports whether the fit's response depends on a variable other than the outcome.
func (im *imputer) judges(v *variable) bool {
	return im.settings.needs.OfResponders && inResponse(v, im.trial)
}

// sampleIn returns the regression's subjects as a table has them.
func (r *regression) sampleIn(t table) sample {
	s := sample{rows: make([][]float64, len(r.fitted)), y: make([]float64, len(r.fitted))}
	if r.chained {
		s.hidden = [2]int{r.first, r.end}
	}
	for place, i := range r.fitted {
		s.rows[place] = t.rows[i][:r.width]
		s.y[place] = t.values[i][r.j]
	}
	return s
}

// terms counts the coefficients that the group's subjects call for. A level that none of them has is no term.
func (im *imputer) terms(r *regression) int {
	terms := 1 + im.armTerms
	for j, v := range im.variables {
		switch {
		case !v.predicts() || v.end > r.width || j == r.j:
		case v.levels == 0:
			terms++
		default:
			terms += max(0, len(im.levelsAmong(j, r.group.subjects))-1)
		}
	}
	return terms
}

func (im *imputer) levelsAmong(j int, subjects []int) (levels []float64) {
	for _, i := range subjects {
		if level := im.known.values[i][j]; !math.IsNaN(level) && !slices.Contains(levels, level) {
			levels = append(levels, level)
		}
	}
	return levels
}

// checkSize says why a regression has too few subjects, if it has.
func (im *imputer) checkSize(r *regression) error {
	for arm := range im.armTerms + 1 {
		inArm := func(i int) bool { return im.trial.Subjects[i].Arm == arm }
		if im.armTerms > 0 && slices.ContainsFunc(r.imputed, inArm) && !slices.ContainsFunc(r.fitted, inArm) {
			return fault.Cause("nobody in %s has %s%s, so that arm's mean there is unknown",
				exhibit.ArmName(im.trial.Arms[arm]), r.words(im.trial), im.onTreatment(r)).
				Remedy("leave the visit or the variable out")
		}
	}
	terms := im.terms(r)
	if len(r.fitted) >= terms+leastDF {
		return nil
	}
	remedy := "name fewer in predictors, or keep fewer visits or auxiliary variables"
	if !im.settings.pooled {
		remedy = "set pooled = true, " + remedy
	}
	return fault.Cause("the regression of %s%s has %s%s, and needs %d for its %s (%s)",
		r.words(im.trial), r.group.name, fault.Count(len(r.fitted), "subject"), im.onTreatment(r),
		terms+leastDF, fault.Count(terms, "term"), im.predictorsInWords(r)).
		Remedy("%s", remedy)
}

// onTreatment qualifies a regression's subjects, if those after a treatment-policy event are left out of it.
func (im *imputer) onTreatment(r *regression) string {
	if im.trial.PolicyEvent() == nil || im.settings.keep || r.visit == 0 {
		return ""
	}
	return " before any treatment-policy event"
}

// fixIfNoHoles fits a step once for all datasets, if its subjects lack none of its predictors.
func (im *imputer) fixIfNoHoles(r *regression) {
	for _, equation := range r.group.equations {
		informs := func(i int) bool { _, found := slices.BinarySearch(r.fitted, i); return found }
		if r.chained || equation.j < r.j && slices.ContainsFunc(equation.imputed, informs) {
			return
		}
	}
	r.fixed = sync.OnceValue(func() fitted { return r.method.fit(r.sampleIn(im.known)) })
	r.fixedDonors = sync.OnceValue(func() *donors {
		s := r.sampleIn(im.known)
		fit := leastSquares(s)
		beta := make([]float64, r.width)
		spread(beta, fit.kept, fit.beta)
		return newDonors(s, beta)
	})
}

func (r *regression) fitTo(t table) fitted {
	if r.fixed != nil {
		return r.fixed()
	}
	return r.method.fit(r.sampleIn(t))
}

// imputerIn puts a draw to use, with its donors as a table has them.
func (r *regression) imputerIn(t table, draw []float64) imputing {
	return r.method.imputer(draw, func(beta []float64) *donors {
		if r.fixed != nil {
			return r.fixedDonors()
		}
		return newDonors(r.sampleIn(t), beta)
	})
}

// stored returns a step's draw in a dataset's record, or the values of an equation's holes.
func (r *regression) stored(record []float64) []float64 { return record[r.at+1:][:r.storedSize()] }

func (r *regression) storedSize() int {
	if r.chained {
		return len(r.imputed)
	}
	return r.method.size(r.width)
}

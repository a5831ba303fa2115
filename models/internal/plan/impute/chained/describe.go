package chained

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

func (im *imputer) Record(recipe *models.Recipe) {
	where := "in each arm"
	if im.settings.pooled {
		where = "over all arms"
	}
	outcome := im.groups[0].steps[0]
	recipe.Imputation = "sequential regression " + where + ", with " + strings.ToLower(outcome.method.name()) +
		" for the outcome"
	recipe.OnScale = im.settings.method != byRegression
}

func (im *imputer) Describe(_ context.Context, _ models.Scenario, _ models.Test, d *models.Description) error {
	s := im.settings
	if im.trial.PolicyEvent() != nil && !s.keep {
		d.Primary.Assumption = "with missing values imputed as if still on treatment (missing at random, MAR)"
	}
	if im.measureRemarks() != nil {
		d.Primary.Counted = exhibit.Join(", ", d.Primary.Counted, "counting "+im.trial.Outcome+" alone")
	}
	if im.measureRemarks() != nil || im.baselineRemarks() != nil { // even if nobody lacks the outcome
		d.Primary.Assumption = cmp.Or(d.Primary.Assumption, "with the data missing at random (MAR)")
	}
	if s.Categorical() {
		d.Primary.Units = nil // δ is in log odds
	}
	im.addFacts(d.Facts)
	d.Tables = append(d.Tables, im.stepsTable(), im.holesTable())
	d.Remarks = append(d.Remarks, slices.Concat(im.baselineRemarks(), im.measureRemarks())...)
	d.Warn(slices.Concat(im.determinedWarnings(), im.flawWarnings(), im.setAsideWarnings(), im.mixingWarnings())...)
	for _, name := range slices.Sorted(maps.Keys(s.methods)) {
		imputesIt := func(r *regression) bool { return r.needed && r.source != ofOutcome && r.name == name }
		if !slices.ContainsFunc(im.regressions(), imputesIt) {
			d.Warn(fault.Warning{Cause: config.UnusedText("method."+name, "no value of it needs to be imputed")})
		}
	}
	if d.Facts["holes"] == "" {
		for _, key := range s.sweepKeys {
			d.Warn(fault.Warning{Cause: config.UnusedText(key, "there is no gap or missing baseline to iterate over")})
		}
	}
	return nil
}

func (im *imputer) addFacts(facts map[string]string) {
	s := im.settings
	uses := func(picks func(r *regression) bool) string {
		used := func(r *regression) bool { return r.needed && picks(r) }
		return exhibit.Flag(slices.ContainsFunc(im.regressions(), used))
	}
	facts["holes"] = uses(func(r *regression) bool { return r.chained })
	facts["linear"] = uses(func(r *regression) bool { _, is := r.method.(linear); return is })
	facts["matching"] = uses(func(r *regression) bool { _, is := r.method.(matching); return is })
	facts["ordinal"] = uses(func(r *regression) bool { _, is := r.method.(ordinal); return is })
	facts["nominal"] = uses(func(r *regression) bool { _, is := r.method.(nominal); return is })
	facts["log_odds"] = exhibit.Flag(s.Categorical())
	facts["on_scale"] = exhibit.Flag(s.method != byRegression)
	facts["neighbours"] = strconv.Itoa(s.neighbours)
	facts["pooled"] = exhibit.Flag(s.pooled)
	facts["kept"] = exhibit.Flag(s.keep)
	facts["auxiliary"] = fault.And(im.auxiliariesUsed())
	facts["warmup"] = strconv.Itoa(s.warmup)
	facts["thin"] = strconv.Itoa(s.thin)
	facts["chain_length"] = strconv.Itoa(chainLength)
}

func (im *imputer) auxiliariesUsed() (names []string) {
	for j, a := range im.trial.Auxiliaries {
		uses := func(v *variable) bool {
			return v.source == ofAuxiliary && v.index == j && (v.predicts() || im.judges(v))
		}
		if slices.ContainsFunc(im.variables, uses) {
			names = append(names, a.Name)
		}
	}
	return names
}

// stepsTable lists the regressions that impute the dropouts, in order.
func (im *imputer) stepsTable() exhibit.Table {
	table := im.newTable("steps", "Variable", "Method", "Predictors")
	var above *regression
	for step, r := range im.groups[0].steps {
		if !im.matters(r) {
			continue
		}
		cells := []exhibit.Cell{exhibit.Text(r.method.name()), exhibit.Text(im.predictorsBeyond(above, r))}
		above = r
		for _, g := range im.groups {
			cells = append(cells, im.countsCell(g.steps[step]))
		}
		table.Add(r.words(im.trial), cells...)
	}
	table.Notes = []string{countsNote}
	return table
}

const countsNote = "The counts are of the values that are imputed, and in parentheses of those that the " +
	"regression is fitted to."

// holesTable lists the chained equations.
func (im *imputer) holesTable() exhibit.Table {
	table := im.newTable("holes", "Variable", "Method")
	for j, v := range im.variables {
		cells := []exhibit.Cell{exhibit.Text(v.method.name())}
		hasHoles := false
		for _, g := range im.groups {
			cell := exhibit.Text("0")
			if at := slices.IndexFunc(g.equations, func(r *regression) bool { return r.j == j }); at >= 0 {
				cell = im.countsCell(g.equations[at])
				hasHoles = true
			}
			cells = append(cells, cell)
		}
		if hasHoles {
			table.Add(v.words(im.trial), cells...)
		}
	}
	table.Notes = []string{countsNote, "Each is regressed on all the others among " +
		im.predictorsInWords(&regression{width: im.width, j: -1}) + "."}
	return table
}

// newTable has a column for each group of regressions, after some others.
func (im *imputer) newTable(name string, first ...string) exhibit.Table {
	if im.settings.pooled {
		return exhibit.NewTable(name, append(first, "All arms")...)
	}
	table := exhibit.NewTable(name, first...)
	for _, arm := range im.trial.Arms {
		table.AddColumnFor(arm, exhibit.ArmName(arm))
	}
	return table
}

func (im *imputer) countsCell(r *regression) exhibit.Cell {
	imputed := 0
	for _, i := range r.imputed {
		imputed += stats.Indicator(r.visit < im.endOf(i))
	}
	return exhibit.Numbers("# (#)", 0, float64(imputed), float64(len(r.fitted)))
}

// predictorsBeyond lists a step's predictors by what they add to an earlier one's, if there is one.
func (im *imputer) predictorsBeyond(earlier, r *regression) string {
	if earlier == nil {
		return im.predictorsInWords(r)
	}
	words := []string{"Those above"}
	for _, v := range im.variables[earlier.j:r.j] {
		if v.predicts() {
			words = append(words, v.words(im.trial))
		}
	}
	return strings.Join(words, ", and ")
}

// predictorsInWords lists a regression's: "AGE, baseline pain, pain at Week 4 to Week 12".
func (im *imputer) predictorsInWords(r *regression) string {
	var runs [][]*variable // each of one thing, at successive visits
	for j, v := range im.variables {
		if !v.predicts() || v.end > r.width || j == r.j {
			continue
		}
		continues := func(run []*variable) bool {
			last := run[len(run)-1]
			return last.source == v.source && last.index == v.index && last.visit == v.visit-1 && last.visit > 0
		}
		if at := slices.IndexFunc(runs, continues); at >= 0 {
			runs[at] = append(runs[at], v)
		} else {
			runs = append(runs, []*variable{v})
		}
	}
	var parts []string
	if im.settings.pooled {
		parts = append(parts, "arm")
	}
	for _, run := range runs {
		words := run[0].words(im.trial)
		if len(run) > 1 {
			words += " to " + exhibit.VisitName(im.trial.Visits[run[len(run)-1].visit])
		}
		parts = append(parts, words)
	}
	if parts == nil {
		return "a constant"
	}
	return strings.Join(parts, ", ")
}

// baselineRemarks count the baselines and covariates that are imputed.
func (im *imputer) baselineRemarks() []string {
	var parts []string
	for j, v := range im.variables {
		count := 0
		for i := range im.trial.Subjects {
			count += stats.Indicator(im.isHole(i, j))
		}
		if v.visit == 0 && v.source != ofAuxiliary && count > 0 {
			parts = append(parts, v.words(im.trial)+" for "+fault.Count(count, "subject"))
		}
	}
	if parts == nil {
		return nil
	}
	return []string{"Values that are missing at baseline are imputed too: " + fault.And(parts) + "."}
}

// measureRemarks count those who have the outcome where the conclusion is drawn, and lack some other part of the
// response. They are not among the dropouts.
func (im *imputer) measureRemarks() []string {
	visit := im.settings.needs.Visit + 1
	var parts []string
	for arm, name := range im.trial.Arms {
		count := 0
		for _, s := range im.trial.Arm(arm) {
			count += stats.Indicator(!math.IsNaN(s.Y[visit]) && im.lacksMeasure(&s, visit))
		}
		if count > 0 {
			parts = append(parts, strconv.Itoa(count)+" in "+exhibit.ArmName(name))
		}
	}
	if parts == nil {
		return nil
	}
	when := exhibit.VisitName(im.trial.Visits[visit])
	return []string{"Of those who have " + im.trial.Outcome + " at " + when + ", " +
		fault.And(parts) + " lack another part of the response."}
}

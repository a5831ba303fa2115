package chained

import (
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/generate"
)

// Generator takes the holes as the first dataset has them.
func (im *imputer) Generator(sizes []int) models.Generator {
	empty := *im.trial
	empty.Subjects = nil
	empty.Characteristics = nil
	empty.Groups = nil
	empty.FilledBy = nil
	empty.Events = im.trial.PolicyEvent()
	if !im.settings.needs.OfResponders {
		empty.Responder = nil
	}
	var everyone []int
	for _, g := range im.groups {
		everyone = append(everyone, g.subjects...)
	}
	filled := im.known.of(everyone)
	for _, g := range im.groups {
		im.loadHoles(filled, g, 0)
	}

	g := &generator{
		design:      im.design,
		empty:       &empty,
		baselines:   filled,
		categorical: im.settings.Categorical(),
		retrieved:   generate.RetrievedShare(im.layout.Trial),
		surveys:     newSurveys(),
	}
	for arm, name := range empty.Arms {
		g.arms = append(g.arms, generatedArm{
			ArmSpec: generate.ArmSpec{Name: name, Subjects: sizes[arm]},
			leaving: im.fitLeaving(arm, filled),
			term:    arm,
			steps:   im.stepsAtEstimates(arm, filled),
		})
	}
	return g
}

// stepsAtEstimates returns an arm's regressions, by variable. Where it has nobody to fit one to, it takes another
// arm's.
func (im *imputer) stepsAtEstimates(arm int, filled table) []imputing {
	steps := make([]imputing, len(im.variables))
	for step, r := range im.groupOf(arm).steps {
		for _, other := range im.groups {
			if r.fitted == nil {
				r = other.steps[step]
			}
		}
		steps[r.j] = func([]float64, float64, float64) float64 { return 0 } // a composite event has settled everybody
		if r.fitted != nil {
			estimate := make([]float64, r.storedSize())
			r.fitTo(filled).draw(nil, estimate)
			steps[r.j] = r.imputerIn(filled, estimate)
		}
	}
	return steps
}

// leaving is a logistic hazard of dropout. It has an intercept for each visit, and a slope on the standardised value
// at the visit before of the outcome and of each numeric auxiliary variable that has visits.
type leaving struct {
	// Dropout is the hazard at the variables' means, and Slopes are in the order of generatorSpec.LeavingOn.
	Dropout       []float64 `toml:"dropout"`
	Slopes        []float64 `toml:"dropout_slopes"`
	Uninformative float64   `toml:"uninformative_share,omitzero"`

	columns [][]int // by visit and slope: in a subject's row, or −1
}

// leavingOn lists the variables that the hazard depends on, by their place among the auxiliaries. The outcome's is −1.
func (d *design) leavingOn() []int {
	on := []int{-1}
	for j, a := range d.trial.Auxiliaries {
		if a.ByVisit && a.Levels == nil {
			on = append(on, j)
		}
	}
	return on
}

func (d *design) leavingColumns() [][]int {
	columns := make([][]int, len(d.trial.Visits))
	for visit := 1; visit < len(columns); visit++ {
		for _, j := range d.leavingOn() {
			before := func(v *variable) bool {
				same := v.source == ofOutcome && j < 0 || v.source == ofAuxiliary && v.index == j
				return same && v.visit == visit-1 && v.predicts()
			}
			column := -1
			if at := slices.IndexFunc(d.variables, before); at >= 0 {
				column = d.variables[at].first
			}
			columns[visit] = append(columns[visit], column)
		}
	}
	return columns
}

// fitLeaving takes a treatment-policy event as leaving, as it does a composite one.
func (im *imputer) fitLeaving(arm int, filled table) leaving {
	l := leaving{columns: im.leavingColumns(), Uninformative: generate.Uninformative(im.layout.Trial, arm)}
	visits := im.trial.LastVisit()
	left := make([]bool, visits)
	var rows [][]float64
	for i := range im.trial.Subjects {
		s := &im.trial.Subjects[i]
		last := min(im.attended[i], im.trial.FirstEvent(s, models.TreatmentPolicy)-1)
		for visit := 1; visit <= min(visits, last+1) && s.Arm == arm; visit++ {
			row := make([]float64, visits)
			row[visit-1] = 1
			row = append(row, l.predictors(filled.rows[i], visit)...)
			rows = append(rows, append(row, float64(stats.Indicator(visit > last))))
			left[visit-1] = left[visit-1] || visit > last
		}
	}
	beta := stats.LogisticRegression(rows)
	l.Dropout = make([]float64, visits)
	for k, intercept := range beta[:visits] {
		if left[k] {
			l.Dropout[k] = generate.Round(stats.Logistic(intercept))
		}
	}
	for _, slope := range beta[visits:] {
		l.Slopes = append(l.Slopes, generate.Round(slope))
	}
	return l
}

func (l *leaving) predictors(row []float64, visit int) []float64 {
	values := make([]float64, len(l.columns[visit]))
	for j, column := range l.columns[visit] {
		if column >= 0 {
			values[j] = row[column]
		}
	}
	return values
}

// hazard is the chance that a subject who came to the visit before does not come to this one.
func (l *leaving) hazard(row []float64, visit int) float64 {
	logOdds := stats.Logit(l.Dropout[visit-1])
	for j, column := range l.columns[visit] {
		if column >= 0 {
			logOdds += l.Slopes[j] * row[column]
		}
	}
	return stats.Logistic(logOdds)
}

// generatorSpec is what a report says of the generator.
type generatorSpec struct {
	Visits      []string  `toml:"visits"`
	Baselines   string    `toml:"baselines"`
	Regressions string    `toml:"regressions"`
	LeavingOn   []string  `toml:"dropout_on"`
	Retrieved   float64   `toml:"retrieved,omitzero"`
	Arms        []armSpec `toml:"arms"`
}

type armSpec struct {
	generate.ArmSpec
	leaving
}

func (g *generator) Spec() any {
	spec := generatorSpec{
		Visits:      g.empty.Visits,
		Baselines:   "drawn from the trial's subjects",
		Regressions: "the fit's, at their estimates",
		LeavingOn:   []string{g.empty.Outcome},
		Retrieved:   g.retrieved,
	}
	for _, j := range g.leavingOn()[1:] {
		spec.LeavingOn = append(spec.LeavingOn, g.empty.Auxiliaries[j].Name)
	}
	for _, arm := range g.arms {
		spec.Arms = append(spec.Arms, armSpec{ArmSpec: arm.ArmSpec, leaving: arm.leaving})
	}
	return spec
}

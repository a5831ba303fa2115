package chained

import (
	"context"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/plan/strategies"
)

// course is what a scenario assumes of one incomplete subject. Visits past the last stand for never.
type course struct {
	subject int
	// From these visits its tail comes from the reference arm's regressions, and its missing values are non-response.
	copiesFrom, failsFrom int
	// carried is the δ that is added within the pass, by visit from 0 after baseline. It is nil if there is none.
	carried []float64
}

// assignment is the courses of an arm's incomplete subjects.
type assignment struct {
	arm, reference int
	courses        []course
	carries        bool
}

func (c *completion) assign(arm int) *assignment {
	reference := slices.Index(c.trial.Arms, c.scenario.Values["reference"][arm].Choice)
	a := &assignment{arm: arm, reference: reference}
	strategy := c.scenario.Values["strategy"][arm]
	for _, i := range c.incomplete[arm] {
		own := course{subject: i}
		own.copiesFrom, own.failsFrom = c.onsets(i, strategy)
		own.carried = c.adjuster.Carried(c.forAdjuster(&c.layout.Trial.Subjects[i], i), c.settings.Categorical())
		a.carries = a.carries || own.carried != nil
		a.courses = append(a.courses, own)
	}
	return a
}

// onsets gives a subject the strategies of its named events, or else that for its dropout.
func (im *imputer) onsets(subject int, stated models.Value) (copiesFrom, failsFrom int) {
	s := &im.trial.Subjects[subject]
	never := len(im.trial.Visits)
	copiesFrom, failsFrom = never, never
	fails := func(v models.Value) bool { return v.Choice == strategies.NonResponse }
	redirects := func(v models.Value) bool { return !fails(v) }

	_, failingFrom, failing := strategies.EarliestEvent(im.trial, s, stated, fails)
	if failing {
		failsFrom = failingFrom + 1
	}
	value, from, redirected := strategies.EarliestEvent(im.trial, s, stated, redirects)
	if !failing && !redirected && s.Informative {
		value = stated.For(s.Reason)
	}
	switch value.Choice {
	case strategies.CopyReference:
		copiesFrom = from + 1
	case strategies.NonResponse:
		failsFrom = 1
	}
	return copiesFrom, failsFrom
}

// borrowed returns the steps of another group that some of an arm's subjects are imputed by.
func (im *imputer) borrowed(a *assignment) (steps []*regression) {
	if im.groupOf(a.arm) == im.groupOf(a.reference) {
		return nil
	}
	for _, r := range im.groupOf(a.reference).steps {
		uses := func(c course) bool { return im.imputes(r, c.subject) && r.visit >= c.copiesFrom }
		if slices.ContainsFunc(a.courses, uses) {
			steps = append(steps, r)
		}
	}
	return steps
}

// imputes reports whether a step's variable is one of a subject's tail that anything depends on.
func (im *imputer) imputes(r *regression, subject int) bool {
	return im.inTail(subject, r.variable) && r.visit < im.endOf(subject) && im.matters(r)
}

// checkBorrowed says why an arm cannot copy its reference, if it cannot.
func (im *imputer) checkBorrowed(a *assignment) error {
	for _, r := range im.borrowed(a) {
		if r.unfit != nil {
			return fault.Cause("the strategy CR cannot be used: %s", fault.CauseOf(r.unfit)).
				Remedy("name fewer in predictors, or set pooled = true")
		}
	}
	return nil
}

// passer makes an arm's forward pass in one dataset after another.
type passer struct {
	*imputer
	*assignment
	table table
	noise []float64 // for each subject and step
	// imputed has, for each step, the places among the courses of those whom it imputes.
	imputed  [][]int
	smoothed bool
}

func (im *imputer) newPasser(a *assignment) *passer {
	own, referred := im.groupOf(a.arm), im.groupOf(a.reference)
	subjects := im.incomplete[a.arm]
	for _, g := range slices.Compact([]*group{own, referred}) {
		if g.equations != nil { // its donors then differ between datasets
			subjects = slices.Concat(subjects, g.subjects)
		}
	}
	p := &passer{imputer: im, assignment: a, table: im.known.of(subjects)}
	p.noise = make([]float64, len(a.courses)*len(own.steps))
	p.imputed = make([][]int, len(own.steps))
	for step, r := range own.steps {
		for place, c := range a.courses {
			if im.imputes(r, c.subject) {
				p.imputed[step] = append(p.imputed[step], place)
			}
		}
	}
	return p
}

// pass fills the table: the holes from a dataset's record, and then the tails, variable by variable. Each value has
// the same random number under every scenario.
func (p *passer) pass(dataset int) {
	own, referred := p.groupOf(p.arm), p.groupOf(p.reference)
	p.loadHoles(p.table, own, dataset)
	p.loadHoles(p.table, referred, dataset)
	p.key.For("tails").For(p.trial.Arms[p.arm]).At(dataset).Stream().FillNormal(p.noise)

	for step, r := range own.steps {
		var ofOwn, ofReference imputing // made when first needed
		for _, place := range p.imputed[step] {
			c := &p.courses[place]
			impute, by, arm := &ofOwn, r, p.arm
			if r.visit >= c.copiesFrom {
				impute, by, arm = &ofReference, referred.steps[step], p.reference
			}
			if *impute == nil {
				*impute = p.imputerOf(by, arm, dataset)
			}
			shift := 0.0
			if c.carried != nil && r.source == ofOutcome {
				shift = c.carried[r.visit-1]
			}
			row := p.table.rows[c.subject]
			p.putArm(row, arm)
			value := (*impute)(row[:r.width], p.noise[place*len(own.steps)+step], shift)
			p.putArm(row, p.arm) // the subject may be a donor at another step
			p.table.set(c.subject, r.j, r.variable, value)
		}
	}
}

// imputerOf returns a step's imputer in a dataset. A smoothed one adds the arm, so that two arms' steps always differ.
func (p *passer) imputerOf(r *regression, arm, dataset int) imputing {
	draw := r.stored(p.record(dataset))
	if p.smoothed && r.source == ofOutcome {
		return func(x []float64, _, shift float64) float64 { return linalg.Dot(x, draw) + shift + float64(arm) }
	}
	return r.imputerIn(p.table, draw)
}

// passed is what an arm's forward passes give the variables that an analysis needs. By variable, it has the values of
// the subjects who lack it, or nil.
type passed []*completed.Values

func (im *imputer) passAll(ctx context.Context, a *assignment) (*passed, error) {
	if err := im.checkBorrowed(a); err != nil {
		return nil, err
	}
	all := make(passed, len(im.variables))
	for j, v := range im.variables {
		has := func(i int) bool { return !math.IsNaN(im.known.values[i][j]) || v.visit >= im.endOf(i) }
		if v.source == ofOutcome || im.judges(v) {
			lacking := slices.DeleteFunc(slices.Clone(im.incomplete[a.arm]), has)
			all[j] = completed.NewValues(lacking, im.settings.datasets)
		}
	}
	err := parallel.For(parallel.WithProgress(ctx, nil), im.chains(), func(_ context.Context, block int) error {
		p := im.newPasser(a)
		for dataset := block * chainLength; dataset < min((block+1)*chainLength, im.settings.datasets); dataset++ {
			p.pass(dataset)
			for j, values := range all {
				if values == nil {
					continue
				}
				for place, i := range values.Subjects {
					values.In(dataset)[place] = p.table.values[i][j]
				}
			}
		}
		return nil
	})
	return &all, err
}

package chained

import (
	"fmt"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/generate"
	"github.com/lacuna/lacuna/models/internal/plan/strategies"
)

// Simulator has the mechanisms that a forward pass can follow. A generator that is written out is the normal one.
var Simulator = models.Simulator{
	Read: generate.ByStrategy.Read,
	Mechanism: func(arms []string) []models.Parameter {
		delta := strategies.Delta()
		delta.Meaning = "amount added to a dropout's values, or to their log odds if they are categories"
		strategy := strategies.Strategy()
		strategy.Choices = []string{strategies.MAR, strategies.CopyReference}
		strategy.Aliases = nil
		return []models.Parameter{delta, strategy, strategies.Reference(arms), strategies.Carry()}
	},
	Block: generate.ByStrategy.Block,
}

// generator makes trials like one that was fitted. A subject has the baseline variables of one of the trial's, taken
// at random, and its later ones come from the fit's regressions at their estimates.
type generator struct {
	*design
	empty       *models.Trial // without subjects
	baselines   table
	categorical bool
	retrieved   float64 // the share who are still measured after the treatment-policy event
	arms        []generatedArm
	surveys     *parallel.Memo[string, []float64]
}

// generatedArm is how an arm's subjects go on, and how they leave.
type generatedArm struct {
	generate.ArmSpec
	leaving
	term  int        // the arm whose term it has in pooled regressions
	steps []imputing // by variable; nil at baseline
	shift float64    // is added at each of the outcome's steps
}

var (
	_ models.Generator = (*generator)(nil)
	_ models.Movable   = (*generator)(nil)
)

func (g *generator) Design() *models.Trial {
	design := *g.empty
	return &design
}

// with returns a generator whose treated arms have been changed.
func (g *generator) with(change func(arm *generatedArm)) *generator {
	other := *g
	other.arms = slices.Clone(g.arms)
	other.surveys = newSurveys()
	for arm := 1; arm < len(other.arms); arm++ {
		change(&other.arms[arm])
	}
	return &other
}

func newSurveys() *parallel.Memo[string, []float64] {
	return parallel.NewMemo[string, []float64](0, 1<<20)
}

func (g *generator) Null() models.Generator {
	return g.with(func(arm *generatedArm) {
		spec := arm.ArmSpec
		*arm = g.arms[models.Control]
		arm.ArmSpec = spec
	})
}

func (g *generator) Moved(amount float64) models.Generator {
	if last := g.lastOutcome(); !g.categorical {
		amount *= last.sd
	}
	return g.with(func(arm *generatedArm) { arm.shift += amount })
}

func (g *generator) lastOutcome() (last *variable) {
	for _, v := range g.variables {
		if v.source == ofOutcome {
			last = v
		}
	}
	return last
}

// blank returns a subject who has no value yet.
func (g *generator) blank(arm, index int) models.Subject {
	s := generate.NewSubject(arm, index)
	s.Y = make([]float64, len(g.empty.Visits))
	s.Covariates = make([]float64, len(g.empty.Covariates))
	for _, a := range g.empty.Auxiliaries {
		values := []float64{math.NaN()}
		if a.ByVisit {
			values = slices.Repeat(values, len(s.Y))
		}
		s.Auxiliary = append(s.Auxiliary, values)
	}
	return s
}

// follow draws a subject's whole course from one of the baselines, and returns its last visit before it left.
// It takes the same random numbers under every mechanism.
func (g *generator) follow(s *models.Subject, baseline int, truth mechanism, row []float64, stream *random.Stream) int {
	own := &g.arms[s.Arm]
	by := own
	copy(row, g.baselines.rows[baseline])
	g.putArm(row, own.term)
	s.Informative = stream.Uniform() >= own.Uninformative
	last := len(s.Y) - 1
	for j, v := range g.variables {
		if v.visit == 0 {
			*v.in(s) = g.baselines.values[baseline][j]
			continue
		}
		shift, later := 0.0, 0.0
		if v.source == ofOutcome { // the first variable of its visit
			if leaves := stream.Uniform() < own.hazard(row, v.visit); leaves && v.visit <= last {
				last = v.visit - 1
			}
			departs := v.visit > last && s.Informative
			if departs && truth.copies {
				by = &g.arms[truth.reference]
				g.putArm(row, by.term)
			}
			shift = by.shift
			switch {
			case departs && (truth.carry || g.categorical):
				shift += truth.delta.At(v.visit - 1).Number
			case departs:
				later = truth.delta.At(v.visit - 1).Number
			}
		}
		value := by.steps[j](row[:v.first], stream.NormFloat64(), shift)
		v.put(row, value)
		*v.in(s) = value + later
	}
	return last
}

// mechanism is how an arm's informative dropouts really go on.
type mechanism struct {
	copies, carry bool
	reference     int
	delta         models.Value
}

func (g *generator) mechanismIn(truth models.Scenario, arm int) mechanism {
	return mechanism{
		copies:    truth.Values["strategy"][arm].Choice == strategies.CopyReference,
		carry:     truth.Values["carry"][arm].Choice == "true",
		reference: slices.Index(g.empty.Arms, truth.Values["reference"][arm].Choice),
		delta:     truth.Values["delta"][arm],
	}
}

func (g *generator) Generate(truth models.Scenario, key random.Key) models.Replicate {
	r := models.Replicate{Observed: g.Design(), Full: g.Design()}
	row := make([]float64, g.width)
	for arm := range g.arms {
		stream := key.For("course").At(arm).Stream()
		for range g.arms[arm].Subjects {
			s := g.blank(arm, len(r.Full.Subjects))
			baseline := int(stream.Uniform() * float64(len(g.baselines.rows)))
			last := g.follow(&s, baseline, g.mechanismIn(truth, arm), row, stream)
			if g.empty.Events != nil {
				s.Events = []int{(last + 1) % len(s.Y)}
			}
			r.Full.Subjects = append(r.Full.Subjects, s)

			s = ownCopy(s)
			retrieved := stream.Uniform() < g.retrieved
			for _, v := range g.variables {
				if v.visit > last && !retrieved {
					*v.in(&s) = math.NaN()
				}
			}
			r.Observed.Subjects = append(r.Observed.Subjects, s)
		}
	}

	levels := make([][]float64, len(g.arms))
	for arm := range levels {
		own := g.mechanismIn(truth, arm)
		key := fmt.Sprint(arm, own.copies, own.carry, own.reference, own.delta.Exact())
		levels[arm], _ = g.surveys.Get(key, func() ([]float64, error) { return g.survey(arm, own), nil })
	}
	r.Truth = generate.Truths(r.Full, levels)
	if g.empty.Responder != nil {
		r.Truth = generate.ResponseTruths(r.Full, levels)
	}
	return r
}

// survey returns, by visit, the mean outcome of a very large arm, or its share of responders. Every baseline is taken
// equally often, and every arm has the same random numbers, so that the differences are the more exact.
func (g *generator) survey(arm int, truth mechanism) []float64 {
	const about = 200_000
	baselines := len(g.baselines.rows)
	count := baselines * (1 + about/baselines)
	stream := random.Seed(0).For("survey").Stream()
	s := g.blank(arm, 0)
	row := make([]float64, g.width)
	levels := make([]float64, len(s.Y))
	for index := range count {
		g.follow(&s, index%baselines, truth, row, stream)
		for visit, y := range s.Y {
			switch {
			case g.empty.Responder == nil:
				levels[visit] += y / float64(count)
			case visit > 0 && g.empty.RespondsAt(&s, visit):
				levels[visit] += 1 / float64(count)
			}
		}
	}
	return levels
}

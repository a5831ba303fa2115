package generate

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
)

// RepeatedSpec is a trial whose arms each have one class.
type RepeatedSpec struct {
	Visits []string `toml:"visits"`
	// BaselineMax truncates the baseline, as an entry criterion does.
	BaselineMax *float64 `toml:"baseline_max,omitempty"`
	// Errors is the shape of the noise in the values after dropout, and Limits truncates those values.
	Errors string    `toml:"errors"`
	Limits []float64 `toml:"limits,omitempty"`
	Estimand
	Arms []RepeatedArm `toml:"arms"`
}

// RepeatedArm is one arm of a RepeatedSpec.
type RepeatedArm struct {
	ArmSpec
	Class
	Causes
}

// Extend fills in y after a subject's last visit. It must be linear in y, and gets each value from draw.
type Extend func(y []float64, last int, draw func(mean, sd float64) float64)

// Mechanism returns how one trial's dropouts in an arm go on. It may draw from stream.
type Mechanism func(g *Repeated, truth models.Scenario, arm int, stream *random.Stream) Extend

// Repeated implements models.Generator.
type Repeated struct {
	Setup       RepeatedSpec
	mechanism   Mechanism
	populations func() []*Population
	corrections *parallel.Memo[string, []float64]
}

// NewRepeated returns the generator of a spec.
func NewRepeated(spec RepeatedSpec, mechanism Mechanism) *Repeated {
	g := &Repeated{Setup: spec, mechanism: mechanism, corrections: parallel.NewMemo[string, []float64](0, 1<<20)}
	g.populations = sync.OnceValue(func() []*Population {
		populations := make([]*Population, len(spec.Arms))
		err := parallel.For(context.Background(), len(populations), func(_ context.Context, arm int) error {
			populations[arm] = g.remembered(arm)
			return nil
		})
		if err != nil {
			panic(err) // a survey fails only by a bug, which the stage's guard reports
		}
		return populations
	})
	return g
}

// ReadRepeated reads a generator's table.
func ReadRepeated(t *config.Table) RepeatedSpec {
	spec := RepeatedSpec{
		Visits: ReadVisits(t),
		Errors: t.Choice("errors", "normal", "gamma", "t"),
		Limits: t.Floats("limits", config.Finite),
	}
	if t.Has("limits") && (len(spec.Limits) != 2 || spec.Limits[0] >= spec.Limits[1]) {
		t.Errorf(t.Peek("limits"), "limits is %s", t.Peek("limits")).
			Remedy("give the lowest and the highest value")
	}
	spec.Arms = ReadArms(t, func(t *config.Table, arm ArmSpec) RepeatedArm {
		return RepeatedArm{ArmSpec: arm, Class: ReadClass(t, len(spec.Visits))}
	})
	for _, arm := range spec.Arms {
		if control := spec.Arms[0]; arm.Mean[0] != control.Mean[0] || arm.SD[0] != control.SD[0] {
			t.Errorf(t.Peek("arms"), "arm %s has another baseline than %s", arm.Name, control.Name).
				Remedy("randomised arms share the first mean and sd")
		}
	}
	if t.Has("baseline_max") && spec.Arms != nil {
		limit := t.Float("baseline_max", config.Finite.Max, config.Range{
			Min: spec.Arms[0].Mean[0] - 2*spec.Arms[0].SD[0],
			Max: config.Finite.Max,
		})
		spec.BaselineMax = &limit
	}
	return spec
}

// Spec implements models.Generator.
func (g *Repeated) Spec() any { return g.Setup }

// Design implements models.Generator.
func (g *Repeated) Design() *models.Trial {
	return g.Setup.apply(g.Setup.view.Design(g.Setup.Visits, ArmNames(g.Setup.Arms)))
}

// Null implements models.Generator.
func (g *Repeated) Null() models.Generator {
	spec := g.Setup
	spec.Arms = slices.Clone(spec.Arms)
	for i := range spec.Arms {
		spec.Arms[i].Class = spec.Arms[models.Control].Class
		spec.Arms[i].Causes = spec.Arms[models.Control].Causes
	}
	return NewRepeated(spec, g.mechanism)
}

var (
	_ models.Generator = (*Repeated)(nil)
	_ models.Movable   = (*Repeated)(nil)
)

// Moved implements models.Movable.
func (g *Repeated) Moved(amount float64) models.Generator {
	spec := g.Setup
	spec.Arms = slices.Clone(spec.Arms)
	sd := spec.Arms[models.Control].SD[len(spec.Visits)-1]
	for arm := 1; arm < len(spec.Arms); arm++ {
		spec.Arms[arm].Class = spec.Arms[arm].Moved(amount * sd)
	}
	return NewRepeated(spec, g.mechanism)
}

// Unchanged returns the value that stands for no change from a baseline.
func (g *Repeated) Unchanged(baseline float64) float64 {
	return g.Setup.view.Scale.Unchanged(baseline)
}

// observe draws a subject until it leaves, and returns its last visit.
func (g *Repeated) observe(c *Class, y []float64, stream *random.Stream) int {
	for {
		y[0] = c.Mean[0] + c.SD[0]*stream.NormFloat64()
		excluded := g.Setup.BaselineMax != nil && y[0] > *g.Setup.BaselineMax
		if !excluded && !math.IsNaN(y[0]) {
			break
		}
	}
	for k := 1; k < len(y); k++ {
		if stream.Uniform() < c.Hazard(y, k) {
			return k - 1
		}
		y[k] = c.Centre(y, k) + c.SD[k]*stream.NormFloat64()
	}
	return len(y) - 1
}

// The gamma errors have shape 4, and the t errors 4 degrees of freedom. Both are scaled to unit variance.
const errorShape = 4

func (g *Repeated) noise(stream *random.Stream, limits []float64) func(mean, sd float64) float64 {
	return func(mean, sd float64) (y float64) {
		for range 100 {
			switch g.Setup.Errors {
			case "gamma":
				y = mean + sd*(stream.Gamma(errorShape)-errorShape)/math.Sqrt(errorShape)
			case "t":
				y = mean + sd*stream.NormFloat64()*math.Sqrt((errorShape-2)/stream.ChiSquared(errorShape))
			default:
				y = mean + sd*stream.NormFloat64()
			}
			if limits == nil || y >= limits[0] && y <= limits[1] {
				return y
			}
		}
		return min(max(y, limits[0]), limits[1])
	}
}

// Generate implements models.Generator.
func (g *Repeated) Generate(truth models.Scenario, key random.Key) models.Replicate {
	r := models.Replicate{Observed: g.Design(), Full: g.Design()}
	y := make([]float64, len(g.Setup.Visits))
	means := make([][]float64, len(g.Setup.Arms))
	for arm := range g.Setup.Arms {
		a := &g.Setup.Arms[arm]
		extend := g.mechanism(g, truth, arm, key.For("mechanism").At(arm).Stream())
		observed := key.For("observed").At(arm).Stream()
		draw := g.noise(key.For("missing").At(arm).Stream(), g.Setup.Limits)
		retrieval := key.For("retrieved").At(arm).Stream()
		causes := key.For("causes").At(arm).Stream()
		for range a.Subjects {
			last := g.observe(&a.Class, y, observed)
			why := a.pick(last, len(y), causes)
			g.course(arm, why, extend)(y, last, draw)
			g.Setup.add(&r, arm, y, last, why, retrieval)
		}
		means[arm] = g.means(arm, extend)
		if g.Setup.Limits != nil {
			linalg.AddScaled(means[arm], 1, g.truncation(truth, arm))
		}
	}
	r.Truth = Truths(r.Full, means)
	if r.Full.Responder != nil {
		r.Truth = g.responseTruths(truth)
	}
	return r
}

package mixture

import (
	"fmt"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/generate"
)

var simulator = models.Simulator{
	Read: readGenerator,
	Mechanism: func([]string) []models.Parameter {
		fixed := shiftParameter
		fixed.Prior = false
		return []models.Parameter{fixed}
	},
	Block: 4,
}

type spec struct {
	Visits []string  `toml:"visits"`
	SkewT  []float64 `toml:"skew_t,omitempty"` // the slant and degrees of freedom of the margins
	Arms   []armSpec `toml:"arms"`

	view generate.View
}

type armSpec struct {
	generate.ArmSpec
	Classes []generate.Class `toml:"classes"`
	// Uninformative is the share of a calibrated arm's dropouts whose values are not shifted.
	Uninformative float64 `toml:"uninformative_share,omitzero"`
}

// generator follows the definition of non-future dependence step by step. It shares no code with
// the G-computation, so a simulation tests that too.
type generator struct {
	spec
	margin *skewT // nil for normal margins
}

// trueMeans is shared, since the generators of a simulation's scenarios and null hypotheses mostly have the same arms.
var trueMeans = parallel.NewMemo[string, []float64](0, 1<<20)

func newGenerator(s spec) *generator {
	g := &generator{spec: s}
	if len(s.SkewT) == 2 {
		g.margin = newSkewT(s.SkewT[0], s.SkewT[1])
	}
	return g
}

func readGenerator(t *config.Table) models.Generator {
	s := spec{Visits: generate.ReadVisits(t), SkewT: t.Floats("skew_t", config.Range{Min: -100, Max: 100})}
	s.Arms = generate.ReadArms(t, func(t *config.Table, arm generate.ArmSpec) armSpec {
		a := armSpec{ArmSpec: arm}
		for _, class := range t.Tables("classes") {
			a.Classes = append(a.Classes, generate.ReadClass(class, len(s.Visits)))
			a.Classes[len(a.Classes)-1].Weight = class.Float("weight", 1, config.Positive)
		}
		if a.Classes == nil {
			a.Classes = []generate.Class{generate.ReadClass(t, len(s.Visits))}
			a.Classes[0].Weight = 1
		}
		return a
	})
	if t.Has("skew_t") && !s.canSkew() {
		t.Errorf(t.Peek("skew_t"),
			"skew_t needs a slant and at least 3 degrees of freedom, as in [3, 5], and arms of one class")
		s.SkewT = nil
	}
	return newGenerator(s)
}

// canSkew reports whether SkewT is a slant and enough degrees of freedom, and every arm has one class.
func (s spec) canSkew() bool {
	if len(s.SkewT) != 2 || s.SkewT[1] < 3 {
		return false
	}
	return !slices.ContainsFunc(s.Arms, func(a armSpec) bool { return len(a.Classes) > 1 })
}

func (g *generator) Spec() any { return g.spec }

func (g *generator) Design() *models.Trial {
	return g.view.Design(g.Visits, generate.ArmNames(g.Arms))
}

func (g *generator) Null() models.Generator {
	null := g.spec
	null.Arms = slices.Clone(g.Arms)
	for i := range null.Arms {
		null.Arms[i].Classes = g.Arms[models.Control].Classes
		null.Arms[i].Uninformative = g.Arms[models.Control].Uninformative
	}
	return newGenerator(null)
}

var _ models.Movable = (*generator)(nil)

// Moved implements models.Movable.
func (g *generator) Moved(amount float64) models.Generator {
	moved := g.spec
	moved.Arms = slices.Clone(g.Arms)
	sd := g.Arms[models.Control].Classes[0].SD[len(g.Visits)-1]
	for arm := 1; arm < len(g.Arms); arm++ {
		moved.Arms[arm].Classes = nil
		for _, c := range g.Arms[arm].Classes {
			moved.Arms[arm].Classes = append(moved.Arms[arm].Classes, c.Moved(amount*sd))
		}
	}
	return newGenerator(moved)
}

// walker draws one arm's subjects.
type walker struct {
	*generator
	classes           []generate.Class
	shift             models.Value
	uninformative     float64
	stream, causes    *random.Stream
	y, latent, spread []float64
	belief            []float64
}

func (g *generator) newWalker(truth models.Scenario, arm int, key random.Key) *walker {
	classes := g.Arms[arm].Classes
	n := len(g.Visits)
	return &walker{
		generator:     g,
		classes:       classes,
		shift:         truth.Values[shiftParameter.Name][arm],
		uninformative: g.Arms[arm].Uninformative,
		stream:        key.Stream(),
		causes:        key.For("causes").Stream(),
		y:             make([]float64, n),
		latent:        make([]float64, n),
		spread:        classes[0].MarginalSD(),
		belief:        make([]float64, len(classes)),
	}
}

// reweigh is Bayes's rule for the classes. It returns the factor's mean under the beliefs as they were.
func (w *walker) reweigh(factor func(c *generate.Class) float64) (total float64) {
	for k := range w.belief {
		w.belief[k] *= factor(&w.classes[k]) + 1e-150
		total += w.belief[k]
	}
	for k := range w.belief {
		w.belief[k] /= total
	}
	return total
}

// walk fills in a subject's whole course, and returns the last visit that is seen and why it left.
func (w *walker) walk() (last int, informative bool) {
	for k := range w.belief {
		w.belief[k] = 1
	}
	w.reweigh(func(c *generate.Class) float64 { return c.Weight })
	last = len(w.y) - 1
	informative = true
	for j := range w.y {
		leaves := false
		if j > 0 {
			staying := w.reweigh(func(c *generate.Class) float64 { return 1 - c.Hazard(w.y, j) })
			leaves = w.stream.Uniform() > staying
		}
		c := &w.classes[w.stream.Pick(w.belief, 1)]
		w.latent[j] = c.Centre(w.latent, j) + c.SD[j]*w.stream.NormFloat64()
		w.y[j] = c.Mean[j] + w.spread[j]*w.margin.fromNormal((w.latent[j]-c.Mean[j])/w.spread[j])
		shifted := leaves && (w.uninformative == 0 || w.causes.Uniform() >= w.uninformative)
		if leaves && j <= last {
			last = j - 1
			informative = shifted
		}
		if shifted {
			w.y[j] += w.shift.At(j - 1).Number
			w.latent[j] = c.Mean[j] + w.spread[j]*w.margin.toNormal((w.y[j]-c.Mean[j])/w.spread[j])
		}
		if len(w.classes) > 1 {
			w.reweigh(func(c *generate.Class) float64 {
				return stats.NormalDensity((w.y[j]-c.Centre(w.y, j))/c.SD[j]) / c.SD[j]
			})
		}
	}
	return last, informative
}

// truthSubjects puts the error of a true mean at a thousandth of the outcome's SD.
const truthSubjects = 1_000_000

func (g *generator) Generate(truth models.Scenario, key random.Key) models.Replicate {
	r := models.Replicate{Observed: g.Design(), Full: g.Design()}
	means := make([][]float64, len(g.Arms))
	for arm, a := range g.Arms {
		w := g.newWalker(truth, arm, key.At(arm))
		for range a.Subjects {
			last, informative := w.walk()
			generate.AddSubject(&r, arm, w.y, last, informative)
		}
		population := fmt.Sprint(a.Classes, a.Uninformative, g.SkewT, w.shift)
		means[arm], _ = trueMeans.Get(population, func() ([]float64, error) {
			w := g.newWalker(truth, arm, random.Seed(0).For("population"))
			sums := make([]float64, len(g.Visits))
			for range truthSubjects {
				w.walk()
				linalg.AddScaled(sums, 1.0/truthSubjects, w.y)
			}
			return sums, nil
		})
	}
	r.Truth = generate.Truths(r.Full, means)
	return r
}

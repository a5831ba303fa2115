package mixture

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/numeric/sequential"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/fixture"
)

// autoregressive is a class with one lag and a hazard that rises with the last value.
func autoregressive(weight, intercept, slope, sd float64, h hazard) component {
	c := newComponent(4)
	c.weight = weight
	for j := range c.visits {
		slopes := make([]float64, j)
		if j > 0 {
			slopes[j-1], c.hazards[j-1] = slope, h
		}
		c.visits[j] = sequential.Regression{Intercept: intercept, Slopes: slopes, SD: sd}
	}
	return c
}

func gMeans(components []component, shift, tilt, informative float64) []float64 {
	means := make([]float64, 4)
	c := &completion{slices.Repeat([]float64{shift}, 4), slices.Repeat([]float64{tilt}, 4), informative}
	c.shift[0], c.tilt[0] = 0, 0
	newGComputer(4, random.Seed(5).Stream()).means(components, c, 100000, 3, means)
	return means
}

// With a constant hazard h, each visit is shifted with probability hλ, and the shift decays by the slope.
func TestGComputationMatchesTheClosedForm(t *testing.T) {
	one := []component{autoregressive(1, 0, 0.5, 2, hazard{stats.Logit(0.3)})}
	testenv.Near(t, "MAR", gMeans(one, 0, 0, 1)[3], 0, 1e-9)
	testenv.Near(t, "shift", gMeans(one, 1, 0, 0.6)[3], 0.3*0.6*(1+0.5+0.25), 0.003)
	// Tilting a normal by exp(γy) shifts it by γσ².
	testenv.Near(t, "tilt", gMeans(one, 0, 0.25, 0.6)[3], 0.3*0.6*(1+0.5+0.25), 0.005)
}

func TestGComputationMatchesThePlainAlgorithm(t *testing.T) {
	t.Parallel()
	two := []component{autoregressive(0.6, 0.5, 0.3, 0.6, hazard{-2, 0.5, 0.2}), autoregressive(0.4, -0.4, 0.9, 1.2, hazard{-0.5, 1, -0.3})}
	p := &posterior{spread: 1}
	g := newGenerator(spec{Visits: make([]string, 4), Arms: []armSpec{{Classes: nil}}})
	for k := range two {
		g.Arms[0].Classes = append(g.Arms[0].Classes, p.asClass(&two[k]))
	}
	for _, shift := range []float64{0, 2} {
		w := g.newWalker(models.NewMAR(parameters, 1).With("xi", 0, models.Value{Number: shift}), 0, random.Seed(6))
		var last stats.Running
		for range 300000 {
			w.walk()
			last.Add(w.y[3])
		}
		testenv.Near(t, fmt.Sprint("mean at xi = ", shift), gMeans(two, shift, 0, 1)[3], last.Mean, 4*last.Error())
	}
}

const twoClasses = `visits = [0, 1, 2]
[[arms]]
name = "C"
subjects = 150
classes = [
  { mean = [20, 14, 10], sd = [2, 1, 1], lags = [0.5], dropout = 0.1 },
  { mean = [20, 24, 28], sd = [2, 3, 3], lags = [0.5], dropout = 0.3 },
]
[[arms]]
name = "T"
subjects = 150
mean = [20, 17, 15]
sd = [2, 2, 2]
lags = [0.7]
dropout = 0.2
dropout_lags = [0.3]`

func TestFitRecoversTheTruthAndBeatsItsRivals(t *testing.T) {
	t.Parallel()
	values := fixture.Values{"xi": {3, -4}}
	r := fixture.Generate(t, Model, twoClasses, values)
	fixture.AddGaps(r.Observed, 0.1)
	fit := fixture.Fit(t, Model, r.Observed, "draws = 400\nchains = 2\nwarmup = 400\nthin = 2")
	rows := fit.Under(values)
	for _, truth := range r.Truth {
		if truth.Time == "2" {
			got := rows.Get(truth.Quantity, truth.Arm, truth.Time)
			testenv.Near(t, truth.Quantity+" "+truth.Arm, got.Value, truth.Value, 3*got.SE)
		}
	}
	_, own := fit.Described()
	for _, rival := range []string{"selection", "pattern mixture"} {
		if gain := own.Get("lpml", "C", "").Value - own.By(rival, "lpml", "C", "").Value; gain < 30 {
			t.Errorf("on two distinct classes the LPML beats the %s model's by only %.1f", rival, gain)
		}
	}
	testenv.Near(t, "LPML on normal data", own.Get("lpml", "T", "").Value, own.By("selection", "lpml", "T", "").Value, 3)
}

func TestCopulaLinksThePriors(t *testing.T) {
	p, prior := &posterior{spread: 1}, models.Value{Prior: &models.Prior{Normal: true, B: 1}}
	scenario := models.NewMAR(parameters, 2)
	for arm := range 2 {
		scenario = scenario.With("xi", arm, prior).With("rho_time", arm, models.Value{Number: 0.8}).With("rho_arm", arm, models.Value{Number: 0.5})
	}
	var variance, overTime, overArms stats.Running
	for draw := range 40000 {
		var c [2]completion
		for arm := range c {
			c[arm] = completion{shift: make([]float64, 3), tilt: make([]float64, 3)}
			p.drawCompletion(&c[arm], scenario, arm, random.Seed(draw).Stream(), random.Seed(draw).At(arm).Stream())
		}
		variance.Add(c[0].shift[1] * c[0].shift[1])
		overTime.Add(c[0].shift[1] * c[0].shift[2])
		overArms.Add(c[0].shift[1] * c[1].shift[1])
	}
	testenv.Near(t, "variance", variance.Mean, 1, 4*variance.Error())
	testenv.Near(t, "correlation over time", overTime.Mean, 0.8, 4*overTime.Error())
	testenv.Near(t, "correlation over arms", overArms.Mean, 0.5, 4*overArms.Error())
}

func TestShortcutsAreWarnedAbout(t *testing.T) {
	t.Parallel()
	trial := fixture.Generate(t, Model, twoClasses, nil).Observed
	d, _ := fixture.Fit(t, Model, trial, "components = 2\npseudo_subjects = 20\ndraws = 100\nwarmup = 100\nthin = 1\nrivals = false").Described()
	testenv.Mentions(t, strings.Join(d.Warnings, " "), "The truncation binds in arm C", "Too few pseudo-subjects", "have not converged")
}

package refbased

import (
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/course"
)

var simulator = models.Simulator{
	Read: func(t *config.Table) models.Generator { return course.Read(t, mechanism) },
	Mechanism: func(arms []string) []models.Parameter {
		// Generated subjects have no gaps, and no reasons for leaving.
		parameters := slices.DeleteFunc(parametersFor(arms), func(p models.Parameter) bool { return p.Name == "shift_gaps" })
		for i := range parameters {
			parameters[i].ByReason = false
		}
		return parameters
	},
	Block: 25,
}

// mechanism makes dropouts really follow a strategy, with δ on top.
func mechanism(g *course.Generator, truth models.Scenario, arm int, _ *random.Stream) course.Extend {
	strategy, delta, carry := truth.Values["strategy"][arm].Choice, truth.Values["delta"][arm], truth.Values["carry"][arm].Choice == "true"
	own := &g.Setup.Arms[arm].Class
	reference := &g.Setup.Arms[slices.Index(g.Design().Arms, truth.Values["reference"][arm].Choice)].Class
	law := reference
	if strategy == missingAtRandom || strategy == lastMean {
		law = own
	}
	mean, other := make([]float64, len(own.Mean)), make([]float64, len(own.Mean))
	return func(y []float64, last int, draw func(mean, sd float64) float64) {
		// The means are those given the subject's baseline.
		mean[0], other[0] = y[0], y[0]
		for k := 1; k < len(y); k++ {
			mean[k], other[k] = own.Centre(mean, k), reference.Centre(other, k)
		}
		redirect(mean[1:], other[1:], strategy, last, y[0])
		for k := last + 1; k < len(y); k++ {
			if y[k] = draw(law.About(mean, y, k), law.SD[k]); carry {
				y[k] += delta.At(k - 1).Number
			}
		}
		for k := last + 1; k < len(y) && !carry; k++ {
			y[k] += delta.At(k - 1).Number
		}
	}
}

func (p *posterior) Calibrate(sizes []int) (models.Generator, *models.Scenario) {
	return course.New(course.Calibrate(p.trial, sizes, p.visits, !p.byArm), mechanism), nil
}
